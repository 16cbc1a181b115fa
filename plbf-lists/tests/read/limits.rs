use std::io::{self, Read};

use plbf_lists::KeyKind::{Bytes, Domain, Ip};
use plbf_lists::limits::{MAX_KEY_LEN, MAX_LINE_LEN};
use plbf_lists::{Dialect, Error, Purpose, Reader, Tally};

use crate::{assert_list_refused, assert_refused, gzip, keys, keys_with, read_list};

/// Repeats its bytes without end.
struct Endless(io::Cursor<Vec<u8>>);

impl Read for Endless {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0.set_position(0);
        }
        self.0.read(out)
    }
}

fn endless(bytes: impl Into<Vec<u8>>) -> Endless {
    Endless(io::Cursor::new(bytes.into()))
}

fn drain(source: impl Read) -> Result<Tally, Error> {
    Reader::new("list", source, &Dialect::new(Domain))?.list(|_| Ok(()))
}

#[test]
fn lines_and_keys_stop_at_their_limits() {
    assert_refused(
        drain(io::repeat(b'a')),
        &["line 1", "longer than the limit"],
    );
    assert_refused(
        drain(b"a.example\n".chain(io::repeat(b'a'))),
        &["line 2", "limit"],
    );
    let comment = "#".repeat(MAX_LINE_LEN);
    assert_eq!(keys(Domain, format!("{comment}\na.example")), ["a.example"]);

    let key = "a".repeat(MAX_KEY_LEN);
    assert_list_refused(Bytes, format!("b\n{key}a"), &["line 2", "65536"]);
    assert_eq!(keys(Bytes, &key), [key]);
}

#[test]
fn endless_input_is_refused() {
    for line in ["\n", "a.example\n"] {
        let member = gzip(line.repeat(100_000).as_bytes());
        assert_refused(drain(endless(member)), &["limit on expansion"]);
    }
    assert_refused(drain(io::repeat(b'\n')), &["no entry in"]);
    assert_refused(
        drain(endless("not a name\n".repeat(1000))),
        &["mostly not a list"],
    );

    let dialect = Dialect::new(Bytes);
    let rows = b"key,label,score\n\"".chain(endless("a,1,0.5\n".repeat(1000)));
    let result = Reader::new("rows", rows, &dialect)
        .unwrap()
        .scored(|_| Ok(()));
    assert_refused(result, &["line 2", "never closed"]);
    let result = Reader::new("rows", endless("1,1\n".repeat(1000)), &dialect)
        .unwrap()
        .histogram();
    assert_refused(result.map(drop), &["line 1000001", "segments"]);
}

#[test]
fn a_range_is_one_entry_of_a_list_and_limited_in_a_sample() {
    let sample = crate::dialect(Ip, |dialect| dialect.purpose = Purpose::Sample);
    for range in ["10.0.0.0/11", "0.0.0.0/0", "::/0", "2001:db8::/64"] {
        let text = format!("192.0.2.1\n{range}\n");
        assert_eq!(keys(Ip, &text).len(), 2);
        assert_refused(
            read_list(text.as_bytes(), &sample),
            &["line 2", range, "--max-range"],
        );
    }
    let ranges = Reader::new("list", endless("10.0.0.0/12\n"), &sample).unwrap();
    assert_refused(ranges.list(|_| Ok(())), &["line 65", "add up to"]);

    let mut narrow = sample;
    narrow.max_range = 256;
    assert_eq!(keys_with("192.0.2.0/24", &narrow).len(), 256);
}

#[test]
fn a_record_that_never_ends_is_refused() {
    let start = "$TTL 60\na.example CNAME .\n@ SOA ns. root. (\n";
    assert_list_refused(Domain, start, &["line 3", "never closed"]);
    assert_refused(
        drain(start.as_bytes().chain(endless("1\n"))),
        &["line 3", "never closed"],
    );
}

#[test]
fn an_endless_json_array_is_refused_at_a_limit() {
    for (start, element, limit) in [
        (
            "{\"list\":[\"a.example\",",
            "\"no name\",",
            "mostly not a list",
        ),
        ("[{\"domain\":\"a.example\"},\n", "{},", "mostly not a list"),
    ] {
        let source = start.as_bytes().chain(endless(element.repeat(1000)));
        assert_refused(drain(source), &[limit]);
    }
}
