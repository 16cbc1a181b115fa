/*
 * The same job in C, on the static library, with no libc and no allocator: opens the image in one
 * flash partition, and prints those lines of another that may be in the set.
 */
#include <plbf.h>

/* From the linker scripts. */
extern const char image_start[], image_end[], queries_start[], queries_end[], stack_top[];

/* Arm semihosting: a breakpoint that asks the host for a service. */
enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_EXIT_EXTENDED = 0x20 };
enum { MODE_WRITE = 4, APPLICATION_EXIT = 0x20026 };

static uintptr_t ask_host(uintptr_t service, uintptr_t first, uintptr_t second, uintptr_t third)
{
    const uintptr_t arguments[] = {first, second, third};
    register uintptr_t r0 __asm__("r0") = service;
    register const uintptr_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static int query(void)
{
    static plbf_filter filter;
    int status = plbf_open(&filter, image_start, (uintptr_t)image_end - (uintptr_t)image_start, 0);
    uintptr_t console = ask_host(SYS_OPEN, (uintptr_t)":tt", MODE_WRITE, 3);

    const char *line = queries_start;
    for (const char *end = line; status >= 0 && end != queries_end && *end; end++) {
        if (*end != '\n')
            continue;
        size_t length = (size_t)(end - line);
        status = plbf_contains_bytes(&filter, line, length, NULL);
        if (status == 1)
            ask_host(SYS_WRITE, console, (uintptr_t)line, length + 1);
        line = end + 1;
    }
    return status;
}

void reset(void)
{
    /* Turn on the FPU, which code for a hard-float target may use at any time. */
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    ask_host(SYS_EXIT_EXTENDED, APPLICATION_EXIT, query() < 0, 0);
}

__attribute__((section(".vectors"), used)) static const struct {
    const void *stack;
    void (*reset)(void);
} vectors = {stack_top, reset};
