//! Keys: the types that can be looked up, their forms, names and suffixes, and their hashes.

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

pub use burst::{BurstHashes, MAX_BURST};
pub(crate) use burst::{Folded, Texts};
pub(crate) use fold::{Fold, WINDOW_LEN, Window};
pub use form::{Form, Key, KeyHash};
pub use hash::{Hasher, NameHash, mix, next_round};
pub use kind::KeyKind;
pub use name::{MAX_NAME_LEN, Name, NameBuffer};
pub use parts::KeyWriter;
pub(crate) use suffix::Stride;
pub use suffix::SuffixLabels;
pub use wire::{NameError, WireName};
