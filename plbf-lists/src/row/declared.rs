//! The column in which a feed of mixed kinds says what each row is. It tells the file `evil.zip`
//! from the site.

use super::role::{folded, is_generic, is_named};
use crate::KeyKind;
use crate::text::is_any;

/// Parts of a type's name, in the order to look for them. Byte keys stand for all other kinds.
const TYPES: [(&[&str], KeyKind); 5] = [
    (
        &["hash", "md5", "sha1", "sha2", "sha3", "sha5"],
        KeyKind::Digest,
    ),
    (
        &[
            "email",
            "filename",
            "filepath",
            "mutex",
            "regkey",
            "registry",
            "cve",
            "useragent",
            "whois",
            "target",
        ],
        KeyKind::Bytes,
    ),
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
const OTHER_TYPES: [&str; 17] = [
    "file",
    "port",
    "text",
    "comment",
    "link",
    "other",
    "yara",
    "snort",
    "sigma",
    "pdb",
    "vulnerability",
    "cname",
    "mx",
    "ns",
    "ptr",
    "soa",
    "txt",
];

/// The parts of a type such as MISP's `domain|ip`.
pub(crate) fn types(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    name.split(|&byte| byte == b'|')
}

/// The column of types, if the column `key` may hold keys of any kind.
pub(crate) fn column(names: &[Vec<u8>], key: usize) -> Option<usize> {
    let place =
        |names_of_types: &[&str]| names.iter().position(|name| is_named(name, names_of_types));
    (is_generic(names.get(key)?)
        || is_named(
            &names[key],
            &["data", "artifact", "entity", "entry", "item", "content"],
        ))
    .then(|| place(&["indicatortype", "ioctype", "observabletype"]).or_else(|| place(&["type"])))?
}

/// Whether a row of this type is certainly not of `kind`. A type such as `phishing` says nothing.
pub(crate) fn is_other(name: &[u8], kind: KeyKind) -> bool {
    let name: Vec<u8> = folded(name).collect();
    let (is_zeeks, name) = match name.strip_prefix(b"intel::") {
        Some(name) => (true, name),
        None => (false, &name[..]),
    };
    // A part counts at either end, so that `security` is no URI.
    let has = |part: &&str| name.starts_with(part.as_bytes()) || name.ends_with(part.as_bytes());
    let declared = match TYPES.iter().find(|(parts, _)| parts.iter().any(has)) {
        Some((_, declared)) => *declared,
        None if name == b"ip" => KeyKind::Ip,
        None if is_zeeks || is_any(name, &OTHER_TYPES) => KeyKind::Bytes,
        None => kind,
    };
    kind != KeyKind::Bytes && declared != kind
}
