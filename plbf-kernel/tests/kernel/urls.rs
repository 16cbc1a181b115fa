//! The canonical form of URLs, against Safe Browsing's rules and the `url` crate; and golden images
//! of URLs, in every form of lookup.

use fastrand::Rng;
use plbf_kernel::raw::CanonicalUrl;
use plbf_kernel::{Filter, ListSet, ReadError, Reader, Url};

use crate::common::patched::URLS;
use crate::common::{goldens, on_each_backend};

fn canonical(url: Url<'_>) -> String {
    String::from_utf8(CanonicalUrl::of(url).text().whole().into()).unwrap()
}

/// Each rule of "URLs and Hashing", in Safe Browsing's reference. It keeps the scheme and a last
/// slash, and shortens an IPv6 address.
#[test]
fn the_canonical_form_follows_safe_browsing() {
    for (url, expected) in [
        ("http://a.exa\tmple/x\ry\nz%0a", "a.example/xyz%0A"),
        ("  http://a.example/x#one#two ", "a.example/x"),
        ("http://host/%25%32%35", "host/%25"),
        ("http://host/%2525252525252525", "host/%25"),
        ("http://host/%%%25%32%35asd%%", "host/%25%25%25asd%25%25"),
        ("http://%31%39%32%2e0.2.1/%2e%73%2f%77/", "192.0.2.1/.s/w"),
        ("http://..WWW...Example.COM../", "www.example.com"),
        ("http://3221225985/x", "192.0.2.1/x"),
        ("http://0300.0x0.513./", "192.0.2.1"),
        ("http://192.0.2.256/", "192.0.2.256"),
        ("http://[2001:0DB8:0000::1]:8080/", "[2001:db8:0:0:0:0:0:1]"),
        ("http://[::ffff:192.0.2.1]/", "192.0.2.1"),
        ("http://[64:ff9b::192.0.2.1]/", "192.0.2.1"),
        ("a.example/x/./y/../z/..", "a.example/x"),
        (
            "http://a.example//x///y?p//q/../r",
            "a.example/x/y?p//q/../r",
        ),
        ("http://a.example/x?", "a.example/x"),
        ("http://a.example/x?y?z", "a.example/x?y?z"),
        (
            "http://a.example/a b%23\u{7f}é",
            "a.example/a%20b%23%7F%C3%A9",
        ),
        ("https://user:word@a.example:1234", "a.example"),
    ] {
        assert_eq!(canonical(Url::new(url)), expected, "{url}");
    }
}

#[test]
fn no_escape_moves_the_end_of_a_part() {
    for (url, expected) in [
        ("http://good.example%2f@bad.example/", "bad.example"),
        (
            "http://bad.example\\@good.example/",
            "bad.example/@good.example",
        ),
        ("http://a.example/x%3f/../games", "a.example/games"),
        ("http://a.example/x%23/../games", "a.example/games"),
        ("http://a.example/x%3fy", "a.example/x%3Fy"),
        ("HTTPS:a.example", "a.example"),
        ("localhost:8080/x", "localhost/x"),
    ] {
        assert_eq!(canonical(Url::new(url)), expected, "{url}");
    }
}

#[test]
fn a_request_has_the_host_that_http_gives_it() {
    for (host, target, expected, has_path) in [
        ("A.example:8080", "//x/y?z", "a.example/x/y?z", true),
        ("a.example", "", "a.example", true),
        ("a.example", "http://b.example/x", "b.example/x", true),
        ("a.example", "/x:80", "a.example/x:80", true),
        ("a.example", "b.example:443", "b.example", false),
        ("", "[::1]:443", "[0:0:0:0:0:0:0:1]", false),
        ("a.example", "*", "a.example", false),
    ] {
        let url = Url::from_parts(host, target);
        assert_eq!(
            (&*canonical(url), CanonicalUrl::of(url).has_path()),
            (expected, has_path)
        );
    }
}

#[test]
fn no_padding_hides_a_host_or_a_prefix() {
    for count in [1, 62, 63, 64, 300, 1023, 1024, 1025, 70_000] {
        let pad = |text: &str| text.repeat(count);
        for url in [
            format!("http://{}@a.example:{}80/games", pad("u"), pad("0")),
            format!("http://{}a{}example/games", pad("."), pad(".")),
            format!("http://a.example/{}games", pad("/./")),
            format!("http://a.example/{}/../games", pad("x")),
            format!("http://a.example/{}{}games", pad("x/"), pad("../")),
            format!(
                "http://a.example/games{}{}",
                pad("/"),
                pad("../").replacen("../", "", 1)
            ),
            format!("http://a.example/x/%{}2e./%{}67ames", pad("25"), pad("25")),
        ] {
            assert_eq!(canonical(Url::new(&url)), "a.example/games", "{count}");
        }
        let url = CanonicalUrl::of(Url::new(&format!(
            "{}a.example/games/{}?{}",
            pad("b."),
            pad("c/"),
            pad("d&")
        )));
        let mut keys = url.text().on_suffixes().flat_map(|url| url.prefixes());
        assert!(keys.any(|key| key == b".a.example/games"), "{count}");
        assert_eq!(
            canonical(Url::new(&format!("{}300.0.2.1", pad("0")))),
            "192.0.2.1"
        );
    }
}

fn random_text(random: &mut Rng, pieces: &[&str], most: usize) -> String {
    (0..random.usize(..=most))
        .map(|_| pieces[random.usize(..pieces.len())])
        .collect()
}

/// A browser resolves `..` before it decodes, so these have no escaped slash and no escaped `%`.
fn random_url(random: &mut Rng) -> String {
    const HOST: &[&str] = &[
        "a", "B", ".", ".", "0", "1", "0x", "7", "255", "-", "_", "%41", "%2e", "\t",
    ];
    const PATH: &[&str] = &[
        "/",
        "/",
        "/",
        "\\",
        ".",
        "..",
        "%2e",
        "%2E",
        "a",
        "Z",
        "%41",
        "%3f",
        "%5c",
        "%20",
        " ",
        "é",
        "?",
        "&",
        "#",
        "@",
        ":",
        "{",
        "\"",
        "'",
        "%z",
        "\n",
        "/some-long-segment",
    ];
    let start = [
        "http://",
        "HTTPS://",
        "http:",
        "ws:\\/",
        " ft\tp:///",
        "http://u:p@",
        "http://@@",
    ];
    let host = match random.u8(..8) {
        0 => format!(
            "[{}]",
            random_text(random, &["::", "0:", "1", "Ab:", "ffff:", "1.2.3.4"], 6)
        ),
        _ => random_text(random, HOST, 6) + HOST[random.usize(..HOST.len() - 1)],
    };
    let (port, path) = (
        random_text(random, &[":", ":080"], 1),
        random_text(random, PATH, 14),
    );
    format!("{}{host}{port}/{path}", start[random.usize(..start.len())])
}

/// The canonical form of what the `url` crate has parsed, in the plainest way.
fn expected_of(url: &url::Url) -> String {
    let respelt = |text: &str, escaped: &[u8]| {
        let (mut bytes, mut spelling) = (text.as_bytes(), String::new());
        while let [first, rest @ ..] = bytes {
            let digits = rest
                .get(..2)
                .filter(|digits| *first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
            let byte = digits.map_or(*first, |digits| {
                u8::from_str_radix(str::from_utf8(digits).unwrap(), 16).unwrap()
            });
            bytes = &rest[digits.map_or(0, <[u8]>::len)..];
            spelling += &match byte.is_ascii_graphic() && !escaped.contains(&byte) {
                true => char::from(byte).to_string(),
                false => format!("%{byte:02X}"),
            };
        }
        spelling
    };
    let filled = |text: &str, separator: &str| {
        text.split(separator)
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(separator)
    };
    let host = match url.host().unwrap() {
        url::Host::Ipv6(address) => match address.to_ipv4_mapped() {
            Some(address) => address.to_string(),
            None => format!(
                "[{}]",
                address
                    .segments()
                    .map(|group| format!("{group:x}"))
                    .join(":")
            ),
        },
        // Without its empty labels, a name may spell an address.
        host => {
            let name = filled(&host.to_string(), ".");
            url::Host::parse(&name).map_or(name, |host| host.to_string())
        }
    };
    let path = filled(&respelt(url.path(), b"#%?\\"), "/");
    let query = filled(&respelt(url.query().unwrap_or_default(), b"#%"), "&");
    let part = |mark, text: String| {
        if text.is_empty() {
            text
        } else {
            format!("{mark}{text}")
        }
    };
    host + &part('/', path) + &part('?', query)
}

#[test]
fn the_canonical_form_agrees_with_the_url_crate() {
    let (random, mut parsed) = (&mut Rng::with_seed(1), 0);
    for _ in 0..40_000 {
        let text = random_url(random);
        // The crate keeps a segment such as `a:` from `..`, as if it were a drive's letter.
        let has_drive = |url: &url::Url| url.path().contains(":/") || url.path().ends_with(':');
        if let Some(url) = url::Url::parse(&text).ok().filter(|url| !has_drive(url)) {
            assert_eq!(canonical(Url::new(&text)), expected_of(&url), "{text:?}");
            parsed += 1;
        }
    }
    assert!(parsed > 15_000, "{parsed}");
}

#[test]
fn a_canonical_form_is_its_own() {
    let (random, long) = (&mut Rng::with_seed(2), "x".repeat(339));
    for _ in 0..20_000 {
        let pieces = [
            "%",
            "%",
            "%%%%",
            "2",
            "5",
            "e",
            "f",
            "/",
            ".",
            "?",
            "&",
            " ",
            "/a/b/c/d/e/f/g/h/i/j",
            &long,
        ];
        let first = canonical(Url::new(&format!(
            "a{}",
            random_text(random, &pieces[..13], 8) + "/" + &random_text(random, &pieces, 60)
        )));
        assert_eq!(canonical(Url::new(&first)), first);
    }
}

/// The lists of each URL, which every back end must give singly and in bursts.
fn lists_of(filter: &Filter<'_>, urls: &[Url<'_>]) -> Vec<ListSet> {
    let backends = on_each_backend(filter);
    let expected: Vec<_> = urls.iter().map(|url| backends[0].lists_of(*url)).collect();
    for filter in backends {
        let (mut lists, mut hits) = (
            vec![ListSet::ALL; urls.len()],
            vec![0; urls.len().div_ceil(64)],
        );
        filter.lists_of_batch(urls, &mut lists).unwrap();
        filter.contains_batch(urls, &mut hits).unwrap();
        for (at, &url) in urls.iter().enumerate() {
            let found = (
                filter.lists_of(url),
                lists[at],
                hits[at / 64] >> (at % 64) & 1 == 0,
            );
            let expected = (expected[at], expected[at], expected[at].is_empty());
            assert_eq!(
                found,
                expected,
                "{} on {}",
                canonical(url),
                filter.backend()
            );
        }
    }
    expected
}

/// Under this name, the runs on other machines take it too.
mod golden {
    use super::*;

    #[test]
    fn images_give_their_recorded_lists() {
        for golden in URLS {
            let (keys, base) = (golden.keys(), Filter::open(golden.image).unwrap());
            let mut reader = Reader::open(golden.image).unwrap();
            assert_eq!(reader.lists_of(keys[0]), Err(ReadError::WrongKey));
            let whole: Vec<_> = keys.iter().map(Url::new).collect();
            let apart = keys.iter().map(|key| {
                let key = key.split_once("://").map_or(*key, |(_, rest)| rest);
                let (host, target) = key.split_at(key.find('/').unwrap_or(key.len()));
                Url::from_parts(host, target)
            });
            let apart: Vec<_> = apart.collect();
            for (filter, expected) in [base.clone(), base.with_patch(golden.patch).unwrap()]
                .iter()
                .zip(golden.lists())
            {
                let expected: Vec<_> = expected.into_iter().map(ListSet).collect();
                assert!(
                    lists_of(filter, &whole) == expected && lists_of(filter, &apart) == expected
                );
                assert!(
                    keys.iter()
                        .map(|key| filter.lists_of(key))
                        .eq(expected.iter().copied())
                );
                assert!(
                    whole
                        .iter()
                        .map(|&url| reader.lists_of(url).unwrap())
                        .eq(expected)
                );
                reader.apply_patch(golden.patch).unwrap();
            }
        }
    }
}

/// At the golden images' rate, a URL that is cut up wrongly soon gets another answer.
#[test]
fn the_short_way_agrees_at_every_length() {
    let (random, filter) = (&mut Rng::with_seed(3), Filter::open(URLS[1].image).unwrap());
    let domains = Filter::open(goldens()[0].image).unwrap();
    let requests = (0..30_000).map(|_| {
        let host = [
            "a",
            "bc",
            "def-ghi",
            "j.",
            "klmnopqrstuvwxyz.",
            "m",
            "n",
            "o.p",
            "1",
            ".",
            "Q",
            ":",
        ];
        let path = [
            "/a",
            "/bc",
            "d",
            "e.f",
            "/ghijklmnopqrstuvwxyz",
            "/a/b/c/d/e/f/g",
            "/",
            ".",
            "?",
            "#",
            "%41",
            "\\",
        ];
        let [odd_host, odd_path] = [(); 2].map(|()| if random.u8(..3) == 0 { 12 } else { 6 });
        (
            random_text(random, &host[..odd_host], 9),
            format!(
                "/{}",
                random_text(random, &path[..odd_path], 18).trim_start_matches('/')
            ),
        )
    });
    let requests: Vec<_> = requests.collect();
    let texts = (requests
        .iter()
        .zip(["", "http://", "https://"].iter().cycle()))
    .map(|((host, path), scheme)| format!("{scheme}{host}{path}"));
    let texts: Vec<_> = texts.collect();
    let apart = requests
        .iter()
        .map(|(host, target)| Url::from_parts(host, target));
    let urls: Vec<_> = texts.iter().map(Url::new).chain(apart).collect();
    assert!(
        lists_of(&filter, &urls)
            .iter()
            .any(|lists| !lists.is_empty())
    );

    let of_host = |&url| domains.lists_of(CanonicalUrl::of(url).text().host());
    assert!(urls.iter().map(of_host).eq(lists_of(&domains, &urls)));
}

#[test]
fn an_image_of_addresses_answers_for_the_host() {
    let golden = goldens()
        .into_iter()
        .find(|golden| golden.name == "tables/ranges")
        .unwrap();
    let filter = Filter::open(golden.image).unwrap();
    for query in golden.queries() {
        let host = if query.key.contains(':') {
            format!("[{}]", query.key)
        } else {
            query.key.into()
        };
        assert_eq!(
            filter.contains(Url::new(&format!("http://{host}:80/x"))),
            query.answer,
            "{host}"
        );
    }
}
