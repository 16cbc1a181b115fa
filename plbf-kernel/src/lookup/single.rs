//! One key through the pipeline. This is the reference, which every batch must agree with.
//!
//! A key goes to its form, its hash and its depth. It is scored only if the depth and the gate leave
//! the answer open. Where subdomains match, each suffix goes that way in turn, from the shortest up,
//! until one is not marked.

use super::{Given, Pipeline, Scores, Steps};
use crate::array::{ProbeArray, with_array};
use crate::format::ListSet;
use crate::isa::{compiled_for, dispatch, step, with_token};
use crate::key::{Form, Key, Name, NameBuffer, Stride, SuffixPlace, Window, cut};
use crate::regions::Score;
use crate::shortcuts::Gate;

/// What the array says of a key or a suffix, before it is scored.
#[derive(Clone, Copy)]
struct Probed {
    hash: u64,
    /// The probes that it passes, or `None` if no score can make those enough.
    depth: Option<u32>,
}

impl Pipeline<'_> {
    #[inline(always)]
    pub fn lists<K: Key, S: Scores>(&self, key: K, mut scores: S) -> ListSet {
        if !K::IS_NUMBER {
            return self.lists_on_backend(key, scores);
        }
        if !self.misses_are_final {
            return self.lists_past_first_round(key, scores);
        }
        // Most non-keys are turned away by a function so short that several calls overlap.
        if self.needs_whole_round() && self.hasher.has_address_hash() {
            return dispatch!(self.backend, |isa| {
                let hash = self.hasher.hash_number(true, &key);
                match self.array.surely_fails(isa, hash) {
                    true => ListSet::NONE,
                    false => self.lists_past_first_round(key, scores),
                }
            });
        }
        dispatch!(self.backend, |isa| {
            match self.turns_away(isa, &key, &mut scores) {
                true => ListSet::NONE,
                false => self.lists_past_first_round(key, scores),
            }
        })
    }

    /// Apart, so that the test of the first round takes few registers and no stack. A loop over
    /// numbers then has several of their loads under way at once.
    #[inline(never)]
    fn lists_past_first_round(&self, key: impl Key, scores: impl Scores) -> ListSet {
        self.lists_on_backend(key, scores)
    }

    #[inline(always)]
    fn lists_on_backend(&self, key: impl Key, mut scores: impl Scores) -> ListSet {
        let mut buffer = NameBuffer::new();
        let (form, given) = (
            &key.form(self.hasher.kind(), &mut buffer),
            &mut scores.given(0),
        );
        with_token!(self.backend, |isa| self.lists_of_form(isa, form, given, 0))
    }

    /// A quick test that rules out most non-keys and never a key.
    #[inline(always)]
    fn turns_away<S: Scores>(&self, isa: impl Steps, key: &impl Key, scores: &mut S) -> bool {
        let hash = self.hasher.hash_key(isa, key);
        let Some(failures) = with_array!(self.array, |array| array.quick_failures(isa, hash))
        else {
            return false;
        };
        let score = match S::AT_HAND && self.takes_scores {
            true => scores.score(0),
            false => Score::MISSING,
        };
        self.regions.rules_out(failures.trailing_zeros(), score)
    }

    /// The whole of a lookup, for a key of a burst. `lane` is its place among the scores.
    #[inline(always)]
    pub(super) fn lists_of_key(
        &self,
        isa: impl Steps,
        key: &impl Key,
        given: &mut Given<'_>,
        lane: usize,
    ) -> ListSet {
        let mut buffer = NameBuffer::new();
        self.lists_of_form(isa, &key.form(self.hasher.kind(), &mut buffer), given, lane)
    }

    /// From here on, a lookup is compiled once for all types of key and of score.
    #[inline(always)]
    fn lists_of_form(
        &self,
        isa: impl Steps,
        form: &Form<'_>,
        given: &mut Given<'_>,
        lane: usize,
    ) -> ListSet {
        compiled_for!(isa, self.look_up(isa, form, given, lane))
    }

    #[inline(always)]
    fn look_up(
        &self,
        isa: impl Steps,
        form: &Form<'_>,
        given: &mut Given<'_>,
        lane: usize,
    ) -> ListSet {
        let lists = match *form {
            Form::Name(name) if !self.suffix_labels.is_empty() => {
                step!(isa, self.walk_name(isa, name))
            }
            _ => step!(isa, {
                let probed = match *form {
                    Form::Name(name) => step!(
                        isa,
                        self.probe_name(isa, name, &isa.window(name, name.len()))
                    ),
                    _ => self.probe(isa, self.hasher.hash_key(isa, form), None),
                };
                let score = || match self.takes_scores {
                    true => given.score(lane),
                    false => Score::MISSING,
                };
                let is_hit =
                    probed.depth.is_some() && step!(isa, self.is_hit(isa, form, probed, score));
                self.lists_of_whole(form, probed.hash, is_hit)
            }),
        };
        match self.judges_misses || self.judges_hits && !lists.is_empty() {
            true => step!(isa, self.apply_rules(isa, form, lists)),
            false => lists,
        }
    }

    /// The lists that a name gets from all its suffixes. It is folded once, and each is cut from that.
    #[inline(always)]
    fn walk_name(&self, isa: impl Steps, name: &[u8]) -> ListSet {
        let (last, mut lists) = (&step!(isa, isa.window(name, name.len())), ListSet::NONE);
        for Stride { dots, .. } in self.suffix_labels.strides() {
            let Some(suffix) = step!(isa, Name::dotted_suffix(isa, name, last, dots)) else {
                break;
            };
            let probed = step!(
                isa,
                self.probe_name(isa, suffix, &cut(isa.narrow(), last, suffix.len() as u8))
            );
            let is_hit = probed.depth.is_some()
                && step!(isa, self.is_hit(isa, &Form::Name(suffix), probed, no_score));
            let hash = probed.hash;
            let (may_be_edited, is_whole) = (self.may_be_edited(hash), suffix.len() == name.len());
            if is_hit || may_be_edited {
                let place = SuffixPlace { dots, is_whole };
                lists |= self.lists_of_suffix(&Form::Name(suffix), hash, is_hit, place, || {
                    self.labels.get(hash)
                });
                if !lists.is_empty() && self.named_lists == 0 {
                    break;
                }
            }
            let is_marked = self
                .markers_for(dots)
                .is_none_or(|markers| markers.contains(hash));
            if !((is_marked | may_be_edited) & !is_whole) {
                break;
            }
        }
        lists
    }

    /// [`probe`](Self::probe) for a name, given its `last` window.
    #[inline(always)]
    fn probe_name(&self, isa: impl Steps, name: &[u8], last: &Window) -> Probed {
        self.probe(
            isa,
            step!(isa, self.hasher.hash_name(isa, name, last)),
            Some(last),
        )
    }

    /// Asks the array, and for a name's last `window` the gate.
    #[inline(always)]
    fn probe(&self, isa: impl Steps, hash: u64, window: Option<&Window>) -> Probed {
        let depth = step!(isa, {
            let (mut least, limit) = (self.regions.fewest.floor(), self.regions.most.ceil());
            let depth = with_array!(self.array, |array| array.depth(isa, hash, limit));
            // A branch on the depth alone would be mispredicted for half of all names.
            if let (Some(gate), Some(window)) = (self.shortcuts.gate, window) {
                least = least.max(gate.probes(Gate::feature_of(isa, window)));
            }
            (depth >= least).then_some(depth)
        });
        Probed { hash, depth }
    }

    /// Whether the base holds this very key. The `given` score is for an image that has no scorer.
    #[inline(always)]
    fn is_hit(
        &self,
        isa: impl Steps,
        form: &Form<'_>,
        probed: Probed,
        given: impl FnOnce() -> Score,
    ) -> bool {
        let score = || match &self.scorer {
            Some(scorer) => scorer.score_on(isa, form),
            None => given(),
        };
        let Probed {
            hash,
            depth: Some(depth),
        } = probed
        else {
            return false;
        };
        let passes = self.regions.admits(hash, depth, score);
        self.rules.unless_exception(passes, hash)
    }
}

fn no_score() -> Score {
    Score::MISSING
}
