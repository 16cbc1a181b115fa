//! How a rule is written, and how a file of rules is known.

use crate::entry::Scope;
use crate::row::verdict::word;
use crate::text::{Head, Line, after, is_any, split_at};

/// What a type of rule matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Matcher {
    Name(Scope),
    Wildcard,
    Prefix,
    /// Rules that are kept elsewhere.
    Set,
    Everything,
    /// A part of a name, or something other than a connection's destination.
    Other,
}

const OTHER_TYPES: &str = "DOMAIN-KEYWORD HOST-KEYWORD DOMAIN-REGEX URL-REGEX USER-AGENT IP-SUFFIX \
    SRC-GEOIP SRC-IP-ASN SRC-IP-CIDR SRC-IP-SUFFIX SRC-IP SRC-PORT DST-PORT DEST-PORT IN-PORT IN-TYPE \
    IN-USER IN-NAME PROCESS-NAME PROCESS-NAME-REGEX PROCESS-NAME-WILDCARD PROCESS-PATH \
    PROCESS-PATH-REGEX PROCESS-PATH-WILDCARD UID NETWORK PROTOCOL DSCP SCRIPT SUBNET DEVICE-NAME \
    MAC-ADDRESS CELLULAR-RADIO HOSTNAME-TYPE AND OR NOT";
/// Options that do not change which names or addresses a rule is about.
pub(super) const OPTIONS: &str = "no-resolve extended-matching force-remote-dns dns-failed \
    notification-text notification-interval update-interval";
/// The lines that a whole configuration starts with.
const SETTINGS: &str = "port: mixed-port: socks-port: allow-lan: proxies: [General] payload:";

pub(super) fn is_among(word: &[u8], words: &str) -> bool {
    (words.split(' ')).any(|other| word.eq_ignore_ascii_case(other.as_bytes()))
}

fn matcher(name: &[u8]) -> Option<Matcher> {
    let types = [
        ("DOMAIN-SUFFIX HOST-SUFFIX", Matcher::Name(Scope::Subtree)),
        ("DOMAIN HOST", Matcher::Name(Scope::Exact)),
        ("IP-CIDR IP-CIDR6 IP6-CIDR", Matcher::Prefix),
        ("DOMAIN-WILDCARD HOST-WILDCARD", Matcher::Wildcard),
        (
            "RULE-SET DOMAIN-SET SUB-RULE GEOSITE GEOIP IP-ASN IPSET",
            Matcher::Set,
        ),
        ("MATCH FINAL", Matcher::Everything),
        (OTHER_TYPES, Matcher::Other),
    ];
    let found = types.iter().find(|(names, _)| is_among(name, names));
    found.map(|(_, matcher)| *matcher)
}

/// A line without its comment, and without the dash and the quotes of an item in YAML.
pub(super) fn item(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii();
    let is_comment = |&at: &usize| matches!(text[at + 1..], [b'#' | b';', ..] | [b'/', b'/', ..]);
    let end = memchr::memchr2_iter(b' ', b'\t', text).find(is_comment);
    let text = text[..end.unwrap_or(text.len())].trim_ascii_end();
    match text.strip_prefix(b"- ").unwrap_or(text).trim_ascii_start() {
        [b'"', inside @ .., b'"'] | [b'\'', inside @ .., b'\''] | inside => inside,
    }
}

/// The type of the rule that `item` is, and its other fields.
pub(super) fn typed(item: &[u8]) -> Option<(Matcher, &[u8])> {
    let (name, rest) = split_at(item, b',')?;
    Some((matcher(name.trim_ascii())?, rest))
}

/// Whether `text` is a rule of a type that no table's first cell would be.
pub(in crate::format) fn is_rule(text: &[u8]) -> bool {
    let has_hyphen = |(name, _): (&[u8], _)| name.contains(&b'-') && !name.contains(&b'.');
    split_at(text, b',').is_some_and(has_hyphen) && {
        let item = item(text);
        split_at(item, b',').is_some_and(has_hyphen) && typed(item).is_some()
    }
}

pub(in crate::format) fn recognises(head: &Head) -> bool {
    let Some(first) = head.entries().next().map(|line| item(line.text)) else {
        return false;
    };
    // `domain,example.com,phishing` is a row of a feed.
    let has_policy = |line: Line| {
        typed(item(line.text)).is_some_and(|(matcher, rest)| {
            let mut fields = rest.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
            matcher == Matcher::Everything
                || fields.next().is_some_and(|value| value.contains(&b'.'))
                    && fields.next().is_some_and(|policy| {
                        word(policy).is_some()
                            && policy.iter().all(|byte| !byte.is_ascii_lowercase())
                    })
        })
    };
    head.entries()
        .any(|line| is_any(item(line.text), &["payload:", "rules:", "[Rule]"]))
        || SETTINGS
            .split(' ')
            .any(|start| after(first, start).is_some())
        || typed(first).is_some()
            && (head.entries().any(|line| is_rule(line.text)) || head.entries().all(has_policy))
}
