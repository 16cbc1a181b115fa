//! Shows users' text in messages, so that it cannot act on a terminal.

use std::fmt::{self, Write};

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
