//! The values that settings take, as text.

use plbf_kernel::KeyKind;
use plbf_lists::DecimalMark;

/// The kinds of key that a job may ask for.
pub const KINDS: &[KeyKind] = &[
    KeyKind::Bytes,
    KeyKind::Domain,
    KeyKind::Url,
    KeyKind::Ip,
    KeyKind::Digest,
];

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

/// `point` or `comma`.
pub fn parse_decimal_mark(text: &str) -> Result<DecimalMark, &'static str> {
    match text {
        "point" => Ok(DecimalMark::Point),
        "comma" => Ok(DecimalMark::Comma),
        _ => Err("expected point or comma"),
    }
}

/// A number of addresses.
pub fn parse_max_range(text: &str) -> Result<u64, &'static str> {
    let count = text.parse().ok();
    (count.filter(|count| (1..=1 << 32).contains(count))).ok_or("expected 1 to 4294967296")
}
