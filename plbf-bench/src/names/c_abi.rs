//! Bursts through the C ABI, as a packet loop makes them.
#![allow(unsafe_code, reason = "the C ABI takes pointers")]

use std::ptr;

use plbf_capi::{FilterStorage, plbf_contains_bytes_burst, plbf_contains_wire_name_burst};
use plbf_kernel::Filter;

use crate::speed::runs::{BURST_LEN, Run};

/// A dotted name as it lies in a question, with the type and class that follow it.
pub(super) fn question(name: &[u8]) -> Vec<u8> {
    let labels = name.split(|&byte| byte == b'.');
    let prefixed = labels.flat_map(|label| [&[label.len() as u8], label].concat());
    prefixed.chain([0, 0, 1, 0, 1]).collect()
}

/// How the names of a run are given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    Text,
    /// As a [`question`], whose length is not that of the name.
    Wire,
}

pub(super) fn run<'a>(filter: Filter<'static>, spelling: Spelling, names: &'a [&[u8]]) -> Run<'a> {
    let filter = FilterStorage::holding(filter);
    Run::new(names, &[], move |names, _| {
        let (mut starts, mut lengths) = ([ptr::null(); BURST_LEN], [0; BURST_LEN]);
        let burst = |names: &[&[u8]]| {
            for ((start, length), name) in starts.iter_mut().zip(&mut lengths).zip(names) {
                (*start, *length) = (name.as_ptr().cast(), name.len());
            }
            let (starts, lengths, count) = (starts.as_ptr(), lengths.as_ptr(), names.len());
            // SAFETY: the filter is open, and the arrays describe `count` live names.
            let hits = unsafe {
                if spelling == Spelling::Wire {
                    plbf_contains_wire_name_burst(
                        &filter,
                        starts,
                        lengths,
                        count,
                        ptr::null(),
                        &mut 0,
                        &mut 0,
                    )
                } else {
                    plbf_contains_bytes_burst(&filter, starts, lengths, count, ptr::null(), &mut 0)
                }
            };
            usize::try_from(hits).expect("the arguments are sound")
        };
        names.chunks(BURST_LEN).map(burst).sum()
    })
}
