//! Keys: the types that can be looked up, their forms, names and suffixes, URLs, and their hashes.

mod boundaries;
mod burst;
mod digest;
mod fold;
mod form;
mod hash;
mod integer;
mod kind;
mod name;
mod suffix;
mod url;
mod window;
mod wire;

pub(crate) use boundaries::{Boundaries, Cuts, Suffixes};
pub use burst::{BurstHashes, MAX_BURST};
pub(crate) use burst::{BurstLanes, Folded, GROUPS, Keys, Texts, Windows};
pub(crate) use fold::{Fold, Outlines};
pub use form::{Form, Key, KeyHash, KeyWriter};
pub(crate) use hash::Halves;
pub use hash::{Hasher, NameHash, mix, next_round};
pub use kind::KeyKind;
pub use name::{MAX_NAME_LEN, Name, NameBuffer};
pub use suffix::SuffixLabels;
pub(crate) use suffix::{Stride, SuffixPlace};
pub use url::{CanonicalUrl, Url, UrlShapes, UrlText};
#[cfg(all(portable, feature = "url"))]
pub(crate) use url::{Joined, Plain};
pub(crate) use window::{WINDOW_LEN, Window, cut, tail_of};
pub(crate) use wire::parse_burst;
pub use wire::{MessageName, NameError, WireName, WireNames};
