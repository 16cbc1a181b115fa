//! What cannot be patched, and what cannot be laid over an image, each with its own error.

use crate::common::Ask;
use plbf_solver::kernel::{Filter, OpenError, PatchError};
use plbf_solver::{BuildError, Index, IndexError, ListBuilder, ScoredBuilder};

use super::patch_of;
use crate::common::{list, list_builder, rate};

#[test]
fn a_wrong_patch_leaves_the_filter_as_it_was() {
    let [image, other] = ["a", "b"].map(|key| list(rate(1e-6).indexed(true), &[key], &[]));
    let (good, foreign) = (patch_of(&image, &["c"]), patch_of(&other, &["d"]));
    let mut filter = image.as_filter().with_patch(good.as_bytes()).unwrap();
    let mut refusal = |bytes: &'static [u8]| filter.apply_patch(bytes).unwrap_err();
    let leak = |bytes: &[u8]| &*bytes.to_vec().leak();

    assert!(matches!(
        refusal(leak(foreign.as_bytes())),
        PatchError::OtherBase { .. }
    ));
    assert_eq!(refusal(leak(image.as_bytes())), PatchError::IsAnImage);
    assert_eq!(refusal(b"<html>"), PatchError::NotAPatch);
    for length in 0..good.as_bytes().len() {
        let error = refusal(leak(&good.as_bytes()[..length]));
        assert!(matches!(
            error,
            PatchError::Damaged(OpenError::Truncated { .. })
        ));
        assert!(error.to_string().starts_with("truncated patch"));
        let mut damaged = good.as_bytes().to_vec();
        damaged[length] ^= 4;
        let error = refusal(leak(&damaged));
        assert!(length < 32 || matches!(error, PatchError::Damaged(OpenError::Checksum { .. })));
    }
    assert!(filter.has("c") && !filter.has("a") && !filter.has("d"));
    assert_eq!(
        Filter::open(good.as_bytes()).unwrap_err(),
        OpenError::IsAPatch
    );
}

#[test]
fn an_index_is_read_back_whole_or_refused() {
    let image = list(rate(0.01).indexed(true), &["a", "b"], &[]);
    let bytes = image.index().unwrap().to_bytes();
    assert_eq!(
        Index::from_bytes(&bytes).as_ref(),
        Ok(image.index().unwrap())
    );
    assert_eq!(
        Index::from_bytes(image.as_bytes()),
        Err(IndexError::NotAnIndex)
    );
    for length in 8..bytes.len() {
        assert_eq!(
            Index::from_bytes(&bytes[..length]),
            Err(IndexError::Damaged)
        );
        let mut damaged = bytes.clone();
        damaged[length] ^= 1;
        assert_eq!(Index::from_bytes(&damaged), Err(IndexError::Damaged));
    }
    assert!(list(rate(0.01), &["a"], &[]).index().is_none());
}

#[test]
fn a_builder_that_does_not_fit_the_base_is_refused() {
    let [image, other] =
        ["a", "b"].map(|key| list(rate(0.01).indexed(true).serial(5), &[key], &[]));
    let (base, index) = (image.as_filter(), image.index().unwrap());
    let options = index.options(base).unwrap();
    let builder = |options| list_builder(options, &["c"], &[]);
    let wrong = builder(options.clone()).build_patch(base, other.index().unwrap());
    assert!(matches!(wrong, Err(BuildError::WrongIndex { .. })));

    let mut named = ListBuilder::new(options.clone()).unwrap();
    named.list("ads").unwrap();
    named.add_key("c").unwrap();
    let mut scored = ScoredBuilder::new(options.clone()).unwrap();
    scored.add_key("c", 0.5).unwrap();
    for (outcome, cause) in [
        (
            builder(options.clone().seed(1)).build_patch(base, index),
            "seed",
        ),
        (
            builder(options.clone().serial(4)).build_patch(base, index),
            "goes backwards",
        ),
        (named.build_patch(base, index), "its lists are"),
        (scored.build_patch(base, index), "built from a list"),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
