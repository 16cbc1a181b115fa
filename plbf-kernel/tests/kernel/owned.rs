//! The filter that owns its bytes.
#![cfg(feature = "std")]

use std::io::{ErrorKind, Read, repeat};
use std::path::{Path, PathBuf};
use std::{fs, thread};

use crate::common::goldens;
use plbf_kernel::raw::Header;
use plbf_kernel::{Filter, LoadError, OpenError, OwnedFilter, PatchError};

const IMAGE: &[u8] = include_bytes!("../golden/v1/domains.plbf");

fn file(name: &str, content: &[u8]) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("owned-{name}"));
    fs::write(&path, content).unwrap();
    path
}

#[test]
fn each_way_to_load_gives_aligned_bytes_and_the_borrowed_filters_answers() {
    for golden in goldens() {
        let borrowed = Filter::open(golden.image).unwrap();
        let keys: Vec<&str> = golden.queries().iter().map(|query| query.key).collect();
        let mut expected = vec![0; keys.len().div_ceil(64)];
        borrowed.contains_batch(&keys, &mut expected).unwrap();
        for owned in [
            OwnedFilter::from_bytes(golden.image).unwrap(),
            OwnedFilter::from_reader(golden.image.chain(repeat(0))).unwrap(),
            OwnedFilter::load(file("golden", golden.image)).unwrap(),
        ] {
            assert_eq!(owned.as_bytes(), golden.image);
            assert_eq!(owned.as_bytes().as_ptr().addr() % 64, 0);
            assert_eq!(owned.info(), borrowed.info());
            let mut hits = vec![0; expected.len()];
            owned.contains_batch(&keys, &mut hits).unwrap();
            assert_eq!(hits, expected, "{}", golden.name);
        }
    }
}

#[test]
fn a_clone_outlives_the_original_and_the_file_on_another_thread() {
    let path = file("overwritten", IMAGE);
    let original = OwnedFilter::load(&path).unwrap();
    let clone = original.clone();
    assert_eq!(clone.as_bytes().as_ptr(), original.as_bytes().as_ptr());
    drop(original);
    fs::write(&path, b"").unwrap();
    let worker = thread::spawn(move || clone.contains("listed.example"));
    assert!(worker.join().unwrap());
}

#[test]
fn a_damaged_length_is_a_truncation_and_reserves_nothing() {
    let mut bytes = IMAGE.to_vec();
    bytemuck::from_bytes_mut::<Header>(&mut bytes[..size_of::<Header>()]).length = u64::MAX.into();
    let expected = Filter::open(&bytes).unwrap_err();
    let error = OwnedFilter::load(file("long", &bytes)).unwrap_err();
    assert!(matches!(error, LoadError::Image { cause, .. } if cause == expected));
}

#[test]
fn an_endless_stream_that_is_no_image_is_refused() {
    let error = OwnedFilter::from_reader(repeat(b'x')).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert_eq!(error.downcast().ok(), Some(OpenError::NotAnImage));
}

#[test]
fn errors_name_the_file_and_leave_the_filter_serving() {
    let filter = OwnedFilter::from_bytes(IMAGE).unwrap();
    let path = file("not-a-patch", IMAGE);
    let error = filter.with_patch_file(&path).unwrap_err();
    let expected = format!("{}: {}", path.display(), PatchError::IsAnImage);
    assert_eq!(error.to_string(), expected);
    let error = filter.with_patch_file("missing").unwrap_err();
    assert!(matches!(error, LoadError::Io { cause, .. } if cause.kind() == ErrorKind::NotFound));
    assert_eq!(
        filter.with_patch(b"<html>").unwrap_err(),
        PatchError::NotAPatch
    );
    assert!(filter.contains("listed.example") && filter.patch_bytes().is_none());
}
