/* Deciding which packets of a burst to drop. */
#ifndef JUDGE_H
#define JUDGE_H

#include <rte_mbuf.h>

#include "counts.h"
#include "policy.h"

/* A packet has two addresses, and as many names, for the lookups of a burst. */
enum { BURST = PLBF_MAX_BURST / MAX_NAMES };

/* The mask of those among at most BURST packets that have a listed key, or a flaw. */
uint64_t packets_to_drop(const struct policy *policy, struct rte_mbuf *const *packets, uint16_t count,
                         struct counts *counts);

#endif
