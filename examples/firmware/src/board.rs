//! Start-up, the flash partitions of memory.x, and the host's console.

use core::panic::PanicInfo;
use core::slice;

use semihosting::io::{self, Write};
use semihosting::process;

unsafe extern "C" {
    static image_start: u8;
    static image_end: u8;
    static queries_start: u8;
    static queries_end: u8;

    /// Defined nowhere, so the link fails if any path to a panic is left in the program.
    safe fn a_panic_path_is_linked_in() -> !;
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    a_panic_path_is_linked_in()
}

#[cfg_attr(target_arch = "arm", cortex_m_rt::entry)]
// On RISC-V the program is only linked, so nothing sets up a stack.
#[cfg_attr(target_arch = "riscv32", unsafe(export_name = "reset"))]
fn start() -> ! {
    // SAFETY: memory.x puts each pair of symbols around a partition, which nothing writes to.
    let (image, queries) = unsafe {
        (
            partition(&raw const image_start, &raw const image_end),
            partition(&raw const queries_start, &raw const queries_end),
        )
    };
    let Err(message) = crate::query(image, queries) else {
        process::exit(0)
    };
    if let Ok(mut console) = io::stderr() {
        let _ = console.write(message.as_bytes());
    }
    process::exit(1)
}

/// # Safety
///
/// The memory from `start` to `end` must be readable, and never change.
unsafe fn partition(start: *const u8, end: *const u8) -> &'static [u8] {
    // SAFETY: the caller vouches for the memory.
    unsafe { slice::from_raw_parts(start, end.addr() - start.addr()) }
}

/// Prints a line on the host's stdout.
pub fn print_line(line: &[u8]) -> Option<()> {
    let mut console = io::stdout().ok()?;
    (console.write(line).ok()? + console.write(b"\n").ok()? == line.len() + 1).then_some(())
}
