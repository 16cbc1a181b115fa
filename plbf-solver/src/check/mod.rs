//! Asking a filled image, through the kernel: which known non-keys match, and whether every key does.

pub(crate) mod ask;
mod keys;
mod non_keys;

pub(crate) use keys::{answers_exactly, finds_scored, missed_scored};
pub(crate) use non_keys::{Findings, HeldOut, held_out, matching, matching_sample};
