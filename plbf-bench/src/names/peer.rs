//! A split-block Bloom filter of names, hashed with XXH3.

use anyhow::Result;
use plbf_kernel::MAX_NAME_LEN;
use xxhash_rust::xxh3::xxh3_64;

use crate::lists::Entry;
use crate::peers::{Peer, Sbbf};
use crate::speed::runs::Run;

/// What the peer does about the case of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    /// Nothing, so it misses `Ads.Example.com`.
    Trusted,
    /// It lowers a copy of each name.
    Copied,
    /// It looks for a capital, and lowers a copy only if there is one.
    Checked,
}

impl Case {
    pub const ALL: [Self; 3] = [Self::Trusted, Self::Copied, Self::Checked];
}

pub(super) struct NamePeer {
    pub filter: Sbbf,
    subdomains: bool,
}

impl NamePeer {
    /// With `subdomains` a name makes several lookups, so each gets its share of the rate.
    pub fn new(keys: &[Entry], sample: &[Entry], subdomains: bool, rate: f64) -> Result<Self> {
        let lookups: usize = sample.iter().map(|name| suffixes(name).count()).sum();
        let share = if subdomains {
            sample.len() as f64 / lookups as f64
        } else {
            1.0
        };
        let hashes: Vec<u64> = keys.iter().map(|key| xxh3_64(key)).collect();
        let filter = Sbbf::build(&hashes, rate * share)?;
        Ok(Self { filter, subdomains })
    }

    pub fn run<'a>(&'a self, case: Case, names: &'a [&[u8]]) -> Run<'a> {
        let has = |name: &[u8]| self.filter.contains(xxh3_64(name));
        if self.subdomains {
            counting(case, names, move |name| suffixes(name).any(has))
        } else {
            counting(case, names, has)
        }
    }
}

/// Each way has a tight loop of its own.
fn counting<'a>(
    case: Case,
    names: &'a [&[u8]],
    has: impl Fn(&[u8]) -> bool + Sync + 'a,
) -> Run<'a> {
    Run::new(names, &[], move |names, _| {
        let mut buffer = [0; MAX_NAME_LEN];
        let mut lowered = |name: &[u8]| {
            for (place, byte) in buffer.iter_mut().zip(name) {
                *place = byte.to_ascii_lowercase();
            }
            has(&buffer[..name.len().min(MAX_NAME_LEN)])
        };
        let names = names.iter();
        match case {
            Case::Trusted => names.filter(|name| has(name)).count(),
            Case::Copied => names.filter(|name| lowered(name)).count(),
            Case::Checked => names
                .filter(|name| {
                    if may_have_capital(name) {
                        lowered(name)
                    } else {
                        has(name)
                    }
                })
                .count(),
        }
    })
}

/// Every byte of a host name but a capital or `_` has the bit `0x20`.
#[inline(always)]
fn may_have_capital(name: &[u8]) -> bool {
    const LOWER: u64 = u64::from_le_bytes([0x20; 8]);
    let Some(&last) = name.last_chunk() else {
        return name.iter().any(u8::is_ascii_uppercase);
    };
    let words = name
        .as_chunks()
        .0
        .iter()
        .map(|&word| u64::from_le_bytes(word));
    words.fold(u64::from_le_bytes(last), |all, word| all & word) & LOWER != LOWER
}

/// The suffixes of two labels or more.
#[inline(always)]
pub(super) fn suffixes(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'.', name).map(move |dot| &name[std::mem::replace(&mut start, dot + 1)..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peer_does_the_job_that_it_is_timed_on() {
        let keys: Vec<Entry> = ["bad.example", "b.io"].map(Entry::from).into();
        let names = [
            "bad.example",
            "BAD.example",
            "B.io",
            "x.y.bad.examplE",
            "xbad.example",
        ]
        .map(str::as_bytes);
        let hits = |subdomains| {
            let peer = NamePeer::new(&keys, &keys, subdomains, 1e-6).unwrap();
            Case::ALL.map(|case| peer.run(case, &names).answer(0..names.len()))
        };
        assert_eq!([hits(false), hits(true)], [[1, 3, 3], [1, 4, 4]]);
    }
}
