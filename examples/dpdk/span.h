/* Reading a frame from the front, and never past its end. */
#ifndef SPAN_H
#define SPAN_H

#include <stddef.h>
#include <stdint.h>

/* Some bytes of a frame. `start` is null if there are none to be had. */
struct span {
    const uint8_t *start;
    size_t length;
};

/* Takes `length` bytes off the front of `rest`. Null if there are too few. */
static inline const void *take(struct span *rest, size_t length)
{
    const uint8_t *start = rest->start;
    if (rest->length < length)
        return NULL;
    *rest = (struct span){start + length, rest->length - length};
    return start;
}

/* Takes a number of two bytes, in network order. Negative if there are too few. */
static inline int take_number(struct span *rest)
{
    const uint8_t *bytes = take(rest, 2);
    return bytes ? bytes[0] << 8 | bytes[1] : -1;
}

#endif
