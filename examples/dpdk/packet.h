/* Finding the two keys of an Ethernet frame, without reading past its end. */
#ifndef PACKET_H
#define PACKET_H

#include <stddef.h>
#include <stdint.h>

/* Some bytes of a frame. `start` is null if there are none to be had. */
struct span {
    const uint8_t *start;
    size_t length;
};

struct packet_keys {
    /* The 4 or 16 octets of the source address, if the fixed IP header is whole. */
    struct span source;
    /* From the first name of a DNS query over UDP to the end of the datagram. It may be malformed. */
    struct span name;
};

struct packet_keys find_keys(struct span frame);

#endif
