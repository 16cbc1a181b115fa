/*
 * A simulated board for QEMU's MPS2: a Cortex-M, an SPI flash with ECC, a network and a console.
 *
 * The lines of the host's file "events" say what happens to it:
 *
 *     !image FILE   An image starts to arrive.
 *     !patch FILE   A patch starts to arrive.
 *     !cut N        The power will fail in the Nth erase or write from now, or never if N is 0.
 *     !count        Prints the queries since the last count, and their reads, bytes and instructions.
 *
 * Any other line is a query. A power cut tears the words that were being changed, and the program
 * starts again. A read of a torn word fails, and prints "fault" and the address.
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A sector is erased as a whole. A word has one ECC code, and so is written once between erases. */
enum { FLASH_BYTES = 16 << 20, FLASH_SECTOR = 4096, FLASH_WORD = 16 };

/* False if the bytes lie past the end of the flash, or in a torn word. */
bool board_flash_read(uint32_t address, void *to, size_t length);
void board_flash_erase(uint32_t sector);
/* Takes whole words. */
void board_flash_write(uint32_t address, const void *from, size_t length);

enum { EVENT_END, EVENT_QUERY, EVENT_IMAGE, EVENT_PATCH };

/* Gives an EVENT_. The text of a query lasts until the next call. */
int board_next_event(const char **text, size_t *length);
/* The next bytes of the file that is arriving: fewer than `room` only at its end. */
size_t board_receive(void *to, size_t room);

void board_print(const char *text, size_t length);
void board_print_number(uint32_t number);
void board_exit(bool success) __attribute__((noreturn));

/* The program, which the board starts at each power-up. False is a failure. */
bool serve(void);

#endif
