/* The image and the patch that serve, as in src/blocklist.rs. */
#ifndef BLOCKLIST_H
#define BLOCKLIST_H

#include <plbf.h>

#include "board.h"

/* Compile with -DPATCHES=0 for a library that was built without its feature `patch`. */
#ifndef PATCHES
#define PATCHES 1
#endif

/* The highest false-positive rate at which an image may drop queries with no other to confirm it. */
#define MAX_UNCONFIRMED_RATE 1e-5

enum { NO_PATCH = -1 };

/* An image with its patch, or with the image that confirms it. All are read in place. */
struct blocklist {
    int image_slot, patch_slot;
    /* Zero for a file that was built without one. */
    uint64_t serial;
    bool has_confirming;
    plbf_filter filter, confirming;
};

static size_t size_of(struct partition partition)
{
    return (uintptr_t)partition.end - (uintptr_t)partition.start;
}

static bool open_image(plbf_filter *filter, struct partition partition)
{
    return plbf_open(filter, partition.start, size_of(partition), 0) == PLBF_OK;
}

static uint64_t serial_of(const plbf_filter *filter)
{
    plbf_identity identity;
    return plbf_get_identity(filter, &identity) == PLBF_OK ? identity.serial : 0;
}

/* False unless the partition holds a patch for this image, with a higher serial. */
static bool apply_patch(plbf_filter *filter, struct partition partition)
{
    uint64_t base_serial = serial_of(filter);
    return PATCHES && plbf_apply_patch(filter, partition.start, size_of(partition)) == PLBF_OK &&
           serial_of(filter) > base_serial;
}

static bool open_blocklist(struct blocklist *list, int image_slot, int patch_slot)
{
    plbf_info info;
    if (!open_image(&list->filter, partitions[FILE_IMAGE][image_slot]) ||
        (patch_slot != NO_PATCH && !apply_patch(&list->filter, partitions[FILE_PATCH][patch_slot])) ||
        plbf_get_info(&list->filter, &info) != PLBF_OK || info.kind != PLBF_KIND_DOMAIN || info.needs_score)
        return false;
    list->image_slot = image_slot;
    list->patch_slot = patch_slot;
    list->serial = serial_of(&list->filter);
    list->has_confirming = info.rate_bound > MAX_UNCONFIRMED_RATE;
    return !list->has_confirming || (open_image(&list->confirming, partitions[FILE_CONFIRMING][image_slot]) &&
                                     plbf_check_pair(&list->filter, &list->confirming) == PLBF_OK);
}

/*
 * Opens the sound blocklist with the highest serial, other than the one that is `serving`, which may
 * be null. False if there is none, or if its serial would go backwards.
 */
static bool open_newest(struct blocklist *newest, const struct blocklist *serving)
{
    static struct blocklist found;
    bool any = false;
    for (int image = 0; image < SLOTS; image++) {
        for (int patch = NO_PATCH; patch < SLOTS; patch++) {
            if ((serving && serving->image_slot == image && serving->patch_slot == patch) ||
                !open_blocklist(&found, image, patch) || (serving && found.serial < serving->serial) ||
                (any && found.serial <= newest->serial))
                continue;
            *newest = found;
            any = true;
        }
    }
    return any;
}

/* The slot that an update of `file` goes to. */
static int idle_slot(const struct blocklist *serving, enum file file)
{
    return file == FILE_PATCH ? serving->patch_slot == 0 : !serving->image_slot;
}

#endif
