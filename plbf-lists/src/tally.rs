//! Counts what a reader took and skipped, with examples.

use std::collections::BTreeMap;
use std::fmt;

use crate::catalog::Format;
use crate::dialect::{Column, KeyKind};
use crate::error::Example;

/// Something about a line that its user should be able to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Notice {
    /// Skipped: a table's header, a title above it, or a feed's record about itself.
    Header,
    /// Skipped: `localhost` and its like.
    LocalName,
    /// Skipped: an exception among traffic.
    Exception,
    /// Skipped: a resolver's setting or record that neither blocks nor allows.
    Setting,
    /// Skipped: a log's line about something other than a query.
    NotAQuery,
    /// Skipped: a row whose type says that it is of another kind.
    OtherKind,
    /// Skipped: a row that says it is not in force. It cancels nothing.
    SwitchedOff,
    /// Skipped: a row that a [`Selection`](crate::Selection) leaves out.
    Unselected,
    /// Skipped: a rule that an earlier one always comes before.
    Shadowed,
    /// Skipped: an exception in a firewall's set, which was cut out of that set's own ranges.
    Hole,
    /// Skipped, with a warning: an RPZ rule on something other than this kind of key.
    OtherTrigger,
    /// Lost: a pattern that is no whole name, or a rule for only some clients or queries.
    NarrowRule,
    /// Lost: a rule for every name.
    EveryName,
    /// Lost: a rule that gives a name another answer, and does not block it.
    Rewrite,
    /// Lost: a directive that stands for other lines.
    Include,
    /// Lost: a record whose owner is outside its zone.
    OutOfZone,
    /// Lost: an address among keys of another kind.
    Address,
    /// Lost: a name among keys of another kind.
    Name,
    /// Lost: a URL among keys of another kind.
    Url,
    /// Lost: a digest among keys of another kind.
    Digest,
    /// Lost: an address such as `192.000.002.010`.
    LeadingZeros,
    /// Lost: a query with several fields that could be the key.
    SeveralKeys,
    /// Lost: a word with no dot, which only a rule can make a top-level domain.
    NoDot,
    /// Lost: nothing that a list holds.
    Unreadable,
    /// Taken: a rule that also covers the names under its name.
    ImpliesSubdomains,
    /// Taken: a key that was written so as not to be a link.
    Defanged,
    /// Taken: a key with words beside it that were not read.
    Remark,
    /// Taken, with a warning: the whole name in a pattern that also covers longer labels.
    WiderRule,
    /// Taken, with a warning: a name that is given a real address, which may be a block page's.
    RealAddress,
    /// Taken, with a warning: an absolute owner in a zone whose own name is not given.
    UnnamedZone,
    /// Taken, with a warning: a byte key that may be a comment.
    MaybeComment,
    /// Taken, with a warning: a byte key that may be a header.
    MaybeHeader,
    /// Taken, with a warning: a quoted key that spans lines.
    LineBreak,
    /// Taken, with a warning: a list's rows, whatever their labels say.
    LabelsIgnored,
    /// Taken, with a warning: a prefix that is every address.
    WidePrefix,
    /// Taken, with a warning: a wildcard for one label, as one for all the names under its name.
    OneLabel,
    /// Taken, with a warning: a name that starts with a hyphen, which may be an operator.
    Hyphen,
}

impl Notice {
    /// Whether the entry was left out.
    pub fn is_skip(self) -> bool {
        self <= Self::Unreadable
    }

    /// Whether the entry was left out although its author meant it as a rule or a key.
    pub fn is_loss(self) -> bool {
        (Self::NarrowRule..=Self::Unreadable).contains(&self)
    }

    /// Whether the user should look at the line.
    pub fn is_warning(self) -> bool {
        self >= Self::OtherTrigger
            && !matches!(
                self,
                Self::ImpliesSubdomains | Self::Defanged | Self::Remark
            )
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Header => "a header or title",
            Self::LocalName => "a name for the machine itself",
            Self::Exception => "an exception rule",
            Self::Setting => "a setting or record that neither blocks nor allows",
            Self::NotAQuery => "a line of the log that is no query",
            Self::OtherKind => "a row of another kind",
            Self::SwitchedOff => "a row that is switched off",
            Self::Unselected => "a row that --where leaves out",
            Self::Shadowed => "a rule that an earlier one always comes before",
            Self::Hole => "an exception, which was cut out of its own set",
            Self::Remark => "a key with words beside it, which were not read",
            Self::WidePrefix => "a prefix that covers the whole Internet; is its length right?",
            Self::OneLabel => "a wildcard for one label, as one for every name under its name",
            Self::Hyphen => "a name that starts with a hyphen, which may mean an exception",
            Self::OtherTrigger => "a rule on something other than this kind of key",
            Self::NarrowRule => "a rule that does not cover a whole name or path",
            Self::EveryName => "a rule for every name, which an image cannot hold",
            Self::Rewrite => "a rule that rewrites an answer, and blocks nothing",
            Self::Include => "a directive that stands for other lines; pass those as a file",
            Self::OutOfZone => "a record outside its zone, which a resolver ignores",
            Self::Address => "an address, which needs --kind ip",
            Self::Name => "a name, which needs --kind domain",
            Self::Url => "a URL, which needs --kind url",
            Self::Digest => "a digest, which needs --kind digest",
            Self::LeadingZeros => "an address with leading zeros, which may be octal",
            Self::SeveralKeys => "several fields that could be the key (--key-column picks one)",
            Self::Unreadable => "not an entry of this kind",
            Self::ImpliesSubdomains => "a rule that also covers subdomains",
            Self::Defanged => "a defanged key, restored",
            Self::WiderRule => "a pattern with an open end, as the whole name or path in it only",
            Self::RealAddress => "a name that is given a real address, which may be no block",
            Self::UnnamedZone => {
                "an absolute name, whole; if it ends in its zone's name, add $ORIGIN"
            }
            Self::NoDot => "a word with no dot (write *.word to block a top-level domain)",
            Self::MaybeComment => "a key that starts with # (--trim skips comments)",
            Self::MaybeHeader => "a key that may be a header (--key-column names a header)",
            Self::LineBreak => "a key with a line break in its quotes",
            Self::LabelsIgnored => "a table whose labels are ignored (--scored reads them)",
        })
    }
}

/// How often something happened, and the first lines where it did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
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
#[non_exhaustive]
pub struct Tally {
    /// The format that the input was read as.
    pub format: Format,
    /// Entries that block, repeats included.
    pub taken: u64,
    /// Entries that allow, or withdraw another.
    pub exceptions: u64,
    /// The columns or JSON fields that the keys were read from, if the format has any.
    pub key_columns: Vec<Column>,
    /// Those that had a say in whether a row blocks, allows or is left out.
    pub verdict_columns: Vec<Column>,
    /// The other columns of a table, which had none.
    pub unread_columns: Vec<Column>,
    /// Whether the dialect's key column does not fit this input, and was not used.
    pub ignored_key_column: bool,
    /// What a list of byte keys looks like, if it starts with names, addresses or digests.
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

    pub(crate) fn note(&mut self, notice: Notice, line: u64, text: &[u8]) {
        self.notices.entry(notice).or_default().add(line, text);
    }
}
