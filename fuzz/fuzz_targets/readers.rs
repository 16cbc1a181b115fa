//! Reads any bytes as a list, a scored file or a histogram. What `build` reads, `query` must too.
#![no_main]

use std::io::{self, Read};

use libfuzzer_sys::fuzz_target;
use plbf_kernel::{KeyKind, MAX_NAME_LEN};
use plbf_solver::input::*;

fuzz_target!(|bytes: &[u8]| {
    let Some((&[form, flags, chunk], text)) = bytes.split_first_chunk() else {
        return;
    };
    let dialect = &dialect(form, flags);
    let piece = 1 + usize::from(chunk);
    match form >> 2 & 3 {
        0 | 1 => check_entries(Form::List, dialect, text, piece),
        2 => check_entries(Form::Scored, dialect, text, piece),
        _ => {
            if let Some(weights) = read(dialect, Source::file(text), |reader| reader.histogram()) {
                assert_eq!(weights.keys.len(), weights.non_keys.len());
                let mut all = weights.keys.iter().chain(&weights.non_keys);
                assert!(all.all(|&weight| weight.is_finite() && weight >= 0.0));
            }
        }
    }
});

/// `form` has the kind in bits 0 and 1, and the form of the file in bits 2 and 3.
fn dialect(form: u8, flags: u8) -> Dialect {
    use encoding_rs::{SHIFT_JIS, UTF_16LE, WINDOWS_1252};
    let choice = |byte: u8, shift: u8| usize::from(byte >> shift & 3);
    let column = [None, Some("1"), Some("2"), Some("name")][choice(flags, 0)];
    let (point, comma) = (DecimalMark::Point, DecimalMark::Comma);
    let (unsettled, exact, trim) = (Verbatim::Unsettled, Verbatim::Exact, Verbatim::Trim);
    Dialect {
        verbatim: [unsettled, unsettled, exact, trim][choice(form, 4)],
        strict: choice(form, 6) == 1,
        takes_exceptions: choice(form, 6) == 2,
        key_column: column.map(|column| column.parse().unwrap()),
        decimal_mark: [None, None, Some(point), Some(comma)][choice(flags, 2)],
        encoding: [None, Some(WINDOWS_1252), Some(SHIFT_JIS), Some(UTF_16LE)][choice(flags, 4)],
        key_label: (choice(flags, 6) == 1).then(|| "bad".to_owned()),
        max_range: 16,
        ..Dialect::new(plbf_fuzz::kind(form))
    }
}

#[derive(Clone, Copy)]
enum Form {
    List,
    Scored,
}

fn check_entries(form: Form, dialect: &Dialect, text: &[u8], piece: usize) {
    let file = Source::file(text);
    let pipe = Source {
        piece,
        is_live: true,
        ..file
    };
    let built = entries::<false>(form, dialect, file);
    let in_pieces = entries::<false>(form, dialect, pipe);
    assert_eq!(built, in_pieces, "the outcome depends on how bytes arrive");

    // On a pipe `query` answers before it has seen the whole head, so it may decide otherwise.
    entries::<true>(form, dialect, pipe);
    let queried = entries::<true>(form, dialect, Source { piece, ..file });
    let Some(built) = built.filter(|built| !built.is_empty()) else {
        return;
    };
    assert_eq!(queried.as_ref(), Some(&built), "query and build differ");

    for Taken { key, .. } in built.iter().take(8) {
        check_alone(key, dialect.kind);
    }
}

/// A key that is written on a line of its own is read back as itself.
fn check_alone(key: &[u8], kind: KeyKind) {
    match kind {
        KeyKind::Domain => {
            let is_allowed =
                |byte: &u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.');
            assert!((1..=MAX_NAME_LEN).contains(&key.len()) && key.iter().all(is_allowed));
            // A rule such as `||12^` says that a number is a name. Alone it is only a number.
            if !key.iter().any(u8::is_ascii_alphabetic) {
                return;
            }
        }
        KeyKind::Ip => assert!(matches!(key.len(), 4 | 16)),
        _ => return,
    }
    let line = [&key_text(key, kind), &b"\n"[..]].concat();
    let again = entries::<true>(Form::List, &Dialect::new(kind), Source::file(&line));
    let again: Vec<Vec<u8>> = again.into_iter().flatten().map(|taken| taken.key).collect();
    assert_eq!(again, [key], "{} cannot be queried", Escaped(&line));
}

#[derive(Debug, PartialEq)]
struct Taken {
    line: u64,
    key: Vec<u8>,
    score: Option<f32>,
}

struct Collect<const IS_QUERY: bool>(Vec<Taken>);

impl<const IS_QUERY: bool> Sink for Collect<IS_QUERY> {
    const IS_QUERY: bool = IS_QUERY;

    fn entry(&mut self, entry: Entry) -> Result<(), Refusal> {
        assert!(entry.score.is_none_or(f32::is_finite));
        assert_eq!(entry.label.is_some(), entry.score.is_some() && !IS_QUERY);
        self.0.push(Taken {
            line: entry.line,
            key: entry.key.to_vec(),
            score: entry.score,
        });
        Ok(())
    }
}

fn entries<const IS_QUERY: bool>(
    form: Form,
    dialect: &Dialect,
    source: Source<'_>,
) -> Option<Vec<Taken>> {
    let mut sink = Collect::<IS_QUERY>(Vec::new());
    let tally = read(dialect, source, |reader| match form {
        Form::List => reader.stream_list(&mut sink),
        Form::Scored => reader.stream_scored(&mut sink),
    })?;
    assert_eq!(tally.taken, sink.0.len() as u64);
    Some(sink.0)
}

/// Runs `job` on a reader. An error must be safe to print.
fn read<T>(
    dialect: &Dialect,
    source: Source<'_>,
    job: impl FnOnce(Reader<'_>) -> Result<T, Error>,
) -> Option<T> {
    let outcome =
        Reader::new("input", source, dialect).and_then(|reader| job(reader.live(source.is_live)));
    if let Err(error) = &outcome {
        let message = error.to_string();
        let is_unsafe = |character: char| character.is_control() && character != '\n';
        assert!(
            message.starts_with("input") && !message.contains(is_unsafe),
            "{message:?}"
        );
    }
    outcome.ok()
}

/// Text that arrives `piece` bytes at a time.
#[derive(Clone, Copy)]
struct Source<'a> {
    text: &'a [u8],
    piece: usize,
    is_live: bool,
}

impl<'a> Source<'a> {
    fn file(text: &'a [u8]) -> Self {
        Self {
            text,
            piece: usize::MAX,
            is_live: false,
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.piece);
        self.text.read(&mut buffer[..length])
    }
}
