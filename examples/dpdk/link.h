/* Stepping over the headers that lie between an Ethernet frame's start and its IP packet. */
#ifndef LINK_H
#define LINK_H

#include <rte_ether.h>

#include "span.h"

/* What follows those headers. */
enum cargo {
    CARGO_IPV4,
    CARGO_IPV6,
    /* Packets in a form that we do not read, such as an MPLS pseudowire or compressed PPP. */
    CARGO_TUNNEL,
    /* Anything else, such as ARP. */
    CARGO_OTHER,
    /* The frame ends within a header. */
    CARGO_CUT
};

/* A type field below this is the length of an IEEE 802.3 frame. A jumbo one has a type instead. */
enum { FIRST_TYPE = 0x0600, TYPE_JUMBO_LLC = 0x8870 };
/* The types of other frames that are wrapped whole: IEEE 802.1ah, and MACsec. */
enum { TYPE_BACKBONE = 0x88e7, TYPE_MACSEC = 0x88e5 };
/* IEEE 802.2. The lowest bit of an address is a flag. */
enum { LLC_IP = 0x06, LLC_SNAP = 0xaa, LLC_FLAG = 1, LLC_UNNUMBERED = 3 };
/* RFC 1661. From the last of these on, a protocol carries no packets. */
enum { PPP_IPV4 = 0x21, PPP_IPV6 = 0x57, PPP_MPLS = 0x281, PPP_MPLS_MULTICAST = 0x283, PPP_CONTROL = 0x8000 };

/* No label says what the last one carries, so the first four bits are taken for IP's version (RFC 4928). */
static inline enum cargo skip_mpls(struct span *rest)
{
    enum { LABEL_BYTES = 4, BOTTOM_OF_STACK = 1 };
    const uint8_t *label;
    while ((label = take(rest, LABEL_BYTES)) && !(label[2] & BOTTOM_OF_STACK))
        continue;
    if (!label || !rest->length)
        return CARGO_CUT;
    unsigned version = rest->start[0] >> 4;
    return version == 4 ? CARGO_IPV4 : version == 6 ? CARGO_IPV6 : CARGO_TUNNEL;
}

/* RFC 2516. An odd first byte is the whole of a compressed protocol field (RFC 1661, section 6.5). */
static inline enum cargo skip_pppoe(struct span *rest)
{
    enum { HEADER_BYTES = 6 };
    if (!take(rest, HEADER_BYTES) || rest->length < 2)
        return CARGO_CUT;
    int protocol = rest->start[0] & 1 ? *(const uint8_t *)take(rest, 1) : take_number(rest);
    switch (protocol) {
    case PPP_IPV4:
        return CARGO_IPV4;
    case PPP_IPV6:
        return CARGO_IPV6;
    case PPP_MPLS:
    case PPP_MPLS_MULTICAST:
        return skip_mpls(rest);
    default:
        return protocol < PPP_CONTROL ? CARGO_TUNNEL : CARGO_OTHER;
    }
}

/* Leaves `rest` at the start of the IP packet, if there is one. */
static inline enum cargo skip_link_headers(struct span *rest)
{
    enum { TAG_BYTES = 2, LLC_BYTES = 3, ORGANISATION_BYTES = 3 };
    /* What lies before the next type field: at first, the two hardware addresses. */
    size_t skipped = 2 * RTE_ETHER_ADDR_LEN;
    for (int type; take(rest, skipped) && (type = take_number(rest)) >= 0;) {
        switch (type) {
        case RTE_ETHER_TYPE_IPV4:
            return CARGO_IPV4;
        case RTE_ETHER_TYPE_IPV6:
            return CARGO_IPV6;
        case RTE_ETHER_TYPE_MPLS:
        case RTE_ETHER_TYPE_MPLSM:
            return skip_mpls(rest);
        case RTE_ETHER_TYPE_PPPOE_SESSION:
            return skip_pppoe(rest);
        case RTE_ETHER_TYPE_TEB:
        case TYPE_BACKBONE:
        case TYPE_MACSEC:
            return CARGO_TUNNEL;
        case RTE_ETHER_TYPE_VLAN:
        case RTE_ETHER_TYPE_QINQ:
        case RTE_ETHER_TYPE_QINQ1:
        case RTE_ETHER_TYPE_QINQ2:
        case RTE_ETHER_TYPE_QINQ3:
            skipped = TAG_BYTES;
            continue;
        }
        if (type >= FIRST_TYPE && type != TYPE_JUMBO_LLC)
            return CARGO_OTHER;
        const uint8_t *llc = take(rest, LLC_BYTES);
        if (!llc)
            break;
        unsigned service = llc[0] & ~LLC_FLAG;
        if (service != LLC_SNAP && service != LLC_IP)
            return CARGO_OTHER;
        if ((llc[2] & LLC_UNNUMBERED) != LLC_UNNUMBERED)
            return CARGO_TUNNEL;
        if (service == LLC_IP)
            return CARGO_IPV4;
        /* In SNAP a type follows, under more than one organisation's code (RFC 1042, IEEE 802.1H). */
        skipped = ORGANISATION_BYTES;
    }
    return CARGO_CUT;
}

#endif
