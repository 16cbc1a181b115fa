//! The plain reader: lookups in an image that is read a few bytes at a time.
//!
//! It has no vectors and no bursts, and follows `docs/format.md` step by step, so it is the code to
//! read first. Start at `lookup`. That takes a key, as `key` sees it, through `array` (the probes
//! and the labels), `score` (the model and the regions) and `tables` (the exact tables and a
//! patch's edits). `url` makes a URL into several such keys. All of them get their bytes from
//! `fetch`, which is also where errors are kept.
//!
//! Flash is the scarce thing here. So each step is one small function that is not inlined, and a
//! step that only some keys need is reached only through the type of such a key.

mod array;
mod checksum;
mod error;
mod fetch;
mod key;
mod lookup;
#[cfg(feature = "embedded-storage")]
mod nor_flash;
mod open;
mod score;
mod storage;
mod tables;
mod url;
mod xxh3;

pub use checksum::Checksum;
pub use error::ReadError;
pub use key::{DomainName, Id};
#[cfg(feature = "embedded-storage")]
pub use nor_flash::{Partition, PartitionError};
pub use storage::{PastEnd, ReadAt};

use core::fmt;
use core::mem::offset_of;

use crate::format::{Header, Identity, ListEntry, ListSet, U32, U64};
use crate::key::{Form, Key, KeyKind, NameBuffer};
use crate::regions::Score;
use fetch::{Fetch, Files, Part};
use key::Number;

/// An image that is read through [`ReadAt`], as from serial flash or a file. It gives the answers
/// of [`Filter`](crate::Filter), in a few kilobytes of code and with no allocation.
///
/// A read that fails is an error, never a miss. No bytes make it panic, even if they change between
/// reads. It does not read the checksum, and a damaged image can miss keys: pass each image and each
/// patch through [`Checksum`] when it arrives.
///
/// ```
/// use plbf_kernel::{Checksum, DomainName, Reader};
///
/// let image: &[u8] = include_bytes!("../../tests/golden/v1/domains.plbf");
/// Checksum::verify(image)?;
/// let mut reader = Reader::open(image)?;
/// assert!(reader.contains(DomainName::new("www.Listed.example"))?);
/// assert!(!reader.contains(DomainName::new("allowed.example"))?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Reader<S>(Files<S>);

impl<S: ReadAt> Reader<S> {
    /// Opens the image at the start of `storage`, which may run on past it. This takes about twenty
    /// reads, whatever the image's size.
    ///
    /// # Errors
    ///
    /// When a read fails, as it does if the storage ends before the image, or the bytes are not an
    /// image that this build can read.
    #[inline(always)]
    pub fn open(storage: S) -> Result<Self, ReadError<S::Error>> {
        let mut reader = Self::closed(storage);
        reader.open_in_place()?;
        Ok(reader)
    }

    /// A reader that has read nothing, and whose lookups all fail until it is
    /// [opened in place](Self::open_in_place). It can be the value of a `static`.
    #[inline(always)]
    pub const fn closed(storage: S) -> Self {
        Self(Files::new(storage))
    }

    /// Like [`open`](Self::open), for the image that its storage now holds, and with no patch. A small
    /// stack then needs no room for copies of the reader.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open). The reader is then [closed](Self::closed).
    #[inline(never)]
    pub fn open_in_place(&mut self) -> Result<(), ReadError<S::Error>> {
        self.0.close();
        self.0
            .fetch(Fetch::open_image)
            .inspect_err(|_| self.0.close())
    }

    /// Lays the patch at the start of `storage` over the image, in place of any earlier one. Lookups
    /// then answer as the list that the patch was made from.
    ///
    /// # Errors
    ///
    /// When a read fails, or the bytes are not a patch for this image. The reader is then unchanged.
    #[cfg(feature = "patch")]
    #[inline(never)]
    pub fn apply_patch(&mut self, storage: S) -> Result<(), ReadError<S::Error>> {
        self.0.try_patch(storage, |fetch| fetch.open_patch())
    }

    /// Whether `key` may be in the set.
    ///
    /// # Errors
    ///
    /// As for [`lists_of`](Self::lists_of).
    #[inline(always)]
    pub fn contains(&mut self, key: impl ReaderKey) -> Result<bool, ReadError<S::Error>> {
        self.lists_of(key).map(|lists| !lists.is_empty())
    }

    /// The lists that may hold `key`. A list that holds it is never missing.
    ///
    /// # Errors
    ///
    /// When a read fails, the image turns out to be corrupt, or it does not take this type of key.
    #[inline(always)]
    pub fn lists_of(&mut self, key: impl ReaderKey) -> Result<ListSet, ReadError<S::Error>> {
        self.lists_of_scored(key, f32::NAN)
    }

    /// The lists that may hold `key`, to which the caller's model gives `score`. See
    /// [Scores](crate::Filter#scores).
    ///
    /// # Errors
    ///
    /// As for [`lists_of`](Self::lists_of).
    #[inline(always)]
    pub fn lists_of_scored(
        &mut self,
        key: impl ReaderKey,
        score: f32,
    ) -> Result<ListSet, ReadError<S::Error>> {
        key.look_up(self, score)
    }

    /// What the image's keys are.
    #[inline]
    pub fn kind(&self) -> KeyKind {
        self.0.kind.public()
    }

    /// Whether lookups need the caller's scores to keep the promised rate.
    pub fn needs_score(&self) -> bool {
        !self.0.scores_keys() && self.0.fewest != self.0.most
    }

    /// Whether a key can have been hashed beforehand, as a [`KeyHash`](crate::KeyHash) is. It cannot if
    /// the builder chose the seed or the hash function.
    pub fn takes_hashes(&self) -> bool {
        self.0.flags & Header::OWN_HASHING == 0
    }

    /// The builder's number for this version of the list, if it gave one. With a patch, it is the
    /// patch's.
    ///
    /// # Errors
    ///
    /// When a read fails, or the image is corrupt.
    pub fn serial(&mut self) -> Result<Option<u64>, ReadError<S::Error>> {
        let identity = match self.0.has(Part::PATCH) {
            true => Part::IDENTITY.in_patch(),
            false => Part::IDENTITY,
        };
        self.0.fetch(|fetch| {
            let has_serial = fetch.files.has(identity)
                && fetch.byte(identity, offset_of!(Identity, flags)) & Identity::HAS_SERIAL != 0;
            has_serial.then(|| fetch.number(identity, offset_of!(Identity, serial), 8))
        })
    }

    /// The set of just the list with this name, if the image has one. A new image may number its
    /// lists differently, so ask each image anew.
    ///
    /// # Errors
    ///
    /// When a read fails, or the image is corrupt.
    pub fn list_named(
        &mut self,
        name: impl AsRef<[u8]>,
    ) -> Result<Option<ListSet>, ReadError<S::Error>> {
        let (name, lists) = (name.as_ref(), usize::from(self.0.lists));
        self.0.fetch(|fetch| {
            let mut end = size_of::<U32>() + lists * size_of::<ListEntry>();
            let found = (0..lists).find(|_| {
                let start = end;
                while fetch.byte(Part::LISTS, end) != 0 {
                    end += 1;
                }
                end += 1;
                end - start - 1 == name.len() && fetch.spells(Part::LISTS, start, name)
            });
            found.map(ListSet::of)
        })
    }

    /// Whether the image was built from the scores of the model with this identifier. Scores from
    /// any other model can miss keys. An image that names no model has the empty identifier.
    ///
    /// # Errors
    ///
    /// When a read fails.
    pub fn has_model_id(&mut self, id: impl AsRef<[u8]>) -> Result<bool, ReadError<S::Error>> {
        let (id, start) = (id.as_ref(), size_of::<U64>());
        let length = self.0.length(Part::CALLER_MODEL).saturating_sub(start);
        (self.0).fetch(|fetch| length == id.len() && fetch.spells(Part::CALLER_MODEL, start, id))
    }
}

impl<S> fmt::Debug for Reader<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("kind", &self.0.kind)
            .finish_non_exhaustive()
    }
}

/// A value that a [`Reader`] can look up. Its type decides which code is linked.
///
/// | type | links the code for |
/// |---|---|
/// | [`Id`] | Bytes of one length, with no model |
/// | [`DomainName`] | Names |
/// | An integer, an address or a [`KeyHash`](crate::KeyHash) | Numbers and ranges |
/// | [`Url`](crate::Url) | URLs, in an image of URLs or of domains |
/// | Bytes, text, and any other [`Key`] | Every other kind of image, since the image says what they mean |
///
/// An image of URLs gives [`WrongKey`](ReadError::WrongKey) for bytes and text, unless it is
/// [one that matches exact text](KeyKind::VerbatimUrl).
pub trait ReaderKey {
    /// Does the work of [`Reader::lists_of_scored`].
    #[doc(hidden)]
    fn look_up<S: ReadAt>(
        self,
        reader: &mut Reader<S>,
        score: f32,
    ) -> Result<ListSet, ReadError<S::Error>>;
}

impl<K: Key> ReaderKey for K {
    #[inline(always)]
    fn look_up<S: ReadAt>(
        self,
        Reader(files): &mut Reader<S>,
        score: f32,
    ) -> Result<ListSet, ReadError<S::Error>> {
        let (score, buffer) = (Score::from_f32(score), &mut NameBuffer::new());
        if K::IS_URL {
            return files.lists_of_url(self.url().unwrap_or_default(), score);
        }
        match self.form(files.kind, buffer) {
            Form::Bytes(_) if files.kind == KeyKind::Url => Err(ReadError::WrongKey),
            Form::Name(name) => files.lists_of_name(DomainName::without_root(name), score),
            Form::Bytes(bytes) => files.lists_of_whole(bytes, score),
            Form::Hash(hash) => files.lists_of_number(Number::Hash(hash), score),
            Form::Integer(integer) => files.lists_of_number(Number::Integer(integer), score),
            Form::Ipv6(ref octets) => files.lists_of_ipv6(octets, score),
        }
    }
}

impl ReaderKey for DomainName<'_> {
    #[inline(always)]
    fn look_up<S: ReadAt>(
        self,
        Reader(files): &mut Reader<S>,
        score: f32,
    ) -> Result<ListSet, ReadError<S::Error>> {
        match files.kind {
            KeyKind::Domain => files.lists_of_name(self, Score::from_f32(score)),
            _ => Err(ReadError::WrongKey),
        }
    }
}

impl<const N: usize> ReaderKey for Id<'_, N> {
    #[inline(always)]
    fn look_up<S: ReadAt>(
        self,
        Reader(files): &mut Reader<S>,
        score: f32,
    ) -> Result<ListSet, ReadError<S::Error>> {
        match self.suits(files.kind) && !files.has(Part::MODEL) {
            true => files.lists_of_whole(self, Score::from_f32(score)),
            false => Err(ReadError::WrongKey),
        }
    }
}
