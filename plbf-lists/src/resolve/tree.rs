//! The names that exceptions and other such rules are about, with every name above them.

use ahash::AHashMap;

use super::precedence::Claim;
use super::rule::{Rule, Styles};
use crate::value::name::is_within;
use crate::{Scope, Verdict};

#[derive(Debug)]
pub(super) struct Node {
    pub name: Box<[u8]>,
    pub parent: Option<usize>,
    /// Those that block or allow.
    pub rules: Vec<Rule>,
    pub withdrawals: Vec<Rule>,
    /// Whether a key that stays is under this name.
    pub has_key_below: bool,
}

/// A name, or any name under it that no rule is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Itself,
    Below,
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    /// A parent comes before its children.
    pub nodes: Vec<Node>,
    places: AHashMap<Box<[u8]>, usize>,
}

/// `name` and the names above it, from the top down.
fn suffixes(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    let starts = (0..name.len())
        .rev()
        .filter(|&at| at == 0 || name[at - 1] == b'.');
    starts.map(|start| &name[start..])
}

impl Tree {
    pub(super) fn insert(&mut self, name: &[u8]) -> usize {
        let mut parent = None;
        for name in suffixes(name) {
            parent = Some(self.places.get(name).copied().unwrap_or_else(|| {
                self.places.insert(name.into(), self.nodes.len());
                self.nodes.push(Node {
                    name: name.into(),
                    parent,
                    rules: Vec::new(),
                    withdrawals: Vec::new(),
                    has_key_below: false,
                });
                self.nodes.len() - 1
            }));
        }
        parent.expect("a name has a label")
    }

    /// Keeps a rule at a node, unless an earlier line has said the same.
    pub(super) fn attach(&mut self, place: usize, rule: Rule) {
        let rules = &mut self.nodes[place].rules;
        if rules.iter().all(|other| other.style != rule.style) {
            rules.push(rule);
        }
    }

    /// The node of `name`, or else of the nearest name above it, and which of the two it is.
    #[inline]
    pub(super) fn nearest(&self, name: &[u8]) -> Option<(usize, Subject)> {
        if self.nodes.is_empty() {
            return None;
        }
        let place = suffixes(name)
            .map_while(|name| self.places.get(name))
            .last()?;
        let is_own = self.nodes[*place].name.len() == name.len();
        Some((
            *place,
            if is_own {
                Subject::Itself
            } else {
                Subject::Below
            },
        ))
    }

    /// A node and those above it.
    pub(super) fn path(&self, place: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[place]), |node| {
            Some(&self.nodes[node.parent?])
        })
    }

    pub(super) fn mark_key_below(&mut self, mut place: Option<usize>) {
        while let Some(node) = place.map(|place| &mut self.nodes[place])
            && !std::mem::replace(&mut node.has_key_below, true)
        {
            place = node.parent;
        }
    }

    /// Adds the rules that cover the subject to `claims`.
    pub(super) fn claims<'a>(
        &self,
        (place, subject): (usize, Subject),
        styles: &'a Styles,
        subdomains: bool,
        claims: &mut Vec<Claim<'a>>,
    ) {
        let name = &self.nodes[place].name;
        for node in self.path(place) {
            let is_own = subject == Subject::Itself && node.name.len() == name.len();
            for rule in node.standing(styles) {
                let style = &styles[rule];
                let is_implied = style.scope == Scope::Exact && !is_own;
                let covers = match style.scope {
                    Scope::Subtree => true,
                    Scope::Under => !is_own,
                    Scope::Exact => is_own || subdomains && style.verdict == Verdict::Block,
                };
                if covers
                    && !style
                        .excluded
                        .iter()
                        .any(|excluded| is_within(name, excluded))
                {
                    let len = node.name.len();
                    claims.push(Claim {
                        rule,
                        style,
                        len,
                        is_implied,
                    });
                }
            }
        }
    }
}

impl Node {
    /// The rules that no other has withdrawn.
    pub(super) fn standing(&self, styles: &Styles) -> impl Iterator<Item = Rule> {
        (self.rules.iter().copied()).filter(|&rule| self.withdrawal(rule, styles).is_none())
    }

    pub(super) fn withdrawal(&self, rule: Rule, styles: &Styles) -> Option<Rule> {
        let text = styles[rule].text.as_ref()?;
        let mut withdrawals = self.withdrawals.iter().copied();
        withdrawals.find(|&other| styles[other].text.as_ref() == Some(text))
    }
}
