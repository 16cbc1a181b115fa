//! What an image says that it holds.

use plbf_kernel::raw::{Identity, ListEntry, Section, U32};
use plbf_kernel::{ListDigest, ListSet};

use crate::Options;
use crate::collect::Digest;
use crate::write::Part;

/// One list of an image.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    /// Its distinct keys, covered ones included.
    pub keys: u64,
    /// Its distinct ranges.
    pub ranges: u64,
    pub digest: Digest,
}

/// The lists of an image.
#[derive(Clone, Debug)]
pub(crate) struct Catalog {
    /// There are none in an image of one list.
    pub names: Vec<String>,
    /// One for each name, and at least one.
    pub lists: Vec<Listing>,
}

impl Catalog {
    pub fn new(names: Vec<String>) -> Self {
        let lists = vec![Listing::default(); names.len().max(1)];
        Self { names, lists }
    }

    pub fn all_lists(&self) -> ListSet {
        ListSet(u64::MAX >> (u64::BITS as usize - self.lists.len()))
    }

    /// The digest of all that the image blocks.
    pub fn digest(&self) -> ListDigest {
        if self.names.is_empty() {
            return self.lists[0].digest.finish();
        }
        let mut digest = Digest::default();
        for (name, list) in self.names.iter().zip(&self.lists) {
            digest.add_list(name, list.digest.finish());
        }
        digest.finish()
    }

    /// The section of named lists, which is empty if there are none.
    pub fn lists_part(&self) -> Part {
        let mut section = Vec::new();
        if !self.names.is_empty() {
            section.extend(bytemuck::bytes_of(&U32::from(self.names.len() as u32)));
            for list in &self.lists {
                section.extend(bytemuck::bytes_of(&ListEntry {
                    digest: list.digest.finish(),
                    entries: (list.keys + list.ranges).into(),
                }));
            }
            section.extend(self.names.iter().flat_map(|name| name.bytes().chain([0])));
        }
        Part::required(Section::LISTS, section)
    }

    /// The section of the digest, the name and the serial.
    pub fn identity_part(&self, covered_keys: u64, options: &Options) -> Part {
        let identity = Identity {
            digest: self.digest(),
            covered_keys: covered_keys.into(),
            serial: options.serial.unwrap_or(0).into(),
            flags: options.serial.map_or(0, |_| Identity::HAS_SERIAL),
        };
        let section = [bytemuck::bytes_of(&identity), options.name.as_bytes()].concat();
        Part::optional(Section::IDENTITY, section)
    }
}
