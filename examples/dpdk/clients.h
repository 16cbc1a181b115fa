/*
 * Which lists of names apply to which clients. Each line of the file is a network, and its lists:
 *
 *     192.0.2.0/24      ads trackers malware
 *     192.0.2.128/25    malware
 *     2001:db8::/32     # none at all
 *
 * The longest prefix that holds a client decides. A client that none holds gets every list.
 */
#ifndef CLIENTS_H
#define CLIENTS_H

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <plbf.h>

#include "span.h"

struct network {
    uint8_t octets[16];
    /* The size of an address in it: 4 or 16. */
    size_t address_bytes;
    unsigned prefix_bits;
    uint64_t lists;
};

struct clients {
    size_t count;
    struct network *networks;
};

static inline bool holds(const struct network *network, struct span address)
{
    unsigned whole = network->prefix_bits / 8, rest = network->prefix_bits % 8;
    return address.length == network->address_bytes && !memcmp(address.start, network->octets, whole) &&
           (!rest || (address.start[whole] ^ network->octets[whole]) >> (8 - rest) == 0);
}

/* Only a listed name gets here, so a plain search will do. For thousands of networks, use rte_fib. */
static inline uint64_t lists_for(const struct clients *clients, struct span address)
{
    const struct network *best = NULL;
    for (size_t i = 0; i < clients->count; i++) {
        const struct network *network = &clients->networks[i];
        if (holds(network, address) && (!best || network->prefix_bits >= best->prefix_bits))
            best = network;
    }
    return best ? best->lists : UINT64_MAX;
}

static inline bool parse_network(const char *text, struct network *network)
{
    char address[INET6_ADDRSTRLEN], more;
    bool ipv6 = strchr(text, ':');
    *network = (struct network){.address_bytes = ipv6 ? 16 : 4};
    return sscanf(text, "%45[^/]/%3u%c", address, &network->prefix_bits, &more) == 2 &&
           network->prefix_bits <= 8 * network->address_bytes &&
           inet_pton(ipv6 ? AF_INET6 : AF_INET, address, network->octets) == 1;
}

/* Cuts `text` up. On failure, says why on stderr. Either way, free `clients->networks`. */
static inline bool parse_clients(struct clients *clients, char *text, const plbf_filter *names)
{
    static const char separators[] = " \t\r,";
    char *line, *word, *words;
    for (unsigned number = 1; (line = strsep(&text, "\n")); number++) {
        line[strcspn(line, "#")] = '\0';
        if (!(word = strtok_r(line, separators, &words)))
            continue;
        struct network *networks = reallocarray(clients->networks, clients->count + 1, sizeof *networks);
        if (!networks) {
            perror("clients");
            return false;
        }
        clients->networks = networks;
        struct network *network = &networks[clients->count++];
        const char *cause = parse_network(word, network) ? NULL : "expected a network, such as 192.0.2.0/24";
        while (!cause && (word = strtok_r(NULL, separators, &words))) {
            int list = plbf_find_list(names, word, strlen(word));
            if (list < 0)
                cause = plbf_strerror(list);
            else
                network->lists |= UINT64_C(1) << list;
        }
        if (cause) {
            fprintf(stderr, "clients, line %u: %s: %s\n", number, word, cause);
            return false;
        }
    }
    return true;
}

#endif
