//! A lack of memory while an array is filled is an error, and not an abort.
#![allow(unsafe_code)]

use std::alloc::{self, GlobalAlloc, System};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use plbf_solver::kernel::Layout;
use plbf_solver::{BuildError, Options, ScoredBuilder, Target};

/// Smaller requests are always met.
const LARGE: usize = 100_000;

/// How many large requests are met before one is refused.
static LEFT: AtomicIsize = AtomicIsize::new(-1);

struct Stingy;

// SAFETY: each call is refused with a null pointer, or passed on to the system's allocator.
unsafe impl GlobalAlloc for Stingy {
    unsafe fn alloc(&self, request: alloc::Layout) -> *mut u8 {
        match request.size() >= LARGE && LEFT.fetch_sub(1, Relaxed) == 0 {
            true => std::ptr::null_mut(),
            // SAFETY: the request is as valid for the system's allocator as for this one.
            false => unsafe { System.alloc(request) },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, request: alloc::Layout) {
        // SAFETY: every block came from the system's allocator.
        unsafe { System.dealloc(block, request) }
    }
}

#[global_allocator]
static ALLOCATOR: Stingy = Stingy;

#[test]
fn each_large_allocation_of_a_ribbon_may_fail() {
    let build = |allowed: isize| {
        let options = Options::new(Target::Rate(1e-9)).layout(Layout::Ribbon);
        let mut builder = ScoredBuilder::new(options).unwrap();
        (0..28_000_u64).for_each(|key| builder.add_key(key, 0.0).unwrap());
        let mut stage = "";
        let outcome = builder.build_with_progress(|progress| {
            if std::mem::replace(&mut stage, progress.stage) != progress.stage {
                LEFT.store(if stage == "filling" { allowed } else { -1 }, Relaxed);
            }
        });
        LEFT.store(-1, Relaxed);
        outcome
    };
    let is_refused =
        |&allowed: &isize| matches!(build(allowed), Err(BuildError::OutOfMemory { .. }));
    let refusals = (0..).take_while(is_refused).count();
    assert!(refusals > 10, "{refusals}");
    assert!(build(-1).is_ok());
}
