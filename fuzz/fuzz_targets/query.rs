//! Decodes keys, wire names, scores and burst lengths through the C ABI, and holds each answer to
//! that of the Rust API for the same key in plain form.
#![no_main]

use std::ffi::{c_int, c_void};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ptr;

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use plbf_capi::*;
use plbf_fuzz::{Blueprint, Queries, unpack};
use plbf_kernel::raw::Form;
use plbf_kernel::{Filter, KeyKind, WireName};

#[derive(Arbitrary, Debug)]
struct Case<'a> {
    blueprint: Blueprint,
    count: u8,
    has_scores: bool,
    /// Whether to turn dots into label lengths, so that most wire names are sound.
    is_dotted: bool,
    text: &'a [u8],
}

fuzz_target!(|case: Case<'_>| {
    let image = case.blueprint.image(Vec::new());
    let queries = Queries::new(case.text, usize::from(case.count) % (PLBF_MAX_BURST + 4));
    let mut storage = FilterStorage::default();
    // SAFETY: both pointers come from live values, and `image` outlives every lookup.
    let status = unsafe { plbf_open(&mut storage, image.as_ptr().cast(), image.len(), 0) };
    assert_eq!(status, PLBF_OK);

    let caller = Caller {
        filter: Filter::open(&image).unwrap(),
        storage: &storage,
        scores: case.has_scores.then_some(&queries.scores),
    };
    let keys = queries.keys();
    caller.bytes(&keys);
    caller.numbers(&queries.numbers);
    caller.addresses(&queries.numbers);
    if case.is_dotted {
        let names: Vec<Box<[u8]>> = keys.iter().map(|key| encode(key)).collect();
        caller.wire_names(&names.iter().map(|name| &**name).collect::<Vec<_>>());
    } else {
        caller.wire_names(&keys);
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
    /// The kind that the image must have, if any.
    kind: Option<KeyKind>,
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
                kind: None,
                single: &|at, score| plbf_contains_bytes(filter, pointers[at], lengths[at], score),
                burst: &|scores, hits| {
                    plbf_contains_bytes_burst(filter, starts, ends, count, scores, hits)
                },
                prefetch: &|burst| plbf_prefetch_bytes(filter, starts, ends, count, burst),
            }
        };
        let lower: Vec<Vec<u8>> = keys.iter().map(|key| key.to_ascii_lowercase()).collect();
        let form = |at: usize| match (self.filter.kind(), keys[at]) {
            (KeyKind::Domain, _) => Form::Name(lower[at].strip_suffix(b".").unwrap_or(&lower[at])),
            (KeyKind::Ip, &[a, b, c, d]) => address_form([a, b, c, d].into()),
            (KeyKind::Ip, key) => <[u8; 16]>::try_from(key)
                .map_or(Form::Bytes(key), |octets| address_form(octets.into())),
            (_, key) => Form::Bytes(key),
        };
        self.compare(&calls, (0..count).map(form).map(Some).collect());
    }

    fn wire_names(&self, names: &[&[u8]]) {
        let decoded: Vec<Option<Vec<u8>>> = names.iter().map(|name| decode(name)).collect();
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
            assert!(status < 0 || expected.eq(unpack(&[malformed], names.len())));
            status
        };
        let (filter, count) = (self.storage, names.len());
        let (pointers, lengths) = scatter(names);
        let (starts, ends) = (pointers.as_ptr(), lengths.as_ptr());
        // SAFETY: the arrays have `count` entries, each for a live name.
        let calls = unsafe {
            Calls {
                kind: Some(KeyKind::Domain),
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

    fn numbers(&self, numbers: &[u64]) {
        let (filter, start, count) = (self.storage, numbers.as_ptr(), numbers.len());
        // SAFETY: `start` points to `count` numbers.
        let (integers, hashes) = unsafe {
            (
                Calls {
                    kind: None,
                    single: &|at, score| plbf_contains_u64(filter, numbers[at], score),
                    burst: &|scores, hits| {
                        plbf_contains_u64_burst(filter, start, count, scores, hits)
                    },
                    prefetch: &|burst| plbf_prefetch_u64(filter, start, count, burst),
                },
                Calls {
                    kind: None,
                    single: &|at, score| plbf_contains_hash(filter, numbers[at], score),
                    burst: &|scores, hits| {
                        plbf_contains_hash_burst(filter, start, count, scores, hits)
                    },
                    prefetch: &|burst| plbf_prefetch_hash(filter, start, count, burst),
                },
            )
        };
        let forms = |form: fn(u64) -> Form<'static>| numbers.iter().map(move |&n| Some(form(n)));
        self.compare(&integers, forms(Form::Integer).collect());
        self.compare(&hashes, forms(Form::Hash).collect());
    }

    fn addresses(&self, numbers: &[u64]) {
        let (filter, count) = (self.storage, numbers.len());
        let short: Vec<[u8; 4]> = numbers.iter().map(|&n| (n as u32).to_le_bytes()).collect();
        let words: Vec<u32> = short.iter().copied().map(u32::from_ne_bytes).collect();
        let widen = |&number: &u64| match number % 2 {
            0 => Ipv4Addr::from(number as u32).to_ipv6_mapped(),
            _ => Ipv6Addr::from(u128::from(number) << (number % 65)),
        };
        let long: Vec<[u8; 16]> = numbers.iter().map(|n| widen(n).octets()).collect();
        let (v4, v6) = (words.as_ptr(), long.as_ptr().cast());
        // SAFETY: `v4` and `v6` each point to `count` addresses.
        let (ipv4, ipv6) = unsafe {
            (
                Calls {
                    kind: Some(KeyKind::Ip),
                    single: &|at, score| plbf_contains_ipv4(filter, words[at], score),
                    burst: &|scores, hits| {
                        plbf_contains_ipv4_burst(filter, v4, count, scores, hits)
                    },
                    prefetch: &|burst| plbf_prefetch_ipv4(filter, v4, count, burst),
                },
                Calls {
                    kind: Some(KeyKind::Ip),
                    single: &|at, score| {
                        plbf_contains_ipv6(filter, long[at].as_ptr().cast(), score)
                    },
                    burst: &|scores, hits| {
                        plbf_contains_ipv6_burst(filter, v6, count, scores, hits)
                    },
                    prefetch: &|burst| plbf_prefetch_ipv6(filter, v6, count, burst),
                },
            )
        };
        let form = |address: IpAddr| Some(address_form(address));
        self.compare(&ipv4, short.iter().map(|&a| form(a.into())).collect());
        self.compare(&ipv6, long.iter().map(|&a| form(a.into())).collect());
    }

    /// Makes each call. A key with no form is a malformed name.
    fn compare(&self, calls: &Calls<'_>, forms: Vec<Option<Form<'_>>>) {
        let is_wrong_kind = calls.kind.is_some_and(|kind| kind != self.filter.kind());
        let mut expected = Vec::new();
        for (at, form) in forms.iter().enumerate() {
            let score = self.scores.map(|scores| &scores[at]);
            let is_hit = |form| {
                self.filter
                    .contains_scored(form, *score.unwrap_or(&f32::NAN))
            };
            let answer = match *form {
                None => PLBF_ERROR_MALFORMED_NAME,
                Some(_) if is_wrong_kind => PLBF_ERROR_WRONG_KIND,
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
            assert_eq!(unpack(&[hits], forms.len()), expected);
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

fn address_form(address: IpAddr) -> Form<'static> {
    match address.to_canonical() {
        IpAddr::V4(address) => Form::Integer(address.to_bits().into()),
        IpAddr::V6(address) => Form::Ipv6(address.octets()),
    }
}

fn encode(dotted: &[u8]) -> Box<[u8]> {
    let labels = dotted.split(|&byte| byte == b'.');
    let labels = labels.flat_map(|label| [label.len() as u8].into_iter().chain(label.to_vec()));
    labels.chain([0]).collect()
}

/// A wire name in dotted form, by RFC 1035 section 3.1. The kernel writes a label's own dots as 0xff.
fn decode(mut wire: &[u8]) -> Option<Vec<u8>> {
    let (mut labels, mut wire_len) = (Vec::<Vec<u8>>::new(), 1);
    while let (&length @ 1.., rest) = wire.split_first()? {
        let label;
        (label, wire) = rest
            .split_at_checked(length.into())
            .filter(|_| length < 64)?;
        labels.push(
            label
                .iter()
                .map(|&byte| if byte == b'.' { 0xff } else { byte })
                .collect(),
        );
        wire_len += 1 + label.len();
    }
    (wire_len <= 255).then(|| labels.join(&b'.'))
}
