//! The names by which a header says what a column holds.

use crate::error::{Error, Result};
use crate::text::{Line, folded, is_named};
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
/// The same, but only beside a column of types.
const VALUES: Names = &["value", "data", "artifact", "entity", "entry", "item"];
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
const SITES: Names = &["domain", "domains", "domainname", "fqdn"];
const HOSTS: Names = &["host", "hostname"];
const SERVERS: Names = &["servername", "sni", "site", "sites", "website"];
const URLS: Names = &["url", "urls", "uri"];
const ADDRESSES: Names = &["ip", "ips", "ipaddress", "address", "cidr"];
const NETWORKS: Names = &["network", "subnet", "iprange", "addr", "ipaddr"];
const PREFIXES: Names = &["prefix", "ipprefix", "ipv4prefix", "ipv6prefix"];
const DIGESTS: Names = &[
    "hash", "hashes", "digest", "checksum", "md5", "sha1", "sha256", "sha512",
];
const OTHER_DIGESTS: Names = &["filehash", "md5hash", "sha1hash", "sha256hash", "mac"];
/// The words for the two ends of a range.
const STARTS: Names = &["start", "first", "from", "begin"];
const ENDS: Names = &["end", "last", "to"];

pub(crate) fn is_name_asked(column: &[u8]) -> bool {
    is_named(column, ASKED)
}

/// Whether a column may hold keys of any kind.
pub(crate) fn is_generic(column: &[u8]) -> bool {
    is_named(column, INDICATORS) || is_named(column, VALUES)
}

/// The column of types, if the column `key` may hold keys of any kind.
pub(crate) fn type_column(names: &[Vec<u8>], key: usize) -> Option<usize> {
    let is_of_types = |name: &Vec<u8>| {
        let name: Vec<u8> = folded(name).collect();
        let noun = name.strip_suffix(b"type");
        noun.is_some_and(|noun| is_generic(noun) || is_named(noun, &["attribute", "object"]))
    };
    let plain = || {
        names
            .iter()
            .position(|name| is_named(name, &["type", "kind"]))
    };
    is_generic(names.get(key)?).then(|| names.iter().position(is_of_types).or_else(plain))?
}

/// What a column holds, and how to know it.
pub(crate) struct Role<'a> {
    /// Its usual names, in groups. A later group counts only if no column has a name from an
    /// earlier one.
    groups: Vec<Names>,
    flag: Option<&'static str>,
    chosen: Option<&'a Column>,
}

impl<'a> Role<'a> {
    /// A column that no flag chooses.
    pub(crate) fn named(names: Names) -> Self {
        Self {
            groups: vec![names],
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
            KeyKind::Domain if dialect.is_traffic() => vec![ASKED, SITES, SERVERS],
            KeyKind::Domain => vec![SITES, HOSTS, ASKED, SERVERS],
            KeyKind::Url => vec![URLS],
            KeyKind::Ip => vec![ADDRESSES, NETWORKS, PREFIXES],
            KeyKind::Digest => vec![DIGESTS, OTHER_DIGESTS],
            _ => Vec::new(),
        });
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
        if dialect.kind != KeyKind::Ip || key.is_chosen() {
            return None;
        }
        // Bare `start` and `end` beside a column of addresses are more likely times.
        let has_key = (0..names.len()).any(|at| key.rank(names, at).is_some());
        (0..names.len()).find_map(|first| {
            let name = String::from_utf8(folded(&names[first]).collect()).ok()?;
            STARTS.iter().find_map(|start| {
                let (before, after) = name.split_once(start)?;
                let is_about = |noun| before.starts_with(noun) || after.starts_with(noun);
                let is_range = ["ip", "addr", "range", "network"].into_iter().any(is_about);
                let is_end = |name, end| is_named(name, &[&[before, end, after].concat()]);
                let last =
                    (names.iter()).position(|name| ENDS.iter().any(|end| is_end(name, end)))?;
                (is_range && !name.contains("seen") || name == *start && !has_key)
                    .then_some((first, last))
            })
        })
    }

    /// The column beside `key` that may hold the rest of it, if the names have one: a prefix's length
    /// or mask, or the path on a host.
    pub(crate) fn rest(dialect: &Dialect, names: &[Vec<u8>], key: usize) -> Option<usize> {
        let place = |group| (0..names.len()).find(|&at| at != key && is_named(&names[at], group));
        if Self::host(dialect, names) == Some(key) {
            return place(&["path", "urlpath", "uripath"]).or_else(|| place(URLS));
        }
        let groups: [Names; 3] = [
            &["mask", "netmask", "subnetmask", "maskbits"],
            &["masklen", "masklength", "prefixlen", "prefixlength"],
            &["prefix", "cidr", "subnet"],
        ];
        (dialect.kind == KeyKind::Ip).then(|| groups.into_iter().find_map(place))?
    }

    /// In a table of rules for URLs, the column of hosts.
    pub(crate) fn host(dialect: &Dialect, names: &[Vec<u8>]) -> Option<usize> {
        let place = |group| names.iter().position(|name| is_named(name, group));
        (place(HOSTS).or_else(|| place(SITES))).filter(|_| dialect.has_url_rules())
    }

    fn is_key(&self) -> bool {
        self.groups.contains(&INDICATORS)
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

    /// How good a name the column `at` has for this role, where 0 is the best.
    pub(crate) fn rank(&self, names: &[Vec<u8>], at: usize) -> Option<usize> {
        if let Some(Column::Named(chosen)) = self.chosen {
            return is_named(&names[at], &[chosen]).then_some(0);
        }
        let is_typed = || self.is_key() && type_column(names, at).is_some();
        let group = self
            .groups
            .iter()
            .position(|group| is_named(&names[at], group));
        group.or_else(|| is_typed().then_some(self.groups.len()))
    }

    /// Whether `name` is that of a key, but perhaps of another kind.
    pub(crate) fn is_stand_in(&self, name: &[u8]) -> bool {
        let others = [SITES, HOSTS, URLS, DIGESTS, &["keys", "link", "ip"]];
        self.is_key() && !self.is_named() && others.iter().any(|group| is_named(name, group))
    }

    /// The columns with the best name for this role, or else those with a stand-in's.
    pub(crate) fn find(&self, names: &[Vec<u8>]) -> Vec<usize> {
        let rank = |at: usize| {
            let stand_in = || self.is_stand_in(&names[at]).then_some(usize::MAX);
            self.rank(names, at).or_else(stand_in)
        };
        let best = (0..names.len()).filter_map(rank).min();
        (0..names.len())
            .filter(|&at| best.is_some() && rank(at) == best)
            .collect()
    }

    /// The one column that has this role, among the `names` on this `line`.
    pub(crate) fn column(&self, names: &[Vec<u8>], line: Line) -> Result<usize> {
        let found = match self.chosen {
            Some(Column::Numbered(number)) => {
                Vec::from_iter((number.get() <= names.len()).then(|| number.get() - 1))
            }
            _ => self.find(names),
        };
        if let [only] = found[..] {
            return Ok(only);
        }
        let column = (self.chosen).map_or_else(|| self.groups[0][0].to_owned(), Column::to_string);
        let advice = match self.flag {
            Some(flag) if self.is_chosen() => format!("; give {flag} another name or number"),
            Some(flag) => format!("; pick one with {flag}"),
            None => String::new(),
        };
        let refuse = |what| {
            Error::new(format!(
                "the header {} has {what}{advice}",
                Quoted::new(line.text)
            ))
        };
        Err(match found.is_empty() {
            true => refuse(format!("no {column} column"))
                .at(line.number)
                .about_header(),
            false => refuse(format!("several {column} columns")).at(line.number),
        })
    }
}
