//! The types that can be looked up, the few forms that they come down to, and keys that are made of
//! other keys.

use core::fmt;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use xxhash_rust::xxh3::xxh3_128;

use super::{KeyKind, Name, NameBuffer, Url, digest};
use crate::isa::rarely;

/// A value that can be looked up. Types in one row of this table are interchangeable.
///
/// | image | types |
/// |---|---|
/// | [`Bytes`](KeyKind::Bytes) | `[u8]`, `[u8; N]`, `str` |
/// | [`Url`](KeyKind::Url) | [`Url`], and `[u8]`, `[u8; N]` and `str` as a whole URL |
/// | [`Domain`](KeyKind::Domain) | `[u8]`, `[u8; N]` and `str` in dotted form, [`WireName`](crate::WireName), the host of a [`Url`] |
/// | [`Ip`](KeyKind::Ip) | [`IpAddr`], [`Ipv4Addr`], [`Ipv6Addr`], `u32` (`0xc000_0201` is 192.0.2.1), `u128` (an IPv6 address), 4 or 16 octets in network order, a `str` such as `"192.0.2.1"` |
/// | [`Digest`](KeyKind::Digest) | `[u8]`, `[u8; N]` and `str`, each as raw bytes or as hexadecimal text |
/// | built from integers | every integer type |
/// | built from keys with parts | tuples of two to five keys, and [your own types](#your-own-types) |
/// | built from hashes | [`KeyHash`] |
///
/// A reference to a key is a key. So are `String`, `Vec<u8>`, and a `Box`, `Rc`, `Arc` or `Cow` of
/// a key, with the feature `alloc`, which `plbf-solver` turns on.
///
/// Keys from different rows are different keys: `7_u32` is not `"7"`. On an address image bytes
/// are always octets, never text.
///
/// # Integers
///
/// An integer is the same key in every type that holds its value, so `7`, `7_u8` and `7_usize` are
/// one key on every machine. A negative one equals its two's complement in 64 bits, or in 128 if it
/// needs them: `-1` is `u64::MAX`. An array or slice of `u8` is one key of bytes.
///
/// # Your own types
///
/// Name the parts that tell two values apart. Such a key equals the tuple of its parts. Unlike
/// [`Hash`](core::hash::Hash), this gives the same hash on every machine and in every release, so
/// an image can be built in one place and used in another.
///
/// ```
/// use core::net::IpAddr;
/// use plbf_kernel::{Key, KeyWriter};
///
/// struct Service {
///     address: IpAddr,
///     port: u16,
/// }
///
/// impl Key for Service {
///     fn write_key(&self, writer: &mut KeyWriter<'_>) {
///         writer.part(self.address).part(self.port);
///     }
/// }
/// # let filter = plbf_kernel::Filter::open(include_bytes!("../../tests/golden/v1/scored.plbf"))?;
/// let address = IpAddr::from([192, 0, 2, 1]);
/// assert_eq!(filter.hash(Service { address, port: 443 }), filter.hash((address, 443)));
/// # Ok::<(), plbf_kernel::OpenError>(())
/// ```
pub trait Key {
    /// Gives `writer` each part of this value, in a fixed order. Equal values must give equal
    /// parts. For an enum, start with a number for the variant.
    fn write_key(&self, writer: &mut KeyWriter<'_>);

    /// Whether the form is always a hash or an integer, so that many can be hashed in a vector.
    #[doc(hidden)]
    const IS_NUMBER: bool = false;

    /// The key's form in an image of this kind. The buffer holds what cannot be borrowed.
    #[doc(hidden)]
    #[inline]
    fn form<'a>(&'a self, _: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        KeyWriter::form_of(self, buffer)
    }

    /// The key's form in an image of domains, if that is a name which can be read in place.
    #[doc(hidden)]
    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        None
    }

    /// Whether it is a URL in an image of any kind.
    #[doc(hidden)]
    const IS_URL: bool = false;

    /// The URL that the key is in an image of URLs, if any.
    #[doc(hidden)]
    #[inline(always)]
    fn url(&self) -> Option<Url<'_>> {
        None
    }
}

/// A ready-made hash of a key, for images that were built from such hashes.
///
/// It is used as it is, without the image's seed, so all 64 bits must be well mixed. Look up a
/// weaker or narrower hash, such as a CRC, as a `u32` or `u64` instead. Suffixes, name rules and
/// ranges need the key itself, so they do not apply to a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct KeyHash(pub u64);

/// A key as the hash and the model see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form<'a> {
    /// A ready-made hash.
    Hash(u64),
    /// An integer or an IPv4 address.
    Integer(u64),
    /// An IPv6 address that is not IPv4-mapped.
    Ipv6([u8; 16]),
    /// Bytes that match exactly.
    Bytes(&'a [u8]),
    /// A dotted name in any case, without its trailing dot.
    Name(&'a [u8]),
}

/// Implements [`Key`] for types that point to a key.
macro_rules! pointers {
    ($(<$($generic:ident $(: $bound:path)?)?> $type:ty => $key:ty;)*) => {$(
        impl<$($generic: Key $(+ $bound)? + ?Sized)?> Key for $type {
            const IS_NUMBER: bool = <$key>::IS_NUMBER;
            const IS_URL: bool = <$key>::IS_URL;

            fn write_key(&self, writer: &mut KeyWriter<'_>) {
                <$key>::write_key(self, writer);
            }

            #[inline(always)]
            fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
                <$key>::form(self, kind, buffer)
            }

            #[inline(always)]
            fn name_in_place(&self) -> Option<Name<'_>> {
                <$key>::name_in_place(self)
            }

            #[inline(always)]
            fn url(&self) -> Option<Url<'_>> {
                <$key>::url(self)
            }
        }
    )*};
}

pointers! {
    <K> &K => K;
}

#[cfg(feature = "alloc")]
pointers! {
    <> alloc::string::String => str;
    <> alloc::vec::Vec<u8> => [u8];
    <K> alloc::boxed::Box<K> => K;
    <K> alloc::rc::Rc<K> => K;
    <K: alloc::borrow::ToOwned> alloc::borrow::Cow<'_, K> => K;
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pointers! {
    <K> alloc::sync::Arc<K> => K;
}

impl Key for [u8] {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        match kind {
            KeyKind::Bytes | KeyKind::Url | KeyKind::VerbatimUrl => Form::Bytes(self),
            KeyKind::Digest | KeyKind::ContiguousDigest => {
                Form::Bytes(digest::decoded(self, kind == KeyKind::Digest, buffer))
            }
            KeyKind::Domain => Form::Name(without_root(self)),
            KeyKind::Ip => match (<[u8; 4]>::try_from(self), <[u8; 16]>::try_from(self)) {
                (Ok(octets), _) => address_form(octets.into()),
                (_, Ok(octets)) => address_form(octets.into()),
                _ => Form::Bytes(self),
            },
        }
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        Some(Name::dotted(without_root(self)))
    }

    #[inline(always)]
    fn url(&self) -> Option<Url<'_>> {
        Some(Url::new(self))
    }
}

impl<const N: usize> Key for [u8; N] {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        self.as_slice().form(kind, buffer)
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        self.as_slice().name_in_place()
    }

    #[inline(always)]
    fn url(&self) -> Option<Url<'_>> {
        Some(Url::new(self))
    }
}

impl Key for str {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        match kind {
            KeyKind::Ip => self
                .parse()
                .map_or(Form::Bytes(self.as_bytes()), address_form),
            _ => self.as_bytes().form(kind, buffer),
        }
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        self.as_bytes().name_in_place()
    }

    #[inline(always)]
    fn url(&self) -> Option<Url<'_>> {
        Some(Url::new(self))
    }
}

impl Key for Form<'_> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, _: KeyKind, _: &'a mut NameBuffer) -> Form<'a> {
        *self
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        match *self {
            Self::Name(name) => Some(Name::dotted(name)),
            _ => None,
        }
    }

    #[inline(always)]
    fn url(&self) -> Option<Url<'_>> {
        match self {
            Self::Bytes(text) => Some(Url::new(*text)),
            _ => None,
        }
    }
}

impl Key for Url<'_> {
    const IS_URL: bool = true;

    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        if !matches!(kind, KeyKind::Domain | KeyKind::Ip) {
            return Form::Bytes(self.text());
        }
        match self.write_host(buffer) {
            Some(address) if kind == KeyKind::Ip => address_form(address),
            _ if kind == KeyKind::Ip => Form::Bytes(buffer),
            _ => Form::Name(buffer),
        }
    }

    #[inline(always)]
    fn url(&self) -> Option<Url<'_>> {
        Some(*self)
    }
}

/// Implements [`Key`] for types whose form does not depend on the image, each with its
/// [`IS_NUMBER`](Key::IS_NUMBER).
macro_rules! fixed_forms {
    ($($type:ty, $is_number:literal => |$key:ident| $form:expr;)*) => {$(
        impl Key for $type {
            const IS_NUMBER: bool = $is_number;

            fn write_key(&self, writer: &mut KeyWriter<'_>) {
                writer.part(self);
            }

            #[inline(always)]
            fn form<'a>(&'a self, _: KeyKind, _: &'a mut NameBuffer) -> Form<'a> {
                let $key = *self;
                $form
            }
        }
    )*};
}

fixed_forms! {
    KeyHash, true => |hash| Form::Hash(hash.0);
    IpAddr, false => |address| address_form(address);
    Ipv4Addr, true => |address| address_form(address.into());
    Ipv6Addr, false => |address| address_form(address.into());
}

#[inline(always)]
pub(super) fn address_form<'a>(address: IpAddr) -> Form<'a> {
    match address.to_canonical() {
        IpAddr::V4(address) => Form::Integer(address.to_bits().into()),
        IpAddr::V6(address) => Form::Ipv6(address.octets()),
    }
}

#[inline(always)]
fn without_root(text: &[u8]) -> &[u8] {
    match text {
        [name @ .., b'.'] => {
            rarely();
            name
        }
        name => name,
    }
}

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
    fn form_of(key: &(impl Key + ?Sized), buffer: &'a mut NameBuffer) -> Form<'a> {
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
