//! Why an input is refused, and where. Users' text is shown so that it cannot act on a terminal.

use std::fmt::{self, Write};

/// Why a reader or a [`Sink`](crate::Sink) will not go on. With its file and its line, it is an
/// [`Error`].
pub type Refusal = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

/// A refused input. Its message names the file, the line and the cause, and is safe to print on a
/// terminal.
#[derive(Debug)]
pub struct Error(Box<Details>);

/// They are boxed so that the result of reading a line fits in a register.
#[derive(Debug)]
struct Details {
    file: String,
    line: Option<u64>,
    refusal: Refusal,
    is_about_header: bool,
}

impl Error {
    /// The input's name.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line, from 1, unless the input as a whole is at fault.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Whether the input lacks the header, or a column, that its reader needs.
    pub fn is_about_header(&self) -> bool {
        self.0.is_about_header
    }

    /// An error about an input as a whole. Its reader adds the input's name.
    #[cold]
    pub(crate) fn new(refusal: impl Into<Refusal>) -> Self {
        Self(Box::new(Details {
            file: String::new(),
            line: None,
            refusal: refusal.into(),
            is_about_header: false,
        }))
    }

    /// An error that quotes some `text` of a line, and goes on with `predicate`.
    #[cold]
    pub(crate) fn quoting(line: u64, text: &[u8], predicate: impl fmt::Display) -> Self {
        Self::new(format!("{} {predicate}", Quoted::new(text))).at(line)
    }

    pub(crate) fn at(mut self, line: u64) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        file.clone_into(&mut self.0.file);
        self
    }

    pub(crate) fn about_header(mut self) -> Self {
        self.0.is_about_header = true;
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Escaped(self.file().as_bytes()).fmt(f)?;
        if let Some(line) = self.line() {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.0.refusal)
    }
}

impl std::error::Error for Error {}

/// A line for each example, to follow a message.
pub(crate) fn shown(examples: &[Example]) -> String {
    examples.iter().map(|line| format!("\n  {line}")).collect()
}

/// Displays bytes with control characters, invisible characters and invalid
/// UTF-8 written as escapes.
#[derive(Clone, Copy, Debug)]
pub struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '"' | '\'' | '\\' => f.write_char(character)?,
                    _ => write!(f, "{}", character.escape_debug())?,
                }
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

/// The start of some text, which displays [`Escaped`] and in quotes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quoted {
    start: Box<[u8]>,
    is_cut: bool,
}

impl Quoted {
    const MAX_LEN: usize = 100;

    /// Keeps as much of `text` as fits in a message.
    pub fn new(text: &[u8]) -> Self {
        let continues_character = |at: usize| text.get(at).is_some_and(|byte| byte & 0xC0 == 0x80);
        let cut = (Self::MAX_LEN..Self::MAX_LEN + 3).find(|&at| !continues_character(at));
        let len = cut.unwrap_or(Self::MAX_LEN + 3).min(text.len());
        Self {
            start: text[..len].into(),
            is_cut: len < text.len(),
        }
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ellipsis = if self.is_cut { "..." } else { "" };
        write!(f, "\"{}\"{ellipsis}", Escaped(&self.start))
    }
}

/// A line to show.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// Its number, from 1.
    pub line: u64,
    pub(crate) text: Quoted,
}

impl Example {
    /// Keeps the start of `text`.
    pub fn new(line: u64, text: &[u8]) -> Self {
        let text = Quoted::new(text);
        Self { line, text }
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.text)
    }
}
