//! Choosing a model's features, table size, code width and shrinkage.
//!
//! The best gives the smallest whole image, as the planner sizes it for the layout in hand, on
//! non-keys that the fit did not see.

use rayon::prelude::*;

use super::examples::Rows;
use super::features::FeatureSet;
use super::fit::Recipe;
use crate::histogram::{Histogram, Scale, Tally};
use crate::plan::Planner;
use crate::report::Observer;
use crate::{Options, Target};

/// The most rounds of the search, after the first picks the features.
const ROUNDS: usize = 4;
/// The steps that a search reports, with one for the fits that follow it.
pub(super) const STEPS: usize = ROUNDS + 2;
/// A change must save this share of the image. Less is mostly the luck of the sample.
const MIN_GAIN: f64 = 0.005;
const SLOT_BITS: std::ops::RangeInclusive<u8> = 6..=20;

/// The means to compare recipes.
pub(super) struct Trial<'a> {
    pub options: &'a Options,
    pub planner: Planner,
    pub lookups_per_query: f64,
    pub key_count: u64,
    pub keys: Rows<'a>,
    pub fitting: Rows<'a>,
    pub validation: Rows<'a>,
    pub steps: usize,
}

impl Trial<'_> {
    /// The best recipe, or `None` if no model is likely to pay.
    pub fn choose(&self, observer: &mut Observer<'_>) -> Option<Recipe> {
        let (cost, recipe) = self.search(observer)?;
        let plain = self.cost(&Histogram::unscored(self.key_count as f64), 0);
        (cost < plain).then_some(recipe)
    }

    /// Picks the features, then moves to the best neighbouring recipe for as long as that helps.
    fn search(&self, observer: &mut Observer<'_>) -> Option<(f64, Recipe)> {
        observer.tell("training", 0, STEPS);
        // A table of up to half a bit for each key.
        let slot_bits = (self.key_count / 8)
            .max(1)
            .ilog2()
            .clamp((*SLOT_BITS.start()).into(), 16) as u8;
        let sets = FeatureSet::candidates(self.options.kind, self.keys, self.fitting);
        let first = |features| Recipe {
            features,
            slot_bits,
            code_bits: 4,
            shrinkage: 4.0,
        };
        let handicapped = |(cost, recipe): &(f64, Recipe)| {
            cost + self.sensitivity(*cost) * recipe.features.handicap()
        };
        let tried = self.try_all(sets.into_iter().map(first).collect());
        let mut best = tried
            .into_iter()
            .min_by(|left, right| handicapped(left).total_cmp(&handicapped(right)))?;

        let settings = |recipe: &Recipe| (recipe.slot_bits, recipe.code_bits, recipe.shrinkage);
        let mut seen = vec![settings(&best.1)];
        for round in 1..=ROUNDS {
            observer.tell("training", round, STEPS);
            let mut recipes = neighbours(&best.1);
            recipes.retain(|recipe| !seen.contains(&settings(recipe)));
            seen.extend(recipes.iter().map(settings));
            match self
                .try_all(recipes)
                .into_iter()
                .min_by(|left, right| left.0.total_cmp(&right.0))
            {
                Some(better) if better.0 + MIN_GAIN * self.sensitivity(better.0) < best.0 => {
                    best = better
                }
                _ => break,
            }
        }
        Some(best)
    }

    /// How much a cost moves for each share of the image's size: a rate falls exponentially.
    fn sensitivity(&self, cost: f64) -> f64 {
        match self.planner.goal.target {
            Target::Rate(_) => 1.0,
            Target::Size(_) => cost.abs(),
        }
    }

    fn try_all(&self, recipes: Vec<Recipe>) -> Vec<(f64, Recipe)> {
        let try_one = |recipe: Recipe| {
            let model = recipe.fit(self.keys, self.fitting, self.steps, self.options.seed);
            let (keys, non_keys) = (model.scores(self.keys), model.scores(self.validation));
            let mut histogram = Histogram::new(&keys, |&score| score, Scale::Model);
            let mut tally = Tally::new(&histogram, self.lookups_per_query);
            let parts = self.validation.groups().flat_map(|group| {
                std::iter::repeat_n(self.lookups_per_query / group.len() as f64, group.len())
            });
            non_keys
                .into_iter()
                .zip(parts)
                .for_each(|(score, part)| tally.count(score, part));
            histogram.add(tally);
            histogram.scale_to(self.key_count as f64);
            let cost = self.cost(&histogram, model.section().len());
            (cost, model.recipe)
        };
        recipes.into_par_iter().map(try_one).collect()
    }

    /// The logarithm of the image's bytes or, for a target size, of its rate.
    fn cost(&self, histogram: &Histogram, model_bytes: usize) -> f64 {
        let planner = Planner {
            model_bytes,
            ..self.planner
        };
        planner
            .plan(histogram)
            .map_or(f64::INFINITY, |plan| plan.cost)
    }
}

/// The recipes that differ from this one by a step.
fn neighbours(recipe: &Recipe) -> Vec<Recipe> {
    let Recipe {
        slot_bits,
        code_bits,
        shrinkage,
        ..
    } = *recipe;
    let settings = [
        (slot_bits + 1, code_bits, shrinkage),
        (slot_bits - 1, code_bits, shrinkage),
        (slot_bits + 1, code_bits / 2, shrinkage),
        (slot_bits - 1, code_bits * 2, shrinkage),
        (slot_bits, code_bits, shrinkage * 3.0),
        (slot_bits, code_bits, shrinkage / 3.0),
    ];
    let valid = |&(slot_bits, code_bits, _): &(u8, u8, f32)| {
        SLOT_BITS.contains(&slot_bits) && (1..=8).contains(&code_bits)
    };
    let with = |(slot_bits, code_bits, shrinkage)| Recipe {
        slot_bits,
        code_bits,
        shrinkage,
        ..recipe.clone()
    };
    settings.into_iter().filter(valid).map(with).collect()
}
