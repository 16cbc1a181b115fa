#include "packet.h"

#include <netinet/in.h>

#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_udp.h>

enum { DNS_PORT = 53, DNS_RESPONSE = 0x8000 };

struct dns_header {
    rte_be16_t id, flags, questions, answers, authorities, additionals;
} __rte_packed;

/* The start that hop-by-hop, routing, destination and fragment headers share. */
struct ipv6_extension {
    uint8_t next, extra_units;
    rte_be16_t fragment;
    uint32_t rest;
} __rte_packed;

static const struct span nothing;

/* Takes `length` bytes off the front of `rest`. Null if there are too few. */
static const void *take(struct span *rest, size_t length)
{
    const uint8_t *start = rest->start;
    if (!start || rest->length < length) {
        *rest = nothing;
        return NULL;
    }
    *rest = (struct span){start + length, rest->length - length};
    return start;
}

/* Cuts off what lies past a header's stated length: a frame's padding would end a cut name. */
static struct span limit(struct span rest, rte_be16_t stated, size_t header_length)
{
    size_t length = rte_be_to_cpu_16(stated);
    if (length < header_length)
        return nothing;
    return (struct span){rest.start, RTE_MIN(rest.length, length - header_length)};
}

static struct span query_name(uint8_t protocol, struct span rest)
{
    const struct rte_udp_hdr *udp = protocol == IPPROTO_UDP ? take(&rest, sizeof *udp) : NULL;
    if (!udp || udp->dst_port != RTE_BE16(DNS_PORT))
        return nothing;
    rest = limit(rest, udp->dgram_len, sizeof *udp);
    const struct dns_header *dns = take(&rest, sizeof *dns);
    return dns && !(dns->flags & RTE_BE16(DNS_RESPONSE)) && dns->questions ? rest : nothing;
}

static struct packet_keys ipv4_keys(struct span rest)
{
    struct packet_keys keys = {0};
    const struct rte_ipv4_hdr *ip = take(&rest, sizeof *ip);
    if (!ip)
        return keys;
    keys.source = (struct span){(const uint8_t *)&ip->src_addr, sizeof ip->src_addr};

    size_t header_length = rte_ipv4_hdr_len(ip);
    if (header_length < sizeof *ip || ip->fragment_offset & RTE_BE16(RTE_IPV4_HDR_OFFSET_MASK))
        return keys;
    take(&rest, header_length - sizeof *ip);
    keys.name = query_name(ip->next_proto_id, limit(rest, ip->total_length, header_length));
    return keys;
}

static struct packet_keys ipv6_keys(struct span rest)
{
    struct packet_keys keys = {0};
    const struct rte_ipv6_hdr *ip = take(&rest, sizeof *ip);
    if (!ip)
        return keys;
    keys.source = (struct span){(const uint8_t *)&ip->src_addr, sizeof ip->src_addr};

    rest = limit(rest, ip->payload_len, 0);
    uint8_t next = ip->proto;
    while (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS ||
           next == IPPROTO_FRAGMENT) {
        const struct ipv6_extension *extension = take(&rest, sizeof *extension);
        if (!extension)
            return keys;
        if (next != IPPROTO_FRAGMENT)
            take(&rest, extension->extra_units * sizeof *extension);
        else if (extension->fragment & RTE_BE16(RTE_IPV6_EHDR_FO_MASK))
            return keys;
        next = extension->next;
    }
    keys.name = query_name(next, rest);
    return keys;
}

struct packet_keys find_keys(struct span frame)
{
    const struct rte_ether_hdr *ethernet = take(&frame, sizeof *ethernet);
    rte_be16_t type = ethernet ? ethernet->ether_type : 0;
    while (type == RTE_BE16(RTE_ETHER_TYPE_VLAN) || type == RTE_BE16(RTE_ETHER_TYPE_QINQ)) {
        const struct rte_vlan_hdr *tag = take(&frame, sizeof *tag);
        type = tag ? tag->eth_proto : 0;
    }
    if (type == RTE_BE16(RTE_ETHER_TYPE_IPV4))
        return ipv4_keys(frame);
    if (type == RTE_BE16(RTE_ETHER_TYPE_IPV6))
        return ipv6_keys(frame);
    return (struct packet_keys){0};
}
