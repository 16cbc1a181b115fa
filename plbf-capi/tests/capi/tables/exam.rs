//! Every way to look keys up, held to their right answers.

use std::ffi::{c_int, c_void};
use std::fmt::Debug;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::ptr::null;

use plbf_capi::*;
use plbf_kernel::{Backend, Filter, Key, ListSet, WireName};
use plbf_solver::Image;

/// An image, and the lists that hold each of some queries.
pub struct Exam<'a> {
    image: &'a [u8],
    patch: Option<&'a [u8]>,
    answers: Vec<ListSet>,
}

/// Holds each C function for one type of key to the answers. `$key` gives the arguments for key
/// `$at`, and `$keys` those for a burst that starts there.
macro_rules! in_c {
    ($exam:expr, |$at:ident| ($($key:expr),*), ($($keys:expr),*) $(, $malformed:expr)?;
     $contains:ident, $lists_of:ident, $contains_burst:ident, $lists_of_burst:ident, $prefetch:ident) => {{
        let filter = &$exam.in_c();
        for ($at, answer) in $exam.answers.iter().enumerate() {
            let (mut lists, hit) = (!0, c_int::from(!answer.is_empty()));
            assert_eq!(unsafe { $contains(filter, $($key,)* null()) }, hit, "{}", $at);
            assert_eq!(unsafe { $lists_of(filter, $($key,)* &mut lists) }, hit, "{}", $at);
            assert_eq!(lists, answer.0, "{}", $at);
        }
        for ($at, answers) in (0..).step_by(PLBF_MAX_BURST).zip($exam.answers.chunks(PLBF_MAX_BURST)) {
            let (count, mut burst) = (answers.len(), BurstStorage::default());
            let (mut hits, mut lists) = ([!0; 4], [[!0; PLBF_MAX_BURST + 1]; 2]);
            let prefetch = |burst| unsafe { $prefetch(filter, $($keys,)* count, burst $(, $malformed)?) };
            let found = unsafe {
                [
                    $contains_burst(filter, $($keys,)* count, null(), &mut hits[0] $(, $malformed)?),
                    $lists_of_burst(filter, $($keys,)* count, lists[0].as_mut_ptr(), &mut hits[1] $(, $malformed)?),
                    prefetch(&raw mut burst) + plbf_resolve(&mut burst, null(), &mut hits[2]),
                    prefetch(&raw mut burst) + plbf_resolve_lists(&mut burst, lists[1].as_mut_ptr(), &mut hits[3]),
                ]
            };
            assert_eq!((found, hits), ([mask(answers).count_ones() as c_int; _], [mask(answers); _]));
            for lists in lists {
                assert_eq!((&lists.map(ListSet)[..count], lists[count]), (answers, !0));
            }
        }
    }};
}

fn mask(burst: &[ListSet]) -> u64 {
    let bits = burst.iter().rev().map(|lists| u64::from(!lists.is_empty()));
    bits.fold(0, |mask, bit| mask << 1 | bit)
}

impl<'a> Exam<'a> {
    /// For an image that names no lists.
    pub fn new(image: &'a Image, hits: Vec<bool>) -> Self {
        let answers = hits.into_iter().map(|hit| ListSet(hit.into()));
        Self::of_lists(image, answers.collect())
    }

    pub fn of_lists(image: &'a Image, answers: Vec<ListSet>) -> Self {
        Self {
            image: image.as_bytes(),
            patch: None,
            answers,
        }
    }

    pub fn with_patch(self, patch: &'a [u8]) -> Self {
        let patch = Some(patch);
        Self { patch, ..self }
    }

    fn in_rust<K: Key + Debug>(&self, keys: &[K]) {
        let mut filter = Filter::open(self.image).unwrap();
        if let Some(patch) = self.patch {
            filter.apply_patch(patch).unwrap();
        }
        let masks = Vec::from_iter(self.answers.chunks(PLBF_MAX_BURST).map(mask));
        let on = |&backend: &Backend| filter.clone().with_backend(backend);
        for filter in Backend::ALL.iter().filter_map(on) {
            let backend = filter.backend();
            for (key, answer) in keys.iter().zip(&self.answers) {
                assert_eq!(
                    filter.contains(key),
                    !answer.is_empty(),
                    "{key:?} on {backend}"
                );
            }
            let mut hits = vec![!0; keys.len().div_ceil(64)];
            let found = filter.contains_batch(keys, &mut hits);
            assert_eq!(hits, masks, "{backend}");
            assert_eq!(
                found,
                Ok(masks.iter().map(|mask| mask.count_ones() as usize).sum())
            );
            let bursts = keys.chunks(PLBF_MAX_BURST);
            let resolved = bursts.map(|keys| filter.prefetch(keys).unwrap().resolve());
            assert_eq!(resolved.collect::<Vec<_>>(), hits, "{backend}");
        }
    }

    fn in_c(&self) -> FilterStorage {
        let mut filter = FilterStorage::default();
        let status =
            unsafe { plbf_open(&mut filter, self.image.as_ptr().cast(), self.image.len(), 0) };
        assert_eq!(status, PLBF_OK);
        if let Some(patch) = self.patch {
            let status =
                unsafe { plbf_apply_patch(&mut filter, patch.as_ptr().cast(), patch.len()) };
            assert_eq!(status, PLBF_OK);
        }
        filter
    }

    pub fn bytes(&self, keys: &[impl AsRef<[u8]>]) {
        self.in_rust(&keys.iter().map(AsRef::as_ref).collect::<Vec<_>>());
        let (starts, lengths) = scatter(keys);
        in_c!(
            self, |at| (starts[at], lengths[at]), (starts[at..].as_ptr(), lengths[at..].as_ptr());
            plbf_contains_bytes, plbf_lists_of_bytes,
            plbf_contains_bytes_burst, plbf_lists_of_bytes_burst, plbf_prefetch_bytes
        );
    }

    /// Asks for each name as text, and as it lies in a packet.
    pub fn names(&self, names: &[String]) {
        self.bytes(names);
        let wire = |name: &String| -> Vec<u8> {
            let labels = name.split('.').chain([""]);
            labels
                .flat_map(|label| [label.len() as u8].into_iter().chain(label.bytes()))
                .collect()
        };
        let packets = Vec::from_iter(names.iter().map(wire));
        let names = packets.iter().map(|name| WireName::parse(name).unwrap());
        self.in_rust(&names.collect::<Vec<_>>());
        let (starts, lengths) = scatter(&packets);
        in_c!(
            self, |at| (starts[at], lengths[at]), (starts[at..].as_ptr(), lengths[at..].as_ptr()), &mut 0;
            plbf_contains_wire_name, plbf_lists_of_wire_name,
            plbf_contains_wire_name_burst, plbf_lists_of_wire_name_burst, plbf_prefetch_wire_name
        );
    }

    pub fn ipv4(&self, keys: &[Ipv4Addr]) {
        self.in_rust(keys);
        let in_network_order = |key: &Ipv4Addr| u32::from_ne_bytes(key.octets());
        let words: Vec<u32> = keys.iter().map(in_network_order).collect();
        in_c!(
            self, |at| (words[at]), (words[at..].as_ptr());
            plbf_contains_ipv4, plbf_lists_of_ipv4,
            plbf_contains_ipv4_burst, plbf_lists_of_ipv4_burst, plbf_prefetch_ipv4
        );
    }

    pub fn ipv6(&self, keys: &[Ipv6Addr]) {
        self.in_rust(keys);
        let octets: Vec<[u8; 16]> = keys.iter().map(Ipv6Addr::octets).collect();
        self.bytes(&octets);
        in_c!(
            self, |at| (octets[at].as_ptr().cast()), (octets[at..].as_ptr().cast());
            plbf_contains_ipv6, plbf_lists_of_ipv6,
            plbf_contains_ipv6_burst, plbf_lists_of_ipv6_burst, plbf_prefetch_ipv6
        );
    }

    /// Asks for each integer, and for its hash.
    pub fn integers(&self, keys: &[u64]) {
        self.in_rust(keys);
        in_c!(
            self, |at| (keys[at]), (keys[at..].as_ptr());
            plbf_contains_u64, plbf_lists_of_u64,
            plbf_contains_u64_burst, plbf_lists_of_u64_burst, plbf_prefetch_u64
        );
        let filter = Filter::open(self.image).unwrap();
        let hashes = Vec::from_iter(keys.iter().map(|key| filter.hash(key).0));
        in_c!(
            self, |at| (hashes[at]), (hashes[at..].as_ptr());
            plbf_contains_hash, plbf_lists_of_hash,
            plbf_contains_hash_burst, plbf_lists_of_hash_burst, plbf_prefetch_hash
        );
    }
}

fn scatter(keys: &[impl AsRef<[u8]>]) -> (Vec<*const c_void>, Vec<usize>) {
    let parts = |key: &[u8]| (key.as_ptr().cast::<c_void>(), key.len());
    keys.iter().map(|key| parts(key.as_ref())).unzip()
}
