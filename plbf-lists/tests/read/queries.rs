//! What a build reads from a file, a query reads too.

use plbf_lists::KeyKind::{self, Bytes, Domain, Url};
use plbf_lists::{Dialect, Entry, Purpose, Reader, Refusal, Sink};

use crate::{dialect, keys_with, shown};

#[derive(Default)]
struct Rows {
    keys: Vec<(String, Option<f32>)>,
    is_doubtful: bool,
}

impl Sink for Rows {
    fn entry(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.keys.push((shown(entry.item), entry.score));
        Ok(())
    }

    fn doubt(&mut self) {
        self.is_doubtful = true;
    }
}

fn rows(text: &[u8], dialect: &Dialect, is_scored: bool) -> Rows {
    let reader = Reader::new("rows", text, dialect).unwrap().live(false);
    let mut rows = Rows::default();
    match is_scored {
        true => reader.stream_scored(&mut rows).unwrap(),
        false => reader.stream_list(&mut rows).unwrap(),
    };
    rows
}

fn query(kind: KeyKind) -> Dialect {
    dialect(kind, |dialect| dialect.purpose = Purpose::Query)
}

#[track_caller]
fn assert_read_alike(kind: KeyKind, text: &str, is_scored: bool, keys: usize) {
    let built = rows(text.as_bytes(), &Dialect::new(kind), is_scored).keys;
    assert_eq!(built.len(), keys, "{built:?}");
    assert_eq!(rows(text.as_bytes(), &query(kind), is_scored).keys, built);
}

#[test]
fn any_byte_may_be_in_a_lower_label() {
    for byte in (0..=255).filter(|byte| !b"\n\r".contains(byte)) {
        for before in ["a", "x.y1", "Tunnel.data"] {
            let name = [before.as_bytes(), &[byte], b"b.Bad.example."].concat();
            let found = rows(&name, &query(Domain), false).keys;
            let is_under = |(key, _): &(String, _)| key.ends_with("b.bad.example");
            assert!(
                found.iter().any(is_under),
                "{}: {found:?}",
                name.escape_ascii()
            );
        }
    }
}

#[test]
fn a_lower_label_that_idna_refuses_hides_no_unicode_name() {
    for label in ["a+b", "\u{200d}x", "\u{fffd}", "xn--0", "1\u{5d0}a"] {
        for (site, stored) in [
            (".Bücher.example", ".xn--bcher-kva.example"),
            ("。пример。рф。", ".xn--e1afmkfd.xn--p1ai"),
        ] {
            let found = rows(format!("{label}{site}").as_bytes(), &query(Domain), false).keys;
            let is_under = |(key, _): &(String, _)| key.ends_with(stored);
            assert!(found.iter().any(is_under), "{label}{site}: {found:?}");
        }
    }
}

#[test]
fn a_line_with_two_readings_is_in_doubt() {
    for (line, is_doubtful) in [
        ("a+b=.good.example", false),
        ("a/b.good.example", false),
        ("good.example/page.tar.gz", true),
        ("a.example,www.b.example", true),
        ("0.0.0.0 good.example b..example", true),
        ("127.0.0.1 localhost.localdomain", true),
    ] {
        let rows = rows(line.as_bytes(), &query(Domain), false);
        assert_eq!(
            (rows.keys.len(), rows.is_doubtful),
            (1, is_doubtful),
            "{line}"
        );
    }
    let sample = dialect(Domain, |dialect| dialect.purpose = Purpose::Sample);
    let text = "a+b.good.example\ngood.example/page.tar.gz\n@@||c.example^\n";
    assert_eq!(keys_with(text, &sample), ["a+b.good.example"]);
}

#[test]
fn a_last_line_with_no_end_helps_to_settle_the_layout() {
    assert_read_alike(Domain, "domain\na.example", false, 1);
    assert_read_alike(Bytes, "alpha\nbeta,score\n0,a,1,0.98\nalphai", false, 4);
    assert_read_alike(Url, "https://a.example/,1\nhttps://b.example/", false, 2);
}

#[test]
fn a_key_that_looks_like_a_header_hides_none_above_it() {
    for above in [2, 31, 32] {
        let words: String = (0..above).map(|number| format!("word{number}\n")).collect();
        assert_read_alike(Bytes, &format!("{words}key,value\n"), false, above + 1);
        assert_read_alike(Bytes, &format!("{words}key,value\nlast"), false, above + 2);
    }
}

#[test]
fn a_decimal_comma_is_not_the_separator_of_two_columns() {
    assert_read_alike(Bytes, "a|1|0,5\nb|0|0,25\n", true, 2);
    assert_read_alike(Bytes, "a 1 0,5\nb 0 0,25\n", true, 2);
}

#[test]
fn words_with_no_dot_do_not_hide_the_names_of_a_hosts_line() {
    let line = "127.0.0.1 one two a.example\n";
    assert_eq!(crate::keys(Domain, line), ["a.example"]);
    let asked = rows(line.as_bytes(), &query(Domain), false).keys;
    assert!(asked.iter().any(|(name, _)| name == "a.example"));
}
