//! Values that several commands' flags take.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use plbf_solver::kernel::{KeyKind, Layout, NameHash};

pub fn kind_parser() -> impl TypedValueParser<Value = KeyKind> {
    const KINDS: [KeyKind; 5] = [
        KeyKind::Bytes,
        KeyKind::Domain,
        KeyKind::Url,
        KeyKind::Ip,
        KeyKind::Digest,
    ];
    one_of(&KINDS, KeyKind::name)
}

pub fn layout_parser() -> impl TypedValueParser<Value = Layout> {
    one_of(Layout::ALL, Layout::name)
}

pub fn hash_parser() -> impl TypedValueParser<Value = NameHash> {
    one_of(NameHash::ALL, NameHash::name)
}

pub fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name_of: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let all = move || all.iter().copied();
    PossibleValuesParser::new(all().map(name_of)).try_map(move |name| {
        all()
            .find(|&value| name_of(value) == name)
            .ok_or("unknown value")
    })
}

const NOT_A_SHARE: &str = "expected a number between 0 and 1, such as 0.001 or 0.1%";

/// `0.001`, `1e-3` or `0.1%`.
pub fn parse_share(text: &str) -> Result<f64, &'static str> {
    (parse_any_share(text).ok())
        .filter(|&share| share > 0.0 && share < 1.0)
        .ok_or(NOT_A_SHARE)
}

/// The same, or none at all, or the whole.
pub fn parse_any_share(text: &str) -> Result<f64, &'static str> {
    let number = match text.strip_suffix('%') {
        // Dividing by 100 would round differently from the same number written out.
        Some(percent) => format!("{percent}e-2").parse(),
        None => text.parse(),
    };
    (number.ok().filter(|share| (0.0..=1.0).contains(share))).ok_or(NOT_A_SHARE)
}

/// `65536`, `64KiB` or `1.5MB`.
pub fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    if text.ends_with(['k', 'K', 'm', 'M', 'g', 'G']) {
        return Err("write the unit in full: KB is 1000 bytes and KiB is 1024");
    }
    parse_size::parse_size(text).map_err(|_| "expected a size such as 65536, 64KiB or 1.5MB")
}
