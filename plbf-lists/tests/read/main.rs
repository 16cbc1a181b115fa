//! The readers give the same keys for every way to save a file, or refuse it.

mod accounted;
mod advice;
mod columns;
mod encodings;
mod feeds;
mod golden;
mod json;
mod kinds;
mod limits;
mod lists;
mod operators;
mod precedence;
mod queries;
mod random_rules;
mod rule_sets;
mod saved;
mod tables;
mod urls;
mod verdicts;

use plbf_lists::KeyKind;
use plbf_lists::{Dialect, Error, Item, Reader, Tally, Verdict};

fn dialect(kind: KeyKind, change: impl FnOnce(&mut Dialect)) -> Dialect {
    let mut dialect = Dialect::new(kind);
    change(&mut dialect);
    dialect
}

fn shown(item: Item) -> String {
    match (item.addresses(), item.key()) {
        (None, Some(key)) => String::from_utf8_lossy(key).into_owned(),
        _ => item.to_string(),
    }
}

fn read_list(source: impl std::io::Read, dialect: &Dialect) -> Result<(Vec<String>, Tally), Error> {
    let mut keys = Vec::new();
    let tally = Reader::new("list", source, dialect)?.list(|entry| {
        keys.extend((entry.verdict == Verdict::Block).then(|| shown(entry.item)));
        Ok(())
    })?;
    assert_eq!(tally.taken, keys.len() as u64);
    Ok((keys, tally))
}

#[track_caller]
fn keys_with(text: impl AsRef<[u8]>, dialect: &Dialect) -> Vec<String> {
    let text = text.as_ref();
    match read_list(text, dialect) {
        Ok((keys, _)) => keys,
        Err(error) => panic!("{}: {error}", text.escape_ascii()),
    }
}

#[track_caller]
fn keys(kind: KeyKind, text: impl AsRef<[u8]>) -> Vec<String> {
    keys_with(text, &Dialect::new(kind))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, parts: &[&str]) {
    let message = result.expect_err(parts[0]).to_string();
    for part in parts {
        assert!(message.contains(part), "no {part:?} in: {message}");
    }
}

#[track_caller]
fn assert_list_refused(kind: KeyKind, text: impl AsRef<[u8]>, parts: &[&str]) {
    assert_refused(read_list(text.as_ref(), &Dialect::new(kind)), parts);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    use std::io::Write;
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
