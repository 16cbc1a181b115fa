/* This calls no library, not even to divide, so that the programs' sizes count all that they need. */
#include "board.h"

/* ---- The host, through Arm semihosting ---- */

enum { SYS_OPEN = 0x01, SYS_CLOSE = 0x02, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT_EXTENDED = 0x20 };
enum { MODE_READ = 1, MODE_WRITE = 4, APPLICATION_EXIT = 0x20026 };

static uintptr_t console, events, download;

static uintptr_t ask_host(uintptr_t service, uintptr_t first, uintptr_t second, uintptr_t third)
{
    const uintptr_t arguments[] = {first, second, third};
    register uintptr_t r0 __asm__("r0") = service;
    register const uintptr_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static size_t length_of(const char *text)
{
    size_t length = 0;
    while (text[length])
        length++;
    return length;
}

void board_print(const char *text, size_t length)
{
    ask_host(SYS_WRITE, console, (uintptr_t)text, length);
}

static void print(const char *text)
{
    board_print(text, length_of(text));
}

void board_print_number(uint32_t number)
{
    static const uint32_t powers[] = {1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
    char digits[10];
    size_t count = 0;
    for (size_t place = 0; place < sizeof digits; place++) {
        for (digits[count] = '0'; number >= powers[place]; number -= powers[place])
            digits[count]++;
        count += count || digits[count] != '0' || powers[place] == 1;
    }
    board_print(digits, count);
}

void board_exit(bool success)
{
    for (;;)
        ask_host(SYS_EXIT_EXTENDED, APPLICATION_EXIT, !success, 0);
}

static void require(bool holds, const char *complaint)
{
    if (!holds) {
        print(complaint);
        board_exit(false);
    }
}

static uintptr_t open_file(const char *name, uintptr_t mode)
{
    uintptr_t file = ask_host(SYS_OPEN, (uintptr_t)name, mode, length_of(name));
    require(file != (uintptr_t)-1, "a file is missing\n");
    return file;
}

static size_t read_file(uintptr_t file, void *to, size_t room)
{
    return room - ask_host(SYS_READ, file, (uintptr_t)to, room);
}

/* ---- Power ---- */

extern char stack_top[];

static void power_up(void)
{
    board_exit(serve());
}

/* How many more erases and writes will be begun, or zero if there is no end to them. */
static uint32_t until_cut;

static bool power_fails(void)
{
    return until_cut && !--until_cut;
}

static void restart(void)
{
    __asm__ volatile("mov sp, %0; bx %1" : : "r"(stack_top), "r"(power_up) : "memory");
}

void reset(void)
{
#ifdef __ARM_FP
    /* Turn on the FPU, which code for a hard-float target may use at any time. */
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
#endif
    console = open_file(":tt", MODE_WRITE);
    events = open_file("events", MODE_READ);
    power_up();
}

__attribute__((section(".vectors"), used)) static const struct {
    const void *stack;
    void (*reset)(void);
} vectors = {stack_top, reset};

/* ---- Counting ---- */

/* The board's 25 MHz counter. With "-icount shift=0" QEMU runs 40 instructions to each tick. */
#define TICKS (*(volatile uint32_t *)0x40028018)

/* The ticks leave out the simulation of the flash and of the network. */
static struct {
    uint32_t queries, reads, bytes, ticks;
} counts;

/* ---- The flash ---- */

static uint8_t *const cells = (uint8_t *)0x21000000;
enum { ERASED, WRITTEN, TORN };
static uint8_t states[FLASH_BYTES / FLASH_WORD];

static bool copy_cells(uint32_t address, uint8_t *to, size_t length)
{
    if (address > FLASH_BYTES || length > FLASH_BYTES - address)
        return false;
    for (; length--; address++) {
        if (states[address / FLASH_WORD] == TORN) {
            print("fault ");
            board_print_number(address);
            print("\n");
            return false;
        }
        *to++ = states[address / FLASH_WORD] == ERASED ? 0xff : cells[address];
    }
    return true;
}

bool board_flash_read(uint32_t address, void *to, size_t length)
{
    counts.ticks += TICKS;
    counts.reads++;
    counts.bytes += length;
    bool is_read = copy_cells(address, to, length);
    counts.ticks -= TICKS;
    return is_read;
}

void board_flash_erase(uint32_t sector)
{
    require(sector % FLASH_SECTOR == 0 && sector < FLASH_BYTES, "that is no sector\n");
    bool is_cut = power_fails();
    for (uint32_t word = 0; word < FLASH_SECTOR / FLASH_WORD; word++)
        states[sector / FLASH_WORD + word] = is_cut ? TORN : ERASED;
    if (is_cut)
        restart();
}

void board_flash_write(uint32_t address, const void *from, size_t length)
{
    require((address | length) % FLASH_WORD == 0 && address + length <= FLASH_BYTES, "those are no words\n");
    size_t cut_at = power_fails() ? length / 2 : length;
    for (size_t done = 0; done < length; done++, address++) {
        uint8_t *state = &states[address / FLASH_WORD];
        require(address % FLASH_WORD || *state == ERASED, "a word is written twice\n");
        cells[address] = ((const uint8_t *)from)[done];
        *state = done == cut_at ? TORN : WRITTEN;
        if (done == cut_at)
            restart();
    }
}

/* ---- The network ---- */

static char line[1024];

/* False at the end of the events. */
static bool read_line(void)
{
    static char buffer[4096];
    static size_t next, end;
    for (size_t length = 0; length < sizeof line; length++) {
        if (next == end && (next = 0, end = read_file(events, buffer, sizeof buffer)) == 0)
            return false;
        if ((line[length] = buffer[next++]) == '\n') {
            line[length] = 0;
            return true;
        }
    }
    require(false, "a line is too long\n");
    return false;
}

/* The rest of the line, if it starts with `word`. */
static const char *after(const char *word)
{
    const char *rest = line;
    while (*word)
        if (*rest++ != *word++)
            return NULL;
    return rest;
}

static int start_download(const char *name, int event)
{
    if (download)
        ask_host(SYS_CLOSE, download, 0, 0);
    download = open_file(name, MODE_READ);
    return event;
}

static void print_count(const char *label, uint32_t *count, uint32_t unit)
{
    print(label);
    board_print_number(*count * unit);
    *count = 0;
}

static int take_event(const char **text, size_t *length)
{
    for (const char *rest; read_line();) {
        if ((rest = after("!image "))) {
            return start_download(rest, EVENT_IMAGE);
        } else if ((rest = after("!patch "))) {
            return start_download(rest, EVENT_PATCH);
        } else if ((rest = after("!cut "))) {
            for (until_cut = 0; *rest; rest++)
                until_cut = 10 * until_cut + (uint32_t)(*rest - '0');
        } else if (after("!count")) {
            print_count("count ", &counts.queries, 1);
            print_count(" ", &counts.reads, 1);
            print_count(" ", &counts.bytes, 1);
            print_count(" ", &counts.ticks, 40);
            print("\n");
        } else {
            counts.queries++;
            *text = line;
            *length = length_of(line);
            return EVENT_QUERY;
        }
    }
    return EVENT_END;
}

int board_next_event(const char **text, size_t *length)
{
    counts.ticks += TICKS;
    int event = take_event(text, length);
    counts.ticks -= TICKS;
    return event;
}

size_t board_receive(void *to, size_t room)
{
    return read_file(download, to, room);
}
