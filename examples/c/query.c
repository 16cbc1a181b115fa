/*
 * Prints the lines of stdin that may be in the set, through any of the ways to look up.
 *
 *     cc query.c $(pkg-config --cflags --libs plbf) -o query
 *     ./query IMAGE single|burst|two-step|lazy < LINES
 *
 * A line is a key, or `key,score` if the image needs scores.
 */
#define _POSIX_C_SOURCE 200809L

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <plbf.h>

enum { BURST = 32 };

/* Some lines of input, and their keys in the form that the library takes. */
struct lines {
    size_t count;
    char *text[BURST];
    size_t capacity[BURST];
    unsigned char octets[BURST][16];
    const void *keys[BURST];
    size_t lengths[BURST];
    float scores[BURST];
};

static void die(const char *subject, const char *cause)
{
    fprintf(stderr, "query: %s: %s\n", subject, cause);
    exit(2);
}

static int checked(const char *subject, int status)
{
    if (status < 0)
        die(subject, plbf_strerror(status));
    return status;
}

/*
 * Gives a copy of the file, which lasts until the program ends. A mapping would change under the
 * filter if someone wrote over the file, and would raise SIGBUS if they cut it short.
 */
static const void *read_file(const char *path, size_t *length)
{
    struct stat facts;
    void *bytes;
    FILE *file = fopen(path, "rb");
    if (!file || fstat(fileno(file), &facts) != 0 || (errno = posix_memalign(&bytes, 64, (size_t)facts.st_size + 1)))
        die(path, strerror(errno));
    *length = fread(bytes, 1, (size_t)facts.st_size, file);
    if (ferror(file))
        die(path, strerror(errno));
    fclose(file);
    return bytes;
}

static void open_image(plbf_filter *filter, const char *path)
{
    size_t length;
    const void *image = read_file(path, &length);
    checked(path, plbf_open(filter, image, length, 0));
}

static void parse_line(struct lines *lines, size_t i, const plbf_info *info)
{
    char *text = lines->text[i];
    text[strcspn(text, "\r\n")] = '\0';
    char *comma = info->needs_score ? strrchr(text, ',') : NULL;
    if (info->needs_score) {
        char *end = NULL;
        lines->scores[i] = comma ? strtof(comma + 1, &end) : 0;
        if (!comma || end == comma + 1 || *end)
            die(text, "expected key,score");
        *comma = '\0';
    }
    lines->keys[i] = text;
    lines->lengths[i] = strlen(text);
    if (info->kind == PLBF_KIND_IP) {
        bool ipv6 = strchr(text, ':');
        if (inet_pton(ipv6 ? AF_INET6 : AF_INET, text, lines->octets[i]) != 1)
            die(text, "not an address");
        lines->keys[i] = lines->octets[i];
        lines->lengths[i] = ipv6 ? 16 : 4;
    }
    if (comma)
        *comma = ',';
}

static bool read_lines(struct lines *lines, const plbf_info *info)
{
    size_t i = 0;
    while (i < BURST && getline(&lines->text[i], &lines->capacity[i], stdin) > 0)
        parse_line(lines, i++, info);
    lines->count = i;
    return i > 0;
}

/* Each way gives a mask with bit i set if line i may be in the set. `scores` may be null. */
typedef uint64_t lookup(const plbf_filter *filter, const struct lines *lines, const float *scores);

static uint64_t singly(const plbf_filter *filter, const struct lines *lines, const float *scores)
{
    uint64_t hits = 0;
    for (size_t i = 0; i < lines->count; i++) {
        const float *score = scores ? &scores[i] : NULL;
        if (checked("lookup", plbf_contains_bytes(filter, lines->keys[i], lines->lengths[i], score)))
            hits |= UINT64_C(1) << i;
    }
    return hits;
}

static uint64_t in_a_burst(const plbf_filter *filter, const struct lines *lines, const float *scores)
{
    uint64_t hits;
    checked("lookup",
            plbf_contains_bytes_burst(filter, lines->keys, lines->lengths, lines->count, scores, &hits));
    return hits;
}

static uint64_t in_two_steps(const plbf_filter *filter, const struct lines *lines, const float *scores)
{
    plbf_burst burst;
    uint64_t hits;
    checked("prefetch", plbf_prefetch_bytes(filter, lines->keys, lines->lengths, lines->count, &burst));
    /* Other work goes here, such as computing the scores, while the blocks load. */
    checked("resolve", plbf_resolve(&burst, scores, &hits));
    return hits;
}

/* Stands for a model that is slow, and so is asked only when the answer depends on it. */
static float run_model(void *scores, size_t index)
{
    return ((const float *)scores)[index];
}

static uint64_t lazily(const plbf_filter *filter, const struct lines *lines, const float *scores)
{
    plbf_burst burst;
    uint64_t hits;
    checked("prefetch", plbf_prefetch_bytes(filter, lines->keys, lines->lengths, lines->count, &burst));
    checked("resolve", scores ? plbf_resolve_lazy(&burst, run_model, (void *)scores, &hits)
                              : plbf_resolve(&burst, NULL, &hits));
    return hits;
}

int main(int argc, char **argv)
{
    const char *way = argc == 3 ? argv[2] : "";
    lookup *look_up = !strcmp(way, "single")     ? singly
                      : !strcmp(way, "burst")    ? in_a_burst
                      : !strcmp(way, "two-step") ? in_two_steps
                      : !strcmp(way, "lazy")     ? lazily
                                                 : NULL;
    if (!look_up)
        die("usage", "query IMAGE single|burst|two-step|lazy < LINES");

    plbf_filter filter;
    plbf_info info;
    open_image(&filter, argv[1]);
    checked(argv[1], plbf_get_info(&filter, &info));

    static struct lines lines;
    while (read_lines(&lines, &info)) {
        uint64_t hits = look_up(&filter, &lines, info.needs_score ? lines.scores : NULL);
        for (size_t i = 0; i < lines.count; i++)
            if (hits >> i & 1)
                puts(lines.text[i]);
    }
    if (ferror(stdin) || fflush(stdout) != 0 || ferror(stdout))
        die("input or output", strerror(errno));
    return 0;
}
