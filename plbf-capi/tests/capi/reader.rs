//! The plain reader and the checksum, through callbacks.

use std::ffi::{c_int, c_void};
use std::mem::zeroed;
use std::net::IpAddr;

use plbf_capi::*;
use plbf_kernel::{Filter, KeyHash, KeyKind};

macro_rules! golden {
    ($name:literal) => {
        &include_bytes!(concat!("../../../plbf-kernel/tests/golden/", $name))[..]
    };
}

/// `context` points to a slice.
unsafe extern "C" fn read(
    context: *mut c_void,
    offset: u64,
    to: *mut c_void,
    length: usize,
) -> c_int {
    let file: &[u8] = unsafe { *context.cast() };
    let Some(bytes) = file.get(offset as usize..offset as usize + length) else {
        return 5;
    };
    unsafe { to.copy_from(bytes.as_ptr().cast(), length) };
    0
}

fn context(file: &mut &[u8]) -> *mut c_void {
    (&raw mut *file).cast()
}

fn opened(context: *mut c_void) -> ReaderStorage {
    let mut reader = unsafe { zeroed() };
    assert_eq!(
        unsafe { plbf_reader_open(&mut reader, Some(read), context) },
        PLBF_OK
    );
    reader
}

/// The lists that a lookup writes, or its error.
fn lists(look_up: impl FnOnce(*mut u64) -> c_int) -> Result<u64, c_int> {
    let mut lists = u64::MAX;
    let status = look_up(&mut lists);
    if status < 0 {
        assert_eq!(lists, u64::MAX, "error {status} wrote an answer");
        return Err(status);
    }
    assert_eq!(status, c_int::from(lists != 0));
    Ok(lists)
}

/// The last column of each recorded query.
fn keys(answers: &[u8]) -> impl Iterator<Item = &str> {
    let rows = str::from_utf8(answers).unwrap().lines().skip(1);
    rows.map(|row| row.rsplit('\t').next().unwrap())
}

#[test]
fn names_get_the_lists_of_a_filter_until_a_read_fails() {
    let (mut image, mut patch) = (
        golden!("patches/names.plbf"),
        golden!("patches/names.patch"),
    );
    let filter = Filter::open(image).unwrap().with_patch(patch).unwrap();
    let (image, patch) = (context(&mut image), context(&mut patch));
    let (reader, mut serial) = (&mut opened(image), 0);
    unsafe {
        assert_eq!(plbf_reader_apply_patch(reader, Some(read), patch), PLBF_OK);
        assert_eq!(
            plbf_reader_apply_patch(reader, Some(read), image),
            PLBF_ERROR_NOT_A_PATCH
        );
        assert_eq!(
            plbf_reader_open(reader, Some(read), patch),
            PLBF_ERROR_NOT_AN_IMAGE
        );
        assert_eq!(plbf_reader_open(reader, None, image), PLBF_ERROR_POINTER);
        assert_eq!(
            (plbf_reader_get_serial(reader, &mut serial), serial),
            (1, 2)
        );
        assert_eq!(plbf_reader_get_kind(reader), PLBF_KIND_DOMAIN as c_int);
        assert_eq!(
            plbf_reader_check_model(reader, c"any".as_ptr(), 3),
            PLBF_ERROR_OTHER_MODEL
        );
        assert_eq!(
            plbf_reader_find_list(reader, c"?".as_ptr(), 1),
            PLBF_ERROR_NO_SUCH_LIST
        );
        for (list, index) in filter.lists().zip(0..) {
            assert_eq!(
                plbf_reader_find_list(reader, list.name.as_ptr().cast(), list.name.len()),
                index
            );
        }
        for name in keys(golden!("patches/names.lists")) {
            let labels = name.split('.').chain([""]);
            let wire = Vec::from_iter(
                labels.flat_map(|label| [&[label.len() as u8], label.as_bytes()].concat()),
            );
            let calls = [
                plbf_reader_lists_of_bytes,
                plbf_reader_lists_of_name,
                plbf_reader_lists_of_wire_name,
            ];
            for (call, key) in calls
                .into_iter()
                .zip([name.as_bytes(), name.as_bytes(), &wire])
            {
                let found = lists(|to| call(reader, key.as_ptr().cast(), key.len(), to));
                assert_eq!(found, Ok(filter.lists_of(name).0), "{name}");
            }
            let hash = filter.hash(name).0;
            let found = lists(|to| plbf_reader_lists_of_hash(reader, hash, to));
            assert_eq!(found, Ok(filter.lists_of(KeyHash(hash)).0));
        }
        assert_eq!(
            lists(|to| plbf_reader_lists_of_u64(reader, 7, to)),
            Err(PLBF_ERROR_WRONG_KIND)
        );

        *image.cast::<&[u8]>() = &[];
        let name = c"a.example".as_ptr().cast();
        assert_eq!(
            lists(|to| plbf_reader_lists_of_name(reader, name, 9, to)),
            Err(PLBF_ERROR_READ)
        );
        assert_eq!(
            lists(|to| plbf_reader_lists_of_name(&mut zeroed(), name, 9, to)),
            Err(PLBF_ERROR_NOT_OPEN)
        );
    }
}

#[test]
fn addresses_ids_and_scored_keys_get_the_answers_of_a_filter() {
    let images = [
        (
            golden!("patches/ranges.plbf"),
            golden!("patches/ranges.lists"),
        ),
        (golden!("v1/scored.plbf"), golden!("v1/scored.tsv")),
    ];
    for (mut image, answers) in images {
        let (filter, reader) = (
            Filter::open(image).unwrap(),
            &mut opened(context(&mut image)),
        );
        for (key, score) in keys(answers).zip([0.01, 0.25, 0.9].into_iter().cycle()) {
            let (bytes, length) = (key.as_ptr().cast(), key.len());
            let found = lists(|to| unsafe {
                match key.parse() {
                    Ok(IpAddr::V4(address)) => {
                        plbf_reader_lists_of_ipv4(reader, address.to_bits().to_be(), to)
                    }
                    Ok(IpAddr::V6(address)) => {
                        plbf_reader_lists_of_ipv6(reader, address.octets().as_ptr().cast(), to)
                    }
                    Err(_) => plbf_reader_lists_of_bytes_scored(reader, bytes, length, score, to),
                }
            });
            let id = &[key.as_bytes(), &[0; 16]].concat()[..16];
            let as_id =
                lists(|to| unsafe { plbf_reader_lists_of_id(reader, id.as_ptr().cast(), to) });
            if filter.kind() == KeyKind::Ip {
                assert_eq!(found, Ok(filter.lists_of(key).0), "{key}");
                assert!(as_id.is_err());
            } else {
                assert_eq!(
                    found,
                    Ok(filter.contains_scored(key, score).into()),
                    "{key}"
                );
                assert_eq!(as_id, Ok(filter.lists_of(id).0), "{key}");
            }
        }
    }
}

#[test]
fn a_checksum_says_what_is_wrong() {
    let image = golden!("v1/domains.plbf");
    let damaged = [&image[..500], &[!image[500]], &image[501..]].concat();
    for (mut file, in_pieces, read_back) in [
        (image, PLBF_OK, PLBF_OK),
        (&image[..999], PLBF_ERROR_TRUNCATED, PLBF_ERROR_READ),
        (&damaged, PLBF_ERROR_CORRUPT, PLBF_ERROR_CORRUPT),
        (
            &[0xff; 99],
            PLBF_ERROR_NOT_AN_IMAGE,
            PLBF_ERROR_NOT_AN_IMAGE,
        ),
    ] {
        unsafe {
            let checksum = &mut zeroed();
            assert_eq!(plbf_checksum_finish(checksum), PLBF_ERROR_NOT_OPEN);
            assert_eq!(plbf_checksum_start(checksum), PLBF_OK);
            for piece in file.chunks(100) {
                assert_eq!(
                    plbf_checksum_update(checksum, piece.as_ptr().cast(), piece.len()),
                    PLBF_OK
                );
            }
            assert_eq!(plbf_checksum_finish(checksum), in_pieces);
            assert_eq!(
                plbf_checksum_verify(Some(read), context(&mut file)),
                read_back
            );
        }
    }
}
