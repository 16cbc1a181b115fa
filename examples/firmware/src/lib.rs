//! The board: its flash, its events, and the host's console.
#![no_std]

mod event;
mod flash;

pub use event::Event;
pub use flash::{File, Slot, queries};

use core::panic::PanicInfo;

use semihosting::io::{self, Write};
use semihosting::process;

/// A result whose error is a line for the console.
pub type Result<T> = core::result::Result<T, &'static str>;

unsafe extern "C" {
    /// Defined nowhere, so the link fails if any path to a panic is left in the program.
    safe fn a_panic_path_is_linked_in() -> !;
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    a_panic_path_is_linked_in()
}

/// Prints the pieces on the host's stdout.
pub fn print(pieces: &[&[u8]]) -> Result<()> {
    let mut console = io::stdout().or(Err("the console does not open\n"))?;
    let whole = |piece: &&[u8]| console.write(piece).is_ok_and(|len| len == piece.len());
    let printed = pieces.iter().all(whole);
    printed.then_some(()).ok_or("the console failed\n")
}

/// Prints a label and a number. `core::fmt` would bring a panic path.
pub fn print_count(label: &[u8], mut count: u32) -> Result<()> {
    let mut digits = [b'0'; 10];
    for digit in digits.iter_mut().rev() {
        *digit += (count % 10) as u8;
        count /= 10;
    }
    let mut digits = digits.as_slice();
    while let [b'0', rest @ ..] = digits
        && !rest.is_empty()
    {
        digits = rest;
    }
    print(&[label, digits])
}

/// Ends the program, with a message and a failure if the outcome is an error.
pub fn exit(outcome: Result<()>) -> ! {
    let Err(message) = outcome else {
        process::exit(0)
    };
    if let Ok(mut console) = io::stderr() {
        let _ = console.write(message.as_bytes());
    }
    process::exit(1)
}
