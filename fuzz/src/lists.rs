//! Checks that hold for any text in any list format.

use std::collections::HashSet;
use std::io::{self, Read};

use plbf_kernel::raw::CanonicalUrl;
use plbf_kernel::{MAX_NAME_LEN, Url};
use plbf_lists::*;

/// Reads the text after the first two bytes as one of `formats`. The first byte chooses the format
/// and the kind, and the second how the text arrives.
pub fn check_format(formats: &[Format], bytes: &[u8]) {
    use KeyKind::{Digest, Domain, Ip, Url};
    let Some((&[choice, chunk], text)) = bytes.split_first_chunk() else {
        return;
    };
    let mut dialect = Dialect::new([Domain, Ip, Url, Digest][usize::from(choice & 3)]);
    dialect.format = Some(formats[usize::from(choice >> 2) % formats.len()]);
    dialect.max_range = 16;
    check_entries(Form::List, &dialect, text, 1 + usize::from(chunk));
}

#[derive(Clone, Copy)]
pub enum Form {
    List,
    Scored,
}

/// What `build` reads, `query` must too, however the bytes arrive.
pub fn check_entries(form: Form, dialect: &Dialect, text: &[u8], piece: usize) {
    let file = Source::file(text);
    let pipe = Source {
        piece,
        is_live: true,
        ..file
    };
    let read_for = |purpose, source| {
        let mut dialect = dialect.clone();
        dialect.purpose = purpose;
        entries(form, &dialect, source)
    };
    let built = read_for(Purpose::List, file);
    assert_eq!(
        built,
        read_for(Purpose::List, pipe),
        "the outcome depends on how bytes arrive"
    );

    // On a pipe `query` answers before it has seen the whole head, so it may decide otherwise.
    read_for(Purpose::Query, pipe);
    read_for(Purpose::Sample, file);
    let queried = read_for(Purpose::Query, Source { piece, ..file });
    let Some((built, tally)) = built.filter(|(built, _)| built.iter().any(Taken::blocks)) else {
        return;
    };
    let keys = || built.iter().filter(|taken| taken.blocks());
    // A rule for URLs may be for a host or a prefix, where a query is always a URL.
    if dialect.kind == KeyKind::Url {
        return keys().for_each(check_url);
    }
    if is_read_alike(&tally, queried.as_ref().map(|(_, tally)| tally)) {
        // A query may also be a name that no list can hold, and no column widens its scope.
        let mut queried = queried
            .expect("query refuses what build reads")
            .0
            .into_iter();
        let is_same =
            |a: &Taken, b: &Taken| (a.line, &a.shown, a.score) == (b.line, &b.shown, b.score);
        assert!(
            keys().all(|key| queried.any(|other| is_same(key, &other))),
            "query and build differ"
        );
    }

    keys()
        .take(8)
        .for_each(|taken| check_alone(taken, dialect.kind));
    if let (Form::List, KeyKind::Domain) = (form, dialect.kind) {
        check_resolving(dialect, text, &built, piece.is_multiple_of(2));
    }
}

/// Whether a query must read a file as the list was read. Traffic has its own order of key
/// columns, and no verdict keeps it from reading a row that is damaged.
fn is_read_alike(built: &Tally, queried: Option<&Tally>) -> bool {
    let is_host = |column: &Column| column.to_string().to_lowercase().contains("host");
    let is_left_out = |notice| built.count(notice) > 0;
    match queried {
        // A set's ranges wait for its exceptions, which a query has none of.
        _ if matches!(built.format, Format::Ipset | Format::Pf) => false,
        Some(queried) => queried.key_columns == built.key_columns || built.key_columns.is_empty(),
        None => {
            built.format != Format::Json
                && !built.key_columns.iter().any(is_host)
                && ![Notice::SwitchedOff, Notice::NarrowRule]
                    .into_iter()
                    .any(is_left_out)
        }
    }
}

/// A builder takes the key, unless it is an address's octets or has a score.
fn check_url(taken: &Taken) {
    let url = CanonicalUrl::of(Url::new(&taken.key));
    let is_address = taken.shown.parse::<std::net::IpAddr>().is_ok();
    let has_host = (1..=MAX_NAME_LEN).contains(&url.text().host().len());
    assert!(
        has_host || is_address || taken.score.is_some(),
        "{}",
        taken.shown
    );
}

/// A key that is written on a line of its own is read back as itself.
fn check_alone(taken: &Taken, kind: KeyKind) {
    let key = &taken.key;
    match kind {
        KeyKind::Domain => {
            let is_allowed =
                |byte: &u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.');
            assert!((1..=MAX_NAME_LEN).contains(&key.len()) && key.iter().all(is_allowed));
            // A rule such as `||12^` says that a word, a number or a digest is a name. Alone it is not.
            if !key.contains(&b'.') || !key.iter().any(|byte| (b'g'..=b'z').contains(byte)) {
                return;
            }
        }
        KeyKind::Ip => assert!(matches!(key.len(), 0 | 4 | 16)),
        KeyKind::Digest => {
            assert!(key.len().is_multiple_of(2) && key.iter().all(u8::is_ascii_hexdigit))
        }
        _ => return,
    }
    let mut dialect = Dialect::new(kind);
    dialect.format = Some(Format::Lines);
    let again = entries(Form::List, &dialect, Source::file(taken.shown.as_bytes()));
    let again: Vec<String> = again
        .into_iter()
        .flat_map(|(entries, _)| entries)
        .map(|taken| taken.shown)
        .collect();
    assert_eq!(again, [&*taken.shown], "it cannot be queried");
}

/// Resolving makes up no key in a list without exceptions, and loses none without counting it.
fn check_resolving(dialect: &Dialect, text: &[u8], built: &[Taken], subdomains: bool) {
    let mut resolver = Resolver::new(subdomains);
    read(dialect, Source::file(text), |reader| {
        reader.list(|entry| resolver.hold(entry).map(drop))
    });
    let (mut keys, mut exceptions) = (HashSet::new(), 0);
    let resolution = resolver.finish(|entry| {
        match entry.verdict {
            Verdict::Block => drop(keys.insert(entry.item.to_string())),
            _ => exceptions += 1,
        }
        Ok(())
    });
    let cancelled = resolution.unwrap().cancelled;
    let has_denyallow = text.windows(9).any(|word| word == b"denyallow");
    if built.iter().all(Taken::blocks)
        && !has_denyallow
        && dialect.encoding.is_none()
        && text.is_ascii()
    {
        let named = |taken: &&Taken| taken.scope != Scope::Under;
        assert!(
            built
                .iter()
                .filter(named)
                .all(|taken| keys.contains(&taken.shown))
        );
        assert!(
            keys.iter()
                .all(|key| built.iter().any(|taken| taken.shown == *key))
        );
        assert!(cancelled == 0 && (exceptions == 0 || !built.iter().all(|taken| named(&taken))));
    }
}

#[derive(Debug, PartialEq)]
struct Taken {
    line: u64,
    verdict: Verdict,
    scope: Scope,
    key: Vec<u8>,
    shown: String,
    score: Option<f32>,
}

impl Taken {
    fn blocks(&self) -> bool {
        self.verdict == Verdict::Block
    }
}

fn entries(form: Form, dialect: &Dialect, source: Source<'_>) -> Option<(Vec<Taken>, Tally)> {
    let mut all = Vec::new();
    let is_query = dialect.purpose == Purpose::Query;
    let take = |entry: &Entry| {
        assert!(entry.score.is_none_or(f32::is_finite));
        assert_eq!(entry.label.is_some(), entry.score.is_some() && !is_query);
        all.push(Taken {
            line: entry.line,
            verdict: entry.verdict,
            scope: match entry.item {
                Item::Name(_, scope) => scope,
                _ => Scope::Exact,
            },
            key: entry.item.key().unwrap_or_default().into(),
            shown: entry.item.to_string(),
            score: entry.score,
        });
        Ok(())
    };
    let tally = read(dialect, source, |reader| match form {
        Form::List => reader.list(take),
        Form::Scored => reader.scored(take),
    })?;
    assert!(is_query || tally.taken + tally.exceptions == all.len() as u64);
    Some((all, tally))
}

/// Runs `job` on a reader. An error must be safe to print.
pub fn read<T>(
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
pub struct Source<'a> {
    text: &'a [u8],
    piece: usize,
    is_live: bool,
}

impl<'a> Source<'a> {
    pub fn file(text: &'a [u8]) -> Self {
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
