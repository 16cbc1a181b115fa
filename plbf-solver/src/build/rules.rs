//! The methods of [`ListBuilder`] that give it rules, lists and scopes.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use plbf_kernel::{Key, KeyKind};
use plbf_lists::Entry;

use super::list::ListBuilder;
use crate::options::require;
use crate::rules::Verdict;
use crate::{BuildError, ListScope, Scope};

impl ListBuilder {
    /// Lists a name, the names under it, or both. [`add_key`](Self::add_key) is the same with
    /// [`Scope::Exact`]. The [list's scope](Self::scope) may widen or narrow it.
    ///
    /// Among URLs, it lists every URL of such hosts. With a path, [`Scope::Subtree`] lists a prefix.
    ///
    /// ```
    /// use plbf_solver::{ListBuilder, ListScope, Options, Scope, Target, kernel::KeyKind};
    ///
    /// let options = Options::new(Target::Rate(1e-9)).kind(KeyKind::Domain);
    /// let mut builder = ListBuilder::new(options.scope(ListScope::AsWritten))?;
    /// builder.add_name("host.example", Scope::Exact)?;
    /// builder.add_name("site.example", Scope::Subtree)?;
    /// builder.add_name("dyn.example", Scope::Under)?;
    /// let image = builder.build()?;
    ///
    /// let matches = |name: &str| image.filter().contains(name);
    /// assert!(matches("host.example") && !matches("www.host.example"));
    /// assert!(matches("site.example") && matches("www.site.example"));
    /// assert!(!matches("dyn.example") && matches("me.dyn.example"));
    /// # Ok::<(), plbf_solver::BuildError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key), and when the keys are neither domains nor URLs.
    pub fn add_name(&mut self, name: impl Key, scope: Scope) -> Result<(), BuildError> {
        let kind = self.rules.options.kind;
        require(
            kind.hashed_as() == KeyKind::Domain,
            "key kind",
            "domain or url for a name",
            kind,
        )?;
        self.rules.add(name, scope, Verdict::Block)
    }

    /// Sets how the entries that follow are taken, in place of [`Options::scope`](crate::Options::scope).
    /// As with that option, covered keys are then not stored.
    ///
    /// # Errors
    ///
    /// When the scope is not exact, and the keys are neither domains nor URLs.
    pub fn scope(&mut self, scope: ListScope) -> Result<(), BuildError> {
        self.rules.options.check_scope(scope)?;
        self.rules.choose_scope(scope);
        self.rules.options.drop_covered_keys();
        Ok(())
    }

    /// Gives the keys, ranges and exceptions that follow to the list with this name. The image
    /// then tells [which lists hold a key](plbf_kernel::Filter::lists_of).
    ///
    /// Lists are numbered in the order in which they are first named, and one may be named again.
    /// A list's exceptions hold for that list alone, and allowed entries for all.
    ///
    /// ```
    /// use plbf_solver::{ListBuilder, Options, Scope, Target, kernel::KeyKind};
    ///
    /// let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-9)).kind(KeyKind::Domain))?;
    /// builder.list("ads")?;
    /// builder.add_name("ads.example", Scope::Subtree)?;
    /// builder.exempt("ok.ads.example", Scope::Exact)?;
    /// builder.list("malware")?;
    /// builder.add_key("ok.ads.example")?;
    /// let image = builder.build()?;
    ///
    /// let filter = image.filter();
    /// assert_eq!(Some(filter.lists_of("www.ads.example")), filter.list_named("ads"));
    /// assert_eq!(Some(filter.lists_of("ok.ads.example")), filter.list_named("malware"));
    /// # Ok::<(), plbf_solver::BuildError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the name is not 1 to 255 letters, digits, `-` and `_`, when it would be the 65th, or
    /// when entries were added before the first list was named.
    pub fn list(&mut self, name: &str) -> Result<(), BuildError> {
        self.rules.choose_list(name)
    }

    /// Lists every address of a range. It is stored exactly, whatever its width: in 8 bytes for
    /// IPv4, 16 for an IPv6 prefix up to /64, and otherwise at most 32, and up to 4 more that speed
    /// up lookups. Ranges that touch are merged, and single keys inside one take no room.
    ///
    /// A range of IPv4-mapped addresses means those IPv4 addresses. But one that holds all of
    /// `::ffff:0:0/96`, as bogon lists have, says nothing of IPv4.
    ///
    /// ```
    /// use plbf_solver::{ListBuilder, Options, Target, kernel::KeyKind};
    ///
    /// let mut builder = ListBuilder::new(Options::new(Target::Rate(0.001)).kind(KeyKind::Ip))?;
    /// builder.add_range("10.0.0.0".parse()?..="10.255.255.255".parse()?)?;
    /// builder.exempt_range("10.1.0.0".parse()?..="10.1.255.255".parse()?)?;
    /// builder.add_key("10.1.2.3")?;
    /// let image = builder.build()?;
    ///
    /// assert!(image.filter().contains("10.200.0.1"));
    /// assert!(!image.filter().contains("10.1.0.1"));
    /// assert!(image.filter().contains("10.1.2.3"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the keys are not addresses, or the range runs backwards or from one family to the
    /// other.
    pub fn add_range(&mut self, range: RangeInclusive<IpAddr>) -> Result<(), BuildError> {
        self.rules.add_range(range, Verdict::Block)
    }

    /// Adds one of a list's own exceptions, which keeps the keys in its scope from matching.
    ///
    /// Where entries overlap, the most specific one wins: the longest name, or the narrowest
    /// range. Between equals the exception wins. The order of the calls does not matter. Where
    /// either is a page or a prefix of a URL, the exception always wins.
    ///
    /// ```
    /// use plbf_solver::{ListBuilder, Options, Scope, Target, kernel::KeyKind};
    ///
    /// let options = Options::new(Target::Rate(0.001)).kind(KeyKind::Domain).subdomains(true);
    /// let mut builder = ListBuilder::new(options)?;
    /// builder.add_key("dyn.example")?;
    /// builder.exempt("me.dyn.example", Scope::Subtree)?;
    /// builder.add_key("ads.me.dyn.example")?;
    /// let image = builder.build()?;
    ///
    /// assert!(image.filter().contains("you.dyn.example"));
    /// assert!(!image.filter().contains("www.me.dyn.example"));
    /// assert!(image.filter().contains("ads.me.dyn.example"));
    /// # Ok::<(), plbf_solver::BuildError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key).
    pub fn exempt(&mut self, key: impl Key, scope: Scope) -> Result<(), BuildError> {
        self.rules.add(key, scope, Verdict::Allow)
    }

    /// Like [`exempt`](Self::exempt), for every address of a range.
    ///
    /// # Errors
    ///
    /// As for [`add_range`](Self::add_range).
    pub fn exempt_range(&mut self, range: RangeInclusive<IpAddr>) -> Result<(), BuildError> {
        self.rules.add_range(range, Verdict::Allow)
    }

    /// Makes sure that a non-key never matches. It takes 8 bytes of the image if it would have, and
    /// none otherwise. If it is listed as well, the build fails, unless
    /// [`allow_wins`](Self::allow_wins).
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key).
    pub fn allow(&mut self, key: impl Key) -> Result<(), BuildError> {
        self.rules.allow(key)
    }

    /// Like [`allow`](Self::allow), for every address of a range.
    ///
    /// # Errors
    ///
    /// As for [`add_range`](Self::add_range).
    pub fn allow_range(&mut self, range: RangeInclusive<IpAddr>) -> Result<(), BuildError> {
        self.rules.allow_range(range)
    }

    /// Whether an allowed entry that is also listed is allowed. By default it fails the build.
    ///
    /// An allowed range then clears every listed address in it. When subdomains match, an allowed
    /// name that is listed, or lies under a listed name, also clears the names under it, short of
    /// those that are keys themselves.
    pub fn allow_wins(&mut self, allow_wins: bool) {
        self.rules.allow_wins = allow_wins;
    }

    /// Sets how the entries to come are taken. Unlike [`scope`](Self::scope), it leaves covered keys
    /// stored for as long as every file has the scope that [`Options::subdomains`] gives.
    ///
    /// [`Options::subdomains`]: crate::Options::subdomains
    pub fn begin_file(&mut self, scope: ListScope) {
        self.rules.choose_scope(scope);
    }

    /// Adds a rule of a list, as `plbf-lists` has read it. It wins or loses as its format says.
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key).
    #[inline]
    pub fn add_entry(&mut self, entry: &Entry) -> Result<(), BuildError> {
        self.rules.add_entry(entry)
    }

    /// Like [`allow`](Self::allow), for an entry of a file. If it `wins`, it is allowed even if it is
    /// listed, whatever [`allow_wins`](Self::allow_wins) says.
    ///
    /// # Errors
    ///
    /// As for [`allow`](Self::allow).
    pub fn allow_entry(&mut self, entry: &Entry, wins: bool) -> Result<(), BuildError> {
        self.rules.allow_entry(entry, wins)
    }
}
