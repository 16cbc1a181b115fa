//! Keys in NumPy's dtype `S`, whose items are padded with zero bytes to one width.
//!
//! NumPy cannot tell that padding from zero bytes that end a raw key, and drops both. Text never
//! ends in them, so it is whole. A raw key is given its zeros back if just one of the lengths that
//! its kind can have lies between what was kept and the width. Otherwise it is refused, since a
//! wrong guess would miss it.

use plbf_solver::kernel::KeyKind;

/// The lengths of IPv4 and IPv6 addresses.
const ADDRESS_LENGTHS: [usize; 2] = [4, 16];
const MAC_ADDRESS_LEN: usize = 6;
/// The fewest digits of a digest in hexadecimal.
const MIN_DIGITS: usize = 8;

/// What is known of the array that an item lay in.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    width: usize,
    holds_text: bool,
}

impl Field {
    /// Of the items of this width that lie end to end in `bytes`.
    pub fn of_array(bytes: &[u8], width: usize) -> Self {
        let holds_text = items(bytes, width).all(is_text);
        Self { width, holds_text }
    }

    /// Of an item that was taken out of its array, which may have had any width.
    pub fn of_lone_item(kept: &[u8]) -> Self {
        let (width, holds_text) = (usize::MAX, is_text(kept));
        Self { width, holds_text }
    }

    /// The length of the key that NumPy cut to `kept`, or `None` if it could have several.
    pub fn key_length(self, kind: KeyKind, kept: &[u8]) -> Option<usize> {
        let lengths = kept.len()..=self.width;
        match kind {
            // Padding would make another address of one that is spelled out.
            KeyKind::Ip if kept.len() > 4 && spells_address(kept) => None,
            KeyKind::Ip => sole(ADDRESS_LENGTHS.into_iter().filter(|n| lengths.contains(n))),
            KeyKind::Digest if spells_digest(kept) => Some(kept.len()),
            KeyKind::Digest => sole(lengths.filter(|&n| is_digest_length(n))),
            KeyKind::Bytes if !self.holds_text => sole(lengths),
            _ => Some(kept.len()),
        }
    }
}

/// Each item of an array, without its trailing zero bytes. `width` is not zero.
pub fn items(bytes: &[u8], width: usize) -> impl Iterator<Item = &[u8]> {
    bytes.chunks_exact(width).map(|item| {
        let last = item.iter().rposition(|&byte| byte != 0);
        &item[..last.map_or(0, |last| last + 1)]
    })
}

/// Whether `bytes` look like what `tolist` or pandas leaves of a raw digest that ends in zeros.
pub fn is_cut_digest(bytes: &[u8]) -> bool {
    !is_digest_length(bytes.len()) && !spells_digest(bytes)
}

fn is_digest_length(length: usize) -> bool {
    length == MAC_ADDRESS_LEN || length > 0 && length.is_multiple_of(4)
}

/// Whether `bytes` spell a digest, perhaps with the separators of a MAC address or a UUID.
fn spells_digest(bytes: &[u8]) -> bool {
    let is_in_digest = |byte: &u8| byte.is_ascii_hexdigit() || b":-. {}".contains(byte);
    bytes.len() >= MIN_DIGITS && bytes.iter().all(is_in_digest)
}

fn spells_address(bytes: &[u8]) -> bool {
    (bytes.iter()).all(|byte| byte.is_ascii_hexdigit() || b".:/-".contains(byte))
}

fn is_text(bytes: &[u8]) -> bool {
    let is_printed = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    bytes.iter().all(is_printed) && str::from_utf8(bytes).is_ok()
}

fn sole(mut lengths: impl Iterator<Item = usize>) -> Option<usize> {
    lengths.next().filter(|_| lengths.next().is_none())
}
