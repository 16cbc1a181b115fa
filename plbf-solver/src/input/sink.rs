//! Where a reader's entries go.

/// Why a [`Sink`] wants no more. The reader adds the file and the line.
pub type Refusal = Box<dyn std::error::Error + Send + Sync>;

/// Which side of the set a scored row is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// In the set.
    Key,
    /// Not in the set.
    NonKey,
}

/// One key. A line may hold several: the names of a hosts line, or a range.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    /// The key as the kernel and the builders take it. A name is lower-case
    /// punycode with no trailing dot, and an address is 4 or 16 octets.
    pub key: &'a [u8],
    /// The label of a scored row, unless the sink is for [queries](Sink::IS_QUERY).
    pub label: Option<Label>,
    /// The score of a scored row. It is finite.
    pub score: Option<f32>,
    /// The line's number, from 1.
    pub line: u64,
    /// The whole line or row, without its end.
    pub text: &'a [u8],
}

/// Takes a reader's entries in order.
pub trait Sink {
    /// Whether the input is queries. If so, the reader never waits for later
    /// lines of a [live](super::Reader::live) input before it passes one on, needs
    /// no labels, and does not refuse an input for being mostly unreadable.
    const IS_QUERY: bool = false;

    /// Takes one key.
    ///
    /// # Errors
    ///
    /// To stop the reader.
    fn entry(&mut self, entry: Entry) -> Result<(), Refusal>;

    /// Takes a line that has no key, and is not blank, a comment or a header.
    fn keyless(&mut self, _text: &[u8]) {}

    /// Called between lines, before the reader may wait for input, and at the end.
    ///
    /// # Errors
    ///
    /// To stop the reader.
    fn pause(&mut self) -> Result<(), Refusal> {
        Ok(())
    }
}

pub(super) struct Closure<F>(pub F);

impl<F: FnMut(Entry) -> Result<(), Refusal>> Sink for Closure<F> {
    #[inline]
    fn entry(&mut self, entry: Entry) -> Result<(), Refusal> {
        self.0(entry)
    }
}
