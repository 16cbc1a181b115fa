//! What C is told of an image's lists, version and model.

use std::ffi::{c_char, c_int};
use std::slice;

use plbf_capi::*;
use plbf_solver::{ListBuilder, Options, ScoredBuilder, Target};

use crate::opened;

fn identity(filter: &FilterStorage) -> Identity {
    let mut identity = Identity::default();
    assert_eq!(unsafe { plbf_get_identity(filter, &mut identity) }, PLBF_OK);
    identity
}

fn text<'a>(start: *const c_char, length: usize) -> &'a [u8] {
    unsafe { slice::from_raw_parts(start.cast(), length) }
}

fn find_list(filter: &FilterStorage, name: &str) -> c_int {
    unsafe { plbf_find_list(filter, name.as_ptr().cast(), name.len()) }
}

fn check_model(filter: &FilterStorage, model_id: &str) -> c_int {
    unsafe { plbf_check_model(filter, model_id.as_ptr().cast(), model_id.len()) }
}

#[test]
fn an_image_gives_its_name_serial_digest_and_lists() {
    let options = Options::new(Target::Rate(1e-6)).name("nightly");
    let mut builder = ListBuilder::new(options.serial(u64::MAX)).unwrap();
    let names = ["ads", "ads-extra"];
    for (index, name) in names.into_iter().enumerate() {
        builder.list(name).unwrap();
        for key in 0..=index as u64 {
            builder.add_key(key).unwrap();
        }
    }
    let image = builder.build().unwrap();
    let (kernel, filter) = (image.filter(), opened(image.as_bytes()));

    let found = identity(&filter);
    assert_eq!(text(found.name, found.name_length), b"nightly");
    assert_eq!(
        (found.has_serial, found.serial, found.lists),
        (true, u64::MAX, 2)
    );
    assert!(found.has_list_digest);
    assert_eq!(found.list_digest, kernel.info().list_digest.unwrap().0);

    let mut list = List::default();
    for (index, expected) in kernel.lists().enumerate() {
        assert_eq!(unsafe { plbf_get_list(&filter, index, &mut list) }, PLBF_OK);
        assert_eq!(text(list.name, list.name_length), names[index].as_bytes());
        assert_eq!(
            (list.keys, list.digest),
            (index as u64 + 1, expected.digest.0)
        );
        assert_eq!(find_list(&filter, names[index]), index as c_int);
    }
    let missing = [
        unsafe { plbf_get_list(&filter, 2, &mut list) },
        find_list(&filter, "ad"),
        find_list(&filter, ""),
    ];
    assert_eq!(missing, [PLBF_ERROR_NO_SUCH_LIST; _]);
    assert_eq!(check_model(&filter, ""), PLBF_OK);
    assert_eq!(check_model(&filter, "forest-2"), PLBF_ERROR_OTHER_MODEL);
}

#[test]
fn only_the_model_that_scored_the_keys_passes() {
    let options = Options::new(Target::Rate(0.01)).model_id("forest-2");
    let mut builder = ScoredBuilder::new(options.model_bytes(12)).unwrap();
    for key in 0..2000_u64 {
        builder.add_key(key, 1.0).unwrap();
        builder.add_non_key(!key, 0.0).unwrap();
    }
    let image = builder.build().unwrap();
    let filter = opened(image.as_bytes());

    let found = identity(&filter);
    assert_eq!(text(found.model_id, found.model_id_length), b"forest-2");
    assert_eq!(
        (
            found.model_bytes,
            found.has_serial,
            found.name_length,
            found.lists
        ),
        (12, false, 0, 0)
    );
    assert_eq!(check_model(&filter, "forest-2"), PLBF_OK);
    for other in ["forest-3", "forest", ""] {
        assert_eq!(check_model(&filter, other), PLBF_ERROR_OTHER_MODEL);
    }
}
