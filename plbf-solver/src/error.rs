//! Why a build fails.

use std::io;
use std::net::IpAddr;

use crate::limits::{MAX_IMAGE_BYTES, MAX_KEYS};

/// Why a builder refused an option or a key, or could not make an image.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// An option is out of range, or does not go with another.
    #[error("the {option} must be {expected}, but is {found}")]
    #[non_exhaustive]
    Option {
        /// Which option.
        option: &'static str,
        /// What it must be.
        expected: &'static str,
        /// What it is.
        found: String,
    },
    /// A score is a NaN or infinite.
    #[error("a score must be a finite number, but this one is {score}")]
    #[non_exhaustive]
    Score {
        /// The score.
        score: f32,
    },
    /// A key is longer than its kind allows.
    #[error("a key may have at most {limit} bytes, but this one has {length}")]
    #[non_exhaustive]
    KeyTooLong {
        /// Its length.
        length: usize,
        /// The longest allowed.
        limit: usize,
    },
    /// A key for an address image is neither an address nor 4 or 16 octets.
    #[error("the key is not an IPv4 or IPv6 address")]
    NotAnAddress,
    /// A rule for an image of URLs has no host, or one that is longer than a name can be.
    #[error("the URL has no host, or one that is too long")]
    NotAUrl,
    /// An exception among URLs is so long that other URLs would have its canonical form.
    #[error(
        "an exception must have under 63 segments and parameters, and under 1,024 bytes of them"
    )]
    LongException,
    /// A range runs backwards or from one family to the other, or the keys are not addresses.
    #[error("{first} to {last} cannot be a range: {cause}")]
    #[non_exhaustive]
    BadRange {
        /// Its first address.
        first: IpAddr,
        /// Its last address.
        last: IpAddr,
        /// What is wrong with it.
        cause: &'static str,
    },
    /// There are more than [`MAX_KEYS`] keys or non-keys.
    #[error("there are more than {MAX_KEYS} distinct entries")]
    TooManyKeys,
    /// A list's name is empty or too long, or has a character that is not allowed.
    #[error("a list's name must be 1 to 255 letters, digits, - and _, but one is {name:?}")]
    #[non_exhaustive]
    ListName {
        /// The name.
        name: String,
    },
    /// There are more lists than an image can have.
    #[error("an image has at most 64 lists, and {name} would be the 65th")]
    #[non_exhaustive]
    TooManyLists {
        /// The name of the first list too many.
        name: String,
    },
    /// No key or range was added. See [`Options::empty_ok`](crate::Options::empty_ok).
    #[error("there are no keys")]
    NoKeys,
    /// The keys were given as ready-made hashes that are far from random, so no rate would hold.
    #[error("bit {bit} of the ready-made hashes is far from random; add them as integers instead")]
    #[non_exhaustive]
    WeakHashes {
        /// The most lopsided bit.
        bit: u32,
    },
    /// An allowed entry is a key, overlaps a listed range, or lies under a listed name when
    /// subdomains match. [`allow_wins`](crate::ListBuilder::allow_wins) lets it stand.
    #[error("allowed entry {} is on the key list, or under a name that is", index + 1)]
    #[non_exhaustive]
    AllowedKey {
        /// Which call of `allow` or `allow_range` gave it, from 0.
        index: usize,
    },
    /// A key that is not a name has the very hash of an allowed or exempt one, so no image could
    /// tell them apart.
    #[error(
        "a key has the hash of an allowed or exempt entry, so it seems crafted for this seed; \
         use the default seed, or another"
    )]
    SharedHash,
    /// The target size cannot hold even the smallest image, with the caller's model if there is one.
    #[error(
        "a size of {target} bytes cannot be met: the smallest image takes {smallest}: {}",
        Vec::from_iter(parts.iter().map(|(part, bytes)| format!("{bytes} for {part}"))).join(", ")
    )]
    #[non_exhaustive]
    SizeTooSmall {
        /// The target.
        target: u64,
        /// The smallest size that can be met.
        smallest: u64,
        /// What takes those bytes, in words, from the largest part down.
        parts: Vec<(&'static str, u64)>,
    },
    /// The target rate needs more than [`MAX_IMAGE_BYTES`].
    #[error("the target rate cannot be met in the largest image, of {MAX_IMAGE_BYTES} bytes")]
    ImageTooLarge,
    /// There are so many keys that a non-key would too often have the very hash of one.
    #[error(
        "among so many keys, 64-bit hashes collide at a rate of {least:.1e}; ask for a higher rate"
    )]
    #[non_exhaustive]
    RateBelowCollisions {
        /// The rate of such collisions.
        least: f64,
    },
    /// No ribbon could be solved, which takes keys that were chosen against the seed.
    #[error("these keys fit no ribbon, so they seem chosen against the hash; use another seed")]
    CraftedKeys,
    /// The index that was given for a patch belongs to another image.
    #[error(
        "wrong index: it belongs to the image with checksum {expected:016x}, and this one has {found:016x}"
    )]
    #[non_exhaustive]
    WrongIndex {
        /// The checksum of the index's image.
        expected: u64,
        /// The checksum of the image that is to be patched.
        found: u64,
    },
    /// The new list cannot be written as a patch for this image.
    #[error("no patch can be made: {cause}")]
    #[non_exhaustive]
    Patch {
        /// Why not.
        cause: String,
    },
    /// There is not enough memory.
    #[error("out of memory: could not get {bytes} more bytes")]
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the allocation that failed.
        bytes: u64,
    },
    /// The temporary file that holds a long list could not be written or read.
    #[error("the temporary file for the list failed (TMPDIR sets its folder): {0}")]
    Spool(io::Error),
    /// The finished image did not find one of its keys. This is a fault in plbf or in the machine.
    #[error("the image failed its final check, so it was discarded; please report this")]
    FailedCheck,
}

/// Makes room for exactly `additional` more items, or fails without aborting.
pub(crate) fn reserve<T>(items: &mut Vec<T>, additional: usize) -> Result<(), BuildError> {
    let bytes = additional as u64 * size_of::<T>() as u64;
    items
        .try_reserve_exact(additional)
        .map_err(|_| BuildError::OutOfMemory { bytes })
}
