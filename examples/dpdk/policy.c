#include "policy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <rte_malloc.h>
#include <rte_rcu_qsbr.h>

/* The forwarding core's number among the readers. */
enum { READER = 0, READERS };

/* The highest false-positive rate at which an image may drop packets with no other to confirm it. */
#define MAX_UNCONFIRMED_RATE 1e-5

/* The files that make up a blocklist. */
struct files {
    uint32_t kind;
    const char *image, *patch, *confirming, *confirming_patch;
};

#define FILES(kind, stem) {kind, stem ".plbf", stem ".patch", stem ".confirm.plbf", stem ".confirm.patch"}
static const struct files address_files = FILES(PLBF_KIND_IP, "addresses");
static const struct files name_files = FILES(PLBF_KIND_DOMAIN, "names");

static struct policy *_Atomic current;
static struct rte_rcu_qsbr *readers;
static struct list_count *counts;

static bool refuse(const char *subject, const char *cause)
{
    fprintf(stderr, "%s: %s\n", subject, cause);
    return false;
}

static bool load_patched(struct image *image, int folder, const char *path, const char *patch, uint32_t kind)
{
    return load_image(image, folder, path, kind) && (!exists(folder, patch) || load_patch(image, folder, patch));
}

/* Whether a bit stands for the same list in both images. */
static bool number_lists_alike(const struct image *one, const struct image *other)
{
    plbf_list list;
    for (int index = 0; plbf_get_list(&one->filter, index, &list) == PLBF_OK; index++)
        if (plbf_find_list(&other->filter, list.name, list.name_length) != index)
            return false;
    return one->identity.lists == other->identity.lists;
}

/* `old` is the blocklist in force. A file that has gone missing must not switch it off. */
static bool load_blocklist(struct blocklist *fresh, const struct blocklist *old, int folder, const struct files *files)
{
    struct image *image = &fresh->image, *confirming = &fresh->confirming;
    if (!old->image.bytes && !exists(folder, files->image) && !exists(folder, files->patch) &&
        !exists(folder, files->confirming))
        return true;
    if (!load_patched(image, folder, files->image, files->patch, files->kind))
        return false;
    if (image->identity.serial < old->image.identity.serial)
        return refuse(files->image, "its serial, with any patch, is lower than the one in force");
    if (!exists(folder, files->confirming))
        return image->info.rate_bound <= MAX_UNCONFIRMED_RATE ||
               refuse(files->image, "too many false positives to drop packets on: build it with --fpr 1e-9");
    if (!load_patched(confirming, folder, files->confirming, files->confirming_patch, files->kind))
        return false;
    int status = plbf_check_pair(&image->filter, &confirming->filter);
    if (status != PLBF_OK)
        return refuse(files->confirming, plbf_strerror(status));
    return number_lists_alike(image, confirming) || refuse(files->confirming, "its lists are in another order");
}

/* Finds or makes the count of each list in the image. */
static bool count_lists(struct blocklist *blocklist)
{
    plbf_list list;
    for (size_t index = 0; plbf_get_list(&blocklist->image.filter, index, &list) == PLBF_OK; index++) {
        struct list_count **place = &counts;
        while (*place && (strlen((*place)->name) != list.name_length || memcmp((*place)->name, list.name, list.name_length)))
            place = &(*place)->next;
        if (!*place) {
            if (!(*place = calloc(1, sizeof **place + list.name_length + 1)))
                return refuse("counts", strerror(errno));
            memcpy((*place)->name, list.name, list.name_length);
        }
        blocklist->counts[index] = *place;
    }
    return true;
}

static bool load_clients(struct policy *policy, int folder)
{
    if (!exists(folder, "clients"))
        return true;
    size_t length;
    char *text = read_file(folder, "clients", &length);
    bool loaded = text && (strlen(text) == length || refuse("clients", "not text")) &&
                  parse_clients(&policy->clients, text, &policy->names.image.filter);
    rte_free(text);
    return loaded;
}

static bool load_folder(struct policy *policy, int folder)
{
    static const struct policy none;
    const struct policy *old = current ? current : &none;
    return load_blocklist(&policy->addresses, &old->addresses, folder, &address_files) &&
           load_blocklist(&policy->names, &old->names, folder, &name_files) &&
           (policy->names.image.bytes || policy->addresses.image.bytes || refuse(name_files.image, strerror(ENOENT))) &&
           load_clients(policy, folder) && count_lists(&policy->addresses) && count_lists(&policy->names);
}

static void free_policy(struct policy *policy)
{
    if (policy) {
        free_image(&policy->addresses.image);
        free_image(&policy->addresses.confirming);
        free_image(&policy->names.image);
        free_image(&policy->names.confirming);
        free(policy->clients.networks);
    }
    free(policy);
}

static struct policy *read_policy(const char *path)
{
    /* Opened once, so that all files come from one folder even if a link to it is being changed. */
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    struct policy *policy = folder < 0 ? NULL : calloc(1, sizeof *policy);
    if (!policy) {
        refuse(path, strerror(errno));
    } else if (!load_folder(policy, folder)) {
        free_policy(policy);
        policy = NULL;
    }
    if (folder >= 0)
        close(folder);
    return policy;
}

static bool register_reader(void)
{
    readers = rte_zmalloc("readers", rte_rcu_qsbr_get_memsize(READERS), RTE_CACHE_LINE_SIZE);
    return readers && rte_rcu_qsbr_init(readers, READERS) == 0 && rte_rcu_qsbr_thread_register(readers, READER) == 0;
}

bool load_policy(const char *folder)
{
    struct policy *old = current, *fresh = old || register_reader() ? read_policy(folder) : NULL;
    if (!fresh)
        return false;
    fresh->generation = policy_generation() + 1;
    current = fresh;
    /* With the fence in `hold_policy`: the reader gets the fresh policy, or we see that it is online. */
    atomic_thread_fence(memory_order_seq_cst);
    rte_rcu_qsbr_synchronize(readers, RTE_QSBR_THRID_INVALID);
    free_policy(old);
    return true;
}

unsigned policy_generation(void)
{
    return current ? current->generation : 0;
}

const struct list_count *list_counts(void)
{
    return counts;
}

void unload_policy(void)
{
    for (struct list_count *next; counts; counts = next) {
        next = counts->next;
        free(counts);
    }
    free_policy(atomic_exchange(&current, NULL));
    rte_free(readers);
}

/* The reader is offline at all other times, so a reload never waits for a port. */
const struct policy *hold_policy(void)
{
    rte_rcu_qsbr_thread_online(readers, READER);
    /*
     * The load must not pass the store that announces the reader, or a reload could miss the reader
     * and free what it loaded. DPDK has a barrier of its own there, but C11 knows nothing of it.
     */
    atomic_thread_fence(memory_order_seq_cst);
    return atomic_load_explicit(&current, memory_order_acquire);
}

void release_policy(void)
{
    rte_rcu_qsbr_thread_offline(readers, READER);
}
