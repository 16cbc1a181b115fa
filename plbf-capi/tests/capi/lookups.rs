//! Every way to look up through the C ABI, against the kernel's single lookups.

use std::ffi::{c_int, c_void};
use std::net::{Ipv4Addr, Ipv6Addr};
use std::ptr::null;

use plbf_capi::*;
use plbf_kernel::{Key, KeyHash, KeyKind};
use plbf_solver::{Image, Options, ScoredBuilder, Target};

use crate::opened;

const ENTRIES: u32 = 6000;

/// Even entries are keys, and mostly score high; odd ones are not, and mostly score low.
fn score(entry: usize) -> f32 {
    let tail = ((entry * 37 % 1009) as f32 / 1009.0).powi(6);
    if entry.is_multiple_of(2) {
        1.0 - tail
    } else {
        tail
    }
}

fn build(kind: KeyKind, entries: &[impl Key]) -> Image {
    let options = Options::new(Target::Rate(0.02))
        .kind(kind)
        .min_probes(2)
        .seed(0);
    let mut builder = ScoredBuilder::new(options).unwrap();
    for (index, entry) in entries.iter().enumerate() {
        match index % 2 {
            0 => builder.add_key(entry, score(index)).unwrap(),
            _ => builder.add_non_key(entry, score(index)).unwrap(),
        }
    }
    let image = builder.build().unwrap();
    assert!(image.filter().needs_score());
    image
}

type Filter = *const FilterStorage;

/// Holds the three calls for a type of key to the kernel's answers, at every burst length, with
/// and without scores. Each call is given the index of its first entry.
fn check(
    kind: KeyKind,
    entries: &[impl Key],
    single: impl Fn(Filter, usize, *const f32) -> c_int,
    burst: impl Fn(Filter, usize, usize, *const f32, *mut u64) -> c_int,
    prefetch: impl Fn(Filter, usize, usize, *mut BurstStorage) -> c_int,
) {
    let image = build(kind, entries);
    let (kernel, filter) = (image.filter(), opened(image.as_bytes()));
    let all_scores: Vec<f32> = (0..entries.len()).map(score).collect();
    let mut asked = 0;
    for (count, scored) in (0..=PLBF_MAX_BURST).flat_map(|count| [(count, false), (count, true)]) {
        let first = count * PLBF_MAX_BURST;
        let scores = |index| {
            if scored {
                all_scores[index..].as_ptr()
            } else {
                null()
            }
        };
        let mut mask = 0_u64;
        for index in first..first + count {
            let score = if scored { all_scores[index] } else { f32::NAN };
            let hit = kernel.contains_scored(&entries[index], score);
            assert!(hit || index % 2 == 1);
            assert_eq!(single(&filter, index, scores(index)), c_int::from(hit));
            mask |= u64::from(hit) << (index - first);
        }
        let expected = (mask.count_ones() as c_int, mask);

        let mut hits = !0;
        assert_eq!(
            (burst(&filter, first, count, scores(first), &mut hits), hits),
            expected
        );

        let (mut staged, mut hits) = (BurstStorage::default(), !0);
        assert_eq!(prefetch(&filter, first, count, &mut staged), PLBF_OK);
        assert_eq!(
            (
                unsafe { plbf_resolve(&mut staged, scores(first), &mut hits) },
                hits
            ),
            expected
        );

        if scored {
            let mut model = Model { first, asked: 0 };
            assert_eq!(prefetch(&filter, first, count, &mut staged), PLBF_OK);
            assert_eq!(model.resolve(&mut staged), expected);
            asked += model.asked.count_ones() as usize;
        }
    }
    let looked_up = PLBF_MAX_BURST * (PLBF_MAX_BURST + 1) / 2;
    assert!(
        0 < asked && asked < looked_up * 3 / 4,
        "{asked} scores were asked for"
    );
}

/// The caller's model, for a burst that starts at entry `first`.
struct Model {
    first: usize,
    /// A bit for each key that it has scored.
    asked: u64,
}

impl Model {
    fn resolve(&mut self, burst: &mut BurstStorage) -> (c_int, u64) {
        unsafe extern "C" fn scorer(context: *mut c_void, index: usize) -> f32 {
            let model = unsafe { &mut *context.cast::<Model>() };
            assert_eq!(model.asked >> index & 1, 0, "key {index} is scored twice");
            model.asked |= 1 << index;
            score(model.first + index)
        }
        let (context, mut hits) = (std::ptr::from_mut(self).cast(), !0);
        let found = unsafe { plbf_resolve_lazy(burst, Some(scorer), context, &mut hits) };
        (found, hits)
    }
}

/// Checks a type whose bursts are one array of `$array`'s elements.
macro_rules! check_array {
    ($kind:ident, $entries:expr, $array:ident, |$key:ident| $single:ident($argument:expr), $burst:ident, $prefetch:ident) => {
        check(
            KeyKind::$kind,
            &$entries,
            |filter, index, score| unsafe {
                let $key = &$array[index];
                $single(filter, $argument, score)
            },
            |filter, first, count, scores, hits| unsafe {
                $burst(filter, $array[first..].as_ptr().cast(), count, scores, hits)
            },
            |filter, first, count, burst| unsafe {
                $prefetch(filter, $array[first..].as_ptr().cast(), count, burst)
            },
        )
    };
}

fn scatter(keys: &[impl AsRef<[u8]>]) -> (Vec<*const c_void>, Vec<usize>) {
    keys.iter()
        .map(|key| (key.as_ref().as_ptr().cast::<c_void>(), key.as_ref().len()))
        .unzip()
}

fn names() -> Vec<String> {
    (0..ENTRIES)
        .map(|entry| format!("host{entry}.example"))
        .collect()
}

/// A name in upper case, with the type and class that follow it in a question.
fn question(name: &str) -> Vec<u8> {
    let mut wire = Vec::new();
    for label in name.to_ascii_uppercase().split('.') {
        wire.push(label.len() as u8);
        wire.extend(label.bytes());
    }
    wire.extend([0, 0, 1, 0, 1]);
    wire
}

#[test]
fn bytes() {
    let names = names();
    let (starts, lengths) = scatter(&names);
    check(
        KeyKind::Bytes,
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
        |filter, index, score| unsafe {
            plbf_contains_bytes(filter, starts[index], lengths[index], score)
        },
        |filter, first, count, scores, hits| unsafe {
            plbf_contains_bytes_burst(
                filter,
                starts[first..].as_ptr(),
                lengths[first..].as_ptr(),
                count,
                scores,
                hits,
            )
        },
        |filter, first, count, burst| unsafe {
            plbf_prefetch_bytes(
                filter,
                starts[first..].as_ptr(),
                lengths[first..].as_ptr(),
                count,
                burst,
            )
        },
    );
}

#[test]
fn wire_names_equal_dotted_ones() {
    let names = names();
    let questions: Vec<_> = names.iter().map(|name| question(name)).collect();
    let (starts, lengths) = scatter(&questions);
    let from = |first: usize| (starts[first..].as_ptr(), lengths[first..].as_ptr());
    check(
        KeyKind::Domain,
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
        |filter, index, score| unsafe {
            plbf_contains_wire_name(filter, starts[index], lengths[index], score)
        },
        |filter, first, count, scores, hits| unsafe {
            plbf_contains_wire_name_burst(
                filter,
                from(first).0,
                from(first).1,
                count,
                scores,
                hits,
                &mut 0,
            )
        },
        |filter, first, count, burst| unsafe {
            plbf_prefetch_wire_name(filter, from(first).0, from(first).1, count, burst, &mut 0)
        },
    );
}

#[test]
fn malformed_names_are_reported_and_the_others_answered() {
    // The root is listed, so a malformed name that was looked up as empty would be a hit.
    let mut names = names();
    names[2].clear();
    let image = build(
        KeyKind::Domain,
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    let filter = opened(image.as_bytes());
    let (listed, too_long) = (question(&names[0]), question(&["label"; 50].join(".")));
    let packets: [&[u8]; 7] = [
        &listed,
        &listed[..9],
        b"\x01a\xc0\x0c",
        b"\0",
        &too_long,
        b"",
        &listed,
    ];
    let (starts, lengths) = scatter(&packets);
    let expected = (3, 0b100_1001, 0b011_0110);

    unsafe {
        let (mut hits, mut malformed) = (!0, !0);
        let found = plbf_contains_wire_name_burst(
            &filter,
            starts.as_ptr(),
            lengths.as_ptr(),
            7,
            null(),
            &mut hits,
            &mut malformed,
        );
        assert_eq!((found, hits, malformed), expected);

        let (mut burst, mut hits, mut malformed) = (BurstStorage::default(), !0, !0);
        plbf_prefetch_wire_name(
            &filter,
            starts.as_ptr(),
            lengths.as_ptr(),
            7,
            &mut burst,
            &mut malformed,
        );
        assert_eq!(
            (plbf_resolve(&mut burst, null(), &mut hits), hits, malformed),
            expected
        );

        let (starts_at, lengths_at, mut lists) = (starts.as_ptr(), lengths.as_ptr(), [[!0; 7]; 2]);
        let found = plbf_lists_of_wire_name_burst(
            &filter,
            starts_at,
            lengths_at,
            7,
            lists[0].as_mut_ptr(),
            &mut hits,
            &mut malformed,
        );
        assert_eq!((found, hits, malformed), expected);
        plbf_prefetch_wire_name(
            &filter,
            starts_at,
            lengths_at,
            7,
            &mut burst,
            &mut malformed,
        );
        let found = plbf_resolve_lists(&mut burst, lists[1].as_mut_ptr(), &mut hits);
        assert_eq!((found, hits, malformed), expected);
        assert_eq!(lists, [[1, 0, 0, 1, 0, 0, 1]; _]);

        let mut model = Model { first: 0, asked: 0 };
        plbf_prefetch_wire_name(
            &filter,
            starts_at,
            lengths_at,
            7,
            &mut burst,
            &mut malformed,
        );
        assert_eq!((model.resolve(&mut burst).1 | model.asked) & malformed, 0);

        assert_eq!(
            plbf_contains_wire_name(&filter, starts[1], lengths[1], null()),
            PLBF_ERROR_MALFORMED_NAME
        );
    }
}

#[test]
fn ipv4_is_in_network_order() {
    let entries: Vec<_> = (0..ENTRIES)
        .map(|entry| Ipv4Addr::from(0x0a00_0000 + entry))
        .collect();
    let array: Vec<_> = entries
        .iter()
        .map(|address| u32::from_ne_bytes(address.octets()))
        .collect();
    check_array!(
        Ip,
        entries,
        array,
        |key| plbf_contains_ipv4(*key),
        plbf_contains_ipv4_burst,
        plbf_prefetch_ipv4
    );
}

#[test]
fn ipv6_with_mapped_ipv4() {
    let address = |entry| match entry % 3 {
        0 => Ipv4Addr::from(0x0a00_0000 + entry).to_ipv6_mapped(),
        _ => Ipv6Addr::from(0x2001_0db8 << 96 | u128::from(entry)),
    };
    let entries: Vec<_> = (0..ENTRIES).map(address).collect();
    let array: Vec<_> = entries.iter().map(Ipv6Addr::octets).collect();
    check_array!(
        Ip,
        entries,
        array,
        |key| plbf_contains_ipv6(key.as_ptr().cast()),
        plbf_contains_ipv6_burst,
        plbf_prefetch_ipv6
    );
}

#[test]
fn integers_and_hashes() {
    let array: Vec<_> = (0..ENTRIES.into()).map(plbf_kernel::raw::mix).collect();
    check_array!(
        Bytes,
        array,
        array,
        |key| plbf_contains_u64(*key),
        plbf_contains_u64_burst,
        plbf_prefetch_u64
    );
    let hashes: Vec<_> = array.iter().copied().map(KeyHash).collect();
    check_array!(
        Bytes,
        hashes,
        array,
        |key| plbf_contains_hash(*key),
        plbf_contains_hash_burst,
        plbf_prefetch_hash
    );
}
