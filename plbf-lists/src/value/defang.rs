//! Restores what threat reports alter so that it is no link: `hxxps://a[.]example`.

use crate::text::is_any;

/// What may stand in brackets, and what it means.
const MARKS: [(&str, &str); 6] = [
    (".", "."),
    ("dot", "."),
    (":", ":"),
    ("://", "://"),
    ("//", "//"),
    ("/", "/"),
];
const SCHEMES: [(&str, &str); 4] = [
    ("hxxp", "http"),
    ("hxxps", "https"),
    ("fxp", "ftp"),
    ("fxps", "ftps"),
];

/// `text` as it was before it was defanged, if it was.
pub(crate) fn restore(text: &str) -> Option<String> {
    let mut restored = String::new();
    let mut rest = text;
    while let Some(at) = rest.find(['[', '(', '{']) {
        let (before, bracketed) = rest.split_at(at);
        let (plain, len) = mark(bracketed.as_bytes()).unwrap_or((&bracketed[..1], 1));
        restored.extend([before, plain]);
        rest = &bracketed[len..];
    }
    restored.push_str(rest);
    if let Some((scheme, _)) = restored.split_once("://")
        && let Some((_, plain)) = (SCHEMES.iter()).find(|(odd, _)| scheme.eq_ignore_ascii_case(odd))
    {
        restored.replace_range(..scheme.len(), plain);
    }
    (restored != text).then_some(restored)
}

/// What the mark that `text` starts with means, and its length.
fn mark(text: &[u8]) -> Option<(&'static str, usize)> {
    MARKS.iter().find_map(|&(inside, plain)| {
        let len = inside.len() + 2;
        match text.get(..len)? {
            [b'[', found @ .., b']'] | [b'(', found @ .., b')'] | [b'{', found @ .., b'}'] => {
                is_any(found, &[inside]).then_some((plain, len))
            }
            _ => None,
        }
    })
}

/// Like [`restore`], if the scheme or the host is defanged. A path may hold such marks of its own.
#[inline]
pub(crate) fn restore_url(url: &[u8]) -> Option<String> {
    if matches!(url, [_, b'x' | b'X', ..]) {
        let scheme = url.split(|byte| b":[".contains(byte)).next()?;
        if is_any(scheme, &SCHEMES.map(|(odd, _)| odd)) {
            return restore(str::from_utf8(url).ok()?);
        }
    }
    let bracket = memchr::memchr3(b'[', b'(', b'{', url)?;
    let slashes = url[..bracket].iter().filter(|&&byte| byte == b'/').count();
    let has_scheme = url[..bracket].windows(3).any(|three| three == b"://");
    if slashes > 2 * usize::from(has_scheme) {
        return None;
    }
    mark(&url[bracket..])?;
    restore(str::from_utf8(url).ok()?)
}
