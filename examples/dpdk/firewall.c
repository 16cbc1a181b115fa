/*
 * Drops each packet whose source address or DNS query name is listed, and sends the rest back out
 * of port 0. One core forwards; the main core loads both images anew on SIGHUP.
 *
 *     firewall EAL_OPTIONS -- ADDRESS_IMAGE NAME_IMAGE [--until-idle]
 *
 * It ends on SIGINT or SIGTERM, or with --until-idle at the first empty burst, which suits a file.
 * A packet whose keys cannot be read is sent on. Malformed names are counted, and a stricter
 * policy would drop them.
 */
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <rte_eal.h>
#include <rte_ethdev.h>
#include <rte_malloc.h>
#include <rte_rcu_qsbr.h>

#include "image.h"
#include "packet.h"

enum { PORT = 0, QUEUE = 0, BURST = 32, RING_SIZE = 1024, POOL_SIZE = 8191, POOL_CACHE = 256 };
/* The forwarding core's number among the readers of the policy. */
enum { READER = 0, READERS };

/* Both images change in one step. */
struct policy {
    unsigned generation;
    struct image *addresses, *names;
};

static struct policy *_Atomic current_policy;
static struct rte_rcu_qsbr *readers;
static atomic_bool stopping;
static bool until_idle;

/* One type of key, from those packets of a burst that have it. */
struct keys {
    size_t count;
    const void *starts[BURST];
    size_t lengths[BURST];
    uint8_t packets[BURST];
};

struct counts {
    uint64_t received, dropped, sent, malformed;
};

static void add_key(struct keys *keys, struct span key, uint8_t packet)
{
    if (!key.start)
        return;
    keys->starts[keys->count] = key.start;
    keys->lengths[keys->count] = key.length;
    keys->packets[keys->count++] = packet;
}

/* From a mask of keys to the mask of their packets. */
static uint64_t packets_of(const struct keys *keys, uint64_t hits)
{
    uint64_t packets = 0;
    for (; hits; hits &= hits - 1)
        packets |= UINT64_C(1) << keys->packets[rte_bsf64(hits)];
    return packets;
}

/* Only a wrong call can fail: no packet makes a burst lookup do so. */
static void require(int status)
{
    if (status < 0)
        rte_panic("lookup: %s\n", plbf_strerror(status));
}

/* The mask of the packets to drop. */
static uint64_t listed_packets(const struct policy *policy, struct rte_mbuf **packets, uint16_t count,
                               struct counts *counts)
{
    struct keys sources, names;
    sources.count = names.count = 0;
    for (uint8_t i = 0; i < count; i++) {
        /* The first segment holds any standard frame whole. */
        struct span frame = {rte_pktmbuf_mtod(packets[i], uint8_t *), rte_pktmbuf_data_len(packets[i])};
        struct packet_keys keys = find_keys(frame);
        add_key(&sources, keys.source, i);
        add_key(&names, keys.name, i);
    }

    /* The addresses' blocks load while the names are looked up. */
    plbf_burst burst;
    uint64_t source_hits, name_hits, malformed;
    require(plbf_prefetch_bytes(&policy->addresses->filter, sources.starts, sources.lengths, sources.count, &burst));
    require(plbf_contains_wire_name_burst(&policy->names->filter, names.starts, names.lengths, names.count, NULL,
                                          &name_hits, &malformed));
    require(plbf_resolve(&burst, NULL, &source_hits));

    counts->malformed += __builtin_popcountll(malformed);
    return packets_of(&sources, source_hits) | packets_of(&names, name_hits);
}

static void drop_or_send(struct rte_mbuf **packets, uint16_t count, uint64_t listed, struct counts *counts)
{
    uint16_t kept = 0, sent = 0;
    for (uint16_t i = 0; i < count; i++) {
        if (listed >> i & 1)
            rte_pktmbuf_free(packets[i]);
        else
            packets[kept++] = packets[i];
    }
    /* A full queue is waited for, so that no packet is lost. */
    do
        sent += rte_eth_tx_burst(PORT, QUEUE, packets + sent, kept - sent);
    while (sent < kept && !stopping);
    rte_pktmbuf_free_bulk(packets + sent, kept - sent);
    counts->received += count;
    counts->dropped += count - kept;
    counts->sent += sent;
}

static int forward(void *result)
{
    struct counts *counts = result;
    unsigned generation = 0;
    rte_rcu_qsbr_thread_register(readers, READER);
    rte_rcu_qsbr_thread_online(readers, READER);
    while (!stopping) {
        /* Between bursts this core holds no pointer into a policy. */
        rte_rcu_qsbr_quiescent(readers, READER);
        struct rte_mbuf *packets[BURST];
        uint16_t count = rte_eth_rx_burst(PORT, QUEUE, packets, BURST);
        if (count == 0) {
            if (until_idle)
                break;
            continue;
        }
        const struct policy *policy = atomic_load_explicit(&current_policy, memory_order_acquire);
        if (policy->generation != generation) {
            generation = policy->generation;
            printf("generation %u serves after packet %" PRIu64 "\n", generation, counts->received);
        }
        drop_or_send(packets, count, listed_packets(policy, packets, count, counts), counts);
    }
    rte_rcu_qsbr_thread_offline(readers, READER);
    rte_rcu_qsbr_thread_unregister(readers, READER);
    /* Wakes the main core. */
    return kill(getpid(), SIGTERM);
}

static void free_policy(struct policy *policy)
{
    if (policy) {
        rte_free(policy->addresses);
        rte_free(policy->names);
    }
    free(policy);
}

/* Swaps in both images if both are sound, and frees the old ones once no burst can be using them. */
static bool reload(const char *address_path, const char *name_path)
{
    struct policy *old = current_policy, *fresh = calloc(1, sizeof *fresh);
    if (!fresh || !(fresh->addresses = load_image(address_path, PLBF_KIND_IP)) ||
        !(fresh->names = load_image(name_path, PLBF_KIND_DOMAIN))) {
        free_policy(fresh);
        return false;
    }
    fresh->generation = old ? old->generation + 1 : 1;
    atomic_store_explicit(&current_policy, fresh, memory_order_release);
    rte_rcu_qsbr_synchronize(readers, RTE_QSBR_THRID_INVALID);
    free_policy(old);
    return true;
}

static void start_port(void)
{
    const struct rte_eth_conf configuration = {0};
    int socket = rte_socket_id();
    struct rte_mempool *pool =
        rte_pktmbuf_pool_create("packets", POOL_SIZE, POOL_CACHE, 0, RTE_MBUF_DEFAULT_BUF_SIZE, socket);
    int status = pool ? 0 : -rte_errno;
    if (status || (status = rte_eth_dev_configure(PORT, 1, 1, &configuration)) ||
        (status = rte_eth_rx_queue_setup(PORT, QUEUE, RING_SIZE, socket, NULL, pool)) ||
        (status = rte_eth_tx_queue_setup(PORT, QUEUE, RING_SIZE, socket, NULL)) ||
        (status = rte_eth_dev_start(PORT)))
        rte_exit(EXIT_FAILURE, "port %d: %s\n", PORT, rte_strerror(-status));
    /* A port that cannot do this still gets its own traffic. */
    rte_eth_promiscuous_enable(PORT);
}

int main(int argc, char **argv)
{
    /* Blocked before DPDK starts its threads, so that only `sigwait` receives them. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);

    int used = rte_eal_init(argc, argv);
    if (used < 0)
        rte_exit(EXIT_FAILURE, "DPDK did not start: %s\n", rte_strerror(rte_errno));
    argc -= used;
    argv += used;
    until_idle = argc == 4 && !strcmp(argv[3], "--until-idle");
    if (argc != 3 + until_idle || rte_lcore_count() < 2)
        rte_exit(EXIT_FAILURE, "usage, with two lcores: firewall EAL_OPTIONS -- ADDRESS_IMAGE NAME_IMAGE [--until-idle]\n");

    readers = rte_zmalloc("readers", rte_rcu_qsbr_get_memsize(READERS), RTE_CACHE_LINE_SIZE);
    if (!readers || rte_rcu_qsbr_init(readers, READERS) != 0 || !reload(argv[1], argv[2]))
        rte_exit(EXIT_FAILURE, "no images to serve\n");
    start_port();

    struct counts counts = {0};
    rte_eal_remote_launch(forward, &counts, rte_get_next_lcore(-1, true, false));
    for (int received; sigwait(&signals, &received) == 0 && received == SIGHUP;) {
        bool replaced = reload(argv[1], argv[2]);
        printf("%s generation %u\n", replaced ? "loaded" : "kept", current_policy->generation);
    }
    stopping = true;
    rte_eal_mp_wait_lcore();
    printf("received %" PRIu64 " dropped %" PRIu64 " sent %" PRIu64 " malformed %" PRIu64 "\n",
           counts.received, counts.dropped, counts.sent, counts.malformed);

    rte_eth_dev_stop(PORT);
    rte_eth_dev_close(PORT);
    free_policy(current_policy);
    rte_free(readers);
    return rte_eal_cleanup();
}
