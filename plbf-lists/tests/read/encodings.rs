use std::io::Read;

use plbf_lists::KeyKind::{Bytes, Domain, Ip, Url};
use plbf_lists::{Dialect, Reader, Verbatim};
use proptest::prelude::*;

use crate::{assert_list_refused, gzip, keys, keys_with, read_list};

/// Gives at most `.1` bytes to each read, as a pipe may.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let (front, back) = text.as_bytes().split_at(text.len() / 2);
    vec![
        text.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        gzip(&utf16(&marked, u16::to_be_bytes)),
        [gzip(front), gzip(back)].concat(),
        marked.into(),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_saved_form_gives_the_same_keys(
        words in prop::collection::vec("[0-9é語😀][a-z#]{0,12}", 0..50),
        step in 1..40_usize,
    ) {
        for bytes in saved_forms(&words.join("\n")) {
            let (keys, _) = read_list(Trickle(&bytes, step), &Dialect::new(Bytes)).unwrap();
            prop_assert_eq!(&keys, &words);
        }
    }

    #[test]
    fn any_quoted_key_comes_back(words in prop::collection::vec("[a-c#,;\" \t\r\n]{1,8}", 1..20)) {
        let rows: String = (words.iter())
            .map(|word| format!("1,\"{}\",0.5\r\n", word.replace('"', "\"\"")))
            .collect();
        let text = format!("label,key,score\n{rows}");
        let mut keys = Vec::new();
        let dialect = Dialect::new(Bytes);
        let reader = Reader::new("rows", Trickle(text.as_bytes(), 3), &dialect).unwrap();
        reader.scored(|entry| {
            keys.push(String::from_utf8(entry.item.key().unwrap().to_vec())?);
            Ok(())
        }).unwrap();
        prop_assert_eq!(keys, words);
    }

    #[test]
    fn how_bytes_arrive_never_changes_the_outcome(
        text in r#"(key|label|score|a\.example|192\.0\.2\.1|\|\||[-01,;/#"^:. \t\r\n]){0,60}"#,
    ) {
        for kind in [Bytes, Domain, Url, Ip] {
            let dialect = crate::dialect(kind, |dialect| { dialect.max_range = 256; });
            let outcome = |step| read_list(Trickle(text.as_bytes(), step), &dialect).map_err(|e| e.to_string());
            prop_assert_eq!(outcome(1), outcome(usize::MAX));
        }
    }
}

#[test]
fn a_code_page_must_be_named() {
    let text = b"# caf\xE9\nb\xFCcher.example\n";
    for kind in [Bytes, Domain, Url] {
        assert_list_refused(kind, text, &["line 2", r"b\xfccher", "--encoding"]);
    }
    let encoding = Some("windows-1252".parse().unwrap());
    let dialect = crate::dialect(Domain, |dialect| {
        dialect.encoding = encoding;
    });
    assert_eq!(keys_with(text, &dialect), ["xn--bcher-kva.example"]);
    assert_eq!(keys(Domain, b"a.example # caf\xE9\n"), ["a.example"]);
}

#[test]
fn exact_keys_may_be_any_bytes() {
    let dialect = crate::dialect(Bytes, |dialect| {
        dialect.verbatim = Verbatim::Exact;
    });
    let mut keys = Vec::new();
    let reader = Reader::new("list", &b" \n\xFC\0\n\n<html>\n"[..], &dialect).unwrap();
    let tally = reader.list(|entry| {
        keys.push(entry.item.key().unwrap().to_vec());
        Ok(())
    });
    assert_eq!(tally.unwrap().skipped(), 0);
    assert_eq!(keys, [&b" "[..], b"\xFC\0", b"<html>"]);
}

#[test]
fn damaged_and_binary_files_are_refused() {
    let packed = gzip(b"a.example\nb.example\n");
    for len in 3..packed.len() {
        assert_list_refused(Domain, &packed[..len], &["cut short"]);
    }
    assert_list_refused(Bytes, gzip(&packed), &["a .gz file"]);
    assert_list_refused(Bytes, b"PK\x03\x04abc", &["zip"]);
    assert_list_refused(
        Bytes,
        utf16("a\n", u16::to_le_bytes),
        &["--encoding utf-16le"],
    );
    assert_list_refused(Bytes, b"\xFF\xFEa\0b", &["not valid UTF-16LE"]);
}

/// The files are what `zstd`, `xz` and `bzip2` make of two names.
#[test]
fn other_compressors_are_read_whole_or_refused() {
    let files: [&[u8]; 3] = [
        include_bytes!("../packed/two-names.zst"),
        include_bytes!("../packed/two-names.xz"),
        include_bytes!("../packed/two-names.bz2"),
    ];
    let names = ["a.example", "b.example"];
    for packed in files {
        assert_eq!(keys(Domain, packed), names);
        assert_eq!(keys(Domain, packed.repeat(2)), names.repeat(2));
        let (trickled, _) = read_list(Trickle(packed, 1), &Dialect::new(Domain)).unwrap();
        assert_eq!(trickled, names);
        for at in 6..packed.len() {
            assert_list_refused(Domain, &packed[..at], &["cut short"]);
            let mut damaged = packed.to_vec();
            damaged[at] ^= 1;
            let outcome = read_list(&damaged[..], &Dialect::new(Domain));
            assert!(outcome.map_or(true, |(keys, _)| keys == names), "{at}");
        }
    }
}

#[test]
fn text_that_holds_a_signature_is_text() {
    let text = "BZhosting.example\n# %PDF \x01\nb.example\n";
    assert_eq!(
        crate::keys(Domain, text),
        ["bzhosting.example", "b.example"]
    );
}
