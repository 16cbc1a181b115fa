//! Keys as bytes, which are the same on every machine.

use plbf_kernel::raw::Form;

const HASH: u8 = 0;
const INTEGER: u8 = 1;
const IPV6: u8 = 2;
const BYTES: u8 = 3;
const NAME: u8 = 4;

/// A tag for the key's form, and its bytes. `number` is room for those of a number.
#[inline]
pub(super) fn tagged<'a>(form: &'a Form<'_>, number: &'a mut [u8; 8]) -> (u8, &'a [u8]) {
    let (tag, value) = match form {
        Form::Hash(hash) => (HASH, hash),
        Form::Integer(integer) => (INTEGER, integer),
        Form::Ipv6(octets) => return (IPV6, octets),
        Form::Bytes(bytes) => return (BYTES, bytes),
        Form::Name(name) => return (NAME, name),
    };
    *number = value.to_le_bytes();
    (tag, number)
}

#[inline]
pub(super) fn untagged(tag: u8, bytes: &[u8]) -> Form<'_> {
    let number = || u64::from_le_bytes(bytemuck::pod_read_unaligned(bytes));
    match tag {
        HASH => Form::Hash(number()),
        INTEGER => Form::Integer(number()),
        IPV6 => Form::Ipv6(bytemuck::pod_read_unaligned(bytes)),
        BYTES => Form::Bytes(bytes),
        _ => Form::Name(bytes),
    }
}

/// Writes bytes that are equal just when two names are, or two keys that are not names.
pub(crate) fn spell(form: Form<'_>, spelling: &mut Vec<u8>) {
    spelling.clear();
    if let Form::Name(name) = form {
        return spelling.extend(name.iter().map(u8::to_ascii_lowercase));
    }
    let mut number = [0; 8];
    let (tag, bytes) = tagged(&form, &mut number);
    spelling.extend_from_slice(bytes);
    spelling.push(tag);
}

/// The key, which is not a name, that [`spell`] wrote.
pub(crate) fn spelled(spelling: &[u8]) -> Form<'_> {
    let (&tag, bytes) = spelling.split_last().unwrap_or((&BYTES, b""));
    untagged(tag, bytes)
}
