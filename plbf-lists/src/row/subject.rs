//! What a row is about: its key, and the fields that complete it.
//!
//! One of those is the type in a feed of mixed kinds, which tells the file `evil.zip` from the site.

use plbf_kernel::Url;

use super::operator;
use super::verdict::{Verdicts, word};
use crate::error::Result;
use crate::intake::Found;
use crate::text::{folded, is_any};
use crate::value::{self, address, is_key};
use crate::{KeyKind, Notice};

/// Parts of a type's name, in the order to look for them. Byte keys stand for all other kinds.
const TYPES: [(&[&str], KeyKind); 8] = [
    (
        &["hash", "md5", "sha1", "sha2", "sha3", "sha5"],
        KeyKind::Digest,
    ),
    (&["macaddr", "macaddress", "uuid"], KeyKind::Digest),
    (&["email", "whois", "target", "useragent"], KeyKind::Bytes),
    (&["file", "attachment", "sample", "process"], KeyKind::Bytes),
    (&["mutex", "regkey", "registry", "windows"], KeyKind::Bytes),
    (&["domain", "hostname", "fqdn"], KeyKind::Domain),
    (&["url", "uri"], KeyKind::Url),
    (
        &[
            "addr",
            "subnet",
            "cidr",
            "ipv4",
            "ipv6",
            "ipsrc",
            "ipdst",
            "ip:port",
            "ipaddress",
        ],
        KeyKind::Ip,
    ),
];
/// Whole names of types that are no key's, though their values may look like one.
const OTHER_TYPES: [&[&str]; 3] = [
    &["port", "text", "comment", "link", "other", "pdb"],
    &["yara", "snort", "sigma", "cve", "vulnerability"],
    &["cname", "mx", "ns", "ptr", "soa", "txt"],
];

/// The kind of key that a type stands for, if the type is known.
pub(crate) fn kind_of_type(name: &[u8]) -> Option<KeyKind> {
    let name: Vec<u8> = folded(name).collect();
    let zeeks = name.strip_prefix(b"intel::");
    let name = zeeks.unwrap_or(&name);
    // A part counts at either end, so that `security` is no URI.
    let has = |part: &&str| name.starts_with(part.as_bytes()) || name.ends_with(part.as_bytes());
    Some(
        match TYPES.iter().find(|(parts, _)| parts.iter().any(has)) {
            Some((_, kind)) => *kind,
            None if name == b"ip" => KeyKind::Ip,
            None if is_any(name, &["host", "dns", "sni"]) => KeyKind::Domain,
            None if zeeks.is_some() || name.starts_with(b"pattern") => KeyKind::Bytes,
            None if OTHER_TYPES.iter().any(|names| is_any(name, names)) => KeyKind::Bytes,
            None => return None,
        },
    )
}

/// Whether a value of this type is certainly no key of `kind`. A file is known by its digest.
fn is_other(name: &[u8], value: &[u8], kind: KeyKind) -> bool {
    let is_file = || is_any(name, &["file", "files", "sample"]) && is_key(value, KeyKind::Digest);
    kind != KeyKind::Bytes
        && kind_of_type(name).is_some_and(|declared| declared != kind)
        && !(kind == KeyKind::Digest && is_file())
}

/// The parts of a type such as MISP's `domain|ip`.
fn parts(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    text.split(|&byte| byte == b'|')
}

/// A field that the row does not have is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subject<'a> {
    pub key: &'a [u8],
    /// The last address of a range, whose first is the key.
    pub end: &'a [u8],
    /// The length or the mask of a prefix whose address is the key, or the path on such a host.
    pub rest: &'a [u8],
    /// What kind the key is.
    pub kind: &'a [u8],
}

impl Subject<'_> {
    /// Whether the row's type says that it has no key of `kind`.
    #[inline]
    pub(crate) fn is_other(&self, kind: KeyKind) -> bool {
        !self.kind.is_empty() && parts(self.kind).all(|name| is_other(name, self.key, kind))
    }

    /// Refuses a name whose type, in this `column`, is not known. Much else looks like a name.
    pub(crate) fn check_type(&self, verdicts: &Verdicts, column: usize, found: &Found) -> Result {
        let is_known = |name| kind_of_type(name).is_some() || word(name).is_some();
        if found.dialect.kind == KeyKind::Domain
            && verdicts.count()
            && !verdicts.is_overruled(column)
            && !self.kind.is_empty()
            && !parts(self.kind).any(is_known)
            && is_key(self.key, KeyKind::Domain)
        {
            return Err(verdicts.doubt(column, found.origin.line, self.kind));
        }
        Ok(())
    }

    /// Reads the key if it is more than one plain field, and says whether it is.
    #[inline]
    pub(crate) fn read(&self, found: &mut Found) -> Result<bool> {
        let rest = self.rest.strip_prefix(b"/").unwrap_or(self.rest);
        if !self.end.is_empty() {
            self.read_range(found)?;
        } else if found.dialect.kind == KeyKind::Url
            && !matches!(rest, b"" | b"*")
            && !self.key.is_empty()
        {
            value::read_whole(&self.url(rest), found)?;
        } else if rest.first().is_some_and(u8::is_ascii_digit)
            && !rest.contains(&b'/')
            && !self.key.contains(&b'/')
        {
            value::read_whole(&[self.key, b"/", rest].concat(), found)?;
        } else if self.kind.contains(&b'|') && found.dialect.kind != KeyKind::Bytes {
            self.read_parts(found)?;
        } else {
            return operator::read(self.key, found);
        }
        Ok(true)
    }

    /// The page that a host and a `path` make, or the prefix if the path ends in a wildcard.
    fn url(&self, path: &[u8]) -> Vec<u8> {
        match (
            [self.key, self.rest].map(|text| Url::new(text).has_scheme()),
            path,
        ) {
            ([_, true], _) => self.rest.into(),
            ([false, _], [path @ .., b'*']) | ([true, _], path) => [self.key, b"/", path].concat(),
            _ => [b"http://", self.key, b"/", path].concat(),
        }
    }

    fn read_range(&self, found: &mut Found) -> Result {
        let has_zeros = |cell| str::from_utf8(cell).is_ok_and(address::has_leading_zeros);
        match address::between(self.key, self.end) {
            Some(range) => value::take_range(range, found),
            None if has_zeros(self.key) || has_zeros(self.end) => found.skip(Notice::LeadingZeros),
            None => found.skip(Notice::Unreadable),
        }
    }

    /// MISP's `domain|ip` has the value `example.com|192.0.2.1`. Only the first part may hold a `|`.
    /// A value that is short of parts is read whole.
    fn read_parts(&self, found: &mut Found) -> Result {
        let (types, kind) = (parts(self.kind).rev(), found.dialect.kind);
        let count = types.clone().count();
        if parts(self.key).count() < count {
            return value::read_whole(self.key, found);
        }
        (types.zip(self.key.rsplitn(count, |&byte| byte == b'|')))
            .filter(|(name, part)| !is_other(name, part, kind))
            .try_for_each(|(_, part)| value::read_whole(part.trim_ascii(), found))
    }
}
