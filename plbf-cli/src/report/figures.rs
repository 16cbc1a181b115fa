//! How figures look.

use std::path::Path;

use plbf_kernel::Info;
use plbf_lists::Escaped;

/// A path that is safe to show on a terminal.
pub fn path(path: &Path) -> Escaped<'_> {
    Escaped(path.as_os_str().as_encoded_bytes())
}

/// A count with commas between its thousands.
pub fn count(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", self::count(count / 1000), count % 1000),
    }
}

/// A share as a percentage with three digits, or with an exponent if tiny.
pub fn percent(share: f64) -> String {
    if share > 0.0 && share < 1e-6 {
        return format!("{share:.2e}");
    }
    format!("{}%", digits(100.0 * share, 3))
}

/// `value` to this many significant digits, with no trailing zeros.
pub fn digits(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1);
    match rounded.parse::<f64>() {
        Ok(value) if value == 0.0 || (1e-5..1e9).contains(&value.abs()) => value.to_string(),
        _ => rounded,
    }
}

/// The number with the same shortest digits as `value`, for JSON: 0.95, not 0.949999988.
pub fn short(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

/// The size of the whole file over its keys, unless it has only ranges.
pub fn bits_per_key(info: &Info) -> Option<f64> {
    (info.keys > 0).then(|| 8.0 * info.bytes as f64 / info.keys as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentages_keep_three_digits() {
        let shown = [0.0, 1.0, 0.95, 0.000_999_96, 0.012_345, 2.5e-9].map(percent);
        assert_eq!(shown, ["0%", "100%", "95%", "0.1%", "1.23%", "2.50e-9"]);
    }
}
