//! The ways in which an image can store its probes.

use bytemuck::{Pod, Zeroable};

use super::{Section, Tag, U32};

/// The most layers in a ribbon.
pub const MAX_LAYERS: usize = 7;

/// How an image stores its probes. Lookups are made in the same way with either.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// A blocked Bloom filter: about 1.6 bits for each halving of the rate, and one cache line for
    /// most lookups. It is the faster one.
    #[default]
    Bloom,
    /// Bytes that the builder solves for: about 1.035 bits for each halving, and two neighbouring
    /// cache lines for most lookups.
    Ribbon,
}

impl Layout {
    /// Every layout, whether or not its cargo feature is on.
    pub const ALL: &[Self] = &[Self::Bloom, Self::Ribbon];

    /// Its name in lower case, which is also that of its cargo feature.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bloom => "bloom",
            Self::Ribbon => "ribbon",
        }
    }

    /// The layout of the array that a section holds.
    pub(crate) fn of_tag(tag: Tag) -> Option<Self> {
        match tag {
            Section::SPLIT | Section::BITS => Some(Self::Bloom),
            Section::RIBBON => Some(Self::Ribbon),
            _ => None,
        }
    }
}

impl core::fmt::Display for Layout {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.pad(self.name())
    }
}

/// The start of a ribbon's section.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct RibbonHeader {
    /// Varies the hash of a bumped round.
    pub salt: U32,
    /// The blocks in each layer, and then zeros.
    pub layers: [U32; MAX_LAYERS],
}
