//! Real lists: a folder with `keys.txt`, `sample.txt` and `unseen.txt`.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use plbf_kernel::KeyKind;
use plbf_lists::{Dialect, Reader};
use xxhash_rust::xxh3::xxh3_64;

/// An entry as the kernel takes it: text, or the octets of an address.
pub(crate) type Entry = Vec<u8>;

/// Every distinct name that the files spell, in a rule or in an exception.
pub(crate) fn read_names(paths: &[PathBuf]) -> Result<Vec<Entry>> {
    let mut names = Vec::new();
    for path in paths {
        Reader::open(path, &Dialect::new(KeyKind::Domain))?.list(|entry| {
            names.extend(entry.item.key().map(<[u8]>::to_vec));
            Ok(())
        })?;
    }
    names.sort_unstable();
    names.dedup();
    Ok(names)
}

pub(crate) struct ListSet {
    pub name: String,
    pub kind: KeyKind,
    pub keys: Vec<Entry>,
    /// The non-keys that the builder sees.
    pub sample: Vec<Entry>,
    /// The non-keys that rates are counted on.
    pub unseen: Vec<Entry>,
}

impl ListSet {
    pub fn load(folder: &Path) -> Result<Self> {
        let kind = guess_kind(&folder.join("keys.txt"))?;
        let read = |file: &str| -> Result<Vec<Entry>> {
            let mut entries = Vec::new();
            Reader::open(folder.join(file), &Dialect::new(kind))?.list(|entry| {
                entries.extend(entry.item.key().map(<[u8]>::to_vec));
                Ok(())
            })?;
            entries.sort_unstable();
            entries.dedup();
            Ok(entries)
        };
        let name = folder
            .file_name()
            .unwrap_or(folder.as_os_str())
            .to_string_lossy()
            .into_owned();
        let mut set = Self {
            name,
            kind,
            keys: read("keys.txt")?,
            sample: read("sample.txt")?,
            unseen: Vec::new(),
        };
        set.unseen = set.never_seen(read("unseen.txt")?);
        Ok(set)
    }

    /// Those of the entries that are neither keys nor in the sample.
    pub fn never_seen(&self, mut entries: Vec<Entry>) -> Vec<Entry> {
        entries.retain(|entry| {
            [&self.keys, &self.sample]
                .iter()
                .all(|list| list.binary_search(entry).is_err())
        });
        entries
    }

    /// What peers are built from.
    pub fn key_hashes(&self) -> Vec<u64> {
        self.keys.iter().map(|key| xxh3_64(key)).collect()
    }
}

/// The kind that most of a list's first lines look like.
fn guess_kind(path: &Path) -> Result<KeyKind> {
    let text = std::fs::read(path).with_context(|| path.display().to_string())?;
    let text = String::from_utf8_lossy(&text);
    let lines: Vec<&str> = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .take(1000)
        .collect();
    let most =
        |test: fn(&str) -> bool| 2 * lines.iter().filter(|line| test(line)).count() > lines.len();
    Ok(if most(|line| line.trim().parse::<IpAddr>().is_ok()) {
        KeyKind::Ip
    } else if lines.iter().any(|line| line.contains('/')) {
        KeyKind::Url
    } else if most(|line| line.contains('.')) {
        KeyKind::Domain
    } else {
        KeyKind::Bytes
    })
}
