//! One key through the pipeline.

use core::hint::select_unpredictable;

use super::{Pipeline, Scores, Steps};
use crate::array::{ProbeArray, with_array};
use crate::format::ListSet;
use crate::isa::{IS_SMALL_CORE, Scalar, Selected, dispatch, entered};
use crate::key::{Backwards, Form, Key, Name, NameBuffer, Place, Stride, Window, cut};
use crate::patch::EditFilter;
use crate::regions::{Cutoffs, Score};
use crate::shortcuts::Gate;

/// What the array says of one key or suffix, before it is scored.
#[derive(Clone, Copy)]
struct Probed {
    hash: u64,
    /// The probes that it passes, or `None` if no score can make those enough.
    depth: Option<u32>,
}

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
        if K::IS_NUMBER && self.turns_away(self.backend, &key, &mut scores, 0) {
            return ListSet::NONE;
        }
        dispatch!(self.backend, |isa| self.answer(isa, &key, &mut scores, 0))
    }

    /// A quick test that rules out most non-keys and never a key.
    #[inline(always)]
    pub(super) fn turns_away<S: Scores>(
        &self,
        backend: Selected,
        key: &impl Key,
        scores: &mut S,
        index: usize,
    ) -> bool {
        /// No score is so low.
        const NEVER: &Cutoffs = &[i32::MIN; _];
        // These are choices of data, since the caller's loop would pay for every branch.
        let cutoffs = select_unpredictable(self.judges_misses, NEVER, self.regions.reject_up_to());
        let edited = self
            .patch()
            .map_or(EditFilter::default(), |patch| patch.filter);
        let hash = self.hasher.hash_key(Scalar, key);
        let score = if S::AT_HAND && self.takes_scores {
            scores.get(index)
        } else {
            Score::MISSING
        };
        with_array!(self.array, |array| array
            .turns_away(backend, hash, cutoffs, score))
            && !edited.contains(hash)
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
                self.lists_of_whole(&form, hash, is_hit)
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
    fn walk<I: Steps>(&self, isa: I, name: &[u8], scores: &mut impl Scores) -> ListSet {
        // Vectors fold the name once, and cut each suffix from that. Plain code reads only what it must.
        let last = I::VECTOR.then(
            #[inline(always)]
            || isa.window(name, name.len()),
        );
        let (mut backwards, mut lists) = (Backwards::new(name), ListSet::NONE);
        for Stride { dots, .. } in self.suffix_labels.strides() {
            let len = match &last {
                Some(last) => Name::dotted(name).suffix_len(isa, last, dots),
                None => backwards.suffix_len(dots),
            };
            let Some(suffix) = len.and_then(|len| name.get(name.len() - len..)) else {
                break;
            };
            let Found { hash, is_hit } = match &last {
                Some(last) => self.find_name(
                    isa,
                    suffix,
                    &cut(isa.narrow(), last, suffix.len() as u8),
                    scores,
                    0,
                ),
                None => self.find(isa, &Form::Name(suffix), scores, 0),
            };
            let (may_be_edited, is_whole) = (self.may_be_edited(hash), suffix.len() == name.len());
            if is_hit || may_be_edited {
                lists |= self.lists_of_suffix(
                    &Form::Name(suffix),
                    hash,
                    is_hit,
                    Place { dots, is_whole },
                );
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

    /// Asks the base for this very key.
    #[inline(always)]
    fn find<I: Steps>(
        &self,
        isa: I,
        form: &Form<'_>,
        scores: &mut impl Scores,
        index: usize,
    ) -> Found {
        // With no vectors each step has a function of its own, so that firmware links one copy for
        // all types of key, and has only one step's frame on its stack at a time.
        let probed = match *form {
            Form::Name(name) if I::VECTOR => {
                self.probe_name(isa, name, &isa.window(name, name.len()))
            }
            Form::Name(name) => entered!(
                isa,
                self.probe_name(isa, name, &isa.window(name, name.len()))
            ),
            _ => self.probe(isa, self.hasher.hash_key(isa, form), None),
        };
        self.decide(isa, probed, form, scores, index)
    }

    /// [`find`](Self::find) for a name whose last window has been folded.
    #[inline(always)]
    fn find_name(
        &self,
        isa: impl Steps,
        name: &[u8],
        last: &Window,
        scores: &mut impl Scores,
        index: usize,
    ) -> Found {
        let probed = self.probe_name(isa, name, last);
        self.decide(isa, probed, &Form::Name(name), scores, index)
    }

    #[inline(always)]
    fn probe_name(&self, isa: impl Steps, name: &[u8], last: &Window) -> Probed {
        self.probe(isa, self.hasher.hash_name(isa, name, last), Some(last))
    }

    /// `window` is a name's last.
    #[inline(always)]
    fn probe(&self, isa: impl Steps, hash: u64, window: Option<&Window>) -> Probed {
        let (mut least, limit) = (self.regions.fewest.floor(), self.regions.most.ceil());
        let depth = match IS_SMALL_CORE {
            true => entered!(isa, self.depth(isa, hash, limit)),
            false => self.depth(isa, hash, limit),
        };
        // A large core would mispredict a branch on the depth alone, for half of all names.
        if let (Some(gate), Some(window)) = (self.shortcuts.gate, window)
            && (!IS_SMALL_CORE || depth >= least)
        {
            least = least.max(gate.probes(Gate::feature_of(isa, window)));
        }
        let depth = (depth >= least).then_some(depth);
        Probed { hash, depth }
    }

    #[inline(always)]
    fn depth(&self, isa: impl Steps, hash: u64, limit: u32) -> u32 {
        with_array!(self.array, |array| array.depth(isa, hash, limit))
    }

    #[inline(always)]
    fn decide(
        &self,
        isa: impl Steps,
        Probed { hash, depth }: Probed,
        form: &Form<'_>,
        scores: &mut impl Scores,
        index: usize,
    ) -> Found {
        scores.count(|work| work.lookups += 1);
        let is_hit = match depth {
            None => false,
            Some(depth) if IS_SMALL_CORE => {
                entered!(isa, self.holds(isa, hash, depth, form, scores, index))
            }
            Some(depth) => self.holds(isa, hash, depth, form, scores, index),
        };
        Found { hash, is_hit }
    }

    #[inline(always)]
    fn holds(
        &self,
        isa: impl Steps,
        hash: u64,
        depth: u32,
        form: &Form<'_>,
        scores: &mut impl Scores,
        index: usize,
    ) -> bool {
        let score = || match &self.model {
            Some(model) => {
                scores.count(|work| work.model_runs += 1);
                model.score_on(isa, form)
            }
            None if self.takes_scores => scores.get(index),
            None => Score::MISSING,
        };
        let passes = self.regions.admits(hash, depth, score);
        self.rules.unless_exception(passes, hash)
    }
}
