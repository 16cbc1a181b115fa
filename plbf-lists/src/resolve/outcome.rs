//! What the rules come to.

use plbf_kernel::ListSet;
use plbf_kernel::raw::Label;

use crate::{Example, Occurrences};

/// What the lists say of a name that some rule spells out, and of the names under it that no rule
/// is nearer to. A key of another kind has nothing above it or under it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome<'a> {
    /// The name or key.
    pub key: &'a [u8],
    /// Whether it is a name.
    pub is_name: bool,
    /// How many of the names above it have an outcome.
    pub depth: usize,
    /// The lists that block.
    pub blocked: Label,
    /// The lists that an exception or the allowlist keeps from matching, even by chance.
    pub exempt: Label,
    /// The lists that would block the name if no rule spelled it out.
    pub blocked_above: ListSet,
    /// The lists that would then be exempt.
    pub exempt_above: ListSet,
    /// The lists of which it is a key: those that block it by name, or start to block here.
    pub key_of: ListSet,
    /// The lists that name it in a rule, and do not block it after all.
    pub cancelled: ListSet,
    /// How many rules name it again for the same list.
    pub repeats: u64,
    /// The line of the first allowed entry here that a list blocks, where the allowlist yields.
    pub conflict: Option<u64>,
    /// The file of a rule about it, and if there is one, of a rule that blocks. It may be empty.
    pub file: &'a str,
    /// The line of that rule.
    pub line: u64,
}

/// What resolving took away.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resolution {
    /// Rules whose name is not blocked after all. Repeats count once.
    pub cancelled: u64,
    /// Where one file's exceptions cover another's keys.
    pub overlaps: Vec<Overlap>,
}

/// The keys of one file that another file's exceptions cover.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The file of the keys.
    pub file: String,
    /// The file of the exceptions.
    pub exception_file: String,
    /// Whether the keys are gone. They stay under an allowlist that does not win.
    pub is_cancelled: bool,
    /// The keys.
    pub keys: Occurrences,
}

impl Overlap {
    /// An overlap that has no keys yet.
    pub fn new(file: &str, exception_file: &str, is_cancelled: bool) -> Self {
        Self {
            file: file.to_owned(),
            exception_file: exception_file.to_owned(),
            is_cancelled,
            keys: Occurrences::default(),
        }
    }

    /// Counts a key. They come in the order of their names, and the examples are the first lines.
    pub fn add(&mut self, line: u64, name: &[u8]) {
        let Occurrences { count, examples } = &mut self.keys;
        *count += 1;
        let at = examples.partition_point(|example| example.line <= line);
        if at < Occurrences::MAX_EXAMPLES {
            examples.insert(at, Example::new(line, name));
            examples.truncate(Occurrences::MAX_EXAMPLES);
        }
    }
}
