/* The images in force. The main core replaces them while the forwarding core reads them. */
#ifndef POLICY_H
#define POLICY_H

#include <stdbool.h>

#include "clients.h"
#include "counts.h"
#include "image.h"

/* What is blocked, for one kind of key. Either image may be absent. */
struct blocklist {
    /* `image` sees every key. `confirming` is asked only about its hits. */
    struct image image, confirming;
    /* For each named list of the image. */
    struct list_count *counts[PLBF_MAX_LISTS];
};

/* All of it changes in one step. */
struct policy {
    unsigned generation;
    struct blocklist addresses, names;
    struct clients clients;
};

/*
 * For the main core. Swaps in the files of `folder` if all are sound and no serial goes backwards,
 * and frees the old ones. Otherwise says why on stderr, and keeps them.
 */
bool load_policy(const char *folder);
unsigned policy_generation(void);
/* Of every list that has been loaded, in the order in which they first were. */
const struct list_count *list_counts(void);
/* Once the forwarding core has ended. */
void unload_policy(void);

/*
 * For the forwarding core, once a policy is loaded. A reload waits for the release, so nothing
 * between the two calls may wait for anything: no receiving, no sending, no logging.
 */
const struct policy *hold_policy(void);
void release_policy(void);

#endif
