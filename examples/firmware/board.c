#include "board.h"

/* From the linker scripts. */
extern char image_0_start[], image_0_end[], image_1_start[], image_1_end[], confirming_0_start[], confirming_0_end[],
    confirming_1_start[], confirming_1_end[], patch_0_start[], patch_0_end[], patch_1_start[], patch_1_end[],
    queries_start[], queries_end[], stack_top[];

const struct partition partitions[FILES][SLOTS] = {
    [FILE_IMAGE] = {{image_0_start, image_0_end}, {image_1_start, image_1_end}},
    [FILE_CONFIRMING] = {{confirming_0_start, confirming_0_end}, {confirming_1_start, confirming_1_end}},
    [FILE_PATCH] = {{patch_0_start, patch_0_end}, {patch_1_start, patch_1_end}},
};

void write_byte(struct partition partition, size_t offset, uint8_t byte)
{
    if (offset < (uintptr_t)partition.end - (uintptr_t)partition.start)
        partition.start[offset] = (char)byte;
}

/* What is left of the queries' partition. */
static const char *unread;

/* Steps over `word`, if it comes next. */
static bool take(const char *word)
{
    const char *place = unread;
    for (; *word; word++)
        if (*place++ != *word)
            return false;
    unread = place;
    return true;
}

/* Also steps over the byte after the number. */
static size_t take_number(void)
{
    size_t number = 0;
    for (char digit; (digit = *unread++) >= '0';)
        number = 10 * number + (size_t)(digit - '0');
    return number;
}

bool next_event(struct event *event)
{
    const char *end = unread;
    while (end != queries_end && *end && *end != '\n')
        end++;
    if (end == queries_end || !*end)
        return false;
    *event = (struct event){.kind = EVENT_QUERY, .name = unread, .length = (size_t)(end - unread)};
    if (take("!swap\n")) {
        event->kind = EVENT_SWAP;
    } else if (take("!restart\n")) {
        event->kind = EVENT_RESTART;
    } else if (take("!write ")) {
        event->kind = EVENT_WRITE;
        event->file = take("confirming ") ? FILE_CONFIRMING : take("patch ") ? FILE_PATCH : FILE_IMAGE;
        take("image ");
        event->offset = take_number();
        event->byte = (uint8_t)take_number();
    }
    unread = end + 1;
    return true;
}

/* Arm semihosting: a breakpoint that asks the host for a service. */
enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_EXIT_EXTENDED = 0x20 };
enum { MODE_WRITE = 4, APPLICATION_EXIT = 0x20026 };

static uintptr_t console;

static uintptr_t ask_host(uintptr_t service, uintptr_t first, uintptr_t second, uintptr_t third)
{
    const uintptr_t arguments[] = {first, second, third};
    register uintptr_t r0 __asm__("r0") = service;
    register const uintptr_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

void print_bytes(const char *bytes, size_t length)
{
    ask_host(SYS_WRITE, console, (uintptr_t)bytes, length);
}

void print(const char *text)
{
    size_t length = 0;
    while (text[length])
        length++;
    print_bytes(text, length);
}

void print_count(const char *label, uint32_t count)
{
    char digits[10], *end = digits + sizeof digits, *start = end;
    do
        *--start = (char)('0' + count % 10);
    while (count /= 10);
    print(label);
    print_bytes(start, (size_t)(end - start));
}

void reset(void)
{
    /* Turn on the FPU, which code for a hard-float target may use at any time. */
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    unread = queries_start;
    console = ask_host(SYS_OPEN, (uintptr_t)":tt", MODE_WRITE, 3);
    ask_host(SYS_EXIT_EXTENDED, APPLICATION_EXIT, !serve(), 0);
}

__attribute__((section(".vectors"), used)) static const struct {
    const void *stack;
    void (*reset)(void);
} vectors = {stack_top, reset};
