//! Keys that are made of other keys.

use core::fmt;

use xxhash_rust::xxh3::xxh3_128;

use super::{Form, Key, KeyKind, NameBuffer};

/// What each part starts with. Stored bits depend on these values.
#[derive(Clone, Copy)]
enum Tag {
    Integer = 0,
    Hash = 1,
    Ipv6 = 2,
    Bytes = 3,
    /// Not a part: the 128-bit hash of all that came before.
    Earlier = 4,
}

/// Takes the parts of a key, in [`Key::write_key`].
///
/// Each part is written with its type and length, so `("ab", "c")` is not `("a", "bc")`. The bytes
/// are the same on every machine and in every release.
pub struct KeyWriter<'a>(&'a mut NameBuffer);

impl<'a> KeyWriter<'a> {
    /// The form of a key that is made of parts.
    pub(super) fn form_of(key: &(impl Key + ?Sized), buffer: &'a mut NameBuffer) -> Form<'a> {
        buffer.clear();
        key.write_key(&mut KeyWriter(buffer));
        Form::Bytes(buffer)
    }

    /// Adds a part. It counts as it would in an image of [`KeyKind::Bytes`], so text matches exactly.
    pub fn part(&mut self, part: impl Key) -> &mut Self {
        self.form(part.form(KeyKind::Bytes, &mut NameBuffer::new()));
        self
    }

    fn form(&mut self, form: Form<'_>) {
        let (tag, number, bytes): (_, _, &[u8]) = match &form {
            Form::Integer(integer) => (Tag::Integer, *integer, &[]),
            Form::Hash(hash) => (Tag::Hash, *hash, &[]),
            Form::Ipv6(octets) => (Tag::Ipv6, octets.len() as u64, octets),
            Form::Bytes(bytes) | Form::Name(bytes) => (Tag::Bytes, bytes.len() as u64, bytes),
        };
        self.extend(&[tag as u8]);
        self.extend(&number.to_le_bytes());
        self.extend(bytes);
    }

    /// A full buffer gives way to its hash, so a key of any length needs no allocation.
    #[inline]
    fn extend(&mut self, mut bytes: &[u8]) {
        while self.0.extend_from_slice(bytes).is_err() {
            let room = self.0.capacity() - self.0.len();
            // None of these can fail: each fits in the room that is left.
            let _ = (self.0).extend_from_slice(bytes.split_off(..room).unwrap_or_default());
            let earlier = xxh3_128(self.0);
            self.0.clear();
            let _ = self.0.push(Tag::Earlier as u8);
            let _ = self.0.extend_from_slice(&earlier.to_le_bytes());
        }
    }
}

impl fmt::Debug for KeyWriter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyWriter").finish_non_exhaustive()
    }
}

macro_rules! tuples {
    ($(($($type:ident $place:tt),*))*) => {$(
        impl<$($type: Key),*> Key for ($($type,)*) {
            fn write_key(&self, writer: &mut KeyWriter<'_>) {
                writer$(.part(&self.$place))*;
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
}
