//! Keys: the types that can be looked up, their forms, names and suffixes, and their hashes.

mod boundaries;
mod burst;
mod digest;
mod fold;
mod form;
mod hash;
mod integer;
mod kind;
mod name;
mod parts;
mod suffix;
mod wire;

pub(crate) use boundaries::{Boundaries, Cuts, Suffixes};
pub use burst::{BurstHashes, MAX_BURST};
pub(crate) use burst::{Folded, Texts, Windows};
pub(crate) use fold::{Fold, Outlines, WINDOW_LEN, Window, cut, tail_of};
pub use form::{Form, Key, KeyHash};
pub(crate) use hash::TOGETHER;
pub use hash::{Hasher, NameHash, mix, next_round};
pub use kind::KeyKind;
pub use name::{MAX_NAME_LEN, Name, NameBuffer};
pub use parts::KeyWriter;
pub use suffix::SuffixLabels;
pub(crate) use suffix::{Backwards, Place, Stride, Suffix};
pub(crate) use wire::parse_burst;
pub use wire::{MessageName, NameError, WireName, WireNames};
