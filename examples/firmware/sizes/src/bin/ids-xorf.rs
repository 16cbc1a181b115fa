//! The ids in a binary fuse filter, read in place.
#![no_std]
#![no_main]

use core::alloc::{GlobalAlloc, Layout};

use xorf::{BinaryFuse16Ref, Filter, FilterRef};

/// The crate needs an allocator to be named, though this program never calls it.
struct NoHeap;

#[global_allocator]
static HEAP: NoHeap = NoHeap;

// SAFETY: it gives out no memory.
unsafe impl GlobalAlloc for NoHeap {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[repr(C, align(2))]
struct Aligned<Bytes: ?Sized>(Bytes);

static DESCRIPTOR: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/xorf-descriptor"));
static FINGERPRINTS: &Aligned<[u8]> = &Aligned(*include_bytes!(concat!(env!("OUT_DIR"), "/xorf")));

fn main(network: board::Network) -> Option<()> {
    let filter = BinaryFuse16Ref::from_dma(DESCRIPTOR, &FINGERPRINTS.0);
    sizes::print_hashed_hits(network, |hash| filter.contains(&hash))
}

board::entry!(main);
