/*
 * Times lookups of IPv4 addresses in bursts of 32, hashing included, beside rte_member.
 *
 *     bench keys COUNT                    prints the keys, for `plbf build`
 *     bench EAL_OPTIONS -- COUNT IMAGE... times rte_member on those keys, and each image of them
 *
 * The queries are non-keys. All tables lie in DPDK's memory, so they have the same page size.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <rte_cpuflags.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_malloc.h>
#include <rte_member.h>

#include "image.h"

enum { BURST = 32, QUERIES = 1 << 22, ROUNDS = 15, MAX_ROWS = 16, SET = 1 };

#define TARGET_RATE 0.001f

/* Looks up a whole number of bursts, and gives the number of hits. */
typedef size_t lookup(const void *table, const uint32_t *addresses, size_t count);

struct row {
    const char *name, *mode;
    lookup *look_up;
    const void *table;
    size_t bytes, false_positives;
    double nanoseconds[ROUNDS];
};

/* A bijection, so that all addresses differ. They have no structure that a model could use. */
static uint32_t address(uint32_t index)
{
    for (int round = 0; round < 3; round++)
        index = (index ^ index >> 15) * 0x2c1b3c6du + 1;
    return index;
}

static uint32_t *addresses(size_t first, size_t count)
{
    uint32_t *list = rte_malloc(NULL, count * sizeof *list, 0);
    if (!list)
        rte_exit(EXIT_FAILURE, "out of memory\n");
    for (size_t i = 0; i < count; i++)
        list[i] = address(first + i);
    return list;
}

static size_t member_bursts(const void *table, const uint32_t *queries, size_t count)
{
    size_t found = 0;
    for (size_t first = 0; first < count; first += BURST) {
        const void *keys[BURST];
        member_set_t sets[BURST];
        for (size_t i = 0; i < BURST; i++)
            keys[i] = &queries[first + i];
        found += rte_member_lookup_bulk(table, keys, BURST, sets);
    }
    return found;
}

static size_t plbf_bursts(const void *filter, const uint32_t *queries, size_t count)
{
    size_t found = 0;
    uint64_t hits;
    for (size_t first = 0; first < count; first += BURST)
        found += plbf_contains_ipv4_burst(filter, &queries[first], BURST, NULL, &hits);
    return found;
}

/* Each burst is prefetched before the one ahead of it is resolved. */
static size_t plbf_two_steps(const void *filter, const uint32_t *queries, size_t count)
{
    size_t found = 0;
    uint64_t hits;
    plbf_burst bursts[2];
    for (size_t number = 0; number <= count / BURST; number++) {
        if (number < count / BURST)
            plbf_prefetch_ipv4(filter, &queries[number * BURST], BURST, &bursts[number % 2]);
        if (number > 0)
            found += plbf_resolve(&bursts[(number - 1) % 2], NULL, &hits);
    }
    return found;
}

/* HT has no rate to set: its 16-bit signatures fix it. Its cache mode would lose keys. */
static struct row member_row(const char *name, enum rte_member_setsum_type type, const uint32_t *keys, size_t count)
{
    struct rte_member_setsum *set = rte_member_create(&(struct rte_member_parameters){
        .name = name,
        .type = type,
        .num_keys = count,
        .key_len = sizeof *keys,
        .num_set = 1,
        .false_positive_rate = TARGET_RATE,
        .prim_hash_seed = 1,
        .sec_hash_seed = 11,
        .socket_id = rte_socket_id(),
    });
    for (size_t i = 0; i < count; i++)
        if (!set || rte_member_add(set, &keys[i], SET) < 0)
            rte_exit(EXIT_FAILURE, "%s has no room for key %zu\n", name, i);
#ifdef RTE_ARCH_X86
    /* A library built for any CPU, as distributions ship it, has no vector code to choose. */
    if (type == RTE_MEMBER_TYPE_HT && rte_cpu_get_flag_enabled(RTE_CPUFLAG_AVX2) > 0 &&
        set->sig_cmp_fn != RTE_MEMBER_COMPARE_AVX2)
        rte_exit(EXIT_FAILURE, "rte_member is not compiled for this CPU\n");
#endif
    size_t entry_bytes = sizeof(uint16_t) + sizeof(member_set_t);
    size_t bytes = type == RTE_MEMBER_TYPE_VBF ? set->bits / 8 : set->bucket_cnt * RTE_MEMBER_BUCKET_ENTRIES * entry_bytes;
    return (struct row){.name = name, .mode = "burst", .look_up = member_bursts, .table = set, .bytes = bytes};
}

static int rising(const void *left, const void *right)
{
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

/* This thread's own time, so that other programs' turns on the core do not count. */
static double nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1e9 + now.tv_nsec;
}

/* The rows take turns, so that noise falls on all alike. Each warms the cache before its turn. */
static void measure(struct row *rows, size_t count, const uint32_t *queries)
{
    for (int round = 0; round < ROUNDS; round++) {
        for (struct row *row = rows; row < rows + count; row++) {
            row->look_up(row->table, queries, QUERIES / 8);
            double start = nanoseconds();
            row->false_positives = row->look_up(row->table, queries, QUERIES);
            row->nanoseconds[round] = (nanoseconds() - start) / QUERIES;
        }
    }
    for (struct row *row = rows; row < rows + count; row++)
        qsort(row->nanoseconds, ROUNDS, sizeof(double), rising);
}

static double median(const struct row *row)
{
    return row->nanoseconds[ROUNDS / 2];
}

static size_t key_count(const char *text)
{
    char *end;
    unsigned long count = strtoul(text, &end, 10);
    if (*end || count == 0 || count % BURST != 0 || count > RTE_MEMBER_ENTRIES_MAX) {
        fprintf(stderr, "bench: COUNT must be a multiple of %d, up to 2^30\n", BURST);
        exit(2);
    }
    return count;
}

int main(int argc, char **argv)
{
    if (argc == 3 && !strcmp(argv[1], "keys")) {
        for (size_t i = 0, count = key_count(argv[2]); i < count; i++)
            puts(inet_ntoa((struct in_addr){address(i)}));
        return 0;
    }
    int used = rte_eal_init(argc, argv), images = argc - used - 2;
    if (used < 0 || images < 1 || 2 + 2 * images > MAX_ROWS)
        rte_exit(EXIT_FAILURE, "usage: bench keys COUNT, or bench EAL_OPTIONS -- COUNT IMAGE...\n");
    size_t count = key_count(argv[used + 1]), row_count = 0;
    const uint32_t *keys = addresses(0, count);

    static struct image loaded[MAX_ROWS];
    struct row rows[MAX_ROWS];
    const struct row *vbf = &rows[0], *ht = &rows[1];
    rows[row_count++] = member_row("rte_member vBF", RTE_MEMBER_TYPE_VBF, keys, count);
    rows[row_count++] = member_row("rte_member HT", RTE_MEMBER_TYPE_HT, keys, count);
    for (char **path = &argv[used + 2]; path < &argv[argc]; path++) {
        struct image *image = &loaded[row_count];
        if (!load_image(image, AT_FDCWD, *path, PLBF_KIND_IP))
            rte_exit(EXIT_FAILURE, "no image to time\n");
        printf("%s: %s back end\n", *path, image->info.backend);
        struct row row = {.name = *path, .table = &image->filter, .bytes = image->info.bytes};
        row.mode = "burst", row.look_up = plbf_bursts, rows[row_count++] = row;
        row.mode = "two-step", row.look_up = plbf_two_steps, rows[row_count++] = row;
    }
    for (struct row *row = rows; row < rows + row_count; row++)
        if (row->look_up(row->table, keys, count) != count)
            rte_exit(EXIT_FAILURE, "%s (%s) misses a key\n", row->name, row->mode);

    measure(rows, row_count, addresses(count, QUERIES));
    printf("%-16s %-9s %9s %8s %8s %6s %6s %6s\n", "filter", "mode", "bytes", "bits/key", "rate", "ns", "x vBF", "x HT");
    for (struct row *row = rows; row < rows + row_count; row++)
        printf("%-16s %-9s %9zu %8.1f %7.3f%% %6.2f %6.1f %6.1f\n", row->name, row->mode, row->bytes,
               8.0 * row->bytes / count, 100.0 * row->false_positives / QUERIES, median(row),
               median(vbf) / median(row), median(ht) / median(row));
    return rte_eal_cleanup();
}
