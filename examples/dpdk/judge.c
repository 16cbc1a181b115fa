#include "judge.h"

/* One type of key, from the packets of a burst. */
struct keys {
    size_t count;
    const void *starts[PLBF_MAX_BURST];
    size_t lengths[PLBF_MAX_BURST];
    uint8_t packets[PLBF_MAX_BURST];
    /* From the lookup: the lists that hold each key, and a bit for each key that any does. */
    uint64_t lists[PLBF_MAX_BURST], hits;
};

/* `plbf_lists_of_bytes` or `plbf_lists_of_wire_name`. */
typedef int lookup(const plbf_filter *filter, const void *key, size_t length, uint64_t *lists);

static void add_key(struct keys *keys, struct span key, uint8_t packet)
{
    keys->starts[keys->count] = key.start;
    keys->lengths[keys->count] = key.length;
    keys->packets[keys->count++] = packet;
}

/* Only a wrong call can fail: no packet makes these lookups do so. */
static int checked(int status)
{
    if (status < 0)
        rte_panic("lookup: %s\n", plbf_strerror(status));
    return status;
}

/* Adds the lists of each hit to those of its packet, as far as a confirming image agrees. */
static void confirm(const struct blocklist *blocklist, lookup *lists_of, const struct keys *keys,
                    uint64_t packet_lists[BURST], struct key_counts *counts)
{
    for (uint64_t hits = keys->hits; hits; hits &= hits - 1) {
        unsigned key = rte_bsf64(hits);
        uint64_t lists = UINT64_MAX;
        if (blocklist->confirming.bytes)
            checked(lists_of(&blocklist->confirming.filter, keys->starts[key], keys->lengths[key], &lists));
        lists &= keys->lists[key];
        packet_lists[keys->packets[key]] |= lists;
        add(lists ? &counts->confirmed : &counts->cleared, 1);
    }
}

static void count_drop(const struct blocklist *blocklist, uint64_t lists)
{
    for (; lists; lists &= lists - 1)
        if (blocklist->counts[rte_bsf64(lists)])
            add(&blocklist->counts[rte_bsf64(lists)]->dropped, 1);
}

uint64_t packets_to_drop(const struct policy *policy, struct rte_mbuf *const *packets, uint16_t count,
                         struct counts *counts)
{
    struct packet_keys found[BURST];
    struct keys sources, names;
    sources.count = sources.hits = names.count = names.hits = 0;
    for (uint8_t i = 0; i < count; i++) {
        /* The first segment holds any standard frame whole. A query that it does not hold is partial. */
        struct span frame = {rte_pktmbuf_mtod(packets[i], uint8_t *), rte_pktmbuf_data_len(packets[i])};
        find_keys(frame, &found[i]);
        if (found[i].source.start && policy->addresses.image.bytes)
            add_key(&sources, found[i].source, i);
        for (unsigned name = 0; name < found[i].name_count && policy->names.image.bytes; name++)
            add_key(&names, found[i].names[name], i);
    }

    /* The addresses' blocks load while the names are looked up. */
    plbf_burst burst;
    uint64_t malformed = 0;
    if (sources.count)
        checked(plbf_prefetch_bytes(&policy->addresses.image.filter, sources.starts, sources.lengths, sources.count,
                                    &burst));
    if (names.count)
        checked(plbf_lists_of_wire_name_burst(&policy->names.image.filter, names.starts, names.lengths, names.count,
                                              names.lists, &names.hits, &malformed));
    if (sources.count)
        checked(plbf_resolve_lists(&burst, sources.lists, &sources.hits));
    add(&counts->addresses.screened, sources.count);
    add(&counts->names.screened, names.count - __builtin_popcountll(malformed));
    for (; malformed; malformed &= malformed - 1)
        found[names.packets[rte_bsf64(malformed)]].flaw = FLAW_NAME;

    uint64_t address_lists[BURST] = {0}, name_lists[BURST] = {0}, drop = 0;
    confirm(&policy->addresses, plbf_lists_of_bytes, &sources, address_lists, &counts->addresses);
    confirm(&policy->names, plbf_lists_of_wire_name, &names, name_lists, &counts->names);
    for (uint8_t i = 0; i < count; i++) {
        if (name_lists[i])
            name_lists[i] &= lists_for(&policy->clients, found[i].source);
        bool listed = address_lists[i] || name_lists[i];
        count_drop(&policy->addresses, address_lists[i]);
        count_drop(&policy->names, name_lists[i]);
        if (listed)
            add(&counts->listed, 1);
        else if (found[i].flaw)
            add(&counts->flawed[found[i].flaw], 1);
        else if (found[i].uninspected)
            add(&counts->uninspected[found[i].uninspected], 1);
        drop |= (uint64_t)(listed || found[i].flaw) << i;
    }
    return drop;
}
