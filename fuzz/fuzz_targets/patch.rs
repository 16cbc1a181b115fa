//! Damages golden images that have labels and lists, and their patches, and looks keys up through
//! whatever opens. Any other bytes are tried as a patch too.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use plbf_kernel::raw::{Header, PatchHeader, Section, checksum};
use plbf_kernel::{Backend, Filter, ListSet, OpenError, PatchError};

macro_rules! golden {
    ($($name:literal),*) => {[$(Golden {
        image: include_bytes!(concat!("../../plbf-kernel/tests/golden/patches/", $name, ".plbf")),
        patch: include_bytes!(concat!("../../plbf-kernel/tests/golden/patches/", $name, ".patch")),
        answers: include_str!(concat!("../../plbf-kernel/tests/golden/patches/", $name, ".lists")),
    }),*]};
}

struct Golden {
    image: &'static [u8],
    patch: &'static [u8],
    answers: &'static str,
}

const GOLDEN: [Golden; 5] = golden!("scopes", "names", "ranges", "addresses", "checked");

#[derive(Arbitrary, Debug)]
struct Case<'a> {
    golden: u8,
    backend: u8,
    first_key: u8,
    in_image: [Damage; 2],
    in_patch: [Damage; 3],
    /// More keys, one on each line, and also a patch.
    text: &'a [u8],
}

/// A change to one byte, counted from the start of a section or of the whole file.
#[derive(Arbitrary, Clone, Copy, Debug)]
struct Damage {
    section: u8,
    offset: u16,
    flips: u8,
}

fuzz_target!(|case: Case<'_>| {
    let golden = &GOLDEN[usize::from(case.golden) % GOLDEN.len()];
    let image = sealed(damaged(golden.image, &case.in_image));
    let Ok(base) = Filter::open(&image) else {
        return;
    };
    let rows = golden.answers.lines().skip(1 + usize::from(case.first_key));
    let keys = rows.take(8).filter_map(|row| row.rsplit('\t').next());
    let lines = case.text.split(|&byte| byte == b'\n').take(70);
    let keys: Vec<&str> = keys.chain(lines.flat_map(str::from_utf8)).collect();
    check(&base, &case, &keys);

    // The patch must name the damaged image as its base.
    let mut patch = golden.patch.to_vec();
    let edits = sections(&patch)
        .iter()
        .find(|section| section.tag == Section::EDITS);
    let start = edits.unwrap().offset.get() as usize + std::mem::offset_of!(PatchHeader, base);
    patch[start..][..8].copy_from_slice(&image[8..16]);
    for patch in [damaged(&patch, &case.in_patch), case.text.into()].map(sealed) {
        match base.with_patch(&patch) {
            Ok(patched) => check(&patched, &case, &keys),
            Err(error) => assert!(!error.to_string().contains(char::is_control)),
        }
    }
    let whole = sealed(patch.into());
    let cut = &whole[..case.text.len() % whole.len()];
    let error = base.with_patch(cut).unwrap_err();
    assert!(matches!(
        error,
        PatchError::Damaged(OpenError::Truncated { .. })
    ));
});

/// Holds a batch, on the case's back end, to single scalar lookups.
fn check(filter: &Filter<'_>, case: &Case<'_>, keys: &[&str]) {
    let scalar = filter.clone().with_backend(Backend::Scalar).unwrap();
    let expected: Vec<ListSet> = keys.iter().map(|key| scalar.lists_of(key)).collect();
    let backend = Backend::ALL[usize::from(case.backend) % Backend::ALL.len()];
    let filter = filter.clone().with_backend(backend).unwrap_or(scalar);
    let mut found = vec![ListSet::ALL; keys.len()];
    let count = filter.lists_of_batch(keys, &mut found).unwrap();
    assert_eq!(found, expected, "{}", filter.backend());
    assert_eq!(
        count,
        found.iter().filter(|lists| !lists.is_empty()).count()
    );
    if case.backend >= 240 {
        assert!(filter.lists().count() <= 64);
        std::hint::black_box((filter.info(), filter.name(), filter.worst_rate()));
    }
}

fn sections(file: &[u8]) -> &[Section] {
    let (header, rest) = file.split_at(size_of::<Header>());
    let count = usize::from(bytemuck::from_bytes::<Header>(header).sections.get());
    bytemuck::cast_slice(&rest[..count * size_of::<Section>()])
}

/// A copy in an allocation of just its size.
fn damaged(file: &[u8], damage: &[Damage]) -> Box<[u8]> {
    let mut copy: Box<[u8]> = file.into();
    for damage in damage {
        let (start, length) = match sections(file).get(usize::from(damage.section % 16)) {
            Some(section) => (section.offset.get(), section.length.get()),
            None => (0, file.len() as u64),
        };
        copy[(start + u64::from(damage.offset) % length) as usize] ^= damage.flips;
    }
    copy
}

fn sealed(mut file: Box<[u8]>) -> Box<[u8]> {
    let sum = checksum(&file).to_le_bytes();
    if let Some(place) = file.get_mut(8..16) {
        place.copy_from_slice(&sum);
    }
    file
}
