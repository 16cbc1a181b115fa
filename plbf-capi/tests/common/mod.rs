//! What the tests share.

use plbf_capi::{FilterStorage, PLBF_OK, plbf_open};

/// A filter, which the caller must not use once the image is gone.
pub fn opened(image: &[u8]) -> FilterStorage {
    let mut filter = FilterStorage::default();
    let status = unsafe { plbf_open(&mut filter, image.as_ptr().cast(), image.len(), 0) };
    assert_eq!(status, PLBF_OK);
    filter
}
