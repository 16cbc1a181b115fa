/* What the firewall has done. The forwarding core counts, and any core may print. */
#ifndef COUNTS_H
#define COUNTS_H

#include <stdatomic.h>
#include <stdint.h>

#include "packet.h"

typedef _Atomic uint64_t counter;

/* Of the keys looked up, each hit is confirmed, unless a confirming image clears it as a false positive. */
struct key_counts {
    counter screened, confirmed, cleared;
};

/* The packets dropped for one list. It is known by its name, so that it outlasts any image. */
struct list_count {
    struct list_count *next;
    counter dropped;
    char name[];
};

/*
 * Each packet received is counted once more: as listed, by its flaw, as sent or as unsent. Of those
 * that are not dropped, `uninspected` counts the ones in which a query would go unseen.
 */
struct counts {
    counter received, listed, flawed[FLAWS], sent, unsent, uninspected[UNINSPECTED_CAUSES];
    struct key_counts addresses, names;
};

/* There is one writer, so this needs no locked instruction. */
static inline void add(counter *total, uint64_t more)
{
    atomic_store_explicit(total, atomic_load_explicit(total, memory_order_relaxed) + more, memory_order_relaxed);
}

#endif
