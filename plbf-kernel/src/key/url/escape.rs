//! Percent escapes.
//!
//! They are decoded until none is left, so `%252e` is a dot. One pass does that with a stack of the
//! escapes that are still open: a decoded byte is fed in again, and may complete the one below it.
//! The stack is one word, and so of a run of open escapes only the last seven are kept.

use super::is_skipped;

/// Gives `take` each byte of the decoded text, in which no escape is left.
#[inline(always)]
pub(super) fn decode(text: impl Iterator<Item = u8>, take: &mut impl FnMut(u8)) {
    // A byte for each open escape, the newest lowest: its first digit, or `%` if it has none yet.
    let mut open = 0_u64;
    for mut byte in text.filter(|&byte| !is_skipped(byte)) {
        while let (Some(high), Some(low)) = (digit(open as u8), digit(byte)) {
            (byte, open) = (high << 4 | low, open >> 8);
        }
        if byte == b'%' {
            open = open << 8 | u64::from(byte);
        } else if open as u8 == b'%' && byte.is_ascii_hexdigit() {
            open = open & !0xff | u64::from(byte);
        } else {
            if open != 0 {
                give_up(core::mem::take(&mut open), take);
            }
            take(byte);
        }
    }
    give_up(open, take);
}

/// Passes on open escapes as the text that they are. The eighth is dropped, so that there is room
/// to decode the result again.
#[inline(never)]
fn give_up(open: u64, take: &mut impl FnMut(u8)) {
    let [_, kept @ ..] = open.to_be_bytes();
    for &escape in kept.iter().filter(|&&escape| escape != 0) {
        take(b'%');
        if escape != b'%' {
            take(escape);
        }
    }
}

/// Gives `take` a byte as the canonical form spells it. It is escaped if it is not printable ASCII,
/// could start an escape or a fragment, or `is_delimiter` where it stands.
#[inline(always)]
pub(super) fn encode(byte: u8, is_delimiter: bool, mut take: impl FnMut(u8)) {
    if is_delimiter || matches!(byte, 0..=b' ' | b'#' | b'%' | 0x7f..) {
        take(b'%');
        take(hex_digit(byte >> 4));
        take(hex_digit(byte & 15));
    } else {
        take(byte);
    }
}

/// The value of a hexadecimal digit.
#[inline]
pub(super) fn digit(byte: u8) -> Option<u8> {
    char::from(byte).to_digit(16).map(|value| value as u8)
}

/// The digit, in upper case, of a value below 16.
#[inline]
pub(super) fn hex_digit(value: u8) -> u8 {
    value.wrapping_add(if value < 10 { b'0' } else { b'A' - 10 })
}
