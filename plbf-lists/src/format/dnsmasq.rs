//! dnsmasq's configuration: `address=/a.example/b.example/0.0.0.0`, `server=` and `local=`.

use crate::Format;
use crate::error::Result;
use crate::intake::Found;
use crate::precedence::{Precedence, Rank};
use crate::text::{Head, is_any, split_at};
use crate::value::{self, address, name::Name};
use crate::{Notice, Scope, Verdict};

/// Options that a configuration often starts with.
const SETTINGS: [&str; 7] = [
    "domain-needed",
    "bogus-priv",
    "no-resolv",
    "cache-size",
    "listen-address",
    "bind-interfaces",
    "log-queries",
];

pub(super) fn recognises(head: &Head) -> bool {
    let is_setting = |text| option(text).is_some_and(|(name, _)| is_any(name, &SETTINGS));
    (head.entries()).any(|line| is_rule(line.text) || is_setting(line.text))
}

pub(super) fn is_rule(text: &[u8]) -> bool {
    matches!(
        option(text),
        Some((b"address" | b"server" | b"local", [b'/', ..]))
    )
}

/// The name and the value of `name` or `name=value`.
fn option(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.trim_ascii();
    let text = text.strip_prefix(b"--").unwrap_or(text);
    let is_letter =
        |byte: &&u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || **byte == b'-';
    let (name, rest) = text.split_at(text.iter().take_while(is_letter).count());
    let value = match rest.trim_ascii_start() {
        _ if !name.first()?.is_ascii_lowercase() => return None,
        [] | [b'#', ..] => b"",
        [b'=', value @ ..] => value.trim_ascii_start(),
        _ => return None,
    };
    // Only a `#` after a blank starts a comment.
    let comment = memchr::memchr_iter(b'#', value).find(|&at| at > 0 && value[at - 1] <= b' ');
    match value[..comment.unwrap_or(value.len())].trim_ascii_end() {
        [b'"', inside @ .., b'"'] | inside => Some((name, inside)),
    }
}

/// Reads `text` if it has the form of an option, and says whether it has.
pub(super) fn read_option(text: &[u8], found: &mut Found) -> Result<bool> {
    found.format = Format::Dnsmasq;
    option(text).map_or(Ok(false), |(name, value)| {
        apply(name, value, found).map(|()| true)
    })
}

fn apply(option: &[u8], value: &[u8], found: &mut Found) -> Result {
    match (option, value) {
        (b"address" | b"server" | b"local", [b'/', rest @ ..]) => {
            let Some(slash) = memchr::memrchr(b'/', rest) else {
                return found.skip(Notice::Unreadable);
            };
            let Some(action) = Action::of(option, &rest[slash + 1..]) else {
                return found.skip(Notice::Unreadable);
            };
            for name in rest[..slash].split(|&byte| byte == b'/') {
                read_domain(name, action, found)?;
            }
            if action == Action::RealAddress && found.has_entry() {
                found.note(Notice::RealAddress);
            }
            Ok(())
        }
        (b"host-record", _) => read_host_record(value, found),
        (b"conf-file" | b"conf-dir" | b"conf-script" | b"servers-file", _)
        | (b"addn-hosts" | b"hostsdir", _) => found.skip(Notice::Include),
        _ => found.skip(Notice::Setting),
    }
}

/// What dnsmasq does with the names of a rule.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    NoAnswer,
    Sinkhole,
    RealAddress,
    /// Another server, or with `#` the usual ones, gives the true answer.
    Forward,
}

impl Action {
    fn of(option: &[u8], target: &[u8]) -> Option<Self> {
        Some(match (option, target) {
            (_, b"") => Self::NoAnswer,
            (b"address", b"#") => Self::Sinkhole,
            (b"address", _) if address::is_sinkhole(target)? => Self::Sinkhole,
            (b"address", _) => Self::RealAddress,
            (_, b"0.0.0.0" | b"::") => Self::NoAnswer,
            _ => Self::Forward,
        })
    }
}

fn read_domain(text: &[u8], action: Action, found: &mut Found) -> Result {
    // On one name, dnsmasq prefers an address to a server, and a server to no answer.
    let (verdict, rank) = match action {
        Action::Sinkhole | Action::RealAddress => (Verdict::Block, Rank::Important),
        Action::Forward => (Verdict::Allow, Rank::Plain),
        Action::NoAnswer => (Verdict::Block, Rank::Plain),
    };
    let (scope, written) = match text {
        b"#" | b"." | b"*" if verdict == Verdict::Allow => return found.skip(Notice::Setting),
        b"#" | b"." | b"*" => return found.skip(Notice::EveryName),
        // This stands for every name without a dot.
        b"" => return found.skip(Notice::NarrowRule),
        [b'*', b'.', name @ ..] => (Scope::Under, name),
        [b'*' | b'.', name @ ..] | name => (Scope::Subtree, name),
    };
    let is_open = scope == Scope::Subtree && text.starts_with(b"*");
    if is_open && !Name::new(written).is_some_and(|name| name.is_qualified()) {
        return found.skip(Notice::NarrowRule);
    }
    value::read_rule_name(written, scope, verdict, &Precedence::of(rank), found)?;
    if is_open && found.has_entry() {
        found.note(Notice::WiderRule);
    }
    Ok(())
}

/// `host-record=a.example,b.example,0.0.0.0` blocks. With a real address it is a host of the network.
fn read_host_record(mut value: &[u8], found: &mut Found) -> Result {
    let fields = value.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
    if fields.filter_map(address::is_sinkhole).next() != Some(true) {
        return found.skip(Notice::Setting);
    }
    while let Some((field, rest)) = split_at(value, b',')
        && let Some(name) = Name::new(field.trim_ascii()).filter(Name::is_qualified)
    {
        found.name_rule(Verdict::Block, name.item(Scope::Exact), &Precedence::PLAIN)?;
        value = rest;
    }
    Ok(())
}
