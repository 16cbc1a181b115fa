//! Decodes keys, wire names, scores and burst lengths through the C ABI, and holds each answer to
//! that of the Rust API for the same key in plain form.
#![no_main]

use std::ffi::{c_int, c_void};
use std::ptr;

use libfuzzer_sys::fuzz_target;
use plbf_capi::*;
use plbf_fuzz_cases::{Case, Queries, address_form, from_wire, mask, plain_bytes, to_wire};
use plbf_kernel::raw::Form;
use plbf_kernel::{Filter, KeyKind, WireName};

fuzz_target!(|case: Case<'_>| {
    let queries = case.queries(PLBF_MAX_BURST + 3);
    let image = case.blueprint.draft(&queries).0.image(&[]);
    let mut storage = FilterStorage::default();
    // SAFETY: both pointers come from live values, and `image` outlives every lookup.
    let status = unsafe { plbf_open(&mut storage, image.as_ptr().cast(), image.len(), 0) };
    assert_eq!(status, PLBF_OK);

    let caller = Caller {
        filter: Filter::open_without_checksum(&image).unwrap(),
        storage: &storage,
        scores: (case.call % 2 == 1).then_some(&queries.scores),
    };
    let keys = queries.keys();
    match case.key_type % 7 {
        0 => caller.bytes(&keys),
        1 => caller.wire_names(&keys),
        2 => {
            let names: Vec<Box<[u8]>> = keys.iter().map(|key| to_wire(key)).collect();
            caller.wire_names(&names.iter().map(|name| &**name).collect::<Vec<_>>());
        }
        3 => caller.integers(&queries.numbers),
        4 => caller.hashes(&queries.numbers),
        5 => caller.ipv4(&queries.numbers),
        _ => caller.ipv6(&queries.numbers),
    }
});

/// One image, open in Rust and in C.
struct Caller<'a> {
    filter: Filter<'a>,
    storage: &'a FilterStorage,
    scores: Option<&'a [f32]>,
}

/// The three calls that the C ABI has for one type of key.
struct Calls<'a> {
    /// The kinds that the image may have, unless any will do.
    kinds: Option<&'a [KeyKind]>,
    single: &'a dyn Fn(usize, *const f32) -> c_int,
    burst: &'a dyn Fn(*const f32, *mut u64) -> c_int,
    prefetch: &'a dyn Fn(*mut BurstStorage) -> c_int,
}

impl Caller<'_> {
    fn bytes(&self, keys: &[&[u8]]) {
        let (filter, count) = (self.storage, keys.len());
        let (pointers, lengths) = scatter(keys);
        let (starts, ends) = (pointers.as_ptr(), lengths.as_ptr());
        // SAFETY: the arrays have `count` entries, each for a live key.
        let calls = unsafe {
            Calls {
                kinds: None,
                single: &|at, score| plbf_contains_bytes(filter, pointers[at], lengths[at], score),
                burst: &|scores, hits| {
                    plbf_contains_bytes_burst(filter, starts, ends, count, scores, hits)
                },
                prefetch: &|burst| plbf_prefetch_bytes(filter, starts, ends, count, burst),
            }
        };
        let plain = keys.iter().map(|key| plain_bytes(key, self.filter.kind()));
        let plain: Vec<Vec<u8>> = plain.collect();
        let forms = plain
            .iter()
            .map(|key| match (self.filter.kind(), &key[..]) {
                (KeyKind::Domain, name) => Form::Name(name),
                (KeyKind::Ip, &[a, b, c, d]) => address_form([a, b, c, d].into()),
                (KeyKind::Ip, key) => <[u8; 16]>::try_from(key)
                    .map_or(Form::Bytes(key), |octets| address_form(octets.into())),
                (_, key) => Form::Bytes(key),
            });
        self.compare(&calls, forms.map(Some).collect());
    }

    fn wire_names(&self, names: &[&[u8]]) {
        let decoded: Vec<Option<Vec<u8>>> = names.iter().map(|name| from_wire(name)).collect();
        for (name, dotted) in names.iter().zip(&decoded) {
            let length = dotted
                .as_ref()
                .map(|text| text.len() + 1 + text.len().min(1));
            assert_eq!(
                WireName::parse(name).ok().map(|name| name.wire_len()),
                length
            );
        }
        let reporting = |call: &dyn Fn(*mut u64) -> c_int| {
            let mut malformed = u64::MAX;
            let status = call(&mut malformed);
            let expected = decoded.iter().map(Option::is_none);
            assert!(status < 0 || malformed == mask(expected));
            status
        };
        let (filter, count) = (self.storage, names.len());
        let (pointers, lengths) = scatter(names);
        let (starts, ends) = (pointers.as_ptr(), lengths.as_ptr());
        // SAFETY: the arrays have `count` entries, each for a live name.
        let calls = unsafe {
            Calls {
                kinds: Some(&[KeyKind::Domain]),
                single: &|at, score| {
                    plbf_contains_wire_name(filter, pointers[at], lengths[at], score)
                },
                burst: &|scores, hits| {
                    reporting(&|bad| {
                        plbf_contains_wire_name_burst(
                            filter, starts, ends, count, scores, hits, bad,
                        )
                    })
                },
                prefetch: &|burst| {
                    reporting(&|bad| {
                        plbf_prefetch_wire_name(filter, starts, ends, count, burst, bad)
                    })
                },
            }
        };
        let forms = decoded.iter().map(|name| name.as_deref().map(Form::Name));
        self.compare(&calls, forms.collect());
    }

    fn integers(&self, numbers: &[u64]) {
        let (filter, start, count) = (self.storage, numbers.as_ptr(), numbers.len());
        // SAFETY: `start` points to `count` numbers.
        let calls = unsafe {
            Calls {
                kinds: Some(&[KeyKind::Bytes, KeyKind::Ip]),
                single: &|at, score| plbf_contains_u64(filter, numbers[at], score),
                burst: &|scores, hits| plbf_contains_u64_burst(filter, start, count, scores, hits),
                prefetch: &|burst| plbf_prefetch_u64(filter, start, count, burst),
            }
        };
        self.compare(
            &calls,
            numbers.iter().map(|&n| Some(Form::Integer(n))).collect(),
        );
    }

    fn hashes(&self, numbers: &[u64]) {
        let (filter, start, count) = (self.storage, numbers.as_ptr(), numbers.len());
        // SAFETY: `start` points to `count` numbers.
        let calls = unsafe {
            Calls {
                kinds: None,
                single: &|at, score| plbf_contains_hash(filter, numbers[at], score),
                burst: &|scores, hits| plbf_contains_hash_burst(filter, start, count, scores, hits),
                prefetch: &|burst| plbf_prefetch_hash(filter, start, count, burst),
            }
        };
        self.compare(
            &calls,
            numbers.iter().map(|&n| Some(Form::Hash(n))).collect(),
        );
    }

    fn ipv4(&self, numbers: &[u64]) {
        let words: Vec<u32> = numbers.iter().map(|&n| (n as u32).to_be()).collect();
        let (filter, start, count) = (self.storage, words.as_ptr(), words.len());
        // SAFETY: `start` points to `count` addresses.
        let calls = unsafe {
            Calls {
                kinds: Some(&[KeyKind::Ip]),
                single: &|at, score| plbf_contains_ipv4(filter, words[at], score),
                burst: &|scores, hits| plbf_contains_ipv4_burst(filter, start, count, scores, hits),
                prefetch: &|burst| plbf_prefetch_ipv4(filter, start, count, burst),
            }
        };
        let form = |word: &u32| Some(address_form(word.to_ne_bytes().into()));
        self.compare(&calls, words.iter().map(form).collect());
    }

    fn ipv6(&self, numbers: &[u64]) {
        let octets: Vec<[u8; 16]> = numbers.iter().map(|&n| Queries::ipv6(n).octets()).collect();
        let (filter, start, count) = (self.storage, octets.as_ptr().cast(), octets.len());
        // SAFETY: `start` points to `count` addresses.
        let calls = unsafe {
            Calls {
                kinds: Some(&[KeyKind::Ip]),
                single: &|at, score| plbf_contains_ipv6(filter, octets[at].as_ptr().cast(), score),
                burst: &|scores, hits| plbf_contains_ipv6_burst(filter, start, count, scores, hits),
                prefetch: &|burst| plbf_prefetch_ipv6(filter, start, count, burst),
            }
        };
        let form = |&octets: &[u8; 16]| Some(address_form(octets.into()));
        self.compare(&calls, octets.iter().map(form).collect());
    }

    /// Makes each call. A key with no form is a malformed name.
    fn compare(&self, calls: &Calls<'_>, forms: Vec<Option<Form<'_>>>) {
        let kind = self.filter.kind();
        let is_wrong_type = calls.kinds.is_some_and(|kinds| !kinds.contains(&kind));
        let is_no_address =
            |form: &Option<Form<'_>>| kind == KeyKind::Ip && matches!(form, Some(Form::Bytes(_)));
        let is_wrong_kind = is_wrong_type || forms.iter().any(is_no_address);
        let mut expected = Vec::with_capacity(forms.len());
        for (at, form) in forms.iter().enumerate() {
            let score = self.scores.map(|scores| &scores[at]);
            let is_hit = |form| {
                self.filter
                    .contains_scored(form, *score.unwrap_or(&f32::NAN))
            };
            let answer = match *form {
                None => PLBF_ERROR_MALFORMED_NAME,
                Some(_) if is_wrong_type || is_no_address(form) => PLBF_ERROR_WRONG_KIND,
                Some(form) => is_hit(form).into(),
            };
            let score = score.map_or(ptr::null(), ptr::from_ref);
            assert_eq!((calls.single)(at, score), answer, "{form:?}");
            expected.push(answer == 1);
        }

        let scores = self.scores.map_or(ptr::null(), <[f32]>::as_ptr);
        let (mut hits, mut later_hits, mut burst) = (0, 0, BurstStorage::default());
        let found = (calls.burst)(scores, &mut hits);
        let prefetched = (calls.prefetch)(&mut burst);
        // SAFETY: the keys and the filter are still alive, and there is a score for each key.
        let resolved = unsafe { plbf_resolve(&mut burst, scores, &mut later_hits) };
        let refusal = match forms.len() > PLBF_MAX_BURST {
            true => Some(PLBF_ERROR_BURST_TOO_LONG),
            false => is_wrong_kind.then_some(PLBF_ERROR_WRONG_KIND),
        };
        if refusal.is_some() {
            // With two faults, either may be the one that is reported.
            for status in [found, prefetched] {
                assert!(
                    Some(status) == refusal || is_wrong_kind && status == PLBF_ERROR_WRONG_KIND
                );
            }
            assert_eq!((resolved, hits), (PLBF_ERROR_NOT_PREFETCHED, 0));
        } else {
            assert_eq!(hits, mask(expected));
            assert_eq!(found, hits.count_ones() as c_int);
            assert_eq!((prefetched, resolved, later_hits), (PLBF_OK, found, hits));
        }
    }
}

/// The pointers and the lengths of some keys.
fn scatter(keys: &[&[u8]]) -> (Vec<*const c_void>, Vec<usize>) {
    keys.iter()
        .map(|key| (key.as_ptr().cast::<c_void>(), key.len()))
        .unzip()
}
