//! Taking in keys and the sample: as hashes in memory, and whole in a spool.

mod digest;
mod entries;
mod matcher;
mod repeats;
mod spelling;
mod spool;

pub(crate) use digest::{Digest, Fingerprint};
pub(crate) use entries::{Collector, Entries, Entry};
pub(crate) use matcher::Matcher;
pub(crate) use spelling::{spell, spelled};
pub(crate) use spool::Spool;

use plbf_kernel::raw::{Form, Hasher, NameBuffer, Score};
use plbf_kernel::{Key, KeyKind, MAX_NAME_LEN};

use crate::BuildError;
use crate::limits::MAX_KEY_LEN;

/// The hashes of some entries, and the entries themselves.
#[derive(Default)]
pub(crate) struct List {
    pub hashes: Collector,
    pub spool: Spool,
}

impl List {
    pub fn push(&mut self, hasher: Hasher, form: Form<'_>) -> Result<(), BuildError> {
        self.spool.push(form)?;
        self.hashes.push(Entry {
            hash: hasher.hash(form),
            score: Score(0),
        })
    }
}

/// The form of a key, if an image of this kind can hold it.
#[inline]
pub(crate) fn checked_form<'a>(
    key: &'a impl Key,
    kind: KeyKind,
    buffer: &'a mut NameBuffer,
) -> Result<Form<'a>, BuildError> {
    let too_long = |text: &[u8], limit| {
        Err(BuildError::KeyTooLong {
            length: text.len(),
            limit,
        })
    };
    match key.form(kind, buffer) {
        Form::Bytes(_) if kind == KeyKind::Ip => Err(BuildError::NotAnAddress),
        Form::Bytes(bytes) if bytes.len() > MAX_KEY_LEN => too_long(bytes, MAX_KEY_LEN),
        Form::Name(name) if name.len() > MAX_NAME_LEN => too_long(name, MAX_NAME_LEN),
        form => Ok(form),
    }
}
