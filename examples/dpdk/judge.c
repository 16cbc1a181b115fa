#include "judge.h"

#include "answer.h"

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

/* Those of a hit's lists on which a confirming image agrees. */
static uint64_t confirmed(const struct blocklist *blocklist, lookup *lists_of, struct span key, uint64_t lists,
                          struct key_counts *counts)
{
    uint64_t agreed = UINT64_MAX;
    if (blocklist->confirming.bytes)
        checked(lists_of(&blocklist->confirming.filter, key.start, key.length, &agreed));
    add(lists & agreed ? &counts->confirmed : &counts->cleared, 1);
    return lists & agreed;
}

/* Adds the confirmed lists of each hit to those of its packet. */
static void confirm(const struct blocklist *blocklist, lookup *lists_of, const struct keys *keys,
                    uint64_t packet_lists[BURST], struct key_counts *counts)
{
    for (uint64_t hits = keys->hits; hits; hits &= hits - 1) {
        unsigned key = rte_bsf64(hits);
        struct span bytes = {keys->starts[key], keys->lengths[key]};
        packet_lists[keys->packets[key]] |= confirmed(blocklist, lists_of, bytes, keys->lists[key], counts);
    }
}

/* The confirmed lists of a key that is looked up on its own. */
static uint64_t lists_of_key(const struct blocklist *blocklist, lookup *lists_of, struct span key,
                             struct key_counts *counts)
{
    uint64_t lists;
    if (!blocklist->image.bytes)
        return 0;
    add(&counts->screened, 1);
    return checked(lists_of(&blocklist->image.filter, key.start, key.length, &lists))
               ? confirmed(blocklist, lists_of, key, lists, counts)
               : 0;
}

/* Adds the lists of a response's addresses and CNAMEs. It may have any number, so they join no burst. */
static enum flaw judge_response(const struct policy *policy, struct span message, uint64_t *address_lists,
                                uint64_t *name_lists, struct counts *counts)
{
    struct records records = answer_records(message);
    for (struct record record; next_record(&records, &record);) {
        if (is_address(&record)) {
            *address_lists |= lists_of_key(&policy->addresses, plbf_lists_of_bytes, record.data, &counts->addresses);
        } else if (record.type == TYPE_CNAME) {
            /* Pointers lead backwards, so nothing past the record belongs to its name. */
            uint8_t name[PLBF_MAX_WIRE_NAME];
            size_t offset = record.data.start - message.start, end;
            int length = plbf_expand_name(message.start, offset + record.data.length, offset, name, &end);
            if (length < 0)
                return FLAW_NAME;
            struct span target = {name, length};
            *name_lists |= lists_of_key(&policy->names, plbf_lists_of_wire_name, target, &counts->names);
        }
    }
    return records.flaw;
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
    struct keys addresses, names;
    uint64_t address_lists[BURST] = {0}, query_lists[BURST] = {0}, cname_lists[BURST] = {0};
    addresses.count = addresses.hits = names.count = names.hits = 0;
    for (uint8_t i = 0; i < count; i++) {
        /* The first segment holds any standard frame whole. A message that it does not hold is partial. */
        struct span frame = {rte_pktmbuf_mtod(packets[i], uint8_t *), rte_pktmbuf_data_len(packets[i])};
        find_keys(frame, &found[i]);
        if (found[i].source.start && policy->addresses.image.bytes) {
            add_key(&addresses, found[i].source, i);
            add_key(&addresses, found[i].destination, i);
        }
        for (unsigned name = 0; name < found[i].name_count && policy->names.image.bytes; name++)
            add_key(&names, found[i].names[name], i);
        for (unsigned response = 0; response < found[i].response_count && !found[i].flaw; response++)
            found[i].flaw =
                judge_response(policy, found[i].responses[response], &address_lists[i], &cname_lists[i], counts);
    }

    /* The addresses' blocks load while the names are looked up. */
    plbf_burst burst;
    uint64_t malformed = 0;
    if (addresses.count)
        checked(plbf_prefetch_bytes(&policy->addresses.image.filter, addresses.starts, addresses.lengths,
                                    addresses.count, &burst));
    if (names.count)
        checked(plbf_lists_of_wire_name_burst(&policy->names.image.filter, names.starts, names.lengths, names.count,
                                              names.lists, &names.hits, &malformed));
    if (addresses.count)
        checked(plbf_resolve_lists(&burst, addresses.lists, &addresses.hits));
    add(&counts->addresses.screened, addresses.count);
    add(&counts->names.screened, names.count - __builtin_popcountll(malformed));
    for (; malformed; malformed &= malformed - 1)
        found[names.packets[rte_bsf64(malformed)]].flaw = FLAW_NAME;

    uint64_t drop = 0;
    confirm(&policy->addresses, plbf_lists_of_bytes, &addresses, address_lists, &counts->addresses);
    confirm(&policy->names, plbf_lists_of_wire_name, &names, query_lists, &counts->names);
    for (uint8_t i = 0; i < count; i++) {
        /* The client sends a query, and receives an answer. */
        uint64_t name_lists = 0;
        if (query_lists[i])
            name_lists |= query_lists[i] & lists_for(&policy->clients, found[i].source);
        if (cname_lists[i])
            name_lists |= cname_lists[i] & lists_for(&policy->clients, found[i].destination);
        bool listed = address_lists[i] || name_lists;
        count_drop(&policy->addresses, address_lists[i]);
        count_drop(&policy->names, name_lists);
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
