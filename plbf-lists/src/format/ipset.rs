//! What `ipset save` writes and `ipset restore` reads: `create NAME TYPE OPTIONS`, then
//! `add NAME ENTRY OPTIONS`.

use ahash::AHashMap;

use super::Grammar;
use super::sets::Sets;
use crate::error::Result;
use crate::intake::{Found, Intake};
use crate::text::{Head, is_any, is_filler, split_at};
use crate::value::{self, address};
use crate::{AddressRange, Dialect, Notice};

const UNKNOWN_OPTION: &str = "is an unknown option, and may change what an entry means; remove it";
/// As many as the kernel can have.
const MAX_SETS: usize = 65_535;

/// How many values an option takes, if it does not change which addresses are in a set.
fn values_of(option: &[u8]) -> Option<usize> {
    match &option.to_ascii_lowercase()[..] {
        b"counters" | b"skbinfo" | b"forceadd" => Some(0),
        b"family" | b"hashsize" | b"maxelem" | b"bucketsize" | b"initval" | b"timeout"
        | b"range" | b"size" | b"markmask" | b"probes" | b"resize" | b"packets" | b"bytes"
        | b"skbmark" | b"skbprio" | b"skbqueue" => Some(1),
        _ => None,
    }
}

/// The words of a command, where a quoted comment is one. Flags for the whole command are dropped.
fn words(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let next = move || {
        text = text.trim_ascii_start();
        let len = match text {
            [] | [b'#', ..] => return None,
            [b'"', rest @ ..] => memchr::memchr(b'"', rest).map(|at| at + 2),
            _ => text.iter().position(u8::is_ascii_whitespace),
        };
        text.split_off(..len.unwrap_or(text.len()))
    };
    let flags = ["-exist", "--exist", "-!", "-quiet", "-q"];
    (std::iter::from_fn(next).skip_while(|word| is_any(word, &["ipset"])))
        .filter(move |word| !is_any(word, &flags))
}

fn is_create(command: &[u8]) -> bool {
    is_any(command, &["create", "-N", "--create"])
}

fn is_add(command: &[u8]) -> bool {
    is_any(command, &["add", "-A", "--add"])
}

pub(super) fn recognises(head: &Head) -> bool {
    head.entries().any(|line| {
        let mut words = words(line.text);
        match [(); 3].map(|()| words.next().unwrap_or_default()) {
            [command, _, kind] if is_create(command) => split_at(kind, b':')
                .is_some_and(|(method, _)| is_any(method, &["hash", "bitmap", "list"])),
            [command, _, entry] => {
                is_add(command)
                    && str::from_utf8(entry)
                        .ok()
                        .and_then(address::parse)
                        .is_some()
            }
        }
    })
}

#[derive(Clone, Copy, Debug, Default)]
struct Declaration {
    /// What its entries are, if they are not plain addresses.
    other: Option<Notice>,
    /// The length of the prefix that each of its addresses stands for.
    netmask: Option<u8>,
    has_entries: bool,
}

#[derive(Debug)]
pub(super) struct Commands {
    declared: AHashMap<Vec<u8>, Declaration>,
    sets: Sets,
}

impl Commands {
    pub(super) fn new(dialect: &Dialect) -> Result<Self> {
        Ok(Self {
            declared: AHashMap::new(),
            sets: Sets::new("set", dialect)?,
        })
    }

    fn add<'t>(
        &mut self,
        name: &[u8],
        entry: &[u8],
        mut options: impl Iterator<Item = &'t [u8]>,
        found: &mut Found,
    ) -> Result {
        let mut is_hole = false;
        while let Some(option) = options.next() {
            match option {
                _ if is_any(option, &["nomatch"]) => is_hole = true,
                _ if values_of(option) == Some(1) || is_any(option, &["comment"]) => {
                    options.next();
                }
                _ => return Err(found.refuse_part(option, UNKNOWN_OPTION)),
            }
        }
        let set = match self.declared.get_mut(name) {
            Some(set) => set,
            None => self.declared.entry(name.into()).or_default(),
        };
        set.has_entries = true;
        // An entry with a port or a second address is about only some of an address's packets.
        if let Some(notice) = set
            .other
            .or(entry.contains(&b',').then_some(Notice::NarrowRule))
        {
            return found.skip(notice);
        }
        let written = str::from_utf8(entry).ok().and_then(address::parse);
        let range = (set.netmask).map_or(written, |length| widened(written?, length));
        self.sets.read(name, entry, range, is_hole, found)
    }
}

/// Fails with an option that is not known.
fn create<'t>(
    kind: &[u8],
    mut options: impl Iterator<Item = &'t [u8]>,
) -> Result<Declaration, &'t [u8]> {
    let data = split_at(kind, b':').map_or(kind, |(_method, data)| data);
    let mut set = Declaration {
        other: match data {
            _ if is_any(data, &["ip", "net", "iphash", "nethash", "ipmap"]) => None,
            _ if is_any(data, &["set"]) => Some(Notice::Include),
            _ if is_any(data, &["mac", "port"]) => Some(Notice::OtherKind),
            _ => Some(Notice::NarrowRule),
        },
        ..Declaration::default()
    };
    while let Some(option) = options.next() {
        match option.strip_prefix(b"--").unwrap_or(option) {
            name if values_of(name) == Some(0)
                || is_any(name, &["comment"])
                || set.other.is_some() => {}
            name if values_of(name) == Some(1) => _ = options.next(),
            name if is_any(name, &["netmask"]) => {
                let length = options
                    .next()
                    .and_then(|length| str::from_utf8(length).ok()?.parse().ok());
                set.netmask = Some(length.ok_or(option)?);
            }
            _ => return Err(option),
        }
    }
    Ok(set)
}

/// The whole prefixes of this length that `range` touches.
fn widened(range: AddressRange, length: u8) -> Option<AddressRange> {
    let [first, last] = [range.first(), range.last()].map(|end| address::prefix(end, length));
    AddressRange::new(first?.first(), last?.last())
}

impl Grammar for Commands {
    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        let mut words = words(text);
        let [command, name, third] = [(); 3].map(|()| words.next().unwrap_or_default());
        let has_entries = |set: &Declaration| set.has_entries;
        if is_filler(text) {
            Ok(())
        } else if self.declared.len() > MAX_SETS {
            Err(found.refuse(format_args!("is past the limit of {MAX_SETS} sets")))
        } else if is_add(command) {
            self.add(name, third, words, found)
        } else if is_create(command) {
            let set =
                create(third, words).map_err(|option| found.refuse_part(option, UNKNOWN_OPTION))?;
            self.declared.entry(name.into()).or_insert(set);
            found.is_explained = true;
            Ok(())
        } else if is_any(command, &["swap", "-W", "rename", "-E"]) {
            // A script fills a set, puts it in the place of another, and destroys the old one.
            let [first, second] =
                [name, third].map(|name| self.declared.remove(name).unwrap_or_default());
            self.declared
                .extend([(name.into(), second), (third.into(), first)]);
            found.skip(Notice::Setting)
        } else if is_any(command, &["flush", "-F", "destroy", "-X", "del", "-D"]) {
            let is_filled = match name {
                b"" => self.declared.values().any(has_entries),
                name => self.declared.get(name).is_some_and(has_entries),
            };
            match is_filled {
                true => Err(found.refuse(
                    "may take entries out of a set; pass what ipset save prints after it has run",
                )),
                false => found.skip(Notice::Setting),
            }
        } else if is_any(command, &["COMMIT"]) {
            found.skip(Notice::Setting)
        } else {
            value::skip_unreadable(text, found)
        }
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.sets.finish(intake)
    }
}
