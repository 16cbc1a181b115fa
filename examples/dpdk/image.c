#include "image.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include <rte_malloc.h>

/* Gives the cause of a failure, or null. */
static const char *read_image(FILE *file, uint32_t kind, struct image **result)
{
    struct stat facts;
    if (!file || fstat(fileno(file), &facts) != 0)
        return strerror(errno);
    struct image *image = *result = rte_malloc("plbf", sizeof *image + facts.st_size, _Alignof(struct image));
    if (!image)
        return strerror(ENOMEM);
    size_t length = fread(image->bytes, 1, facts.st_size, file);
    if (ferror(file))
        return strerror(errno);

    int status = plbf_open(&image->filter, image->bytes, length, 0);
    if (status == PLBF_OK)
        status = plbf_get_info(&image->filter, &image->info);
    if (status != PLBF_OK)
        return plbf_strerror(status);
    if (image->info.kind != kind)
        return plbf_strerror(PLBF_ERROR_WRONG_KIND);
    return image->info.needs_score ? "the image needs scores" : NULL;
}

struct image *load_image(const char *path, uint32_t kind)
{
    struct image *image = NULL;
    FILE *file = fopen(path, "rb");
    const char *cause = read_image(file, kind, &image);
    if (file)
        fclose(file);
    if (!cause)
        return image;
    fprintf(stderr, "%s: %s\n", path, cause);
    rte_free(image);
    return NULL;
}
