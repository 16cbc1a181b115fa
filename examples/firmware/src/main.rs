//! A DNS filter for a microcontroller, with no allocator and no panic path.
//!
//! It drops the names that an image in the chip's flash lists. An update, which is a new image or a
//! small patch, is written to an idle slot, and serves only once it is whole and sound.
//!
//! Where the chip's flash has no room for a strict image, a smaller one can lie there, and its hits
//! are then confirmed by a strict one in external memory.
#![no_std]
#![no_main]

mod blocklist;

use board::{Event, Result};
use plbf_kernel::Verdict;

use blocklist::Blocklist;

/// Of the names looked up, each hit is confirmed, unless a confirming image clears it as a false
/// positive.
#[derive(Default)]
struct Counts {
    screened: u32,
    confirmed: u32,
    cleared: u32,
}

fn serve() -> Result<()> {
    let power_up = || Blocklist::newest(None).ok_or("no slot holds a sound image\n");
    let mut serving = power_up()?;
    let mut counts = Counts::default();
    for line in board::queries() {
        match Event::parse(line) {
            // SAFETY: only `serving` borrows from any slot, and not from an idle one.
            Event::Write { file, offset, byte } => unsafe {
                file.write(serving.idle_slot(file), offset, byte)
            },
            Event::Swap => {
                let fresh = Blocklist::newest(Some(&serving));
                board::print(&[fresh.as_ref().map_or(b"kept\n", |_| b"swapped\n")])?;
                serving = fresh.unwrap_or(serving);
            }
            Event::Restart => serving = power_up()?,
            Event::Query(name) => {
                let verdict = serving.verdict(name);
                counts.screened += 1;
                counts.confirmed += u32::from(verdict == Verdict::Confirmed);
                counts.cleared += u32::from(verdict == Verdict::Cleared);
                let action: &[u8] = match verdict {
                    Verdict::Confirmed => b"drop ",
                    Verdict::Passed | Verdict::Cleared => b"forward ",
                };
                board::print(&[action, name, b"\n"])?;
            }
        }
    }
    board::print_count(b"screened ", counts.screened)?;
    board::print_count(b" confirmed ", counts.confirmed)?;
    board::print_count(b" cleared ", counts.cleared)?;
    board::print(&[b"\n"])
}

#[cfg_attr(target_arch = "arm", cortex_m_rt::entry)]
// On RISC-V the program is only linked, so nothing sets up a stack.
#[cfg_attr(target_arch = "riscv32", unsafe(export_name = "reset"))]
fn start() -> ! {
    board::exit(serve())
}
