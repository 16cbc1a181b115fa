/* The latest bytes of TCP streams to and from port 53, so that a message can be read however it is split. */
#ifndef STREAM_H
#define STREAM_H

#include <stdbool.h>
#include <string.h>

#include <rte_common.h>
#include <rte_jhash.h>

#include "span.h"

enum { STREAMS = 4096, STREAM_BYTES = 4096 };

/* What tells one direction of a connection from any other. */
struct connection {
    /* The source and then the destination, padded with zeros in IPv4. */
    uint8_t addresses[32];
    uint32_t address_bytes;
    uint16_t source_port, destination_port;
};

struct stream {
    struct connection connection;
    /* The sequence numbers of the connection's first byte, and of the first that is held. */
    uint32_t opening, first;
    /* The bytes held. They start where a message does. */
    size_t length;
    uint8_t bytes[STREAM_BYTES];
};

/* Takes a message, which follows its length. Its `start` is null if it is not whole. */
static inline struct span take_message(struct span *rest)
{
    int length = take_number(rest);
    return length < 0 ? (struct span){0} : (struct span){take(rest, length), length};
}

/*
 * The stream of a connection, or null if its opening was not seen. One that `opens` takes the place
 * of whichever had the same hash. `sequence` is that of the segment's first byte of data.
 */
static inline struct stream *find_stream(struct stream streams[STREAMS], const struct connection *connection,
                                         bool opens, uint32_t sequence)
{
    struct stream *stream = &streams[rte_jhash(connection, sizeof *connection, 0) % STREAMS];
    bool known = !memcmp(&stream->connection, connection, sizeof *connection);
    if (opens && !(known && stream->opening == sequence)) {
        stream->connection = *connection;
        stream->opening = stream->first = sequence;
        stream->length = 0;
    }
    return known || opens ? stream : NULL;
}

/*
 * Puts a segment in its place. False if it comes after a gap, lies before the bytes that are held,
 * differs from those that it repeats, or belongs to a message for which there is no room.
 */
static inline bool add_segment(struct stream *stream, uint32_t sequence, struct span segment)
{
    size_t offset = (uint32_t)(sequence - stream->first);
    if (offset > stream->length ||
        memcmp(stream->bytes + offset, segment.start, RTE_MIN(segment.length, stream->length - offset)))
        return false;

    /* As few messages as possible are forgotten, since the sender may yet repeat them. */
    struct span kept = {stream->bytes, offset};
    while (kept.length + segment.length > STREAM_BYTES)
        if (!take_message(&kept).start)
            return false;
    size_t forgotten = offset - kept.length;
    if (forgotten)
        memmove(stream->bytes, kept.start, kept.length);
    memcpy(stream->bytes + kept.length, segment.start, segment.length);
    stream->first += forgotten;
    stream->length = RTE_MAX(stream->length - forgotten, kept.length + segment.length);
    return true;
}

#endif
