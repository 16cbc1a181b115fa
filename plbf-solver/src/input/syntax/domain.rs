//! Names in plain lists, hosts files, Adblock rules, dnsmasq and rows of fields.

use std::net::IpAddr;

use super::name::Name;
use super::{Findings, address, entry_text, is_listed, words};
use crate::input::error::Fault;
use crate::input::{Cause, Dialect, Notice, Quoted};

/// What hosts files call the machine itself and its networks.
const LOCAL_NAMES: [&str; 13] = [
    "localhost",
    "localhost.localdomain",
    "localhost4",
    "localhost4.localdomain4",
    "localhost6",
    "localhost6.localdomain6",
    "local",
    "broadcasthost",
    "ip6-localhost",
    "ip6-loopback",
    "ip6-localnet",
    "ip6-mcastprefix",
    "0.0.0.0",
];

/// Adblock options that leave a rule about the whole name.
const WHOLE_NAME_OPTIONS: [&str; 7] = [
    "important",
    "all",
    "document",
    "doc",
    "popup",
    "third-party",
    "3p",
];

#[inline]
pub(in crate::input) fn read(
    text: &[u8],
    dialect: &Dialect,
    found: &mut impl Findings,
) -> Result<(), Fault> {
    if let Some(name) = Name::from_ascii(text)
        && name.is_qualified()
    {
        return found.key(name.as_bytes());
    }
    // `server=/example.com/#` sends a name back to the usual servers.
    if text.trim_ascii().starts_with(b"server=/") && text.trim_ascii().ends_with(b"/#") {
        return found.notice(Notice::Exception);
    }
    let Some(entry) = entry_text(text, dialect, found)? else {
        return Ok(());
    };
    let entry = entry.trim_matches('"');
    if let Some(rule) = entry.strip_prefix("@@") {
        match rule.strip_prefix("||") {
            Some(rule) if dialect.takes_exceptions => read_adblock(rule, found),
            _ => found.notice(Notice::Exception),
        }
    } else if let Some(rule) = entry.strip_prefix("||") {
        read_adblock(rule, found)
    } else if let Some(names) = dnsmasq_names(entry) {
        names.split('/').try_for_each(|name| read_tree(name, found))
    } else if entry.starts_with(['/', '|', '&', '$']) {
        found.notice(Notice::NarrowRule)
    } else if let Some(names) = hosts_names(entry) {
        words(names).try_for_each(|name| read_host(name, found))
    } else if words(entry).nth(1).is_none() {
        read_word(words(entry).next().unwrap_or(entry), found)
    } else {
        read_fields(entry, found)
    }
}

pub(super) fn is_rule(entry: &str) -> bool {
    entry.starts_with("||")
        || entry.starts_with("@@||")
        || dnsmasq_names(entry).is_some()
        || hosts_names(entry).is_some()
}

/// `example.com^$important`
fn read_adblock(rule: &str, found: &mut impl Findings) -> Result<(), Fault> {
    let (pattern, options) = rule.split_once('$').unwrap_or((rule, ""));
    let pattern = pattern.split(" !").next().unwrap_or(pattern).trim_end();
    let name = pattern.trim_end_matches('|').trim_end_matches('^');
    let mut options = options.split(',').filter(|option| !option.is_empty());
    if options.clone().any(|option| option == "badfilter") {
        found.notice(Notice::Exception)
    } else if options.all(|option| WHOLE_NAME_OPTIONS.contains(&option))
        && Name::new(name.trim_start_matches("*.")).is_some()
    {
        read_tree(name, found)
    } else {
        found.notice(Notice::NarrowRule)
    }
}

/// The `a/b` of `address=/a/b/0.0.0.0`.
fn dnsmasq_names(entry: &str) -> Option<&str> {
    let (option, value) = entry.split_once("=/")?;
    let (names, _target) = value.rsplit_once('/')?;
    matches!(option, "address" | "server" | "local").then_some(names)
}

/// What follows the address of a hosts line.
pub(super) fn hosts_names(entry: &str) -> Option<&str> {
    let (address, names) = entry.split_once([' ', '\t'])?;
    let (address, _zone) = address.split_once('%').unwrap_or((address, ""));
    let is_address = address == "0" || address.parse::<IpAddr>().is_ok();
    // A `;` starts a comment in some hosts files.
    let names = names.split(';').next().unwrap_or(names);
    let is_count = names.trim().bytes().all(|byte| byte.is_ascii_digit());
    (is_address && !is_count).then_some(names)
}

fn read_host(word: &str, found: &mut impl Findings) -> Result<(), Fault> {
    let word = word.strip_suffix('.').unwrap_or(word);
    if word.starts_with("ip6-all") && !word.contains('.')
        || LOCAL_NAMES
            .iter()
            .any(|name| word.eq_ignore_ascii_case(name))
    {
        return found.notice(Notice::LocalName);
    }
    read_word(word, found)
}

/// A name that stands for itself and every name under it.
fn read_tree(word: &str, found: &mut impl Findings) -> Result<(), Fault> {
    match Name::new(without_wildcard(word)) {
        Some(_) if address::is_address(word) => found.notice(Notice::Address),
        Some(name) => {
            found.notice(Notice::ImpliesSubdomains)?;
            found.key(name.as_bytes())
        }
        None => found.notice(Notice::Unreadable),
    }
}

fn without_wildcard(word: &str) -> &str {
    let mut rests = ["*.", "+.", "."]
        .into_iter()
        .filter_map(|mark| word.strip_prefix(mark));
    rests.next().unwrap_or(word)
}

/// The host of `example.com:443` or `https://example.com/`; else all of `word`.
fn host(word: &str) -> &str {
    let rest = word.split_once("://").map_or(word, |(_scheme, rest)| rest);
    let rest = rest.strip_suffix('/').unwrap_or(rest);
    match rest.rsplit_once(':') {
        Some((host, port)) if port.parse::<u16>().is_ok() => host,
        _ => rest,
    }
}

fn read_word(word: &str, found: &mut impl Findings) -> Result<(), Fault> {
    if without_wildcard(word) != word {
        return read_tree(word, found);
    }
    match Name::new(host(word)) {
        Some(name) if name.is_qualified() => found.key(name.as_bytes()),
        _ if address::is_address(word) => found.notice(Notice::Address),
        Some(name) if name.as_bytes().iter().any(u8::is_ascii_alphabetic) => {
            if !name.has_dot() {
                found.notice(Notice::NoDot)?;
            }
            found.key(name.as_bytes())
        }
        _ if is_url(word) => found.notice(Notice::Url),
        _ => found.notice(Notice::Unreadable),
    }
}

/// Whether `word` is a name with a dot, alone or with a wildcard or a port.
pub(super) fn is_name(word: &str) -> bool {
    Name::new(host(without_wildcard(word))).is_some_and(|name| name.is_qualified())
}

pub(super) fn is_url(word: &str) -> bool {
    let (start, rest) = word.split_once('/').unwrap_or((word, ""));
    let is_scheme = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphabetic());
    start.strip_suffix(':').is_some_and(is_scheme) && rest.starts_with('/')
        || !rest.is_empty() && (is_name(start) || address::is_address(start))
}

/// `1,example.com`, `example.com 12`, or several names with blanks between.
fn read_fields(entry: &str, found: &mut impl Findings) -> Result<(), Fault> {
    let mut names = words(entry).filter(|word| is_name(word));
    let Some(first) = names.next() else {
        return found.notice(if words(entry).any(address::is_address) {
            Notice::Address
        } else if words(entry).next().is_some_and(is_url) {
            Notice::Url
        } else {
            Notice::Unreadable
        });
    };
    if !is_listed(first, entry, is_name) {
        return found.notice(Notice::Unreadable);
    }
    if names.all(|name| name.eq_ignore_ascii_case(first)) {
        read_word(first, found)
    } else if !entry.contains([',', ';', '|']) && words(entry).all(is_name) {
        words(entry).try_for_each(|word| read_word(word, found))
    } else {
        Err(found.fault(Cause::SeveralKeys(Quoted::new(entry.as_bytes()))))
    }
}
