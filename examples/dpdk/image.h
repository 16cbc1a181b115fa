/* An image and its patch in DPDK's memory. They are copies, so nothing that happens to the files can harm them. */
#ifndef IMAGE_H
#define IMAGE_H

#include <plbf.h>

/* All zeros if there is none. */
struct image {
    plbf_filter filter;
    /* With the patch, if there is one. */
    plbf_info info;
    plbf_identity identity;
    void *bytes, *patch;
};

/* In these, `folder` is as for `openat`. A function that fails says why on stderr. */

/* Whether there is anything of that name, even a link that leads nowhere. */
bool exists(int folder, const char *path);
/* Reads a file, and puts a NUL after it. Free it with `rte_free`. Null on failure. */
char *read_file(int folder, const char *path, size_t *length);

/* Reads and checks an image of a `PLBF_KIND_` that needs no scores. */
bool load_image(struct image *image, int folder, const char *path, uint32_t kind);
/* Reads a patch, and lays it over a loaded image. */
bool load_patch(struct image *image, int folder, const char *path);
/* Also after a failure. */
void free_image(struct image *image);

#endif
