/* The board, for main.c: the partitions of memory.x, the events, and the host's console. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SLOTS = 2 };

enum file { FILE_IMAGE, FILE_CONFIRMING, FILE_PATCH, FILES };

struct partition {
    char *start, *end;
};

/* Each kind of file has two slots. An update is written to the one that is idle. */
extern const struct partition partitions[FILES][SLOTS];

/* Changes one byte of a partition, if it has that many. This board's flash is written as RAM is. */
void write_byte(struct partition partition, size_t offset, uint8_t byte);

/* What happens to the device: a line of the queries' partition, as src/event.rs describes them. */
struct event {
    enum { EVENT_QUERY, EVENT_WRITE, EVENT_SWAP, EVENT_RESTART } kind;
    /* Of a query. A newline follows the name. */
    const char *name;
    size_t length;
    /* Of a write. */
    enum file file;
    size_t offset;
    uint8_t byte;
};

/* False after the last one. */
bool next_event(struct event *event);

void print_bytes(const char *bytes, size_t length);
void print(const char *text);
void print_count(const char *label, uint32_t count);

/* The program, which the board starts. False is a failure. */
bool serve(void);

#endif
