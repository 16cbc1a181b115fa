//! Turns rules that may disagree into entries of which the most specific wins.

use super::precedence::{Claim, decide, decide_in};
use super::rule::{Family, Rule, Styles};
use super::spool::Spool;
use super::tree::{Subject, Tree};
use super::{Overlap, Resolution};
use crate::entry::Reading;
use crate::error::Cause;
use crate::precedence::Order;
use crate::precedence::Precedence;
use crate::{Entry, Error, Item, Occurrences, Refusal, Scope, Verdict};

pub(super) struct Settlement<'a> {
    pub styles: &'a Styles,
    pub tree: Tree,
    /// One for each file.
    pub readings: Vec<Reading>,
    pub subdomains: bool,
    pub take: &'a mut dyn FnMut(&Entry) -> Result<(), Refusal>,
    pub resolution: Resolution,
    pub claims: Vec<Claim<'a>>,
}

impl<'a> Settlement<'a> {
    pub(super) fn run(mut self, spool: &Spool) -> Result<Resolution, Error> {
        let styles = self.styles;
        let failed = |error| {
            let file = styles.files.last().map_or("", String::as_str);
            Cause::Spool(error).in_file().named(file)
        };
        let may_shield = styles
            .iter()
            .any(|style| style.is_simple() && style.shields());
        if may_shield && styles.iter().any(|style| style.verdict == Verdict::Allow) {
            spool.replay(failed, |name, rule| {
                self.raise_shield(name, rule);
                Ok(())
            })?;
        }
        spool.replay(failed, |name, rule| self.settle_simple(name, rule))?;
        // Children come first, so that a node knows whether any key is left below it.
        for place in (0..self.tree.nodes.len()).rev() {
            self.settle_node(place)?;
        }
        Ok(self.resolution)
    }

    /// Moves a rule into the tree if it may shield names from an exception, whatever their order.
    fn raise_shield(&mut self, name: &[u8], rule: Rule) {
        let styles = self.styles;
        if styles[rule].shields()
            && let Some((place, subject)) = self.tree.nearest(name)
            && (subject == Subject::Itself
                || (self.tree.path(place).flat_map(|node| &node.rules))
                    .any(|&above| styles[above].verdict == Verdict::Allow))
        {
            let place = self.tree.insert(name);
            self.tree.attach(place, rule);
        }
    }

    #[inline]
    fn settle_simple(&mut self, name: &[u8], rule: Rule) -> Result<(), Error> {
        match self.tree.nearest(name) {
            None => self.emit_key(name, rule),
            Some((place, Subject::Itself)) => {
                self.tree.attach(place, rule);
                Ok(())
            }
            Some((place, Subject::Below)) => {
                let style = &self.styles[rule];
                self.gather(place, Subject::Below);
                if !self.claims.iter().all(Claim::blocks) {
                    let (len, is_implied) = (name.len(), false);
                    self.claims.push(Claim {
                        rule,
                        style,
                        len,
                        is_implied,
                    });
                    let winner = decide_in(Family::Allowlist { wins: true }, &self.claims)
                        .or_else(|| decide_in(style.family, &self.claims));
                    if let Some(exception) = winner.filter(|claim| !claim.blocks()) {
                        self.cancel(name, rule, exception.rule);
                        return Ok(());
                    }
                    self.note_if_allowed(name, rule);
                }
                self.tree.mark_key_below(Some(place));
                self.emit_key(name, rule)
            }
        }
    }

    fn gather(&mut self, place: usize, subject: Subject) {
        self.claims.clear();
        (self.tree).claims(
            (place, subject),
            self.styles,
            self.subdomains,
            &mut self.claims,
        );
    }

    fn winner(&mut self, place: usize, subject: Subject) -> Option<Claim<'a>> {
        self.gather(place, subject);
        decide(&self.claims)
    }

    fn settle_node(&mut self, place: usize) -> Result<(), Error> {
        let styles = self.styles;
        let node = &self.tree.nodes[place];
        let (name, parent, has_key_below) = (node.name.clone(), node.parent, node.has_key_below);
        let is_block = |rule: &Rule| styles[*rule].verdict == Verdict::Block;
        let blocks: Vec<Rule> = node.standing(styles).filter(is_block).collect();
        let withdrawn: Vec<(Rule, Rule)> = (node.rules.iter().copied().filter(is_block))
            .filter_map(|rule| Some((rule, node.withdrawal(rule, styles)?)))
            .collect();
        let has_exception = node.standing(styles).any(|rule| !is_block(&rule));

        // Without subdomains, only a key itself can match.
        let blocking = |claim: Option<Claim<'a>>| claim.filter(Claim::blocks);
        let above = parent.and_then(|parent| self.winner(parent, Subject::Below));
        let below = self.winner(place, Subject::Below);
        let itself = self.winner(place, Subject::Itself);
        let own = (blocks.iter().copied()).find(|&rule| styles[rule].scope != Scope::Under);
        let is_covered = self.subdomains && blocking(above).is_some();
        let covers = blocking(below).filter(|_| self.subdomains);
        let key = match (own.filter(|_| blocking(itself).is_some()), self.subdomains) {
            (Some(own), _) => Some(own),
            (None, true) if !is_covered => blocking(itself).or(covers).map(|claim| claim.rule),
            (None, _) => None,
        };
        if let Some(key) = key {
            self.note_if_allowed(&name, key);
            self.tree.mark_key_below(parent);
            self.emit_key(&name, key)?;
        }
        match (own, itself) {
            (Some(own), Some(exception)) if !exception.blocks() => {
                self.cancel(&name, own, exception.rule)
            }
            (None, _) if blocking(itself).is_none() => {
                withdrawn
                    .iter()
                    .take(1)
                    .for_each(|&(rule, by)| self.cancel(&name, rule, by));
            }
            _ => {}
        }

        // An exception is stored where a key would match, and also where one might by chance. The
        // second is not worth an exact entry for each key below it.
        let matches = |subject| {
            is_covered || key.is_some() && (self.subdomains || subject == Subject::Itself)
        };
        let is_excepted = |subject, winner: Option<Claim>| match winner {
            Some(claim) if claim.blocks() => false,
            _ if matches(subject) => true,
            Some(_) => has_exception && !(subject == Subject::Below && has_key_below),
            None => false,
        };
        let scope = match (
            is_excepted(Subject::Itself, itself),
            is_excepted(Subject::Below, below),
        ) {
            (true, true) => Scope::Subtree,
            (true, false) => Scope::Exact,
            (false, true) => Scope::Under,
            (false, false) => return Ok(()),
        };
        let cause = [itself, below]
            .into_iter()
            .flatten()
            .find(|claim| !claim.blocks());
        let cause = cause.or(above).map(|claim| claim.rule).or(key);
        cause.map_or(Ok(()), |rule| self.emit(Verdict::Allow, &name, scope, rule))
    }

    fn cancel(&mut self, name: &[u8], rule: Rule, exception: Rule) {
        self.resolution.cancelled += 1;
        let by = &self.styles[exception];
        if by.file != self.styles[rule].file && matches!(by.family, Family::Of(_)) {
            self.note_overlap(name, rule, exception, true);
        }
    }

    /// Notes a key that stays although the claims last gathered have an allowlist's among them.
    fn note_if_allowed(&mut self, name: &[u8], rule: Rule) {
        if let Some(allowed) = decide_in(Family::Allowlist { wins: false }, &self.claims) {
            self.note_overlap(name, rule, allowed.rule, false);
        }
    }

    fn note_overlap(&mut self, name: &[u8], rule: Rule, exception: Rule, is_cancelled: bool) {
        let [file, exception_file] =
            [rule, exception].map(|rule| &self.styles.files[self.styles[rule].file]);
        let overlaps = &mut self.resolution.overlaps;
        let known = overlaps.iter().position(|overlap| {
            (&overlap.file, &overlap.exception_file, overlap.is_cancelled)
                == (file, exception_file, is_cancelled)
        });
        let index = known.unwrap_or_else(|| {
            overlaps.push(Overlap {
                file: file.clone(),
                exception_file: exception_file.clone(),
                is_cancelled,
                keys: Occurrences::default(),
            });
            overlaps.len() - 1
        });
        overlaps[index].keys.add(rule.line, name);
    }

    #[inline]
    fn emit_key(&mut self, name: &[u8], rule: Rule) -> Result<(), Error> {
        let scope = if self.subdomains {
            Scope::Subtree
        } else {
            Scope::Exact
        };
        self.emit(Verdict::Block, name, scope, rule)
    }

    #[inline]
    fn emit(
        &mut self,
        verdict: Verdict,
        name: &[u8],
        scope: Scope,
        rule: Rule,
    ) -> Result<(), Error> {
        let file_index = self.styles[rule].file;
        let file = &self.styles.files[file_index];
        let entry = Entry {
            item: Item::Name(name, scope),
            verdict,
            label: None,
            score: None,
            file,
            line: rule.line,
            text: name,
            reading: self.readings[file_index],
            // The longest name wins there, as it does among these entries.
            order: Order::LongestThenException,
            precedence: &Precedence::PLAIN,
        };
        (self.take)(&entry).map_err(|refusal| Cause::Refused(refusal).at(rule.line).named(file))
    }
}
