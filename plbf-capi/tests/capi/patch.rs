//! Laying patches over a filter, and what each bad one gives.

use std::ffi::c_int;
use std::mem::offset_of;
use std::ptr::null;

use plbf_capi::*;
use plbf_kernel::raw::Header;
use plbf_solver::{Image, ListBuilder, Options, Target};

use crate::opened;

/// The list with this serial holds that number, and some that never change.
fn list(options: Options, serial: u64) -> ListBuilder {
    let mut builder = ListBuilder::new(options.serial(serial)).unwrap();
    for key in (100..200).chain([serial]) {
        builder.add_key(key).unwrap();
    }
    builder
}

fn image(seed: u64) -> Image {
    let options = Options::new(Target::Rate(1e-9)).seed(seed);
    list(options.indexed(true), 1).build().unwrap()
}

fn patch(image: &Image, serial: u64) -> Vec<u8> {
    let (base, index) = (image.filter(), image.index().unwrap());
    let today = list(index.options(&base).unwrap(), serial);
    today.build_patch(&base, index).unwrap().into_bytes()
}

fn apply(filter: &mut FilterStorage, patch: &[u8]) -> c_int {
    unsafe { plbf_apply_patch(filter, patch.as_ptr().cast(), patch.len()) }
}

fn assert_serves(filter: &FilterStorage, serial: u64) {
    let mut identity = Identity::default();
    assert_eq!(unsafe { plbf_get_identity(filter, &mut identity) }, PLBF_OK);
    assert_eq!(
        (identity.serial, identity.patch_bytes != 0),
        (serial, serial > 1)
    );
    for key in 0..200 {
        let found = unsafe { plbf_contains_u64(filter, key, null()) };
        assert_eq!(found, c_int::from(key == serial || key >= 100), "{key}");
    }
}

#[test]
fn a_patch_replaces_the_last_one_and_leaves_a_copy_alone() {
    let image = image(0);
    let (second, mut third) = (patch(&image, 2), patch(&image, 3));
    // The rest of a slot in flash.
    third.extend([0xff; 100]);
    let mut filter = opened(image.as_bytes());
    let copy = filter;
    assert_eq!(apply(&mut filter, &second), PLBF_OK);
    assert_serves(&filter, 2);
    assert_eq!(apply(&mut filter, &third), PLBF_OK);
    assert_serves(&filter, 3);
    assert_serves(&copy, 1);
}

#[test]
fn a_bad_patch_is_named_and_what_was_serving_goes_on() {
    let (other, image) = (image(1), image(0));
    let (serving, next) = (patch(&image, 2), patch(&image, 3));
    let mut filter = opened(image.as_bytes());
    assert_eq!(apply(&mut filter, &serving), PLBF_OK);

    let changed = |offset: usize| {
        let mut bytes = next.clone();
        bytes[offset] ^= 0x80;
        bytes
    };
    let faults = [
        (b"<html>".to_vec(), PLBF_ERROR_NOT_A_PATCH),
        (image.as_bytes().to_vec(), PLBF_ERROR_IS_AN_IMAGE),
        (patch(&other, 3), PLBF_ERROR_OTHER_BASE),
        (
            changed(offset_of!(Header, version)),
            PLBF_ERROR_PATCH_TOO_NEW,
        ),
        (changed(next.len() - 1), PLBF_ERROR_PATCH_CORRUPT),
    ];
    let cuts = (0..next.len()).map(|length| (next[..length].to_vec(), PLBF_ERROR_PATCH_TRUNCATED));
    for (bytes, code) in cuts.chain(faults) {
        assert_eq!(apply(&mut filter, &bytes), code, "{} bytes", bytes.len());
        assert_serves(&filter, 2);
    }

    let status = unsafe { plbf_open(&mut filter, next.as_ptr().cast(), next.len(), 0) };
    assert_eq!(status, PLBF_ERROR_IS_A_PATCH);
    assert_serves(&filter, 2);
    assert_eq!(
        apply(&mut FilterStorage::default(), &next),
        PLBF_ERROR_NOT_OPEN
    );
}
