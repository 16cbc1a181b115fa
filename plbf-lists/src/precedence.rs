//! What decides between rules that disagree, in terms that belong to no format.

/// How a rule competes with the others of its order. Rules of two orders never compete: a name is
/// blocked if either order blocks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Order {
    /// Nothing competes, as there are no exceptions.
    Unopposed,
    /// The highest [`Rank`] wins, and within a rank the exception, wherever the rules stand.
    HighestRank,
    /// The longest name wins, and on one name the exception.
    LongestThenException,
    /// The longest name wins. On one name the narrower rule does, then the higher [`Rank`], and
    /// then the exception.
    LongestThenRank,
    /// A rule for a subtree is a zone, and the nearest zone answers. Of two zones with one name
    /// the last stands. A rule for one name is data in its zone, and beats it unless the zone is
    /// [`Rank::Important`].
    NearestZone,
    /// The first file with a rule that covers the name wins. Within it the longest name wins, and
    /// on one name the first rule.
    FirstFile,
    /// The first rule that covers the name wins, by file and then by line.
    FirstLine,
}

/// What a rule says of its own standing, beside the names that it covers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precedence<'a> {
    pub rank: Rank,
    /// The rule's text before its name and after it, by which a withdrawal knows it.
    pub spelling: [&'a [u8]; 2],
    /// Names that the rule leaves alone with all under them, in lower-case punycode with `|`
    /// between. Only a rule in [`Order::HighestRank`] has any.
    pub excluded: &'a [u8],
    /// The answer that a rewrite gives.
    pub answer: &'a [u8],
}

impl Precedence<'_> {
    pub(crate) const PLAIN: Self = Self {
        rank: Rank::Plain,
        spelling: [b"", b""],
        excluded: b"",
        answer: b"",
    };

    pub(crate) fn of(rank: Rank) -> Self {
        Self {
            rank,
            ..Self::PLAIN
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rank {
    Plain,
    /// Beats every plain rule.
    Important,
    /// Replaces the answer, before any of the above is asked. Only an exception to rewrites
    /// cancels it.
    Rewrite,
    /// A rewrite that only an important exception to rewrites cancels.
    ImportantRewrite,
}
