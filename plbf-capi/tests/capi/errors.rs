//! Opening images, and what wrong calls give.

use std::collections::HashSet;
use std::ffi::{CStr, c_int};
use std::mem::offset_of;
use std::ptr::{null, null_mut};

use plbf_capi::*;
use plbf_kernel::raw::Header;
use plbf_kernel::{Filter, KeyKind, Layout};
use plbf_solver::{ListBuilder, Options, Target};

use crate::opened;

const LISTED: &str = "listed.example";

fn image(kind: KeyKind) -> Vec<u8> {
    let options = Options::new(Target::Rate(1e-4))
        .kind(kind)
        // With these given, the image takes ready-made hashes.
        .seed(0)
        .hash(plbf_kernel::NameHash::Vector)
        .subdomains(kind == KeyKind::Domain);
    let mut builder = ListBuilder::new(options).unwrap();
    builder.add_key(LISTED).unwrap();
    builder.build().unwrap().into_bytes()
}

fn open(filter: *mut FilterStorage, image: &[u8], flags: u32) -> c_int {
    unsafe { plbf_open(filter, image.as_ptr().cast(), image.len(), flags) }
}

fn finds_listed(filter: *const FilterStorage) -> c_int {
    unsafe { plbf_contains_bytes(filter, LISTED.as_ptr().cast(), LISTED.len(), null()) }
}

fn changed(image: &[u8], offset: usize) -> Vec<u8> {
    let mut image = image.to_vec();
    image[offset] ^= 0x80;
    image
}

#[test]
fn a_bad_image_is_named_and_leaves_the_old_one_open() {
    let image = image(KeyKind::Bytes);
    let mut filter = opened(&image);
    let wrong_checksum = changed(&image, offset_of!(Header, checksum));
    for (bytes, code) in [
        (&b"<html>"[..], PLBF_ERROR_NOT_AN_IMAGE),
        (&[], PLBF_ERROR_TRUNCATED),
        (&image[..image.len() - 1], PLBF_ERROR_TRUNCATED),
        (
            &changed(&image, offset_of!(Header, version)),
            PLBF_ERROR_TOO_NEW,
        ),
        (&wrong_checksum, PLBF_ERROR_CORRUPT),
    ] {
        assert_eq!(open(&mut filter, bytes, 0), code);
        assert_eq!(finds_listed(&filter), 1);
    }
    assert_eq!(open(&mut filter, &image, 2), PLBF_ERROR_ARGUMENT);
    assert_eq!(
        open(&mut filter, &wrong_checksum, PLBF_OPEN_WITHOUT_CHECKSUM),
        PLBF_OK
    );
}

#[test]
fn bad_pointers_and_counts_are_errors_that_leave_outputs_alone() {
    let image = image(KeyKind::Domain);
    let (mut filter, mut burst) = (opened(&image), BurstStorage::default());
    let (integers, mut hits) = ([0; PLBF_MAX_BURST + 1], 7);
    let (keys, misaligned) = (integers.as_ptr(), integers.as_ptr().wrapping_byte_add(1));
    let name = c"".as_ptr().cast();
    unsafe {
        let statuses = [
            open(null_mut(), &image, 0),
            plbf_open(&mut filter, null(), 64, 0),
            plbf_get_info(&filter, null_mut()),
            finds_listed(null()),
            plbf_contains_bytes(&filter, null(), 1, null()),
            plbf_contains_ipv6(&filter, null(), null()),
            plbf_contains_u64(&filter, 0, misaligned.cast()),
            plbf_contains_u64_burst(&filter, null(), 1, null(), &mut hits),
            plbf_contains_u64_burst(&filter, misaligned, 1, null(), &mut hits),
            plbf_contains_u64_burst(&filter, keys, 1, null(), null_mut()),
            plbf_contains_bytes_burst(&filter, &null(), &1, 1, null(), &mut hits),
            plbf_contains_bytes_burst(&filter, &name, null(), 1, null(), &mut hits),
            plbf_contains_wire_name_burst(&filter, &name, &1, 1, null(), &mut hits, null_mut()),
            plbf_prefetch_u64(&filter, keys, 1, null_mut()),
            plbf_lists_of_bytes(&filter, name, 0, null_mut()),
            plbf_lists_of_hash_burst(&filter, keys, 1, null_mut(), &mut hits),
            plbf_lists_of_hash_burst(&filter, keys, 1, &mut hits, null_mut()),
            plbf_apply_patch(&mut filter, null(), 64),
            plbf_get_identity(&filter, null_mut()),
            plbf_find_list(&filter, null(), 1),
            plbf_resolve(null_mut(), null(), &mut hits),
            plbf_resolve_lazy(&mut burst, None, null_mut(), &mut hits),
        ];
        assert_eq!(statuses, [PLBF_ERROR_POINTER; _]);
        let too_long = [
            plbf_contains_u64_burst(&filter, keys, integers.len(), null(), &mut hits),
            plbf_prefetch_bytes(&filter, &name, &1, usize::MAX, &mut burst),
        ];
        assert_eq!(too_long, [PLBF_ERROR_BURST_TOO_LONG; _]);
        assert_eq!(
            plbf_contains_bytes(&filter, name, usize::MAX, null()),
            PLBF_ERROR_ARGUMENT
        );
        assert_eq!(finds_listed(&FilterStorage::default()), PLBF_ERROR_NOT_OPEN);
        assert_eq!(hits, 7);

        assert_eq!(
            plbf_contains_bytes_burst(&filter, null(), null(), 0, null(), &mut hits),
            0
        );
        assert_eq!(hits, 0);
    }
}

/// The statuses of the single lookup, the burst and the prefetch that take one type of key.
macro_rules! each_way {
    ($filter:expr, $single:ident($($key:expr),*), $burst:ident($($keys:expr),*), $prefetch:ident $(, $malformed:expr)?) => {
        unsafe {
            [
                $single($filter, $($key,)* null()),
                $burst($filter, $($keys,)* 1, null(), &mut 0 $(, $malformed)?),
                $prefetch($filter, $($keys,)* 1, &mut BurstStorage::default() $(, $malformed)?),
            ]
        }
    };
}

#[test]
fn a_ready_made_hash_is_refused_if_the_builder_chose_how_to_hash() {
    let options = Options::new(Target::Rate(1e-4));
    for options in [options.clone(), options.kind(KeyKind::Domain).seed(0)] {
        let mut builder = ListBuilder::new(options).unwrap();
        builder.add_key(LISTED).unwrap();
        let image = builder.build().unwrap();
        let filter = &opened(image.as_bytes());
        let statuses = each_way!(
            filter,
            plbf_contains_hash(0),
            plbf_contains_hash_burst(&0),
            plbf_prefetch_hash
        );
        assert_eq!(statuses, [PLBF_ERROR_OWN_HASHING; 3]);
        let status = unsafe { plbf_lists_of_hash(filter, 0, &mut 0) };
        assert_eq!(status, PLBF_ERROR_OWN_HASHING);
    }
}

#[test]
fn a_key_that_the_kind_cannot_hold_is_refused() {
    use KeyKind::*;
    static ZEROS: [u8; 16] = [0; _];
    let zeros = ZEROS.as_ptr().cast();
    for kind in [Bytes, Domain, Url, Ip, Digest] {
        let options = Options::new(Target::Rate(1e-4)).kind(kind).seed(0);
        let mut builder = ListBuilder::new(options.hash(plbf_kernel::NameHash::Xxh3)).unwrap();
        builder.add_key("192.0.2.1").unwrap();
        let image = builder.build().unwrap();
        let filter = &opened(image.as_bytes());
        let check = |name: &str, statuses: [c_int; 3], is_taken: bool| {
            for status in statuses {
                let expected = if is_taken {
                    PLBF_OK
                } else {
                    PLBF_ERROR_WRONG_KIND
                };
                assert_eq!(
                    status.min(PLBF_OK),
                    expected,
                    "{name} in an image of kind {kind}"
                );
            }
        };
        for length in 0..=16 {
            let statuses = each_way!(
                filter,
                plbf_contains_bytes(zeros, length),
                plbf_contains_bytes_burst(&zeros, &length),
                plbf_prefetch_bytes
            );
            check("bytes", statuses, kind != Ip || length == 4 || length == 16);
        }
        let statuses = each_way!(
            filter,
            plbf_contains_wire_name(zeros, 1),
            plbf_contains_wire_name_burst(&zeros, &1),
            plbf_prefetch_wire_name,
            &mut 0
        );
        check("wire_name", statuses, kind == Domain);
        let statuses = each_way!(
            filter,
            plbf_contains_ipv4(0),
            plbf_contains_ipv4_burst(&0),
            plbf_prefetch_ipv4
        );
        check("ipv4", statuses, kind == Ip);
        let statuses = each_way!(
            filter,
            plbf_contains_ipv6(zeros),
            plbf_contains_ipv6_burst(zeros),
            plbf_prefetch_ipv6
        );
        check("ipv6", statuses, kind == Ip);
        let statuses = each_way!(
            filter,
            plbf_contains_u64(0),
            plbf_contains_u64_burst(&0),
            plbf_prefetch_u64
        );
        check("u64", statuses, kind == Bytes || kind == Ip);

        let hash = image.filter().hash("192.0.2.1").0;
        let statuses = each_way!(
            filter,
            plbf_contains_hash(hash),
            plbf_contains_hash_burst(&hash),
            plbf_prefetch_hash
        );
        let expected = if kind == Url {
            [PLBF_ERROR_OWN_HASHING; 3]
        } else {
            [1, 1, PLBF_OK]
        };
        assert_eq!(statuses, expected, "{kind}");
        let integers = unsafe {
            [
                plbf_lists_of_u64(filter, 0, &mut 0),
                plbf_lists_of_u64_burst(filter, &0, 1, &mut 0, &mut 0),
            ]
        };
        let is_refused = integers.map(|status| status == PLBF_ERROR_WRONG_KIND);
        assert_eq!(is_refused, [kind != Bytes && kind != Ip; _], "{kind}");
        if kind == Ip {
            assert_eq!(unsafe { plbf_contains_u64(filter, 0xc000_0201, null()) }, 1);
        }
    }
}

#[test]
fn a_burst_resolves_once_and_not_after_a_failed_prefetch() {
    let image = image(KeyKind::Bytes);
    let (filter, mut burst, key) = (opened(&image), BurstStorage::default(), 7);
    unsafe {
        assert_eq!(plbf_prefetch_u64(&filter, &key, 1, &mut burst), PLBF_OK);
        assert_eq!(plbf_resolve(&mut burst, null(), &mut 0), 0);
        assert_eq!(
            plbf_resolve(&mut burst, null(), &mut 0),
            PLBF_ERROR_NOT_PREFETCHED
        );

        assert_eq!(plbf_prefetch_u64(&filter, &key, 1, &mut burst), PLBF_OK);
        assert_eq!(
            plbf_prefetch_u64(&filter, null(), 1, &mut burst),
            PLBF_ERROR_POINTER
        );
        assert_eq!(
            plbf_resolve(&mut burst, null(), &mut 0),
            PLBF_ERROR_NOT_PREFETCHED
        );
    }
}

#[test]
fn info_describes_the_image() {
    let image = image(KeyKind::Domain);
    let (kernel, mut info) = (Filter::open(&image).unwrap(), Info::default());
    assert_eq!(
        unsafe { plbf_get_info(&opened(&image), &mut info) },
        PLBF_OK
    );
    assert_eq!(
        (info.kind, info.keys, info.bytes),
        (PLBF_KIND_DOMAIN, 1, image.len() as u64)
    );
    assert_eq!(
        (info.matches_subdomains, info.needs_score, info.has_model),
        (true, false, false)
    );
    assert_eq!(
        (info.expected_rate, info.rate_bound),
        (kernel.info().expected_rate, kernel.info().rate_bound)
    );
    let mut worst = 0.0;
    assert_eq!(
        unsafe { plbf_get_worst_rate(&opened(&image), &mut worst) },
        PLBF_OK
    );
    assert_eq!(worst, kernel.worst_rate());
    let backend = unsafe { CStr::from_ptr(info.backend.as_ptr()) };
    assert_eq!(backend.to_str(), Ok(kernel.backend().name()));
}

#[test]
fn a_ribbon_image_answers_and_says_what_it_is() {
    for (layout, code) in [
        (Layout::Bloom, PLBF_LAYOUT_BLOOM),
        (Layout::Ribbon, PLBF_LAYOUT_RIBBON),
    ] {
        let options = Options::new(Target::Rate(1e-6)).layout(layout);
        let mut builder = ListBuilder::new(options).unwrap();
        for key in (0..64_u64).step_by(2) {
            builder.add_key(key).unwrap();
        }
        let image = builder.build().unwrap();
        let (filter, mut info) = (opened(image.as_bytes()), Info::default());
        let keys = Vec::from_iter(0..64);
        let (mut burst, mut hits) = (BurstStorage::default(), [0; 2]);
        let statuses = unsafe {
            [
                plbf_get_info(&filter, &mut info),
                plbf_contains_u64(&filter, 2, null()),
                plbf_contains_u64_burst(&filter, keys.as_ptr(), 64, null(), &mut hits[0]),
                plbf_prefetch_u64(&filter, keys.as_ptr(), 64, &mut burst),
                plbf_resolve(&mut burst, null(), &mut hits[1]),
            ]
        };
        assert_eq!(statuses, [PLBF_OK, 1, 32, PLBF_OK, 32]);
        assert_eq!((info.layout, hits), (code, [u64::MAX / 3; 2]));
    }
}

#[test]
fn each_code_has_its_own_message() {
    let codes = (PLBF_ERROR_OWN_HASHING..=PLBF_OK).chain([c_int::MIN]);
    let messages: HashSet<_> = codes
        .clone()
        .map(|code| unsafe { CStr::from_ptr(plbf_strerror(code)) })
        .collect();
    assert_eq!(messages.len(), codes.count());
}
