//! Opening an image and looking keys up allocate nothing, and the handle can be shared.
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use plbf_kernel::{Backend, Filter};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller owes this allocator what it owes the system's.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn opening_and_lookups_allocate_nothing() {
    for golden in common::goldens() {
        let keys: Vec<&str> = golden.queries().iter().map(|query| query.key).collect();
        let before = ALLOCATIONS.get();
        assert!(before > 0);
        for &backend in Backend::ALL {
            let Some(filter) = Filter::open(golden.image).unwrap().with_backend(backend) else {
                continue;
            };
            assert!(filter.contains(keys[0]));
            assert!(filter.contains_batch(&keys, &mut [0; 16]).unwrap() > 0);
            assert!(filter.prefetch(&keys[..32]).unwrap().resolve() > 0);
        }
        assert_eq!(ALLOCATIONS.get(), before);
    }
}

#[test]
fn a_filter_can_be_shared_and_sent() {
    let filter = Filter::open(common::goldens()[0].image).unwrap();
    let sent = filter.clone();
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(filter.contains("listed.example")));
        scope.spawn(move || assert!(sent.contains("listed.example")));
    });
}

#[test]
#[cfg(feature = "patch")]
fn patches_and_lists_allocate_nothing() {
    for golden in common::patched::PATCHED {
        let (keys, before) = (golden.keys(), ALLOCATIONS.get());
        let filter = Filter::open(golden.image)
            .unwrap()
            .with_patch(golden.patch)
            .unwrap();
        assert!(
            filter
                .lists_of_batch(&keys[..100], &mut [Default::default(); 100])
                .unwrap()
                > 0
        );
        assert_eq!(ALLOCATIONS.get(), before);
    }
}
