//! The site that a name lies under.

/// The last two labels of a name, or three where two look like a registry's own, as `co.uk` does.
///
/// It is a guess, which needs no list of public suffixes. It only groups a sample, so a wrong one
/// changes no answer.
pub(super) fn site(name: &[u8]) -> &[u8] {
    let mut labels = name.rsplit(|&byte| byte == b'.').map(<[u8]>::len);
    let length = match [labels.next(), labels.next(), labels.next()] {
        [Some(top @ 2), Some(second @ 2..=3), Some(third)] => top + second + third + 2,
        [Some(top), Some(second), _] => top + second + 1,
        _ => name.len(),
    };
    &name[name.len() - length..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_has_two_labels_or_three_under_a_registry() {
        for (name, expected) in [
            ("a1.cdn.shop.example", "shop.example"),
            ("www.shop.co.uk", "shop.co.uk"),
            ("www.shop.de", "shop.de"),
            ("co.uk", "co.uk"),
            ("local", "local"),
            ("", ""),
            ("...", "."),
        ] {
            assert_eq!(site(name.as_bytes()), expected.as_bytes());
        }
    }
}
