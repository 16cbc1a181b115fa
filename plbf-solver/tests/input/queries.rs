//! What a build reads from a file, a query reads too.

use plbf_kernel::KeyKind::{self, Bytes, Domain, Url};
use plbf_solver::input::{Dialect, Entry, Reader, Refusal, Sink};

#[derive(Default)]
struct Rows<const IS_QUERY: bool>(Vec<(String, Option<f32>)>);

impl<const IS_QUERY: bool> Sink for Rows<IS_QUERY> {
    const IS_QUERY: bool = IS_QUERY;

    fn entry(&mut self, entry: Entry) -> Result<(), Refusal> {
        self.0
            .push((str::from_utf8(entry.key)?.into(), entry.score));
        Ok(())
    }
}

fn rows<const IS_QUERY: bool>(reader: Reader, is_scored: bool) -> Vec<(String, Option<f32>)> {
    let mut rows = Rows::<IS_QUERY>::default();
    match is_scored {
        true => reader.stream_scored(&mut rows).unwrap(),
        false => reader.stream_list(&mut rows).unwrap(),
    };
    rows.0
}

#[track_caller]
fn assert_read_alike(kind: KeyKind, text: &str, is_scored: bool, keys: usize) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let dialect = Dialect::new(kind);
    let open = || Reader::open(&file, &dialect).unwrap();
    let built = rows::<false>(open(), is_scored);
    assert_eq!(built.len(), keys, "{built:?}");
    assert_eq!(rows::<true>(open(), is_scored), built);
}

#[test]
fn a_last_line_with_no_end_helps_to_settle_the_layout() {
    assert_read_alike(Domain, "domain\na.example", false, 1);
    assert_read_alike(Bytes, "alpha\nbeta,score\n0,a,1,0.98\nalphai", false, 4);
    assert_read_alike(Url, "1,https://a.example/\nhttps://b.example/", false, 2);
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
