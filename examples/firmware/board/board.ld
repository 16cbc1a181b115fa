/* QEMU's MPS2 boards. QEMU loads every section where it runs, and zeroes the rest of the memory. */
ENTRY(reset)

SECTIONS
{
  . = 0;
  .text : { KEEP(*(.vectors)) *(.text .text.*) }
  /* Apart, so that the programs' sizes can leave them out. */
  .board : { *board.o(.rodata .rodata.*) }
  .rodata : { *(.rodata .rodata.*) }
  . = 0x20000000;
  .data : { *(.data .data.*) }
  .bss (NOLOAD) : { *(.bss .bss.*) }
  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .eh_frame) }
}

stack_top = 0x20400000;
