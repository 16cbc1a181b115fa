/*
 * Drops each packet with a listed source or destination, each DNS query for a listed name, and each
 * answer with a listed CNAME or address. It receives on port 0, and sends the rest out of port 1, or
 * back out of port 0 if there is no other.
 *
 *     firewall EAL_OPTIONS -- FOLDER [--until-idle]
 *
 * FOLDER holds names.plbf, addresses.plbf, or both. These may lie beside them:
 *
 *     names.patch           a patch for names.plbf; likewise for any other image
 *     names.confirm.plbf    a strict image that confirms the hits of a small names.plbf
 *     clients               which of the lists in names.plbf apply to which network: see clients.h
 *
 * A packet that could hide any of these, and cannot be read, is dropped and counted: see `enum flaw`.
 *
 * One core forwards. The main core loads the whole folder anew on SIGHUP, prints the counts on
 * SIGUSR1, and stops on SIGINT or SIGTERM. --until-idle stops at the first empty burst, which suits
 * a file.
 */
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <rte_cycles.h>
#include <rte_eal.h>
#include <rte_ethdev.h>

#include "judge.h"

enum { IN_PORT = 0, QUEUE = 0, RING_SIZE = 1024, POOL_SIZE = 8191, POOL_CACHE = 256 };
/* A full transmit queue is tried this often, a microsecond apart, before the rest is dropped. */
enum { SEND_TRIES = 32 };
/* How long a stop waits for a driver that does not return. */
enum { STOP_MILLISECONDS = 2000 };

static uint16_t out_port;
static bool until_idle;
static atomic_bool stopping;
static struct counts counts;

static void drop_or_send(struct rte_mbuf **packets, uint16_t count, uint64_t drop)
{
    uint16_t kept = 0;
    for (uint16_t i = 0; i < count; i++) {
        if (drop >> i & 1)
            rte_pktmbuf_free(packets[i]);
        else
            packets[kept++] = packets[i];
    }
    uint16_t sent = rte_eth_tx_burst(out_port, QUEUE, packets, kept);
    for (int tries = 1; sent < kept && tries < SEND_TRIES; tries++) {
        rte_delay_us(1);
        sent += rte_eth_tx_burst(out_port, QUEUE, packets + sent, kept - sent);
    }
    rte_pktmbuf_free_bulk(packets + sent, kept - sent);
    add(&counts.sent, sent);
    add(&counts.unsent, kept - sent);
}

static int forward(__rte_unused void *argument)
{
    unsigned last_generation = 0;
    while (!stopping) {
        struct rte_mbuf *packets[BURST];
        uint16_t count = rte_eth_rx_burst(IN_PORT, QUEUE, packets, BURST);
        if (count == 0) {
            if (until_idle)
                return kill(getpid(), SIGTERM);
            continue;
        }
        const struct policy *policy = hold_policy();
        unsigned generation = policy->generation;
        uint64_t drop = packets_to_drop(policy, packets, count, &counts);
        release_policy();

        if (generation != last_generation)
            printf("generation %u serves after packet %" PRIu64 "\n", generation, counts.received);
        last_generation = generation;
        add(&counts.received, count);
        drop_or_send(packets, count, drop);
    }
    return 0;
}

static void print_key_counts(const char *what, struct key_counts *keys)
{
    printf("%s: screened %" PRIu64 " confirmed %" PRIu64 " cleared %" PRIu64 "\n", what, keys->screened,
           keys->confirmed, keys->cleared);
}

static void print_counts(void)
{
    for (const struct list_count *list = list_counts(); list; list = list->next)
        printf("list %s: dropped %" PRIu64 "\n", list->name, list->dropped);
    printf("uninspected: tunnels %" PRIu64 " other %" PRIu64 "\n", counts.uninspected[UNINSPECTED_TUNNEL],
           counts.uninspected[UNINSPECTED_OTHER]);
    printf("packets: received %" PRIu64 " listed %" PRIu64 " sent %" PRIu64 " unsent %" PRIu64 "\n",
           counts.received, counts.listed, counts.sent, counts.unsent);
    printf("unreadable: headers %" PRIu64 " partial %" PRIu64 " questions %" PRIu64 " name %" PRIu64 "\n",
           counts.flawed[FLAW_HEADERS], counts.flawed[FLAW_PARTIAL], counts.flawed[FLAW_QUESTIONS],
           counts.flawed[FLAW_NAME]);
    print_key_counts("addresses", &counts.addresses);
    print_key_counts("names", &counts.names);
}

static void start_port(uint16_t port, struct rte_mempool *pool)
{
    const struct rte_eth_conf configuration = {0};
    uint16_t rx_size = RING_SIZE, tx_size = RING_SIZE;
    int socket = rte_socket_id(), status = pool ? 0 : -rte_errno;
    if (status || (status = rte_eth_dev_configure(port, 1, 1, &configuration)) ||
        (status = rte_eth_dev_adjust_nb_rx_tx_desc(port, &rx_size, &tx_size)) ||
        (status = rte_eth_rx_queue_setup(port, QUEUE, rx_size, socket, NULL, pool)) ||
        (status = rte_eth_tx_queue_setup(port, QUEUE, tx_size, socket, NULL)) ||
        (status = rte_eth_dev_start(port)))
        rte_exit(EXIT_FAILURE, "port %d: %s\n", port, rte_strerror(-status));
    /* A port that cannot do this still gets its own traffic. */
    rte_eth_promiscuous_enable(port);
}

static void serve_signals(const sigset_t *signals, const char *folder)
{
    for (int received; sigwait(signals, &received) == 0;) {
        /* SIGHUP is taken first, so a stream of them would put off a stop for ever. */
        sigset_t waiting;
        sigpending(&waiting);
        if (received == SIGINT || received == SIGTERM || sigismember(&waiting, SIGINT) ||
            sigismember(&waiting, SIGTERM))
            return;
        if (received == SIGUSR1) {
            print_counts();
        } else {
            bool loaded = load_policy(folder);
            printf("%s generation %u\n", loaded ? "loaded" : "kept", policy_generation());
        }
    }
}

/* Whether the forwarding core has ended. */
static bool stop(unsigned core)
{
    stopping = true;
    for (int waited = 0; waited < STOP_MILLISECONDS && rte_eal_get_lcore_state(core) == RUNNING; waited++)
        rte_delay_us_sleep(1000);
    return rte_eal_get_lcore_state(core) != RUNNING;
}

int main(int argc, char **argv)
{
    /* Blocked before DPDK starts its threads, so that only `sigwait` receives them. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);

    int used = rte_eal_init(argc, argv);
    if (used < 0)
        rte_exit(EXIT_FAILURE, "DPDK did not start: %s\n", rte_strerror(rte_errno));
    argc -= used;
    argv += used;
    until_idle = argc == 3 && !strcmp(argv[2], "--until-idle");
    if (argc != 2 + until_idle || rte_lcore_count() < 2)
        rte_exit(EXIT_FAILURE, "usage, with two lcores: firewall EAL_OPTIONS -- FOLDER [--until-idle]\n");
    if (!load_policy(argv[1]))
        rte_exit(EXIT_FAILURE, "no images to serve\n");

    struct rte_mempool *pool =
        rte_pktmbuf_pool_create("packets", POOL_SIZE, POOL_CACHE, 0, RTE_MBUF_DEFAULT_BUF_SIZE, rte_socket_id());
    out_port = IN_PORT + rte_eth_dev_is_valid_port(IN_PORT + 1);
    for (uint16_t port = IN_PORT; port <= out_port; port++)
        start_port(port, pool);

    unsigned core = rte_get_next_lcore(-1, true, false);
    rte_eal_remote_launch(forward, NULL, core);
    printf("loaded generation %u\n", policy_generation());
    serve_signals(&signals, argv[1]);
    bool ended = stop(core);
    print_counts();
    if (!ended) {
        /* That core may still use the ports and the images, so only the system can take them back. */
        fputs("the forwarding core is stuck in a driver\n", stderr);
        _exit(EXIT_FAILURE);
    }

    for (uint16_t port = IN_PORT; port <= out_port; port++) {
        rte_eth_dev_stop(port);
        rte_eth_dev_close(port);
    }
    unload_policy();
    return rte_eal_cleanup();
}
