//! One key through the pipeline.

use super::lists::Place;
use super::{Pipeline, Scores, Steps};
use crate::array::{ProbeArray, with_array};
use crate::format::ListSet;
use crate::isa::{Scalar, dispatch, entered, with_token};
use crate::key::{Form, Key, MAX_NAME_LEN, Name, NameBuffer, Stride};
use crate::regions::Score;
use crate::shortcuts::Gate;

/// What the base's array says of one key or suffix.
struct Found {
    hash: u64,
    is_hit: bool,
}

impl Pipeline<'_> {
    #[inline(always)]
    pub fn one(&self, key: impl Key, scores: impl Scores) -> bool {
        !self.lists(key, scores).is_empty()
    }

    #[inline(always)]
    pub fn lists<K: Key>(&self, key: K, mut scores: impl Scores) -> ListSet {
        // For a number, the call into a back end costs more than turning most non-keys away here.
        if K::IS_NUMBER
            && with_token!(self.backend, |isa| self.turns_away(
                isa,
                &key,
                &mut scores,
                0
            ))
        {
            return ListSet::NONE;
        }
        dispatch!(self.backend, |isa| self.answer(isa, &key, &mut scores, 0))
    }

    /// A quick test that rules out most non-keys and never a key.
    #[inline(always)]
    pub(super) fn turns_away<S: Scores>(
        &self,
        isa: impl Steps,
        key: &impl Key,
        scores: &mut S,
        index: usize,
    ) -> bool {
        let (hash, cutoffs) = (
            self.hasher.hash_key(Scalar, key),
            self.regions.reject_up_to(),
        );
        let score = if S::AT_HAND && self.takes_scores {
            scores.get(index)
        } else {
            Score::MISSING
        };
        with_array!(self.array, |array| array
            .turns_away(isa, hash, cutoffs, score))
            && (self.misses_stand || !(self.judges_misses || self.may_be_edited(hash)))
    }

    /// The whole of a lookup. `index` is the key's place among the scores.
    #[inline(always)]
    pub(super) fn answer<I: Steps>(
        &self,
        isa: I,
        key: &impl Key,
        scores: &mut impl Scores,
        index: usize,
    ) -> ListSet {
        let mut buffer = NameBuffer::new();
        let form = key.form(self.hasher.kind(), &mut buffer);
        let lists = match form {
            Form::Name(name) if !self.suffix_labels.is_empty() => self.walk(isa, name, scores),
            _ => {
                let Found { hash, is_hit } = self.find(isa, &form, scores, index);
                self.lists_of_whole(hash, is_hit)
            }
        };
        if self.judges_hits {
            self.rules.answer(&form, lists, self.changes())
        } else {
            lists
        }
    }

    /// The lists that a name gets from all its suffixes.
    #[inline(always)]
    fn walk(&self, isa: impl Steps, name: &[u8], scores: &mut impl Scores) -> ListSet {
        let mut lists = ListSet::NONE;
        let mut taken = 0;
        for Stride { labels, dots } in self.suffix_labels.strides() {
            let len = Name::dotted(name).longer_suffix(isa, taken, labels);
            let Some(suffix) = len.and_then(|len| name.get(name.len() - len..)) else {
                break;
            };
            if suffix.len() > MAX_NAME_LEN {
                break;
            }
            let Found { hash, is_hit } = self.find(isa, &Form::Name(suffix), scores, 0);
            let (may_be_edited, is_whole) = (self.may_be_edited(hash), suffix.len() == name.len());
            if is_hit || may_be_edited {
                lists |= self.lists_of_suffix(hash, is_hit, Place { dots, is_whole });
                if !lists.is_empty() && !self.has_lists {
                    break;
                }
            }
            let is_marked = self
                .markers_for(dots)
                .is_none_or(|markers| markers.contains(hash));
            if !((is_marked | may_be_edited) & !is_whole) {
                break;
            }
            taken = suffix.len() + 1;
        }
        lists
    }

    /// Asks the base for this very key. Firmware links one copy of this for all types of key.
    #[inline(always)]
    fn find<I: Steps>(
        &self,
        isa: I,
        form: &Form<'_>,
        scores: &mut impl Scores,
        index: usize,
    ) -> Found {
        match I::VECTOR {
            true => self.find_inline(isa, form, scores, index),
            false => entered!(isa, self.find_inline(isa, form, scores, index)),
        }
    }

    #[inline(always)]
    fn find_inline(
        &self,
        isa: impl Steps,
        form: &Form<'_>,
        scores: &mut impl Scores,
        index: usize,
    ) -> Found {
        let mut least = self.regions.fewest.floor();
        let hash = match *form {
            Form::Name(name) => {
                let window = isa.window(name, name.len());
                if let Some(gate) = self.shortcuts.gate {
                    least = least.max(gate.probes(Gate::feature_of(isa, &window)));
                }
                self.hasher.hash_name(isa, name, &window)
            }
            _ => self.hasher.hash_key(isa, form),
        };
        let limit = self.regions.most.ceil();
        let depth = with_array!(self.array, |array| array.depth(isa, hash, limit));
        let score = || match &self.model {
            Some(model) => model.score_on(isa, form),
            None if self.takes_scores => scores.get(index),
            None => Score::MISSING,
        };
        let passes = depth >= least && self.regions.admits(hash, depth, score);
        let is_hit = self.rules.unless_exception(passes, hash);
        Found { hash, is_hit }
    }
}
