//! Adblock rules, as AdGuard's DNS filtering syntax defines them: `[@@]pattern[$modifiers]`.
//!
//! Among URLs a pattern may go on with a path, if it has no wildcard before its end.

use crate::error::Result;
use crate::intake::Found;
use crate::precedence::{Precedence, Rank};
use crate::text::{is_any, split_at};
use crate::value::{self, address, name::Name, url};
use crate::{KeyKind, Notice, Scope, Verdict};

/// A browser's modifiers that leave a rule about the whole site. With `$third-party` or `$popup`, the
/// site itself still opens.
const WHOLE_SITE: [&str; 3] = ["all", "document", "doc"];

/// Whether `text` starts as only an Adblock rule does.
#[inline]
pub(crate) fn is_anchored(text: &[u8]) -> bool {
    matches!(text, [b'|', b'|', ..] | [b'@', b'@', ..])
}

/// Whether `text` has a mark of an Adblock rule in its first word.
pub(super) fn is_rule(text: &[u8]) -> bool {
    let word = text
        .split(|byte| matches!(byte, b' ' | b'\t' | b'#' | b',' | b';'))
        .next();
    let word = word.unwrap_or_default();
    matches!(word, [b'/' | b'|' | b'&', ..] | [b':', b'/', b'/', ..])
        || (word.strip_prefix(b"*.").unwrap_or(word).iter())
            .any(|byte| matches!(byte, b'^' | b'$' | b'*'))
}

/// Whether a line among Adblock rules is a piece of an address, such as `ads.` or `-ad.jsp|`.
pub(super) fn is_fragment(text: &str) -> bool {
    !text.contains(char::is_whitespace)
        && (matches!(text.as_bytes(), [b'.', .., b'.']) || value::kind_of(text).is_none())
}

/// Whether `text` hides or changes part of a page, as `example.com##.ad` does.
pub(super) fn is_cosmetic(text: &[u8]) -> bool {
    split_at(text, b'#').is_some_and(|(sites, rest)| {
        !sites.iter().any(u8::is_ascii_whitespace)
            && matches!(
                rest,
                [b'#', ..] | [b'@' | b'?' | b'$' | b'%', b'#' | b'?' | b'$' | b'%', ..]
            )
    })
}

/// A pattern that covers a whole name.
struct Pattern<'a> {
    name: Name<'a>,
    /// Where the name is written in the pattern.
    place: std::ops::Range<usize>,
    scope: Scope,
    /// Whether it also covers names that only start with this one.
    is_open: bool,
}

impl<'a> Pattern<'a> {
    fn parse(text: &'a [u8]) -> Option<Self> {
        let (scope, rest) = match text {
            [b'|', b'|', b'*', b'.', rest @ ..] | [b'|', b'|', b'.', rest @ ..] => {
                (Scope::Under, rest)
            }
            [b'|', b'|', rest @ ..] => (Scope::Subtree, rest),
            [b'|', b'*', b'.', rest @ ..] | [b'*', b'.', rest @ ..] | [b'.', rest @ ..] => {
                (Scope::Under, rest)
            }
            [b'|', rest @ ..] => (Scope::Exact, without_scheme(rest).unwrap_or(rest)),
            // With no anchor, a pattern may start in the middle of a label.
            [b'-' | b'_', ..] => return None,
            _ => without_scheme(text).map_or((Scope::Subtree, text), |rest| (Scope::Exact, rest)),
        };
        let is_anchored = matches!(
            text[0..text.len() - rest.len()],
            [b'|', ..] | [.., b'/' | b'.']
        );
        let (written, is_open) = match rest {
            [name @ .., b'^', b'|' | b'*'] | [name @ .., b'^' | b'|'] => (name, false),
            [.., b'.'] => return None,
            name => (name, true),
        };
        let name = Name::new(written)?;
        if (is_open || !is_anchored) && !name.is_qualified() {
            return None;
        }
        let start = text.len() - rest.len();
        Some(Self {
            name,
            place: start..start + written.len(),
            scope,
            is_open,
        })
    }
}

fn without_scheme(text: &[u8]) -> Option<&[u8]> {
    let schemes: [&[u8]; 4] = [b"://", b"*://", b"http://", b"https://"];
    schemes.iter().find_map(|scheme| text.strip_prefix(*scheme))
}

/// Applies a rule's modifiers, or says why the rule is not about every query for its name.
/// `excluded` is room for the names of `$denyallow`.
fn modify<'a>(
    modifiers: &'a [u8],
    verdict: &mut Verdict,
    precedence: &mut Precedence<'a>,
    excluded: &'a mut Vec<u8>,
) -> Result<(), Notice> {
    let is_exception = *verdict == Verdict::Allow;
    let is_whole_site = |modifier| is_any(modifier, &WHOLE_SITE);
    let (mut is_important, mut is_rewrite) = (false, false);
    for modifier in modifiers.split(|&byte| byte == b',') {
        match split_at(modifier, b'=').unwrap_or((modifier, b"")) {
            (b"", _) => {}
            (b"important", _) => is_important = true,
            (b"badfilter", _) => *verdict = Verdict::Withdraw,
            (b"denyallow", names) => {
                for name in names.split(|&byte| byte == b'|') {
                    if !excluded.is_empty() {
                        excluded.push(b'|');
                    }
                    excluded.extend(Name::new(name).ok_or(Notice::NarrowRule)?.as_bytes());
                }
            }
            (b"dnsrewrite", answer) => {
                if !is_exception && !is_refusal(answer) {
                    return Err(Notice::Rewrite);
                }
                (is_rewrite, precedence.answer) = (true, answer);
            }
            _ if is_whole_site(modifier) => {}
            // Beside those, this only adds to what is blocked.
            (b"popup", _) if modifiers.split(|&byte| byte == b',').any(is_whole_site) => {}
            _ => return Err(Notice::NarrowRule),
        }
    }
    precedence.excluded = excluded;
    precedence.rank = match (is_rewrite, is_important) {
        (false, false) => Rank::Plain,
        (false, true) => Rank::Important,
        (true, false) => Rank::Rewrite,
        (true, true) => Rank::ImportantRewrite,
    };
    Ok(())
}

/// Whether a rewrite, as `VALUE` or as `RCODE;RRTYPE;VALUE`, leaves a name without an address.
fn is_refusal(answer: &[u8]) -> bool {
    let is_code = |code| is_any(code, &["NOERROR", "NXDOMAIN", "REFUSED", "SERVFAIL", ""]);
    let is_sinkhole = |value| address::is_sinkhole(value) == Some(true);
    let mut parts = answer.splitn(3, |&byte| byte == b';');
    match [(); 3].map(|()| parts.next().unwrap_or_default()) {
        [only, b"", b""] => is_code(only) || is_sinkhole(only),
        [code, ..] if !is_any(code, &["NOERROR"]) => is_code(code),
        [_, record, value] => is_any(record, &["A", "AAAA"]) && is_sinkhole(value),
    }
}

/// A rule without a remark after it, or the separators that a spreadsheet leaves.
fn bare(text: &[u8]) -> &[u8] {
    let is_remark = |&at: &usize| matches!(text[at..].trim_ascii_start(), [b'#' | b'!' | b';', ..]);
    let end = memchr::memchr2_iter(b' ', b'\t', text).find(is_remark);
    let mut text = &text[..end.unwrap_or(text.len())];
    while let [rest @ .., b',' | b';' | b' ' | b'\t'] = text {
        text = rest;
    }
    text
}

pub(super) fn read(text: &[u8], found: &mut Found) -> Result {
    let text = bare(text);
    found.is_explained = true;
    let (mut verdict, rule) = match text.strip_prefix(b"@@") {
        Some(rule) => (Verdict::Allow, rule),
        None => (Verdict::Block, text),
    };
    let (pattern, modifiers) = split_at(rule, b'$').unwrap_or((rule, b""));
    // A `#` straight after a whole pattern starts a comment.
    let pattern = match split_at(pattern, b'#') {
        Some((whole @ [.., b'^'], _)) => whole,
        _ => pattern,
    };
    let (mut precedence, mut excluded) = (Precedence::PLAIN, Vec::new());
    if !modifiers.is_empty()
        && let Err(notice) = modify(modifiers, &mut verdict, &mut precedence, &mut excluded)
    {
        return found.skip(notice);
    }
    let marks = text.len() - rule.len();
    precedence.spelling = [&text[..marks], &rule[pattern.len()..]];
    let Some(parsed) = Pattern::parse(pattern) else {
        if let Some(written) = value::utf8(pattern, found)?
            && !read_address(pattern, verdict, &precedence, found)?
            && !(found.dialect.has_url_rules() && read_path(written, verdict, &precedence, found)?)
        {
            let is_all = pattern.iter().all(|byte| b"|*^".contains(byte)) || pattern == b"/.*/";
            found.note(if is_all {
                Notice::EveryName
            } else {
                Notice::NarrowRule
            });
        }
        return Ok(());
    };
    if !parsed.name.is_qualified() && read_address(pattern, verdict, &precedence, found)? {
        return Ok(());
    }
    precedence.spelling = [
        &text[..marks + parsed.place.start],
        &rule[parsed.place.end..],
    ];
    found.name_rule(verdict, parsed.name.item(parsed.scope), &precedence)?;
    if parsed.is_open && found.has_entry() {
        found.note(Notice::WiderRule);
    }
    Ok(())
}

/// Reads `||192.0.2.1^`, which is about an answer's address, and says whether `pattern` is such.
fn read_address(
    pattern: &[u8],
    verdict: Verdict,
    precedence: &Precedence,
    found: &mut Found,
) -> Result<bool> {
    let pattern = str::from_utf8(pattern).unwrap_or_default();
    let Some(range) = address::parse(pattern.trim_matches(['|', '^'])) else {
        return Ok(false);
    };
    match (found.dialect.kind, verdict) {
        (KeyKind::Ip, Verdict::Withdraw) => found.note(Notice::NarrowRule),
        (KeyKind::Ip, _) => found.range(verdict, range, &Precedence::of(precedence.rank))?,
        _ if found.dialect.has_url_rules() && range.first() == range.last() => {
            found.range(verdict, range, precedence)?;
        }
        _ => found.note(Notice::Address),
    }
    Ok(true)
}

/// Reads `||a.example/x^` or `|https://a.example/x|`, and says whether `pattern` is such.
///
/// A prefix covers subdomains and a page covers nothing under it. For a pattern that is between the
/// two, a block is taken as the prefix and an exception as the page, so that no URL is missed.
fn read_path(
    pattern: &str,
    verdict: Verdict,
    precedence: &Precedence,
    found: &mut Found,
) -> Result<bool> {
    let unanchored = pattern.trim_start_matches('|');
    let (has_scheme, rest) = match without_scheme(unanchored.as_bytes()) {
        Some(rest) => (true, &unanchored[unanchored.len() - rest.len()..]),
        None => (false, unanchored),
    };
    let (is_wild, rest) = (rest.starts_with("*."), rest.trim_start_matches("*."));
    let written = rest.trim_end_matches(['^', '|', '*']);
    let (authority, path) = written.split_at(written.find(['/', '?']).unwrap_or(written.len()));
    let (is_exception, is_root) = (!precedence.spelling[0].is_empty(), matches!(path, "" | "/"));
    if !url::is_host(value::host(authority).1)
        || written.contains(['*', '^'])
        || is_wild && is_exception
    {
        return Ok(false);
    }
    let ending = &rest[written.len()..];
    let is_page = match ending {
        "|" => has_scheme || is_exception || is_root,
        _ => has_scheme && is_exception && !is_root,
    };
    if has_scheme
        && is_root
        && !is_page
        && let Some(name) = Name::new(value::host(authority).1.as_bytes()).filter(|_| !is_wild)
    {
        return found
            .name_rule(verdict, name.item(Scope::Exact), precedence)
            .map(|()| true);
    }
    let text = [
        if is_page { "http://" } else { "" },
        written,
        if path.is_empty() { "/" } else { "" },
    ];
    url::rule(text.concat().as_bytes(), verdict, precedence, found)?;
    let is_open = matches!(ending, "" | "*") && !written.ends_with(['/', '?', '&']);
    if (is_open || is_page && !(has_scheme && ending == "|")) && found.has_entry() {
        found.note(Notice::WiderRule);
    }
    Ok(true)
}
