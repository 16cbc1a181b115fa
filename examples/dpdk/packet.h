/* Finding the keys of an Ethernet frame, without reading past its end. */
#ifndef PACKET_H
#define PACKET_H

#include "span.h"

/* A TCP segment may end two queries, as for the A and AAAA records of one name. */
enum { MAX_NAMES = 2, MAX_NAME_BYTES = 255 };
/* More responses with a record than fit a standard frame. */
enum { MAX_RESPONSES = 64 };

/* Why a packet could hide a query or an answer from us. */
enum flaw {
    NO_FLAW,
    /* A header on the way to the ports is cut short or impossible. */
    FLAW_HEADERS,
    /* It has port 53, but is a fragment, is cut short, or is a piece of a stream that we cannot place. */
    FLAW_PARTIAL,
    /* A query has more than one question (RFC 9619), or a segment has too many messages. */
    FLAW_QUESTIONS,
    /* A name is malformed, or is compressed in a query. The lookup finds that out, and not `find_keys`. */
    FLAW_NAME,
    FLAWS
};

/* Why we did not look for a query in a packet that has no flaw. */
enum uninspected {
    INSPECTED,
    /* It carries other packets, wrapped or encrypted. */
    UNINSPECTED_TUNNEL,
    /* It is not IP. */
    UNINSPECTED_OTHER,
    UNINSPECTED_CAUSES
};

struct packet_keys {
    /* The 4 or 16 octets of each address, if the fixed IP header is whole. */
    struct span source, destination;
    /* Each starts with a question's name, and ends no later than its message. */
    struct span names[MAX_NAMES];
    unsigned name_count;
    /* The responses that have answers. One from a TCP stream lasts only until the next `find_keys`. */
    struct span responses[MAX_RESPONSES];
    unsigned response_count;
    enum flaw flaw;
    enum uninspected uninspected;
    /* The names from a TCP stream, which a later packet of the burst may overwrite. */
    uint8_t copies[MAX_NAMES][MAX_NAME_BYTES];
};

/* For one core only, since it remembers TCP streams. */
void find_keys(struct span frame, struct packet_keys *keys);

#endif
