//! Keeping keys: whole in a [`Spool`] until the seed is known, and then as hashes in [`Entries`].

mod digest;
mod entries;
mod form;
mod seed;
mod spool;

pub(crate) use digest::{Digest, Fingerprint};
pub(crate) use entries::{Collector, Entries, Entry};
pub(crate) use form::{Matcher, checked_form, spell, spelled};
pub(crate) use seed::{seed_and_hash, seed_of};
pub(crate) use spool::Spool;
