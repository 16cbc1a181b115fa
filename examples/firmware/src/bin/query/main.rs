//! `plbf query` on a microcontroller: prints the queries that the first slot's image matches, with
//! the first slot's patch if that fits it. It asks in every way, so it is the program that `run`
//! measures and checks answers with.
#![no_std]
#![no_main]

mod lookups;

use board::{File, Slot};
use heapless::Vec;
use plbf_kernel::KeyKind;

use lookups::*;

const BATCH: usize = 8;

#[cfg_attr(target_arch = "arm", cortex_m_rt::entry)]
#[cfg_attr(target_arch = "riscv32", unsafe(export_name = "reset"))]
fn start() -> ! {
    board::exit(query(File::Image.read(Slot::First)))
}

fn query(image: &'static [u8]) -> board::Result<()> {
    let mut filter = kernel_open(image).or(Err("the partition holds no sound image\n"))?;
    kernel_apply_patch(&mut filter, File::Patch.read(Slot::First));
    let mut lines = board::queries();
    loop {
        let mut batch = Vec::<&[u8], BATCH>::new();
        for line in lines.by_ref().take(BATCH) {
            let _ = batch.push(line);
        }
        if batch.is_empty() {
            return Ok(());
        }
        let hits = kernel_contains_batch(&filter, &batch).ok_or("the batch was refused\n")?;
        for (index, line) in batch.iter().enumerate() {
            let hit = hits >> index & 1 != 0;
            if kernel_contains_bytes(&filter, line) != hit {
                return Err("a single lookup disagrees with the batch\n");
            }
            if filter.kind() == KeyKind::Domain
                && kernel_contains_wire_name(&filter, &wire_form(line)) != Some(hit)
            {
                return Err("a wire name disagrees with its dotted form\n");
            }
            if hit {
                board::print(&[line, b"\n"])?;
            }
        }
    }
}

/// A name as a DNS query would carry it, in upper case. One that does not fit comes out malformed.
fn wire_form(name: &[u8]) -> Vec<u8, 255> {
    let mut wire = Vec::new();
    for label in name.split(|&byte| byte == b'.').chain([&[][..]]) {
        let _ = wire.push(label.len() as u8);
        let _ = wire.extend_from_slice(label);
    }
    wire.make_ascii_uppercase();
    wire
}
