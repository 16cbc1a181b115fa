//! Applies each format's precedence to the rules about names.
//!
//! Nearly all rules only add a name. Those wait in a spool. The others, which are few, are held in
//! a tree. When all have come, each spooled name is checked against the tree, and then each node
//! of the tree is decided.

mod precedence;
mod rule;
mod settle;
mod spool;
mod tree;

use self::rule::{Family, Rule, Styles, Written};
use self::settle::Settlement;
use self::spool::Spool;
use self::tree::Tree;
use crate::entry::Reading;
use crate::error::Cause;
use crate::precedence::Order;
use crate::precedence::Precedence;
use crate::{Entry, Error, Item, Occurrences, Refusal, Scope, Verdict};

/// Takes the rules of several lists, in any order, and gives what they come to.
///
/// Files of one format are one list, and follow its precedence: in Adblock an exception beats any
/// rule but `$important`, and in resolvers' formats the longest name wins. A name is blocked if
/// any format blocks it. In what comes out, the most specific entry wins, and on one name the
/// exception.
///
/// Memory follows the number of exceptions and wildcards. Other names wait in a temporary file.
///
/// ```
/// use plbf_lists::{Dialect, KeyKind, Reader, Resolver, Verdict};
///
/// let list = "||ads.example^\n||a.cdn.example^\n@@||cdn.example^\n";
/// let mut resolver = Resolver::new(true);
/// Reader::new("list", list.as_bytes(), &Dialect::new(KeyKind::Domain))?
///     .list(|entry| resolver.hold(entry).map(drop))?;
///
/// let mut left = Vec::new();
/// let resolution = resolver.finish(|entry| {
///     left.push((entry.verdict, entry.item.to_string()));
///     Ok(())
/// })?;
/// assert_eq!(left[0], (Verdict::Block, "ads.example".into()));
/// assert_eq!(left[1], (Verdict::Allow, "cdn.example".into()));
/// assert_eq!((left.len(), resolution.cancelled), (2, 1));
/// # Ok::<(), plbf_lists::Error>(())
/// ```
#[derive(Debug)]
pub struct Resolver {
    subdomains: bool,
    styles: Styles,
    spool: Spool,
    tree: Tree,
    /// The last plain name: its file, its format and its style. The next is nearly always alike.
    plain: Option<(Reading, Order, u32)>,
    /// A zone blocks a subtree with two records. The first waits here for the second.
    half: Option<Rule>,
    half_name: Vec<u8>,
}

/// What resolving took away.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resolution {
    /// Rules whose name is not blocked after all.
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

impl Resolver {
    /// With `subdomains`, every blocked name covers all under it. Without, only the names that
    /// rules spell out are blocked.
    pub fn new(subdomains: bool) -> Self {
        Self {
            subdomains,
            styles: Styles::default(),
            spool: Spool::default(),
            tree: Tree::default(),
            plain: None,
            half: None,
            half_name: Vec::new(),
        }
    }

    /// Keeps `entry` if it is about a name, and says whether it is. Among other entries the most
    /// specific already wins, so they can be used at once.
    ///
    /// # Errors
    ///
    /// If the temporary file cannot be written.
    #[inline]
    pub fn hold(&mut self, entry: &Entry) -> Result<bool, Refusal> {
        let Item::Name(name, scope) = entry.item else {
            return Ok(false);
        };
        match self.plain {
            Some((reading, order, style))
                if reading == entry.reading && order == entry.order && is_plain(entry) =>
            {
                let line = entry.line;
                self.spool.push(name, Rule { style, line })
            }
            _ => self.hold_any(name, scope, entry),
        }
        .map_err(Cause::Spool)?;
        Ok(true)
    }

    #[inline(never)]
    fn hold_any(&mut self, name: &[u8], scope: Scope, entry: &Entry) -> std::io::Result<()> {
        let written = Written {
            file: entry.file,
            family: Family::Of(entry.order),
            verdict: entry.verdict,
            scope,
            precedence: entry.precedence,
        };
        let rule = self.rule(written, entry.line);
        if entry.order == Order::FirstFile && entry.verdict == Verdict::Block {
            return self.pair(name, rule, written);
        }
        if is_plain(entry) {
            self.plain = Some((entry.reading, entry.order, rule.style));
        }
        self.keep(name, rule)
    }

    /// Takes an entry of the user's allowlist, if it is about a name. If it `wins`, it cancels
    /// every rule in its scope, of any format. Otherwise it only keeps unblocked names from
    /// matching by chance.
    pub fn allow(&mut self, entry: &Entry, wins: bool) {
        if let Item::Name(name, scope) = entry.item {
            let written = Written {
                file: entry.file,
                family: Family::Allowlist { wins },
                verdict: Verdict::Allow,
                scope,
                precedence: &Precedence::PLAIN,
            };
            let rule = self.rule(written, entry.line);
            self.plant(name, rule);
        }
    }

    #[inline]
    fn rule(&mut self, written: Written, line: u64) -> Rule {
        let style = self.styles.index_of(&written);
        Rule { style, line }
    }

    #[inline]
    fn keep(&mut self, name: &[u8], rule: Rule) -> std::io::Result<()> {
        if self.styles[rule].is_simple() {
            return self.spool.push(name, rule);
        }
        self.plant(name, rule);
        Ok(())
    }

    #[inline(never)]
    fn plant(&mut self, name: &[u8], rule: Rule) {
        for excluded in &self.styles[rule].excluded {
            self.tree.insert(excluded);
        }
        let place = self.tree.insert(name);
        match self.styles[rule].verdict {
            Verdict::Withdraw => self.tree.nodes[place].withdrawals.push(rule),
            _ => self.tree.attach(place, rule),
        }
    }

    /// Joins `name` and `*.name` in one rule, which need not be held in memory.
    #[inline(never)]
    fn pair(&mut self, name: &[u8], rule: Rule, written: Written) -> std::io::Result<()> {
        if let Some(half) = self.half
            && self.half_name == name
            && self.styles[half].file == self.styles[rule].file
            && self.styles[half].scope != written.scope
        {
            self.half = None;
            let scope = Scope::Subtree;
            let whole = self.rule(Written { scope, ..written }, half.line);
            return self.keep(name, whole);
        }
        self.keep_half()?;
        self.half = Some(rule);
        name.clone_into(&mut self.half_name);
        Ok(())
    }

    fn keep_half(&mut self) -> std::io::Result<()> {
        let name = std::mem::take(&mut self.half_name);
        let kept = self
            .half
            .take()
            .map_or(Ok(()), |half| self.keep(&name, half));
        self.half_name = name;
        kept
    }

    /// Passes on the names that are blocked, and the exceptions.
    ///
    /// # Errors
    ///
    /// If the temporary file fails, or `take` refuses an entry.
    pub fn finish(
        mut self,
        mut take: impl FnMut(&Entry) -> Result<(), Refusal>,
    ) -> Result<Resolution, Error> {
        if let Err(error) = self.keep_half() {
            let file = self.styles.files.last().map_or("", String::as_str);
            return Err(Cause::Spool(error).in_file().named(file));
        }
        let settlement = Settlement {
            styles: &self.styles,
            tree: self.tree,
            readings: self.styles.files.iter().map(|_| Reading::new()).collect(),
            subdomains: self.subdomains,
            take: &mut take,
            resolution: Resolution::default(),
            claims: Vec::new(),
        };
        settlement.run(&self.spool)
    }
}

/// Whether an entry blocks one name, and has no marks of Adblock.
#[inline]
fn is_plain(entry: &Entry) -> bool {
    matches!(entry.item, Item::Name(_, Scope::Exact))
        && entry.verdict == Verdict::Block
        && matches!(entry.precedence.spelling, [[], []])
}
