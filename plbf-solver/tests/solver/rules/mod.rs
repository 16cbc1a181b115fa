//! Exceptions, allowed entries and ranges in the builder.

mod identity;
mod lists;
mod names;
mod ranges;

use crate::common::Ask;
use plbf_solver::kernel::raw::{Header, Section};
use plbf_solver::{BuildError, Image, ListBuilder, Scope};

use crate::common::{list_builder, rate};

/// Whether an image has a section that the first release's kernel does not know.
fn has_tables(image: &Image) -> bool {
    let (header, table) = image.as_bytes().split_at(size_of::<Header>());
    let count = bytemuck::from_bytes::<Header>(header).sections.get();
    let mut entries = table.chunks(size_of::<Section>()).take(count.into());
    entries.any(|entry| entry.starts_with(&Section::NAMES) || entry.starts_with(&Section::RANGES))
}

#[track_caller]
fn overlap(builder: ListBuilder) -> usize {
    match builder.build() {
        Err(BuildError::AllowedKey { index, .. }) => index,
        other => panic!("{other:?}"),
    }
}

#[test]
fn keys_of_any_kind_can_be_exempt_or_allowed() {
    let keys: Vec<u64> = (0..400).collect();
    let mut builder = list_builder(rate(0.4), &keys, &[]);
    builder.allow_wins(true);
    for key in (0..100_u64).chain(1000..1100) {
        builder.exempt(key, Scope::Exact).unwrap();
        builder.allow(key + 100).unwrap();
    }
    builder.exempt(300_u64, Scope::Under).unwrap();
    // The same bytes as the key 301, but another key.
    builder.exempt(301_u64.to_le_bytes(), Scope::Exact).unwrap();
    let image = builder.build().unwrap();

    let filter = image.filter();
    assert!((200..400_u64).all(|key| filter.has(key)));
    assert!(!(0..200_u64).chain(1000..1200).any(|key| filter.has(key)));
    let report = image.report();
    assert_eq!((report.keys, report.cancelled_keys), (200, 200));
    assert!(!has_tables(&image));
}

#[test]
fn a_list_that_is_all_cancelled_matches_nothing() {
    let mut builder = list_builder(rate(0.5), &["a"], &["b", "c"]);
    builder.exempt("a", Scope::Exact).unwrap();
    let image = builder.build().unwrap();
    assert!(!image.filter().has("a"));
    assert!(!(0..1000_u32).any(|key| image.filter().has(key)));

    let mut builder = ListBuilder::new(rate(0.5)).unwrap();
    builder.exempt("a", Scope::Exact).unwrap();
    assert!(matches!(builder.build(), Err(BuildError::NoKeys)));
}
