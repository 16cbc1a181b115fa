//! Reads any bytes as URLs and as requests. It holds their canonical form to the `url` crate and to
//! itself, and each way to look them up to the plain reader.
#![no_main]

use libfuzzer_sys::fuzz_target;
use plbf_kernel::raw::CanonicalUrl;
use plbf_kernel::{Filter, ListSet, MAX_NAME_LEN, Reader, Url};

macro_rules! golden {
    ($($name:literal),*) => {[$((
        include_bytes!(concat!("../../plbf-kernel/tests/golden/urls/", $name, ".plbf")),
        include_bytes!(concat!("../../plbf-kernel/tests/golden/urls/", $name, ".patch")),
    )),*]};
}

const PATCHED: [(&[u8], &[u8]); 2] = golden!("rules", "pages");

fuzz_target!(|bytes: &[u8]| {
    check_form(bytes);
    let lines = || bytes.split(|&byte| byte == b'\n').take(8);
    let apart = lines().map(|line| {
        let (host, target) = line.split_at(line.iter().position(|&byte| byte == b'/').unwrap_or(0));
        Url::from_parts(host, target)
    });
    let urls: Vec<_> = lines().map(Url::new).chain(apart).collect();

    let (image, patch) = PATCHED[bytes.len() % 2];
    let (mut filter, mut reader) = (Filter::open(image).unwrap(), Reader::open(image).unwrap());
    if bytes.len() & 2 != 0 {
        filter.apply_patch(patch).unwrap();
        reader.apply_patch(patch).unwrap();
    }
    let mut found = vec![ListSet::ALL; urls.len()];
    filter.lists_of_batch(&urls, &mut found).unwrap();
    for (url, found) in urls.into_iter().zip(found) {
        assert_eq!(
            [filter.lists_of(url), found],
            [reader.lists_of(url).unwrap(); 2]
        );
    }
});

fn canonical(url: &[u8]) -> Vec<u8> {
    CanonicalUrl::of(Url::new(url)).text().whole().into()
}

fn check_form(bytes: &[u8]) {
    let url = CanonicalUrl::of(Url::new(bytes));
    let (text, host) = (url.text().whole(), url.text().host());
    assert!(text.iter().all(u8::is_ascii_graphic));
    if (1..MAX_NAME_LEN).contains(&host.len()) {
        assert_eq!(canonical(text), text);
    }

    let parsed = str::from_utf8(bytes)
        .ok()
        .and_then(|text| url::Url::parse(text).ok());
    // The kernel leaves a Unicode host to its caller.
    let Some(parsed) = parsed.filter(|url| {
        url.scheme().starts_with("http") && url.is_special() && !host.contains(&b'%')
    }) else {
        return;
    };
    assert_eq!(
        CanonicalUrl::of(Url::new(parsed.as_str())).text().host(),
        host
    );
    // A browser resolves `..` before it decodes, and the crate keeps `a:` from it as a drive's letter.
    let is_like_drive = parsed.path().contains([':', '|']);
    if !(bytes.contains(&b'%') || is_like_drive) {
        assert_eq!(canonical(parsed.as_str().as_bytes()), text);
    }
}
