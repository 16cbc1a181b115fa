//! The hash functions that an image can have for its names.

use core::fmt;

use crate::format::{OpenError, Section};

/// The hash function that an image applies to DNS names. Other keys are hashed in one way only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NameHash {
    /// XXH3, which every kernel reads.
    #[default]
    Xxh3,
    /// A hash of the NH family, which takes several names at a time with AVX2. The
    /// first release's kernel refuses an image that has it.
    Vector,
}

impl NameHash {
    /// Every hash function for names.
    pub const ALL: &[Self] = &[Self::Xxh3, Self::Vector];

    /// The name that `plbf build --hash` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Xxh3 => "xxh3",
            Self::Vector => "vector",
        }
    }

    /// The contents of the [`Section::HASH`] that announces it, if it needs one.
    #[doc(hidden)]
    pub fn section(self) -> Option<&'static [u8]> {
        match self {
            Self::Xxh3 => None,
            Self::Vector => Some(&[1]),
        }
    }

    /// Any other contents announce a hash function of a later release.
    pub(crate) fn open(section: Option<&[u8]>) -> Result<Self, OpenError> {
        let mut all = Self::ALL.iter().copied();
        all.find(|hash| hash.section() == section)
            .ok_or(OpenError::UnknownSection { tag: Section::HASH })
    }
}

impl fmt::Display for NameHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
