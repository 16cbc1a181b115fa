//! A rule, from whatever source.

use crate::entry::{Entry, Item, Reading, Scope, Verdict};
use crate::precedence::{Order, Precedence, Rank};

/// Which names a list's blocking rules match. Its exceptions always keep their own scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ListScope {
    /// Only the names that the rules spell out. A wildcard such as `*.example.com` matches nothing.
    Exact,
    /// What each rule says, and every name under a name that it blocks.
    Subdomains,
    /// What each rule says: a hosts line or a bare name blocks itself, `||example.com^` also the
    /// names under it, and `*.example.com` in a zone only those.
    AsWritten,
}

impl ListScope {
    /// Every scope.
    pub const ALL: &[Self] = &[Self::Exact, Self::Subdomains, Self::AsWritten];

    /// The name that [`FromStr`](std::str::FromStr) takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Subdomains => "subdomains",
            Self::AsWritten => "as-written",
        }
    }
}

impl std::fmt::Display for ListScope {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::str::FromStr for ListScope {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let scope = Self::ALL.iter().find(|scope| scope.name() == name);
        (scope.copied()).ok_or_else(|| "expected exact, subdomains or as-written".into())
    }
}

/// Whose rule it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    /// It is a rule of the list with this number, which is below 64.
    List(u8),
    /// It is the allowlist's. It holds for every list, but yields to any rule that blocks.
    Allowlist,
    /// It is a rule of an allowlist that beats every list.
    WinningAllowlist,
}

/// One rule about a name, or about a key of another kind.
#[derive(Clone, Copy, Debug)]
pub struct Rule<'a> {
    /// A name in lower case, or any bytes that tell one key from another.
    pub key: &'a [u8],
    /// Whether the key is a name. No other key has anything above it or under it.
    pub is_name: bool,
    /// The names that it covers, as it is written.
    pub scope: Scope,
    /// What it says. An allowlist's rule allows whatever this is.
    pub verdict: Verdict,
    /// Whose it is.
    pub owner: Owner,
    /// How its scope is to be taken.
    pub list_scope: ListScope,
    /// Its line, or any number by which its source knows it.
    pub line: u64,
    pub(super) file: &'a str,
    /// None for a rule that came from no file.
    pub(super) reading: Option<Reading>,
    pub(super) order: Order,
    pub(super) precedence: &'a Precedence<'a>,
}

impl<'a> Rule<'a> {
    /// A rule of the first list about a name, from no file. Among such rules the longest name
    /// wins, and on one name the exception.
    #[inline]
    pub fn new(key: &'a [u8], scope: Scope, verdict: Verdict) -> Self {
        Self {
            key,
            is_name: true,
            scope,
            verdict,
            owner: Owner::List(0),
            list_scope: ListScope::AsWritten,
            line: 0,
            file: "",
            reading: None,
            order: Order::LongestThenException,
            precedence: &Precedence::PLAIN,
        }
    }

    /// An entry as a rule of the first list. A range has an empty key.
    #[inline]
    pub fn from_entry(entry: &Entry<'a>) -> Self {
        let (key, scope) = match entry.item {
            Item::Name(name, scope) => (name, scope),
            item => (item.key().unwrap_or_default(), Scope::Exact),
        };
        Self {
            is_name: matches!(entry.item, Item::Name(..)),
            line: entry.line,
            file: entry.file,
            reading: Some(entry.reading),
            order: entry.order,
            precedence: entry.precedence,
            ..Self::new(key, scope, entry.verdict)
        }
    }

    /// The name of its file, which is empty if it came from none.
    pub fn file(&self) -> &'a str {
        self.file
    }

    /// Whether it is an exception, or withdraws one.
    pub fn is_about_exception(&self) -> bool {
        self.verdict == Verdict::Allow || self.precedence.spelling[0].starts_with(b"@@")
    }

    /// Whether a rule about a host bears on the rules for paths there. One in the format of a
    /// resolver or of a proxy does not, and neither does one that leaves some names alone.
    pub fn bears_on_paths(&self) -> bool {
        !matches!(self.owner, Owner::List(_))
            || matches!(self.order, Order::HighestRank | Order::LongestThenException)
                && self.precedence.excluded.is_empty()
                && (self.precedence.rank < Rank::Rewrite || !self.is_about_exception())
    }

    /// Whether it outranks plain rules, however specific they are.
    #[inline]
    pub fn is_important(&self) -> bool {
        self.precedence.rank > Rank::Plain
    }
}

impl Scope {
    #[inline]
    pub(super) fn has_name(self) -> bool {
        self != Self::Under
    }

    #[inline]
    pub(super) fn has_names_under(self) -> bool {
        self != Self::Exact
    }
}

/// Whether `name` is `parent` with more labels before it.
pub(super) fn is_under(name: &[u8], parent: &[u8]) -> bool {
    matches!(name.strip_suffix(parent), Some([.., b'.']))
}
