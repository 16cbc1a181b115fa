//! The start of a file tells which kinds of key it holds.

use plbf_lists::KeyKind::{self, Bytes, Digest, Domain, Ip, Url};
use plbf_lists::{Dialect, Reader};

use crate::{gzip, keys};

fn kinds(bytes: &[u8]) -> Vec<KeyKind> {
    let dialect = Dialect::new(Bytes);
    let mut reader = Reader::new("list", bytes, &dialect).unwrap();
    reader.kinds().unwrap()
}

#[test]
fn entries_show_their_kind_in_any_format() {
    let document = format!("{{\"list\":[{}1]}}", "\"a.example\",".repeat(30_000));
    let cases: &[(&str, &[KeyKind])] = &[
        ("127.0.0.1 localhost\n0.0.0.0 a.example", &[Domain]),
        ("! Title\n@@||a.example^", &[Domain]),
        ("address=/a.example/0.0.0.0", &[Domain]),
        ("rank,domain\n1,a.example", &[Domain]),
        ("key,label,score\na.example,0,0.5\nb.example,1,1", &[Domain]),
        (&document, &[Domain]),
        ("192.0.2.0/24\n2001:db8::1", &[Ip]),
        ("create bad hash:ip\nadd bad 192.0.2.1", &[Ip]),
        ("https://a.example/\nhxxp://b[.]example", &[Url]),
        ("a.example/games\nb.example/x/", &[Url]),
        ("677E391D5AA1C97582E99C9D76F03FEC38238179  a.exe", &[Digest]),
        ("00:00:5e:00:53:01\naabb.ccdd.eeff", &[Digest]),
        ("a.example\n192.0.2.1\n192.0.2.2", &[Ip, Domain]),
        ("", &[]),
        ("# nothing today", &[]),
        ("alpha\nbeta\nfirst.last", &[]),
        ("12345678\n1767225600", &[]),
        ("one@a.example\ntwo@b.example", &[]),
    ];
    for (text, expected) in cases {
        assert_eq!(kinds(text.as_bytes()), *expected, "{text:.80}");
    }
    assert_eq!(kinds(&gzip(b"192.0.2.1\n")), [Ip]);
}

#[test]
fn mac_addresses_and_uuids_are_digests() {
    let text = "00:00:5e:00:53:01\n00-00-5e-00-53-01 # printer\n0000.5e00.5301\n00005e-005301";
    assert_eq!(keys(Digest, text), ["00005e005301"; 4]);
    let uuid = "123e4567-e89b-12d3-a456-426614174000";
    let text = format!("{uuid}\n{{{uuid}}}\nurn:uuid:{uuid}\n2026-01-01-10-00\n192.168.100.200");
    assert_eq!(keys(Digest, text), vec![uuid.replace('-', ""); 3]);
}

#[test]
fn a_query_also_asks_for_the_text_that_a_contiguous_image_may_hold() {
    let (entries, _) = crate::saved::read("digest query", "00:00:5e:00:53:01").unwrap();
    assert_eq!(entries, "00005e005301 00:00:5e:00:53:01");
}
