//! The names by which a header says what a column holds.

use super::declared;
use super::flaw::RowFlaw;
use crate::{Column, Dialect, KeyKind, Quoted};

type Names = &'static [&'static str];

/// A feed's key, of whatever kind. Its other columns may have any kind's name.
const INDICATORS: Names = &[
    "indicator",
    "indicatorvalue",
    "ioc",
    "iocvalue",
    "observable",
];
/// The name asked, in a log.
const ASKED: Names = &[
    "query",
    "qname",
    "queryname",
    "rrname",
    "qh",
    "dns.question.name",
    "dns.rrname",
    "dns.qry.name",
];
const DOMAINS: [Names; 2] = [
    &[
        "domain",
        "domains",
        "domainname",
        "host",
        "hostname",
        "fqdn",
    ],
    &["servername", "sni"],
];
const SITES: Names = &["domain", "domains", "domainname", "fqdn"];
const HOSTS: Names = &["host", "hostname"];
const URLS: [Names; 2] = [&["url", "urls", "uri"], &[]];
const ADDRESSES: [Names; 2] = [
    &["ip", "ips", "ipaddress", "address", "cidr"],
    &[
        "network",
        "prefix",
        "ipprefix",
        "ipv4prefix",
        "ipv6prefix",
        "subnet",
        "iprange",
        "addr",
        "ipaddr",
    ],
];
const DIGESTS: [Names; 2] = [
    &[
        "hash", "hashes", "digest", "checksum", "md5", "sha1", "sha256", "sha512",
    ],
    &["filehash", "md5hash", "sha1hash", "sha256hash"],
];
const ANY_KEYS: Names = &[
    "keys", "url", "urls", "uri", "domain", "domains", "host", "hostname", "ip", "hash", "hashes",
    "md5", "sha1", "sha256",
];
/// The words for the two ends of a range.
const ENDS: [(&str, &str); 5] = [
    ("start", "end"),
    ("first", "last"),
    ("from", "to"),
    ("begin", "end"),
    ("start", "last"),
];
/// What may stand beside such a word, as in `ip_from` or `start_address`.
const END_NOUNS: Names = &[
    "ip",
    "address",
    "ipaddress",
    "addr",
    "range",
    "iprange",
    "network",
    "ipnum",
    "ipint",
    "ipinteger",
];

/// A name without its case, blanks, hyphens and underscores.
pub(crate) fn folded(name: &[u8]) -> impl Iterator<Item = u8> {
    (name.iter().map(u8::to_ascii_lowercase)).filter(|byte| !matches!(byte, b' ' | b'_' | b'-'))
}

pub(crate) fn is_named(cell: &[u8], names: &[&str]) -> bool {
    (names.iter()).any(|name| folded(cell).eq(folded(name.as_bytes())))
}

pub(crate) fn is_name_asked(column: &[u8]) -> bool {
    is_named(column, ASKED)
}

/// Whether a column may hold keys of any kind.
pub(crate) fn is_generic(column: &[u8]) -> bool {
    is_named(column, INDICATORS) || is_named(column, &["value"])
}

/// What a column holds, and how to know it.
pub(crate) struct Role<'a> {
    /// Its usual names, in groups. A later group counts only if no column has a name from an
    /// earlier one.
    groups: Vec<Names>,
    /// Names that count only after those, and only for a column whose cells do not tell.
    stand_ins: Vec<Names>,
    flag: Option<&'static str>,
    pub(super) chosen: Option<&'a Column>,
}

impl<'a> Role<'a> {
    /// A column that no flag chooses.
    pub(crate) fn named(names: Names) -> Self {
        Self {
            groups: vec![names],
            stand_ins: Vec::new(),
            flag: None,
            chosen: None,
        }
    }

    fn chosen_by(self, flag: &'static str, chosen: &'a Option<Column>) -> Self {
        Self {
            flag: Some(flag),
            chosen: chosen.as_ref(),
            ..self
        }
    }

    pub(crate) fn key(dialect: &'a Dialect) -> Self {
        let mut role = Self::named(&["key"]);
        role.groups.push(INDICATORS);
        role.groups.extend(match dialect.kind {
            // In a log, `host` is more likely who asked.
            KeyKind::Domain if dialect.is_traffic() => {
                role.stand_ins.push(HOSTS);
                vec![ASKED, SITES, DOMAINS[1]]
            }
            KeyKind::Domain => vec![DOMAINS[0], ASKED, DOMAINS[1]],
            KeyKind::Url => URLS.into(),
            KeyKind::Ip => ADDRESSES.into(),
            KeyKind::Digest => DIGESTS.into(),
            _ => Vec::new(),
        });
        role.stand_ins.push(ANY_KEYS);
        role.chosen_by("--key-column", &dialect.key_column)
    }

    pub(crate) fn end(dialect: &'a Dialect) -> Self {
        Self::named(&["end"]).chosen_by("--end-column", &dialect.end_column)
    }

    pub(crate) fn label(dialect: &'a Dialect) -> Self {
        Self::named(&["label", "labels"]).chosen_by("--label-column", &dialect.label_column)
    }

    pub(crate) fn score(dialect: &'a Dialect) -> Self {
        Self::named(&["score", "scores"]).chosen_by("--score-column", &dialect.score_column)
    }

    /// The columns of a range's first address and its last, if the names say so.
    pub(crate) fn range(dialect: &Dialect, names: &[Vec<u8>]) -> Option<(usize, usize)> {
        let key = Role::key(dialect);
        if dialect.kind != KeyKind::Ip || key.is_chosen() && dialect.end_column.is_none() {
            return None;
        }
        if key.is_chosen() {
            return key
                .find(names)
                .pop()
                .zip(Role::end(dialect).find(names).pop());
        }
        let place = |forms: &[&str]| names.iter().position(|name| is_named(name, forms));
        let with = |word: &str, noun: &str| {
            let forms = [
                [word, noun, ""],
                [noun, word, ""],
                [noun, word, "ip"],
                [noun, word, "integer"],
            ];
            place(
                &forms
                    .map(|parts| parts.concat())
                    .each_ref()
                    .map(String::as_str),
            )
        };
        let pair = |noun: &str| {
            ENDS.iter()
                .find_map(|(first, last)| with(first, noun).zip(with(last, noun)))
        };
        // Bare `start` and `end` beside a column of addresses are more likely times.
        let has_key = key.groups.iter().any(|group| place(group).is_some());
        (END_NOUNS.iter().find_map(|noun| pair(noun))).or_else(|| pair("").filter(|_| !has_key))
    }

    /// The column beside `key` that may hold a prefix's length or mask, if the names have one.
    pub(super) fn length(dialect: &Dialect, names: &[Vec<u8>], key: usize) -> Option<usize> {
        let lengths = [
            "mask",
            "netmask",
            "subnetmask",
            "masklen",
            "masklength",
            "maskbits",
            "prefixlen",
            "prefixlength",
            "prefix",
            "cidr",
            "subnet",
        ];
        let place =
            |length| (0..names.len()).find(|&at| at != key && is_named(&names[at], &[length]));
        (dialect.kind == KeyKind::Ip).then(|| lengths.into_iter().find_map(place))?
    }

    pub(crate) fn is_chosen(&self) -> bool {
        self.chosen.is_some()
    }

    pub(crate) fn is_named(&self) -> bool {
        matches!(self.chosen, Some(Column::Named(_)))
    }

    /// The column's place in a table with no header, where it is usually at `usual`.
    pub(crate) fn place(&self, usual: usize) -> Option<usize> {
        match self.chosen {
            Some(Column::Named(_)) => None,
            Some(Column::Numbered(number)) => Some(number.get() - 1),
            None => Some(usual),
        }
    }

    /// The columns that have a name of this role.
    pub(crate) fn find(&self, columns: &[Vec<u8>]) -> Vec<usize> {
        let own = self.find_own(columns);
        match own.is_empty() && !self.is_named() {
            true => first_group(&self.stand_ins, columns),
            false => own,
        }
    }

    /// Those whose name leaves no doubt, which a stand-in's does.
    pub(crate) fn find_own(&self, columns: &[Vec<u8>]) -> Vec<usize> {
        if let Some(Column::Named(name)) = self.chosen {
            return first_group(&[&[name]], columns);
        }
        let mut found = first_group(&self.groups, columns);
        if found.is_empty() && self.groups.contains(&INDICATORS) {
            found = first_group(&[&["value"]], columns);
            found.retain(|&value| declared::column(columns, value).is_some());
        }
        found
    }

    /// The one column among those `found` under `header`.
    pub(crate) fn only(&self, found: &[usize], header: Quoted) -> Result<usize, RowFlaw> {
        let column = (self.chosen).map_or_else(|| self.groups[0][0].to_owned(), Column::to_string);
        let flag = self.flag;
        match found {
            [index] => Ok(*index),
            [] => Err(RowFlaw::MissingColumn {
                header,
                column,
                flag,
            }),
            _ => Err(RowFlaw::SeveralColumns {
                header,
                column,
                flag,
            }),
        }
    }
}

/// The columns with a name from the first of `groups` that has any.
fn first_group(groups: &[&[&str]], columns: &[Vec<u8>]) -> Vec<usize> {
    let among = |names: &&[&str]| -> Vec<usize> {
        (0..columns.len())
            .filter(|&index| is_named(&columns[index], names))
            .collect()
    };
    (groups.iter().map(among).find(|found| !found.is_empty())).unwrap_or_default()
}
