//! Damaged images are refused with the right reason, and never make the kernel panic.

use crate::common::{assemble, goldens, on_each_backend, reseal};
use plbf_kernel::raw::Section;
use plbf_kernel::{Filter, KeyKind, OpenError};

fn small_image() -> &'static [u8] {
    goldens()[0].image
}

#[test]
fn every_truncation_is_refused() {
    let image = small_image();
    for length in 0..image.len() {
        for open in [Filter::open, Filter::open_without_checksum] {
            assert!(
                matches!(open(&image[..length]), Err(OpenError::Truncated { .. })),
                "{length}"
            );
        }
    }
}

#[test]
fn every_flipped_bit_is_refused() {
    let mut image = small_image().to_vec();
    for bit in 0..8 * image.len() {
        image[bit / 8] ^= 1 << (bit % 8);
        assert!(Filter::open(&image).is_err(), "{bit}");
        image[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn each_fault_has_its_own_message() {
    let message = |change: fn(&mut Vec<u8>)| {
        let mut image = small_image().to_vec();
        change(&mut image);
        Filter::open(&image).unwrap_err().to_string()
    };
    assert!(message(|image| image.truncate(100)).starts_with("truncated image: expected "));
    assert!(message(|image| image[500] ^= 1).starts_with("corrupt image: expected checksum "));
    assert!(message(|image| image[16] = 2).starts_with("image too new: it has format version 2"));
    assert!(message(|image| image[0] = b'#').starts_with("not a plbf image"));
}

#[test]
fn any_value_in_any_field_is_safe_to_query() {
    let keys: Vec<&str> = [
        "",
        ".",
        "a.b.listed.example",
        "10.0.0.1",
        "http://a.example/b/c",
    ]
    .repeat(4);
    let mut opened = 0;
    for golden in goldens() {
        let mut image = golden.image.to_vec();
        // The header, the section table, the regions and the model's header and banks.
        for offset in 16..480 {
            for value in [0, 1, 9, 0x7f, 0x80, 0xff] {
                image[offset] = value;
                let Ok(filter) = Filter::open_without_checksum(&image) else {
                    continue;
                };
                opened += 1;
                let hits = on_each_backend(&filter).into_iter().map(|filter| {
                    let mut hits = [0];
                    filter
                        .contains_batch_scored(&keys, &[0.5; 20], &mut hits)
                        .unwrap();
                    hits
                });
                assert!(
                    hits.collect::<Vec<_>>()
                        .is_sorted_by(|left, right| left == right)
                );
                // This reads the whole array, so it gets only the extremes.
                if matches!(value, 0 | 0xff) {
                    assert!(filter.regions().all(|region| region.probes <= 64));
                }
            }
            image[offset] = golden.image[offset];
        }
    }
    assert!(opened > 1000);
}

fn with_sections(extra: &[([u8; 4], u32, Vec<u8>)]) -> Result<(), String> {
    let mut sections = vec![
        (Section::REGIONS, 1, vec![0xff, 0xff, 0xff, 0x7f, 3]),
        (Section::BITS, 1, vec![0xff; 64]),
    ];
    sections.extend_from_slice(extra);
    let image = assemble(KeyKind::Bytes, 0, &sections);
    Filter::open(&image)
        .map(|filter| assert!(filter.contains("any")))
        .map_err(|error| error.to_string())
}

#[test]
fn an_unknown_section_is_skipped_unless_it_is_required() {
    assert_eq!(with_sections(&[(*b"NOTE", 0, vec![1, 2, 3])]), Ok(()));
    assert_eq!(
        with_sections(&[(*b"NEW\n", Section::REQUIRED, vec![])]).unwrap_err(),
        "image too new: it requires a section \"NEW\\n\" that this release does not know"
    );
}

#[test]
fn a_bad_structure_names_its_field() {
    let error = |tag, bytes: &[u8]| with_sections(&[(tag, 1, bytes.to_vec())]).unwrap_err();
    assert_eq!(
        error(Section::BITS, &[0; 64]),
        "corrupt image: sections with one tag: expected 1, found 2"
    );
    assert_eq!(
        error(Section::EXCEPTIONS, &[0; 9]),
        "corrupt image: exception table's length: expected a whole number of entries, found 9"
    );
    assert_eq!(
        error(Section::MODEL, &[5; 20]),
        "corrupt image: model's bank count: expected at most 4, found 5"
    );

    let mut image = small_image().to_vec();
    image[20] = 9;
    reseal(&mut image);
    assert!(matches!(
        Filter::open(&image),
        Err(OpenError::UnknownKind { code: 9, .. })
    ));
}

/// The checksums are made right again, so that the damage reaches the labels, the lists and the edits.
#[test]
#[cfg(feature = "patch")]
fn damaged_labels_and_patches_are_refused_or_answered() {
    let (random, mut opened) = (&mut fastrand::Rng::with_seed(1), [0; 2]);
    for golden in crate::common::patched::PATCHED {
        let (base, keys) = (Filter::open(golden.image).unwrap(), golden.keys());
        for round in 0..1000 {
            let mut bytes = [golden.image, golden.patch][round % 2].to_vec();
            // The sections keep their counts and widths at their starts.
            let entry = 64 + 24 * random.usize(..usize::from(bytes[18]));
            let start = u32::from_le_bytes(bytes[entry + 8..][..4].try_into().unwrap()) as usize;
            let place = [entry + 16, start, start][random.usize(..3)] + random.usize(..40);
            let place = place.min(bytes.len() - 1);
            bytes[place] = [0, 255, bytes[place] ^ 1, random.u8(..)][random.usize(..4)];
            reseal(&mut bytes);
            let filter = match round % 2 {
                0 => Filter::open(&bytes).ok(),
                _ => base.with_patch(&bytes).ok(),
            };
            let Some(filter) = filter else { continue };
            opened[round % 2] += 1;
            crate::common::check_batches(&filter, &keys[round % 100..][..40]);
            assert!(filter.lists().count() <= 64 && filter.info().bytes > 0);
        }
    }
    assert!(
        opened.iter().all(|count| (200..1900).contains(count)),
        "{opened:?}"
    );
}
