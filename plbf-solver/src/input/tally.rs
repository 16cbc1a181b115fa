//! Counts what a reader took and skipped, with examples.

use std::collections::BTreeMap;
use std::fmt;

use plbf_kernel::KeyKind;

use super::Quoted;

/// Something about a line that its user should be able to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Notice {
    /// Skipped: a table's header, or a title above it.
    Header,
    /// Skipped: `localhost` and its like in a hosts file.
    LocalName,
    /// Skipped: a rule that unblocks a name.
    Exception,
    /// Skipped: a rule about less than a whole name.
    NarrowRule,
    /// Skipped: an address among names or URLs.
    Address,
    /// Skipped: a name among addresses.
    Name,
    /// Skipped: a URL among names or addresses.
    Url,
    /// Skipped: an address such as `192.000.002.010`.
    LeadingZeros,
    /// Skipped: nothing that a list holds.
    Unreadable,
    /// Taken: a rule that also covers the names under its name.
    ImpliesSubdomains,
    /// Taken: a name of one label.
    NoDot,
    /// Taken: a byte key that may be a comment.
    MaybeComment,
    /// Taken: a byte key that may be a header.
    MaybeHeader,
    /// Taken: a quoted key that spans lines.
    LineBreak,
    /// Taken: a list's rows, whatever their labels say.
    LabelsIgnored,
}

impl Notice {
    /// Whether the entry was left out.
    pub fn is_skip(self) -> bool {
        self <= Self::Unreadable
    }

    /// Whether the entry was left out although its author meant it as a key.
    pub fn is_loss(self) -> bool {
        (Self::NarrowRule..=Self::Unreadable).contains(&self)
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Header => "a header or title",
            Self::LocalName => "a hosts file's name for the machine itself",
            Self::Exception => "an exception rule",
            Self::NarrowRule => "a rule that does not cover a whole name",
            Self::Address => "an address, which needs --kind ip",
            Self::Name => "a name, which needs --kind domain",
            Self::Url => "a URL, which needs --kind url",
            Self::LeadingZeros => "an address with leading zeros, which may be octal",
            Self::Unreadable => "not an entry of this kind",
            Self::ImpliesSubdomains => "a rule that also covers subdomains",
            Self::NoDot => "a name with no dot",
            Self::MaybeComment => "a key that starts with # (--trim skips comments)",
            Self::MaybeHeader => "a key that may be a header (--key-column names a header)",
            Self::LineBreak => "a key with a line break in its quotes",
            Self::LabelsIgnored => "a table whose labels are ignored (--scored reads them)",
        })
    }
}

/// A line to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    /// Its number, from 1.
    pub line: u64,
    /// Its text.
    pub text: Quoted,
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

/// How often something happened, and the first lines where it did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Occurrences {
    /// How often.
    pub count: u64,
    /// At most [`Self::MAX_EXAMPLES`].
    pub examples: Vec<Example>,
}

impl Occurrences {
    /// The most examples kept.
    pub const MAX_EXAMPLES: usize = 3;

    /// Counts one more.
    pub fn add(&mut self, line: u64, text: &[u8]) {
        self.count += 1;
        if self.examples.len() < Self::MAX_EXAMPLES {
            self.examples.push(Example::new(line, text));
        }
    }
}

/// What became of an input's lines. Blank lines and comments are not entries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Keys passed on, repeats included.
    pub taken: u64,
    /// What a list of byte keys looks like, if it starts with names or addresses.
    pub likely_kind: Option<KeyKind>,
    /// What was skipped, or taken with a doubt.
    pub notices: BTreeMap<Notice, Occurrences>,
}

impl Tally {
    /// How often `notice` was given.
    pub fn count(&self, notice: Notice) -> u64 {
        self.notices.get(&notice).map_or(0, |seen| seen.count)
    }

    /// Entries left out, for any reason.
    pub fn skipped(&self) -> u64 {
        let skips = self.notices.iter().filter(|(notice, _)| notice.is_skip());
        skips.map(|(_, seen)| seen.count).sum()
    }

    pub(super) fn note(&mut self, notice: Notice, line: u64, text: &[u8]) {
        self.notices.entry(notice).or_default().add(line, text);
    }
}
