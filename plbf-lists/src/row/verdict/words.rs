//! The one table of the words, and of the column names, that say block, allow or switched off.
//! Case, blanks, hyphens and underscores do not count in either.

use crate::KeyKind;
use crate::text::{folded, is_any, is_named};

/// What a word says of the key beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// Block it.
    Block,
    /// It is harmful, which is also what a category may say.
    Threat,
    /// The row is in force.
    On,
    /// It is an exception.
    Allow,
    /// The row is not in force, and cancels nothing.
    Off,
    /// It is a pattern, and no whole key.
    Pattern,
    /// The names under it are meant too.
    Subdomains,
    /// Something between blocking and allowing, which only the user can place.
    Unsure,
}

/// A word of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    pub effect: Effect,
    /// Whether it has other uses, as `OK` is also a state of the US.
    pub is_vague: bool,
}

/// No word of the table is longer.
const MAX_LEN: usize = 24;

/// Looks `text` up in its folded form.
#[inline]
fn with_folded<T>(text: &[u8], look_up: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
    if text.len() > MAX_LEN || !text.first()?.is_ascii_alphabetic() {
        return None;
    }
    let mut buffer = [0; MAX_LEN];
    let mut len = 0;
    for byte in text {
        buffer[len] = byte.to_ascii_lowercase();
        len += usize::from(!matches!(byte, b' ' | b'_' | b'-'));
    }
    look_up(&buffer[..len])
}

#[inline]
pub(crate) fn word(text: &[u8]) -> Option<Word> {
    let (effect, is_vague) = with_folded(text, |word| {
        Some(match word {
            b"block" | b"blocked" | b"blockandremediate" | b"alertandblock" | b"deny"
            | b"denied" | b"disallow" | b"disallowed" | b"drop" | b"dropped" | b"discard"
            | b"ban" | b"banned" | b"refuse" | b"refused" | b"prevent" | b"nxdomain" => {
                (Effect::Block, false)
            }
            // Proxies have many kinds, such as `REJECT-DROP`.
            _ if word.starts_with(b"reject") => (Effect::Block, false),
            b"blacklist" | b"blacklisted" | b"blocklist" | b"blocklisted" | b"denylist"
            | b"black" | b"sinkhole" | b"blackhole" | b"bad" | b"malicious" | b"suspicious"
            | b"malware" | b"phishing" | b"phish" | b"spam" | b"scam" | b"unsafe" => {
                (Effect::Threat, false)
            }
            b"enabled" | b"active" | b"add" | b"added" | b"on" | b"listed" | b"online"
            | b"offline" => (Effect::On, false),
            b"allow" | b"allowed" | b"allowlist" | b"allowlisted" | b"whitelist"
            | b"whitelisted" | b"safelist" | b"safelisted" | b"permit" | b"permitted"
            | b"unblock" | b"unblocked" | b"notblocked" | b"donotblock" | b"exempt"
            | b"exempted" | b"exception" | b"exceptions" | b"benign" | b"falsepositive"
            | b"notmalicious" | b"passthru" | b"nomatch" => (Effect::Allow, false),
            // Postfix has `permit_mynetworks` and the like.
            _ if word.starts_with(b"permit") && text.contains(&b'_') => (Effect::Allow, false),
            b"dunno" | b"noop" => (Effect::Unsure, false),
            b"ok" | b"direct" | b"pass" | b"accept" | b"accepted" | b"bypass" | b"white"
            | b"good" | b"safe" | b"clean" | b"harmless" | b"legit" | b"legitimate" | b"trust"
            | b"trusted" | b"exclude" | b"excluded" | b"exclusions" | b"except" => {
                (Effect::Allow, true)
            }
            b"disabled" | b"delisted" | b"revoked" | b"withdrawn" => (Effect::Off, false),
            b"off" | b"disable" | b"inactive" | b"expired" | b"deleted" | b"removed"
            | b"paused" => (Effect::Off, true),
            b"regex" | b"regexp" | b"substring" => (Effect::Pattern, false),
            b"keyword" => (Effect::Pattern, true),
            b"wildcard" | b"suffix" | b"domainsuffix" => (Effect::Subdomains, true),
            b"audit" | b"warn" | b"alert" | b"monitor" | b"log" | b"ignore" | b"skip" | b"hold"
            | b"defer" | b"delete" | b"remove" | b"relay" | b"proxy" | b"challenge"
            | b"captcha" => (Effect::Unsure, true),
            _ => return None,
        })
    })?;
    Some(Word { effect, is_vague })
}

/// Whether some word of `text` plainly allows.
pub(crate) fn allows(text: &[u8]) -> bool {
    let is_plain =
        |part: &[u8]| word(part).is_some_and(|word| word.effect == Effect::Allow && !word.is_vague);
    let parts = text.split(|byte| !byte.is_ascii_alphanumeric() && !b"./-_".contains(byte));
    // Some are two words, as `false positive` is.
    let is_plain_pair = |(first, second): (&[u8], &[u8])| is_plain(&[first, second].concat());
    parts.clone().any(is_plain) || parts.clone().zip(parts.skip(1)).any(is_plain_pair)
}

/// What a cell that holds a truth value or a count says.
pub(super) fn truth(text: &[u8]) -> Option<bool> {
    if let Ok(number) = str::from_utf8(text).ok()?.parse::<f64>() {
        return (number >= 0.0).then_some(number > 0.0);
    }
    with_folded(text, |word| match word {
        b"true" | b"t" | b"yes" | b"y" | b"on" | b"enabled" | b"active" => Some(true),
        b"false" | b"f" | b"no" | b"n" | b"off" | b"disabled" | b"inactive" => Some(false),
        _ => None,
    })
}

/// How far a column's cells are believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// Each cell is a verdict.
    Verdict,
    /// Each cell is true or false, and says one thing or the other.
    Flag(Effect, Effect),
    /// It may hold verdicts, and if it does it holds nothing else.
    Hint,
    /// As a hint, but a false value may mark a row that is no key.
    Label,
    /// As a hint, but its vague words are no verdicts.
    Aside,
    /// A verdict in it is not expected, and so is neither believed nor passed over.
    Other,
    /// A path, which narrows its row to part of a site.
    Path,
    /// The same, unless it is a whole URL.
    Link,
    /// The time at which the row was withdrawn, if it was.
    Withdrawal,
    /// The `type` in Pi-hole's table of domains: 0 allows, 1 blocks, and 2 and 3 are patterns.
    PiHole,
    /// The `type` of a MISP warning list, where `hostname` also matches subdomains.
    WarningList,
    /// It is the key, or is about something else.
    Silent,
}

/// What a column of this name means, among these `names` and beside the column `key`.
pub(crate) fn meaning(name: &[u8], names: &[Vec<u8>], key: &[u8], kind: KeyKind) -> Meaning {
    let has = |wanted: &&str| names.iter().any(|other| is_named(other, &[wanted]));
    let is_type_among = |wanted: &[&str]| is_named(name, &["type"]) && wanted.iter().all(has);
    // Beside an address, a path is as likely one that it asked for.
    let is_host = kind == KeyKind::Domain
        || kind == KeyKind::Url && is_named(key, &["host", "hostname", "domain"]);
    match meaning_alone(name) {
        _ if is_type_among(&["domain", "enabled", "date_added"]) => Meaning::PiHole,
        _ if is_named(key, &["list"]) && is_type_among(&["list"]) => Meaning::WarningList,
        Meaning::Path | Meaning::Link if !is_host => Meaning::Other,
        meaning => meaning,
    }
}

fn meaning_alone(name: &[u8]) -> Meaning {
    use Effect::{Allow, Block, Off, On, Subdomains, Unsure};
    // Zeek has `meta.whitelist`, and a flattened record `rule.action`.
    let name = name.rsplit(|&byte| byte == b'.').next().unwrap_or(name);
    let known = with_folded(name.strip_prefix(b"#").unwrap_or(name), |name| {
        let stem = name.strip_prefix(b"is").unwrap_or(name);
        let is_threat = word(stem).is_some_and(|word| word.effect == Effect::Threat);
        Some(match stem {
            b"action" | b"verdict" | b"policy" | b"disposition" | b"decision" => Meaning::Verdict,
            b"enabled" | b"enable" | b"active" | b"toids" | b"idsflag" | b"detect" | b"enforce"
            | b"enforced" => Meaning::Flag(On, Off),
            b"disabled" | b"disable" | b"inactive" | b"deleted" | b"revoked" | b"expired" => {
                Meaning::Flag(Off, On)
            }
            b"block" | b"blocked" | b"deny" | b"banned" | b"blacklisted" | b"blocklisted" => {
                Meaning::Flag(Block, Off)
            }
            b"malicious" | b"phishing" => Meaning::Flag(On, Off),
            b"allow" | b"allowed" | b"allowlist" | b"allowlisted" | b"whitelist"
            | b"whitelisted" | b"exempt" | b"exception" | b"exceptions" | b"exclude"
            | b"excluded" | b"falsepositive" | b"benign" | b"safe" | b"trusted" => {
                Meaning::Flag(Allow, On)
            }
            b"subdomain" | b"invert" | b"negate" | b"negated" | b"ignore" | b"ignored" => {
                Meaning::Flag(Unsure, On)
            }
            b"wildcard" | b"includesubdomains" | b"matchsubdomains" => {
                Meaning::Flag(Subdomains, On)
            }
            b"regex" => Meaning::Flag(Effect::Pattern, On),
            _ if is_threat && stem != name => Meaning::Flag(On, Off),
            b"label" | b"labels" | b"spam" | b"phish" | b"scam" | b"bad" => Meaning::Label,
            b"status" | b"type" | b"kind" | b"list" | b"listtype" | b"mode" | b"rule"
            | b"ruletype" | b"matchtype" | b"access" | b"permission" | b"effect" | b"category"
            | b"class" | b"classification" | b"reputation" | b"result" | b"response" | b"op"
            | b"operation" | b"change" => Meaning::Hint,
            b"state" => Meaning::Aside,
            b"path" | b"urlpath" | b"uripath" => Meaning::Path,
            b"uri" | b"url" => Meaning::Link,
            _ => return None,
        })
    });
    let has = |words: &[&str]| parts(name).any(|part| is_any(part, words));
    let is_withdrawal = (has(&["delete", "deleted", "deletion", "removed", "removal"])
        || has(&["revoked", "delisted", "withdrawn", "unblocked"]))
        && has(&["date", "time", "at", "on", "timestamp"]);
    match known {
        Some(meaning) => meaning,
        None if is_withdrawal || is_any(name, &["deletedate"]) => Meaning::Withdrawal,
        None if has(&["action", "verdict", "disposition"]) => Meaning::Hint,
        None => Meaning::Other,
    }
}

/// The words of a name such as `allowed_domains` or `allowedDomains`.
pub(crate) fn parts(name: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    name.split(|byte| !byte.is_ascii_alphanumeric())
        .flat_map(|part| part.chunk_by(|a, b| !(a.is_ascii_lowercase() && b.is_ascii_uppercase())))
}

/// What the name of a section, a set or an array says of the keys in it.
pub(crate) fn title(name: &[u8]) -> Option<Effect> {
    let nouns = "domain host hostname site name url ip addresse address net network range cidr \
                 prefixe hashe entrie rule list";
    let is_noun = |part: &[u8]| {
        let part = without_family(part.to_ascii_lowercase());
        let singular = part.strip_suffix(b"s").unwrap_or(&part);
        singular.is_empty() || nouns.split(' ').any(|noun| noun.as_bytes() == singular)
    };
    let rest: Vec<u8> = (parts(name).filter(|part| !is_noun(part)))
        .flat_map(folded)
        .collect();
    let rest = without_family(rest);
    let holds = |part: &str| memchr::memmem::find(&rest, part.as_bytes()).is_some();
    match word(&rest).map(|word| word.effect) {
        Some(effect @ (Effect::Block | Effect::Threat | Effect::Allow | Effect::Off)) => {
            Some(effect)
        }
        _ => (["allow", "whitelist", "exclu", "except", "exempt"].into_iter())
            .any(holds)
            .then_some(Effect::Unsure),
    }
}

/// What is left of a name without its verdict and its address family. Names with one stem, such
/// as `ip_prefix` and `ipv6_prefix`, or `blocked_hosts` and `allowed_hosts`, are parts of one list.
pub(crate) fn stem(name: &[u8]) -> Vec<u8> {
    let is_verdict = |part: &[u8]| {
        let effect = word(&without_family(part.to_ascii_lowercase())).map(|word| word.effect);
        matches!(effect, Some(Effect::Block | Effect::Threat | Effect::Allow))
            || part.eq_ignore_ascii_case(b"list")
    };
    let kept = parts(name).filter(|part| !is_verdict(part));
    without_family(kept.flat_map(folded).collect())
}

/// A name in lower case, without what says IPv4 or IPv6.
fn without_family(name: Vec<u8>) -> Vec<u8> {
    let mut name = String::from_utf8(name).unwrap_or_default();
    for mark in ["ipv4", "ipv6", "v4", "v6"] {
        name = name.replace(mark, "");
    }
    let name = name.strip_suffix(['4', '6']).unwrap_or(&name);
    name.strip_prefix("ip").unwrap_or(name).into()
}
