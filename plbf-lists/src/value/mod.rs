//! Reads one value whole: a word of a line, a cell of a table, or a string of a JSON record.

pub(crate) mod address;
pub mod bare;
mod defang;
pub(crate) mod digest;
pub(crate) mod name;
pub(crate) mod url;
pub(crate) mod verbatim;

use std::borrow::Cow;
use std::net::IpAddr;

use plbf_kernel::MAX_NAME_LEN;

use self::name::Name;
use self::verbatim::Field;
use crate::error::Result;
use crate::intake::Found;
use crate::precedence::Precedence;
use crate::text::{NOT_UTF8, is_any};
use crate::{AddressRange, Item, KeyKind, Notice, Scope, Verbatim, Verdict};

/// A prefix shorter than this is more likely a slip, as `/2` is for `/24`, if it has host bits set.
const NARROW_PREFIX: u8 = 8;

/// Takes `text` if it is a key in its commonest form, and says whether it did.
#[inline(always)]
pub(crate) fn read_bare(text: &[u8], found: &mut Found) -> Result<bool> {
    match found.dialect.kind {
        KeyKind::Domain => match Name::from_ascii(text) {
            Some(name) if name.is_qualified() => found.block(name.item(Scope::Exact)),
            _ => return Ok(false),
        },
        KeyKind::Ip => match address::parse_ipv4(text) {
            Some((octets, 32)) => found.block(Item::Address(&octets)),
            Some((_, ..NARROW_PREFIX)) => return Ok(false),
            Some((octets, length)) => (address::prefix(octets.into(), length))
                .map_or(Ok(()), |range| {
                    found.range(Verdict::Block, range, &Precedence::PLAIN)
                }),
            None if !matches!(text, [_, _, _, _, b':', ..]) => return Ok(false),
            None => return read_range(str::from_utf8(text).unwrap_or_default(), found),
        },
        KeyKind::Digest => match digest::parse(text) {
            Some(Cow::Borrowed(digits)) => found.block(Item::Digest(digits)),
            Some(Cow::Owned(digits)) => take_grouped(text, &digits, found),
            None => return Ok(false),
        },
        _ => return Ok(false),
    }
    .map(|()| true)
}

/// Takes a MAC address or a UUID. An image of contiguous digests may hold its `text` as it stands,
/// so a query asks for that too.
fn take_grouped(text: &[u8], digits: &[u8], found: &mut Found) -> Result {
    found.block(Item::Digest(digits))?;
    match found.dialect.is_query() {
        true => found.guess(Item::Digest(text)),
        false => Ok(()),
    }
}

/// Reads a name, an address, a range or a digest, by the kind of the file.
pub(crate) fn read(word: &str, found: &mut Found) -> Result {
    let word = unwrapped(word);
    match found.dialect.kind {
        _ if found.dialect.takes_names() => {
            let (scope, host) = host(word);
            match Name::new(host.as_bytes()) {
                Some(name) if name.is_qualified() => return found.block(name.item(scope)),
                Some(name) if is_word(&name) => {
                    // A heading or a stray word must not block a top-level domain.
                    return match scope == Scope::Exact && !name.has_dot() && found.has_rules() {
                        true if name::is_local(name.as_bytes()) => found.skip(Notice::LocalName),
                        true => found.skip(Notice::NoDot),
                        false => found.block(name.item(scope)),
                    };
                }
                _ => {}
            }
        }
        KeyKind::Ip => {
            if read_range(word, found)? {
                return Ok(());
            }
        }
        _ => {
            if read_bare(word.as_bytes(), found)? {
                return Ok(());
            }
        }
    }
    match defang::restore(word) {
        // Restoring twice would read marks that the first time made.
        Some(restored) if defang::restore(&restored).is_none() => {
            read(&restored, found)?;
            if found.has_entry() {
                found.note(Notice::Defanged);
            }
            Ok(())
        }
        _ => found.skip(why_not(word)),
    }
}

/// Reads the name in a resolver's or a proxy's rule, where a wildcard has no meaning.
pub(crate) fn read_rule_name(
    text: &[u8],
    scope: Scope,
    verdict: Verdict,
    precedence: &Precedence,
    found: &mut Found,
) -> Result {
    match Name::new(text) {
        Some(name) if name.is_qualified() || is_word(&name) => {
            found.name_rule(verdict, name.item(scope), precedence)
        }
        None if text.iter().any(|byte| b"*?[".contains(byte)) => found.skip(Notice::NarrowRule),
        _ => skip_unreadable(text, found),
    }
}

/// Takes `word` if it is an address or a range, and says whether it did.
pub(crate) fn read_range(word: &str, found: &mut Found) -> Result<bool> {
    let Some(range) = address::parse(word) else {
        return Ok(false);
    };
    check_prefix(word, range, found)?;
    take_range(range, found).map(|()| true)
}

/// Refuses a list's prefix that covers much of the Internet by what is likely a slip.
pub(crate) fn check_prefix(word: &str, range: AddressRange, found: &Found) -> Result {
    let (first, length) = (range.first(), address::shared_bits(range));
    let has_host_bits =
        |(written, _): (&str, _)| written.parse().is_ok_and(|own: IpAddr| own != first);
    if length < NARROW_PREFIX
        && found.has_rules()
        && word.split_once('/').is_some_and(has_host_bits)
    {
        return Err(found.refuse(format_args!(
            "has host bits set in a prefix wider than /8; correct its length, or write it as \
             {first}/{length}"
        )));
    }
    Ok(())
}

/// Skips `text` as what it looks like.
pub(crate) fn skip_unreadable(text: &[u8], found: &mut Found) -> Result {
    let own = |notice| {
        matches!(
            (notice, found.dialect.kind),
            (Notice::Name, KeyKind::Domain) | (Notice::Address, KeyKind::Ip)
        )
    };
    let notice = str::from_utf8(text)
        .map(why_not)
        .ok()
        .filter(|&notice| !own(notice));
    utf8(text, found)?.map_or(Ok(()), |_| found.skip(notice.unwrap_or(Notice::Unreadable)))
}

/// Takes a range, with a warning if it is every address of its family.
pub(crate) fn take_range(range: AddressRange, found: &mut Found) -> Result {
    if range.first().is_unspecified()
        && address::prefix(range.first(), 0) == Some(range)
        && !found.dialect.is_traffic()
    {
        found.note(Notice::WidePrefix);
    }
    found.range(Verdict::Block, range, &Precedence::PLAIN)
}

/// Reads a value of any kind that its format has already set apart from the text around it.
pub(crate) fn read_whole(text: &[u8], found: &mut Found) -> Result {
    if text.is_empty() {
        found.skip(Notice::Unreadable)
    } else if found.dialect.is_free_form() {
        verbatim::read_cell(
            Field {
                text,
                is_quoted: true,
            },
            false,
            found,
        )
    } else if read_bare(text, found)? {
        Ok(())
    } else {
        read_or_asked(text, found, |found| {
            utf8(text, found)?.map_or(Ok(()), |word| read(word, found))
        })
    }
}

/// Whether a name outside any top-level domain is more than a number or a digest.
fn is_word(name: &Name) -> bool {
    let name = name.as_bytes();
    name.iter().any(u8::is_ascii_alphabetic) && !(name.len() >= 32 && digest::is_digest(name))
}

/// Reads the name in a query of a log, whatever bytes it holds.
pub(crate) fn read_asked(text: &[u8], found: &mut Found) -> Result {
    if found.dialect.kind == KeyKind::Ip || found.dialect.kind == KeyKind::Digest {
        return found.skip(Notice::Name);
    }
    if found.dialect.kind != KeyKind::Domain {
        return read_whole(text, found);
    }
    let name = match found.dialect.is_traffic() {
        true => Name::asked(text),
        false => Name::new(text),
    };
    match name {
        Some(name) if name.as_bytes().len() <= MAX_NAME_LEN => found.block(name.item(Scope::Exact)),
        Some(name) => found.block(Item::Name(upper_labels(&name), Scope::Exact)),
        None if text == b"." => found.skip(Notice::NotAQuery),
        None => found.skip(Notice::Unreadable),
    }
}

/// As much of a name's end as a lookup takes, for one that escapes have made too long.
fn upper_labels<'a>(name: &'a Name) -> &'a [u8] {
    let name = name.as_bytes();
    &name[name.len().saturating_sub(MAX_NAME_LEN)..]
}

/// Reads `text` by `grammar`. In traffic, it may also be one name with any bytes in its lower
/// labels, as those of a DNS tunnel have.
pub(crate) fn read_or_asked(
    text: &[u8],
    found: &mut Found,
    grammar: impl FnOnce(&mut Found) -> Result,
) -> Result {
    if !found.dialect.is_traffic() || found.dialect.kind != KeyKind::Domain {
        return grammar(found);
    }
    let outcome = grammar(found);
    let text = text.trim_ascii();
    let has_blank = memchr::memchr2(b' ', b'\t', text).is_some();
    if outcome.is_ok() && found.has_entry() && has_blank
        || outcome.is_ok() && found.is_silent()
        || !name::ends_in_name(text, 1)
        || text.windows(3).any(|three| three == b"://")
    {
        return outcome;
    }
    let has_site = name::ends_in_name(text, 2);
    match outcome {
        Err(_) if has_site && str::from_utf8(text).is_err() => found.note(Notice::Unreadable),
        other => other?,
    }
    let has_fields = has_blank || text.iter().any(|byte| b",;|".contains(byte));
    if !found.has_entry() && has_site && !has_fields && !str::from_utf8(text).is_ok_and(is_url) {
        found.forget();
        return read_asked(text, found);
    }
    match Name::asked(text) {
        Some(name) if found.dialect.is_query() && Name::new(text).is_none() => {
            found.guess(Item::Name(upper_labels(&name), Scope::Exact))
        }
        _ => Ok(()),
    }
}

/// `text` as UTF-8. Otherwise it is an error, or with `--exact` is skipped.
pub(crate) fn utf8<'t>(text: &'t [u8], found: &mut Found) -> Result<Option<&'t str>> {
    match str::from_utf8(text) {
        Ok(text) => Ok(Some(text)),
        Err(_) if found.dialect.verbatim == Verbatim::Exact => {
            found.skip(Notice::Unreadable).map(|()| None)
        }
        Err(_) => Err(found.refuse(NOT_UTF8)),
    }
}

/// A value without the spaces and quotes around it.
fn unwrapped(word: &str) -> &str {
    word.trim().trim_matches(['"', '\'']).trim()
}

/// The name in `*.example.com`, `example.com:443` or `https://example.com/`, and its scope.
pub(crate) fn host(word: &str) -> (Scope, &str) {
    // Lists of wildcards name a site once, and mean the site too.
    if let Some(name) = ["*.", "+.", "."]
        .iter()
        .find_map(|mark| word.strip_prefix(mark))
    {
        return (Scope::Subtree, name);
    }
    let rest = word.split_once("://").map_or(word, |(_scheme, rest)| rest);
    let rest = rest.strip_suffix('/').unwrap_or(rest);
    match rest.rsplit_once(':') {
        Some((host, port)) if port.parse::<u16>().is_ok() => (Scope::Exact, host),
        _ => (Scope::Exact, rest),
    }
}

fn is_name(word: &str) -> bool {
    Name::new(host(word).1.as_bytes()).is_some_and(|name| name.is_qualified())
}

fn is_url(word: &str) -> bool {
    let (start, rest) = word.split_once('/').unwrap_or((word, ""));
    let is_scheme = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphabetic());
    start.strip_suffix(':').is_some_and(is_scheme) && rest.starts_with('/')
        || !rest.is_empty() && is_name(start)
        || rest.starts_with(char::is_alphabetic) && address::parse(start).is_some()
}

/// The kind of key that `word` is, by its looks alone.
pub(crate) fn kind_of(word: &str) -> Option<KeyKind> {
    let plain_kind = |word: &str| {
        // A long number is more likely a time or an identifier.
        let is_digest = |digits: &[u8]| {
            digest::is_digest(digits)
                && (digits.len() >= 32 || digits.iter().any(u8::is_ascii_alphabetic))
        };
        if is_url(word) {
            Some(KeyKind::Url)
        } else if address::parse(word).is_some() {
            Some(KeyKind::Ip)
        } else if digest::grouped(word.as_bytes()).is_some() {
            Some(KeyKind::Digest)
        } else if is_name(word) {
            Some(KeyKind::Domain)
        } else {
            let digits = digest::parse(word.as_bytes())?;
            is_digest(&digits).then_some(KeyKind::Digest)
        }
    };
    let word = unwrapped(word);
    plain_kind(word).or_else(|| plain_kind(&defang::restore(word)?))
}

/// Whether `text` is a key of this kind, by its looks alone.
#[inline]
pub(crate) fn is_key(text: &[u8], kind: KeyKind) -> bool {
    // Most fields that are no keys lack the marks that every key has, even a defanged one.
    let (mut has_mark, mut has_letter) = (false, false);
    for byte in text {
        has_mark |= matches!(byte, b'.' | b':' | b'[' | b'(' | b'{' | 0x80..);
        has_letter |= *byte >= b'A';
    }
    let may_be = match kind {
        KeyKind::Digest => text.len() >= digest::MIN_GROUPED_LEN,
        KeyKind::Ip => has_mark,
        _ => has_mark && has_letter,
    };
    may_be && str::from_utf8(text).ok().and_then(kind_of) == Some(kind)
}

/// What `word` is, if it is no key of the file's kind.
pub(crate) fn why_not(word: &str) -> Notice {
    match kind_of(word) {
        Some(KeyKind::Domain) => Notice::Name,
        Some(KeyKind::Ip) => Notice::Address,
        Some(KeyKind::Url) => Notice::Url,
        Some(_) => Notice::Digest,
        None if address::has_leading_zeros(word) => Notice::LeadingZeros,
        None => Notice::Unreadable,
    }
}

/// Whether a cell may be a column's name. Some have a dot, as Zeek's `id.orig_h` and the Elastic
/// schema's `dns.question.name` do, but `dns.google` is a site.
pub(crate) fn is_column_name(cell: &[u8]) -> bool {
    let mut parts = cell.split(|&byte| byte == b'.');
    let (first, last) = (parts.next().unwrap_or_default(), parts.next_back());
    let is_group = is_any(
        first,
        &["id", "meta", "dns", "event", "host", "rule", "url"],
    ) || is_any(first, &["source", "destination", "threat", "client"]);
    let is_field = |last: &[u8]| {
        last.contains(&b'_')
            || is_any(
                last,
                &["name", "rrname", "hostname", "domain", "ip", "port"],
            )
            || is_any(
                last,
                &["type", "action", "address", "source", "desc", "full"],
            )
    };
    !is_identifier(cell) || is_group && last.is_some_and(is_field)
}

/// Whether `text` looks like a digest, name, URL or address, and not like a word.
pub(crate) fn is_identifier(text: &[u8]) -> bool {
    let inside = (text.get(1..text.len().saturating_sub(1))).unwrap_or_default();
    digest::is_digest(text)
        || digest::grouped(text).is_some()
        || inside.iter().any(|byte| b".:".contains(byte))
            && !(text.iter().take_while(|&&byte| byte != b'/')).any(u8::is_ascii_whitespace)
}
