/*
 * The DNS filter of src/main.rs in C, on the static library, with no libc and no allocator.
 *
 * It drops the names that an image in the chip's flash lists. An update, which is a new image or a
 * small patch, is written to an idle slot, and serves only once it is whole and sound.
 */
#include "blocklist.h"

/* Of the names looked up, each hit is confirmed, unless a confirming image clears it as a false positive. */
struct counts {
    uint32_t screened, confirmed, cleared;
};

/* These lookups cannot fail, since the filters are open. If one did, it would count as a hit. */
static bool is_listed(const struct blocklist *list, const char *name, size_t length, struct counts *counts)
{
    counts->screened++;
    if (!plbf_contains_bytes(&list->filter, name, length, NULL))
        return false;
    bool confirmed = !list->has_confirming || plbf_contains_bytes(&list->confirming, name, length, NULL);
    counts->confirmed += confirmed;
    counts->cleared += !confirmed;
    return confirmed;
}

bool serve(void)
{
    static struct blocklist serving, fresh;
    if (!open_newest(&serving, NULL))
        return false;

    struct counts counts = {0};
    for (struct event event; next_event(&event);) {
        switch (event.kind) {
        case EVENT_WRITE:
            write_byte(partitions[event.file][idle_slot(&serving, event.file)], event.offset, event.byte);
            break;
        case EVENT_SWAP:
            if (open_newest(&fresh, &serving)) {
                serving = fresh;
                print("swapped\n");
            } else {
                print("kept\n");
            }
            break;
        case EVENT_RESTART:
            if (!open_newest(&serving, NULL))
                return false;
            break;
        case EVENT_QUERY:
            print(is_listed(&serving, event.name, event.length, &counts) ? "drop " : "forward ");
            print_bytes(event.name, event.length + 1);
        }
    }
    print_count("screened ", counts.screened);
    print_count(" confirmed ", counts.confirmed);
    print_count(" cleared ", counts.cleared);
    print("\n");
    return true;
}
