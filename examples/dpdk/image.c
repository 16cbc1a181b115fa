#include "image.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <rte_malloc.h>

/* Lookups are fastest in an image that starts on a cache line. */
enum { ALIGNMENT = 64 };

bool exists(int folder, const char *path)
{
    struct stat facts;
    return fstatat(folder, path, &facts, AT_SYMLINK_NOFOLLOW) == 0 || errno != ENOENT;
}

/* Gives the cause of a failure, or null. */
static const char *read_all(int file, char **bytes, size_t *length)
{
    struct stat facts;
    if (file < 0 || fstat(file, &facts) != 0)
        return strerror(errno);
    if (!S_ISREG(facts.st_mode))
        return "not a regular file";
    if (!(*bytes = rte_malloc("plbf", facts.st_size + 1, ALIGNMENT)))
        return strerror(ENOMEM);
    *length = 0;
    for (ssize_t more; (more = read(file, *bytes + *length, facts.st_size - *length)); *length += more)
        if (more < 0)
            return strerror(errno);
    (*bytes)[*length] = '\0';
    return NULL;
}

char *read_file(int folder, const char *path, size_t *length)
{
    char *bytes = NULL;
    /* Without O_NONBLOCK, a pipe in the file's place would hold up a reload for ever. */
    int file = openat(folder, path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    const char *cause = read_all(file, &bytes, length);
    if (file >= 0)
        close(file);
    if (!cause)
        return bytes;
    fprintf(stderr, "%s: %s\n", path, cause);
    rte_free(bytes);
    return NULL;
}

static bool succeeded(const char *path, int status)
{
    if (status != PLBF_OK)
        fprintf(stderr, "%s: %s\n", path, plbf_strerror(status));
    return status == PLBF_OK;
}

static bool describe(struct image *image, const char *path)
{
    return succeeded(path, plbf_get_info(&image->filter, &image->info)) &&
           succeeded(path, plbf_get_identity(&image->filter, &image->identity));
}

bool load_image(struct image *image, int folder, const char *path, uint32_t kind)
{
    size_t length;
    return (image->bytes = read_file(folder, path, &length)) &&
           succeeded(path, plbf_open(&image->filter, image->bytes, length, 0)) && describe(image, path) &&
           succeeded(path, image->info.kind != kind  ? PLBF_ERROR_WRONG_KIND
                           : image->info.needs_score ? PLBF_ERROR_NEEDS_SCORE
                                                     : PLBF_OK);
}

bool load_patch(struct image *image, int folder, const char *path)
{
    size_t length;
    return (image->patch = read_file(folder, path, &length)) &&
           succeeded(path, plbf_apply_patch(&image->filter, image->patch, length)) && describe(image, path);
}

void free_image(struct image *image)
{
    rte_free(image->bytes);
    rte_free(image->patch);
}
