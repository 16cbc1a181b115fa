/*
 * A DNS filter for a microcontroller, with no libc and no allocator.
 *
 * It says which of five lists block each name, from an image in SPI flash. An update is a new image
 * or a small patch. It is written to an idle slot, and the highest serial in the marked slots serves.
 * Local rules change a patch and keep its serial, so of two such patches the later one serves.
 *
 * A slot's first sector holds only its mark, and its file follows. An update erases the mark first
 * and writes it last, once the file's checksum is right. A power cut can tear the mark too, so a mark
 * that cannot be read counts as none.
 */
#include <plbf.h>

#include "board.h"

/* ---- Slots ---- */

/* Whole sectors. */
struct slot {
    uint32_t start, length;
};

/* An update goes to the one of each two that is not in use. */
static const struct slot images[2] = {{0, 6 << 20}, {6 << 20, 6 << 20}};
static const struct slot patches[2] = {{12 << 20, 512 << 10}, {(12 << 20) + (512 << 10), 512 << 10}};

static const char mark[FLASH_WORD] = "a whole file";

static bool is_marked(const struct slot *slot)
{
    char found[sizeof mark];
    bool is_same = board_flash_read(slot->start, found, sizeof found);
    for (size_t i = 0; is_same && i < sizeof mark; i++)
        is_same = found[i] == mark[i];
    return is_same;
}

/* The reader's callback. Its context is a slot. */
static int read_file(void *context, uint64_t offset, void *to, size_t length)
{
    const struct slot *slot = context;
    bool is_inside = offset + length <= slot->length - FLASH_SECTOR;
    return is_inside && board_flash_read(slot->start + FLASH_SECTOR + (uint32_t)offset, to, length) ? 0 : -1;
}

/* Writes the file that is arriving. The slot stays unmarked if that is damaged or does not fit. */
static bool receive(const struct slot *slot)
{
    plbf_checksum checksum;
    plbf_checksum_start(&checksum);
    board_flash_erase(slot->start);
    uint8_t page[256] = {0};
    size_t length;
    for (uint32_t offset = FLASH_SECTOR; offset < slot->length && (length = board_receive(page, sizeof page));
         offset += sizeof page) {
        plbf_checksum_update(&checksum, page, length);
        if (offset % FLASH_SECTOR == 0)
            board_flash_erase(slot->start + offset);
        board_flash_write(slot->start + offset, page, sizeof page);
    }
    if (plbf_checksum_finish(&checksum) != PLBF_OK)
        return false;
    board_flash_write(slot->start, mark, sizeof mark);
    return true;
}

/* ---- The blocklist ---- */

#define TEXT(literal) literal, sizeof literal - 1

enum { LISTS = 5 };

static const struct {
    const char *text;
    size_t length;
} list_names[LISTS] = {{TEXT("ads")}, {TEXT("trackers")}, {TEXT("gambling")}, {TEXT("scams")}, {TEXT("malware")}};

/* An image, perhaps with a patch. */
struct blocklist {
    plbf_reader reader;
    /* Null if there is none. */
    const struct slot *image, *patch;
    /* Zero for a file that was built without one. */
    uint64_t serial;
    /* The index of each of the lists in this image. */
    int indexes[LISTS];
};

static bool open_blocklist(struct blocklist *list, const struct slot *image, const struct slot *patch)
{
    list->image = image;
    list->patch = patch;
    if (!is_marked(image) || plbf_reader_open(&list->reader, read_file, (void *)image) < 0)
        return false;
    if (patch && (!is_marked(patch) || plbf_reader_apply_patch(&list->reader, read_file, (void *)patch) < 0))
        return false;
    for (int i = 0; i < LISTS; i++)
        if ((list->indexes[i] = plbf_reader_find_list(&list->reader, list_names[i].text, list_names[i].length)) < 0)
            return false;
    return plbf_reader_get_serial(&list->reader, &list->serial) >= 0 &&
           plbf_reader_get_kind(&list->reader) == PLBF_KIND_DOMAIN;
}

/* Of all that the marked slots can serve, opens that with the highest serial. A patch wins a tie. */
static void open_newest(struct blocklist *newest)
{
    struct blocklist found;
    newest->image = newest->patch = NULL;
    for (int image = 0; image < 2; image++)
        for (int patch = -1; patch < 2; patch++)
            if (open_blocklist(&found, &images[image], patch < 0 ? NULL : &patches[patch]) &&
                (!newest->image || found.serial >= newest->serial))
                *newest = found;
    board_print(TEXT("serving "));
    board_print_number(newest->image ? (uint32_t)newest->serial : 0);
    board_print(TEXT("\n"));
}

/* Writes the file that is arriving. The patch in use is unmarked if that is one of the same serial. */
static void update(struct blocklist *serving, const struct slot *slot)
{
    if (!receive(slot)) {
        board_print(TEXT("refused\n"));
        return;
    }
    struct blocklist fresh;
    if (serving->patch && open_blocklist(&fresh, serving->image, slot) && fresh.serial == serving->serial)
        board_flash_erase(serving->patch->start);
    open_newest(serving);
}

/* Prints a name that is blocked, and its lists. A resolver would answer an error with SERVFAIL. */
static void answer(struct blocklist *list, const char *name, size_t length)
{
    uint64_t lists;
    int status = plbf_reader_lists_of_name(&list->reader, name, length, &lists);
    if (status < 0)
        board_print(TEXT("a lookup failed\n"));
    if (status <= 0)
        return;
    board_print(name, length);
    const char *separator = "\t";
    for (int i = 0; i < LISTS; i++) {
        if (lists >> list->indexes[i] & 1) {
            board_print(separator, 1);
            board_print(list_names[i].text, list_names[i].length);
            separator = ",";
        }
    }
    board_print(TEXT("\n"));
}

bool serve(void)
{
    struct blocklist serving;
    open_newest(&serving);
    const char *name;
    size_t length;
    for (int event; (event = board_next_event(&name, &length)) != EVENT_END;) {
        if (event == EVENT_QUERY && !serving.image)
            return false;
        if (event == EVENT_QUERY)
            answer(&serving, name, length);
        else
            update(&serving, event == EVENT_IMAGE ? &images[serving.image == images] : &patches[serving.patch == patches]);
    }
    return true;
}
