//! Integers, tuples and a user's types as keys. Stored images depend on these hashes.

use std::collections::HashSet;
use std::net::{Ipv4Addr, Ipv6Addr};

use plbf_kernel::raw::Hasher;
use plbf_kernel::{Key, KeyHash, KeyKind, KeyWriter};
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128};

const SEED: u64 = 5;

fn hash(key: impl Key) -> u64 {
    Hasher::new(KeyKind::Bytes, SEED).hash(key)
}

/// The hash of `value` in each of the types that can hold it.
macro_rules! hashes {
    ($value:expr; $($type:ty)*) => {
        [$(<$type>::try_from($value).ok().map(hash)),*].into_iter().flatten()
    };
}

#[test]
fn an_integer_is_one_key_in_every_type_that_holds_it() {
    let mut seen = HashSet::new();
    for value in (0..126).flat_map(|bit| [(1_i128 << bit) + 2, -(1 << bit)]) {
        let found: HashSet<u64> =
            hashes!(value; u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize).collect();
        assert_eq!(found.len(), 1, "{value}");
        assert!(seen.insert(hash(value)), "{value}");
    }
    assert_eq!(hash(-1), hash(u64::MAX));
    assert_eq!(
        hash(u128::MAX - 1),
        xxh3_64_with_seed(&(u128::MAX - 1).to_be_bytes(), SEED)
    );
}

#[test]
fn a_u128_is_an_ipv6_address_in_an_image_of_addresses() {
    let hasher = Hasher::new(KeyKind::Ip, SEED);
    for text in ["::1", "2001:db8::1", "::ffff:192.0.2.1"] {
        let bits = text.parse::<Ipv6Addr>().unwrap().to_bits();
        assert_eq!(hasher.hash(bits), hasher.hash(text));
    }
}

#[test]
fn an_array_of_literals_is_still_bytes() {
    assert_eq!(hash([1, 2, 3]), hash(b"\x01\x02\x03"));
    assert_eq!(hash(&[1, 2, 3][..]), hash(b"\x01\x02\x03"));
}

/// The bytes that `docs/rust.md` gives for one part.
fn part(tag: u8, number: u64, bytes: &[u8]) -> Vec<u8> {
    [&[tag][..], &number.to_le_bytes(), bytes].concat()
}

#[test]
fn parts_are_written_as_documented() {
    let address = Ipv6Addr::LOCALHOST;
    let written = [
        part(0, 443, b""),
        part(0, 0xc000_0201, b""),
        part(1, 9, b""),
        part(2, 16, &address.octets()),
        part(3, 2, b"Ab"),
    ];
    let key = (
        443_u16,
        Ipv4Addr::new(192, 0, 2, 1),
        KeyHash(9),
        address,
        "Ab",
    );
    assert_eq!(hash(key), xxh3_64_with_seed(&written.concat(), SEED));
}

#[test]
fn a_key_of_any_length_is_folded_as_documented() {
    for length in 0..800 {
        let text: Vec<u8> = (0..length).map(|index| (index * 7) as u8).collect();
        let mut written = [part(3, length, &text), part(0, 1, b"")].concat();
        while written.len() > 253 {
            written = [
                &[4][..],
                &xxh3_128(&written[..253]).to_le_bytes(),
                &written[253..],
            ]
            .concat();
        }
        assert_eq!(
            hash((&text[..], 1)),
            xxh3_64_with_seed(&written, SEED),
            "{length}"
        );
    }
}

#[test]
fn a_users_type_equals_the_tuple_of_its_parts_and_no_other_split() {
    struct Account(&'static str, &'static str);
    impl Key for Account {
        fn write_key(&self, writer: &mut KeyWriter<'_>) {
            writer.part(self.0).part(self.1);
        }
    }
    let account = &Account("ab", "c");
    assert_eq!(hash(account), hash(("ab", "c")));
    assert_ne!(hash(account), hash(("a", "bc")));
    assert_eq!(hash((account, 1)), hash((("ab", "c"), 1)));
    assert_ne!(hash((account, 1)), hash(("ab", "c", 1)));
}
