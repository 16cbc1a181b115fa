#include "packet.h"

#include <netinet/in.h>
#include <stdbool.h>
#include <string.h>

#include <rte_ip.h>
#include <rte_tcp.h>
#include <rte_udp.h>

#include "link.h"
#include "stream.h"

enum { DNS_PORT = 53, DNS_RESPONSE = 0x8000 };
/* The IPv6 extension headers in IANA's list that netinet/in.h does not name. */
enum { PROTOCOL_HIP = 139, PROTOCOL_SHIM6 = 140, PROTOCOL_TEST_1 = 253, PROTOCOL_TEST_2 = 254 };
/* Likewise the tunnels. */
enum { PROTOCOL_ETHER_IP = 97, PROTOCOL_L2TP = 115 };

/* No one macro of DPDK's packs a struct both before and since 25.03, so these use the compiler's. */
struct dns_header {
    rte_be16_t id, flags, questions, answers, authorities, additionals;
} __attribute__((packed));

/* The eight bytes with which every extension header starts. */
struct extension {
    uint8_t next, length;
    rte_be16_t fragment;
    uint32_t rest;
} __attribute__((packed));

/* What an IP packet carries. It is partial if more of it lies in other fragments, or was lost. */
struct payload {
    uint8_t protocol;
    struct span bytes;
    bool partial;
    /* The source address, and then the destination. */
    struct span addresses;
};

struct ports {
    rte_be16_t source, destination;
};

static struct stream streams[STREAMS];

/* Cuts off what lies past a stated length: a frame's padding would end a cut name. */
static void limit(struct payload *payload, size_t stated)
{
    payload->partial |= payload->bytes.length < stated;
    payload->bytes.length = RTE_MIN(payload->bytes.length, stated);
}

static bool has_dns_port(struct ports ports)
{
    return ports.source == RTE_BE16(DNS_PORT) || ports.destination == RTE_BE16(DNS_PORT);
}

static enum flaw read_message(struct span message, struct ports ports, struct packet_keys *keys)
{
    struct span whole = message;
    const struct dns_header *dns = take(&message, sizeof *dns);
    if (!dns)
        return FLAW_PARTIAL;
    if (dns->flags & RTE_BE16(DNS_RESPONSE)) {
        if (ports.source != RTE_BE16(DNS_PORT) || !dns->answers)
            return NO_FLAW;
        if (keys->response_count == MAX_RESPONSES)
            return FLAW_QUESTIONS;
        keys->responses[keys->response_count++] = whole;
        return NO_FLAW;
    }
    /* A query for a cookie alone has no question (RFC 7873). */
    if (ports.destination != RTE_BE16(DNS_PORT) || !dns->questions)
        return NO_FLAW;
    if (dns->questions != RTE_BE16(1) || keys->name_count == MAX_NAMES)
        return FLAW_QUESTIONS;
    keys->names[keys->name_count++] = message;
    return NO_FLAW;
}

static enum flaw read_udp(struct payload payload, struct packet_keys *keys)
{
    const struct rte_udp_hdr *udp = take(&payload.bytes, sizeof *udp);
    if (!udp)
        return FLAW_HEADERS;
    struct ports ports = {udp->src_port, udp->dst_port};
    if (!has_dns_port(ports))
        return NO_FLAW;
    size_t length = rte_be_to_cpu_16(udp->dgram_len);
    if (length < sizeof *udp)
        return FLAW_HEADERS;
    limit(&payload, length - sizeof *udp);
    /* Even a whole name in a first fragment proves nothing: a later one may overwrite it. */
    return payload.partial ? FLAW_PARTIAL : read_message(payload.bytes, ports, keys);
}

/* For a connection whose opening we missed: a segment must hold whole messages. */
static enum flaw read_segment(struct span segment, struct ports ports, struct packet_keys *keys)
{
    enum flaw flaw = NO_FLAW;
    while (!flaw && segment.length) {
        struct span message = take_message(&segment);
        flaw = message.start ? read_message(message, ports, keys) : FLAW_PARTIAL;
    }
    return flaw;
}

/*
 * A message is judged with the segment that holds its last byte, each time that byte is sent. The
 * earlier pieces pass, since its receiver does nothing until it has the whole message.
 */
static enum flaw read_stream(struct stream *stream, uint32_t sequence, struct span segment, struct ports ports,
                             struct packet_keys *keys)
{
    if (!add_segment(stream, sequence, segment))
        return FLAW_PARTIAL;
    struct span rest = {stream->bytes, (uint32_t)(sequence - stream->first) + segment.length}, message;
    enum flaw flaw = NO_FLAW;
    while (!flaw && (message = take_message(&rest)).start)
        if (rest.length < segment.length)
            flaw = read_message(message, ports, keys);
    for (unsigned i = 0; i < keys->name_count; i++) {
        size_t length = RTE_MIN(keys->names[i].length, sizeof keys->copies[i]);
        keys->names[i] = (struct span){memcpy(keys->copies[i], keys->names[i].start, length), length};
    }
    return flaw;
}

static enum flaw read_tcp(struct payload payload, struct packet_keys *keys)
{
    const struct rte_tcp_hdr *tcp = take(&payload.bytes, sizeof *tcp);
    if (!tcp)
        return FLAW_HEADERS;
    struct ports ports = {tcp->src_port, tcp->dst_port};
    if (!has_dns_port(ports))
        return NO_FLAW;
    size_t header_length = 4 * (tcp->data_off >> 4);
    if (header_length < sizeof *tcp || !take(&payload.bytes, header_length - sizeof *tcp))
        return FLAW_HEADERS;
    if (payload.partial)
        return FLAW_PARTIAL;

    struct connection connection = {
        .address_bytes = payload.addresses.length, .source_port = ports.source, .destination_port = ports.destination};
    memcpy(connection.addresses, payload.addresses.start, payload.addresses.length);
    /* A SYN takes one sequence number, and may carry data (RFC 7413). */
    bool opens = tcp->tcp_flags & RTE_TCP_SYN_FLAG;
    uint32_t sequence = rte_be_to_cpu_32(tcp->sent_seq) + opens;
    struct stream *stream = find_stream(streams, &connection, opens, sequence);
    return stream && payload.bytes.length ? read_stream(stream, sequence, payload.bytes, ports, keys)
                                          : read_segment(payload.bytes, ports, keys);
}

static enum flaw read_transport(struct payload payload, struct packet_keys *keys)
{
    switch (payload.protocol) {
    case IPPROTO_UDP:
        return read_udp(payload, keys);
    case IPPROTO_TCP:
        return read_tcp(payload, keys);
    case IPPROTO_IPIP:
    case IPPROTO_IPV6:
    case IPPROTO_GRE:
    case IPPROTO_ESP:
    case IPPROTO_COMP:
    case IPPROTO_MPLS:
    case IPPROTO_ETHERNET:
    case PROTOCOL_ETHER_IP:
    case PROTOCOL_L2TP:
        keys->uninspected = UNINSPECTED_TUNNEL;
        break;
    }
    return NO_FLAW;
}

/* Steps over an extension header. Null if it is cut short. */
static const struct extension *take_extension(struct payload *payload)
{
    const struct extension *extension = take(&payload->bytes, sizeof *extension);
    if (!extension)
        return NULL;
    /* The length counts what follows the first eight bytes (RFC 8200 and 6564; RFC 4302 for AH). */
    size_t unit = payload->protocol == IPPROTO_FRAGMENT ? 0 : payload->protocol == IPPROTO_AH ? 4 : 8;
    payload->protocol = extension->next;
    return take(&payload->bytes, extension->length * unit) ? extension : NULL;
}

/*
 * In both versions of IP, the first fragment is judged, and must hold every header up to the ports
 * (RFC 1858 and 7112). The later ones pass: without the first they are never put together.
 */
static enum flaw read_ipv4(struct span rest, struct packet_keys *keys)
{
    const struct rte_ipv4_hdr *ip = take(&rest, sizeof *ip);
    if (!ip || ip->version_ihl >> 4 != 4)
        return FLAW_HEADERS;
    keys->source = (struct span){(const uint8_t *)&ip->src_addr, sizeof ip->src_addr};
    keys->destination = (struct span){(const uint8_t *)&ip->dst_addr, sizeof ip->dst_addr};

    size_t header_length = rte_ipv4_hdr_len(ip), length = rte_be_to_cpu_16(ip->total_length);
    if (header_length < sizeof *ip || length < header_length || !take(&rest, header_length - sizeof *ip))
        return FLAW_HEADERS;
    if (ip->fragment_offset & RTE_BE16(RTE_IPV4_HDR_OFFSET_MASK))
        return NO_FLAW;
    bool fragment = ip->fragment_offset & RTE_BE16(RTE_IPV4_HDR_MF_FLAG);
    struct payload payload = {ip->next_proto_id, rest, fragment, {keys->source.start, 2 * keys->source.length}};
    limit(&payload, length - header_length);
    /* IPv4 fragments may overlap, so a later one could overwrite ports that lie behind AH. */
    while (payload.protocol == IPPROTO_AH)
        if (fragment || !take_extension(&payload))
            return FLAW_HEADERS;
    return read_transport(payload, keys);
}

/* All of IANA's list but ESP, behind which everything is encrypted. */
static bool is_extension(uint8_t protocol)
{
    switch (protocol) {
    case IPPROTO_HOPOPTS:
    case IPPROTO_ROUTING:
    case IPPROTO_FRAGMENT:
    case IPPROTO_AH:
    case IPPROTO_DSTOPTS:
    case IPPROTO_MH:
    case PROTOCOL_HIP:
    case PROTOCOL_SHIM6:
    case PROTOCOL_TEST_1:
    case PROTOCOL_TEST_2:
        return true;
    default:
        return false;
    }
}

static enum flaw read_ipv6(struct span rest, struct packet_keys *keys)
{
    const struct rte_ipv6_hdr *ip = take(&rest, sizeof *ip);
    if (!ip || rte_be_to_cpu_32(ip->vtc_flow) >> 28 != 6)
        return FLAW_HEADERS;
    keys->source = (struct span){(const uint8_t *)&ip->src_addr, sizeof ip->src_addr};
    keys->destination = (struct span){(const uint8_t *)&ip->dst_addr, sizeof ip->dst_addr};

    struct payload payload = {ip->proto, rest, false, {keys->source.start, 2 * keys->source.length}};
    limit(&payload, rte_be_to_cpu_16(ip->payload_len));
    while (is_extension(payload.protocol)) {
        bool fragment = payload.protocol == IPPROTO_FRAGMENT;
        const struct extension *extension = take_extension(&payload);
        if (!extension)
            return FLAW_HEADERS;
        if (fragment && extension->fragment & RTE_BE16(RTE_IPV6_EHDR_FO_MASK))
            return NO_FLAW;
        /* A first fragment that is also the last is a whole packet (RFC 6946). */
        payload.partial |= fragment && extension->fragment & RTE_BE16(RTE_IPV6_EHDR_MF_MASK);
    }
    return read_transport(payload, keys);
}

static enum flaw read_frame(struct span rest, struct packet_keys *keys)
{
    switch (skip_link_headers(&rest)) {
    case CARGO_IPV4:
        return read_ipv4(rest, keys);
    case CARGO_IPV6:
        return read_ipv6(rest, keys);
    case CARGO_TUNNEL:
        keys->uninspected = UNINSPECTED_TUNNEL;
        return NO_FLAW;
    case CARGO_OTHER:
        keys->uninspected = UNINSPECTED_OTHER;
        return NO_FLAW;
    default:
        return FLAW_HEADERS;
    }
}

void find_keys(struct span frame, struct packet_keys *keys)
{
    keys->source = keys->destination = (struct span){0};
    keys->name_count = keys->response_count = 0;
    keys->uninspected = INSPECTED;
    keys->flaw = read_frame(frame, keys);
    if (keys->flaw)
        keys->name_count = keys->response_count = 0;
}
