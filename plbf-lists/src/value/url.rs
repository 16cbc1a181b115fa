//! What the text of a URL stands for.
//!
//! The kernel has the canonical form, but takes a URL as it is on the wire. A feed writes what a
//! person would type, so a line first goes through the `url` crate, which reads it as a browser does.

use std::borrow::Cow;

use plbf_kernel::raw::CanonicalUrl;
use plbf_kernel::{MAX_NAME_LEN, Url};

use super::address;
use super::name::Name;
use crate::error::Result;
use crate::intake::Found;
use crate::precedence::Precedence;
use crate::{Item, Notice, Scope, Verdict};

/// The URL as a browser would ask for it, if that changes its canonical form. Only a Unicode host
/// can, or an escape before a `..`.
pub(crate) fn as_sent(text: &[u8]) -> Cow<'_, [u8]> {
    if text.is_ascii() && !text.contains(&b'%') {
        return text.into();
    }
    let scheme = if Url::new(text).has_scheme() {
        ""
    } else {
        "http://"
    };
    let parsed = str::from_utf8(text)
        .ok()
        .and_then(|text| ::url::Url::parse(&[scheme, text].concat()).ok());
    let sent = (parsed.as_ref()).and_then(|url| url.as_str().strip_prefix(scheme));
    let [written, asked] =
        [text, sent.unwrap_or_default().as_bytes()].map(|text| CanonicalUrl::of(Url::new(text)));
    match sent.filter(|_| written.text().as_bytes() != asked.text().as_bytes()) {
        Some(sent) => sent.as_bytes().to_vec().into(),
        None => text.into(),
    }
}

/// Takes a line of traffic, or a rule that blocks.
#[inline]
pub(crate) fn take(text: &[u8], found: &mut Found) -> Result {
    if !found.has_rules() {
        return found.block(Item::Url(&as_sent(text)));
    }
    if Url::new(text).has_scheme() {
        return rule(text, Verdict::Block, &Precedence::PLAIN, found);
    }
    let Ok(word) = str::from_utf8(text) else {
        return found.skip(Notice::Unreadable);
    };
    if let Some(range) = address::parse(word) {
        return match range.first() == range.last() {
            true => found.range(Verdict::Block, range, &Precedence::PLAIN),
            false => found.skip(Notice::Address),
        };
    }
    let (authority, path) = word.split_at(word.find(['/', '?']).unwrap_or(word.len()));
    let (scope, host) = super::host(authority);
    match Name::new(host.as_bytes()).filter(Name::is_qualified) {
        Some(name) if path.is_empty() => found.block(name.item(scope)),
        // A prefix covers subdomains in any case.
        _ if is_host(host) => {
            let prefix = [host, path].concat();
            let text = if scope == Scope::Exact {
                text
            } else {
                prefix.as_bytes()
            };
            rule(text, Verdict::Block, &Precedence::PLAIN, found)
        }
        _ => found.skip(Notice::Unreadable),
    }
}

/// Whether `text`, with no scheme before it to say so, is plainly a host.
pub(crate) fn is_host(text: &str) -> bool {
    Name::new(text.as_bytes()).is_some_and(|name| name.is_qualified())
        || text
            .trim_matches(['[', ']'])
            .parse::<std::net::IpAddr>()
            .is_ok()
}

/// Takes a rule for a page or a prefix, unless no request could have its host.
pub(crate) fn rule(
    text: &[u8],
    verdict: Verdict,
    precedence: &Precedence,
    found: &mut Found,
) -> Result {
    let text = as_sent(text);
    match CanonicalUrl::of(Url::new(&text)).text().host().len() {
        1..MAX_NAME_LEN => found.rule(verdict, Item::Url(&text), precedence),
        _ => found.skip(Notice::Unreadable),
    }
}
