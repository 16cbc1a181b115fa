//! The C interface, called as a C program calls it.
#![allow(
    unsafe_code,
    clippy::undocumented_unsafe_blocks,
    reason = "the tests call as C does, with pointers to live values"
)]

mod errors;
mod header;
mod identity;
mod lookups;
mod message;
mod pair;
mod patch;
mod reader;
mod reason;
mod tables;
mod url;

use plbf_capi::{FilterStorage, PLBF_OK, plbf_open};

/// A filter, which the caller must not use once the image is gone.
fn opened(image: &[u8]) -> FilterStorage {
    let mut filter = FilterStorage::default();
    let status = unsafe { plbf_open(&mut filter, image.as_ptr().cast(), image.len(), 0) };
    assert_eq!(status, PLBF_OK);
    filter
}
