//! From a resolved list and its sample to an image: choosing the model, and scoring with it.

use plbf_kernel::raw::{Form, Score};
use plbf_kernel::{Filter, KeyKind};

use super::advice::SampleSize;
use super::assemble::assemble;
use super::input::{Facts, Input, Scoring};
use crate::check::{self, Findings};
use crate::collect::Entry;
use crate::histogram::{Histogram, Scale, Tally};
use crate::limits::MIN_RATE;
use crate::options::{Excepted, WORST_OVER_RATE};
use crate::plan::{Plan, Planner, rate_for_sites};
use crate::report::Observer;
use crate::rules::Resolved;
use crate::score::{self, KeyScore, LabelModel, Sample, Survey, Trained, Unit};
use crate::shortcuts::{NameList, Shortcuts};
use crate::{BuildError, Image, Options, Report, Target};

/// A probe that every region has halves both the worst case and the share of lookups that run the
/// model. So an image may be this much larger than the smallest, to have up to so many.
const SHARED_PROBES_ALLOWANCE: f64 = 1.05;
const SHARED_PROBES: u32 = 3;
/// A gate spares names the model for less, so they get only this much for probes past the first.
const GATED_ALLOWANCE: f64 = 1.01;

struct Learner<'a> {
    list: &'a mut Resolved,
    sample: &'a Sample,
    survey: Survey,
    /// A ready-made hash has nothing for a model to look at.
    has_ready_hashes: bool,
}

pub(super) fn build(
    list: &mut Resolved,
    sample: &Sample,
    has_ready_hashes: bool,
    observer: &mut Observer<'_>,
) -> Result<Image, BuildError> {
    let mut learner = Learner {
        survey: sample.survey(list)?,
        list,
        sample,
        has_ready_hashes,
    };
    let mut options = learner.list.options.clone();
    // With no sample there is no model to mislead, and the worst case is the rate.
    if let (Target::Rate(rate), 1..) = (options.target, learner.survey.usable) {
        (options.worst_rate).get_or_insert((WORST_OVER_RATE * rate).min(1.0));
    }
    assemble(&mut learner, &options, observer)
}

impl Scoring {
    /// The most probes that all regions can share within the allowance. `None` if no more than the
    /// smallest plan has, or if the caller chose a size or a cap.
    fn affordable_shared_probes(&self, planner: &Planner, kind: KeyKind) -> Option<u32> {
        let is_free =
            matches!(planner.goal.target, Target::Rate(..1.0)) && !planner.goal.is_capped();
        let smallest =
            (is_free && !self.histogram.tallies.is_empty()).then(|| self.plan(planner))??;
        let fewest = smallest.regions.iter().map(|region| region.probes).min()?;
        let is_affordable = |&probes: &u32| {
            let mut planner = *planner;
            planner.goal.min_probes = probes;
            let allowance = match (kind, probes) {
                (KeyKind::Domain, 2..) => GATED_ALLOWANCE,
                _ => SHARED_PROBES_ALLOWANCE,
            };
            let most = smallest.cost + libm::log(allowance);
            self.plan(&planner).is_some_and(|plan| plan.cost <= most)
        };
        (fewest.floor() + 1..=SHARED_PROBES)
            .take_while(is_affordable)
            .last()
    }
}

impl Input for Learner<'_> {
    fn facts(&self) -> Facts<'_> {
        let (list, survey) = (&*self.list, &self.survey);
        let unit = survey.units()[0];
        Facts {
            keys: &list.keys,
            scale: Scale::Model,
            suffix_labels: list.matcher.suffix_labels,
            parts: &list.tables.parts,
            sample_size: SampleSize {
                unit,
                units: match unit {
                    Unit::Site => survey.sites().0,
                    Unit::Query => survey.usable,
                },
                bare_sites: survey.bare_sites,
            },
            report: Report {
                non_keys: survey.usable,
                repeated_non_keys: self.sample.non_keys.repeated,
                non_keys_that_are_keys: survey.listed,
                ..list.report.clone()
            },
        }
    }

    fn score(
        &mut self,
        options: &Options,
        planner: &mut Planner,
        observer: &mut Observer<'_>,
    ) -> Result<Scoring, BuildError> {
        self.brief(options, planner)?;
        let scoring = self.choose(options, *planner, observer)?;
        if let Some(probes) = scoring.affordable_shared_probes(planner, options.kind) {
            planner.goal.min_probes = probes;
        }
        Ok(scoring)
    }

    fn shortcuts(&self, plan: &Plan) -> Result<Shortcuts, BuildError> {
        let list = &*self.list;
        if list.matcher.hasher.kind() != KeyKind::Domain {
            return Ok(Shortcuts::default());
        }
        let sample = |visit: &mut dyn FnMut(Form<'_>)| {
            let visit = |_, form: Form<'_>| {
                visit(form);
                Ok(())
            };
            self.sample.for_each(list, visit).map(drop)
        };
        let names = NameList {
            keys: &list.keys,
            spool: &list.spool,
            matcher: list.matcher,
            sample: &sample,
            ruled: &list.tables.names.hosts(list.matcher.urls.is_some()),
        };
        names.shortcuts(plan)
    }

    fn false_positives(
        &self,
        options: &Options,
        filter: &Filter<'_>,
    ) -> Result<Findings, BuildError> {
        let (list, sample, survey) = (&*self.list, self.sample, &self.survey);
        Ok(Findings {
            allowed: check::matching(filter, &list.silenced)?,
            sampled: match options.excepted {
                Excepted::Sample => check::matching_sample(filter, sample, list)?,
                Excepted::SharedSuffixes => check::matching(filter, &survey.shared_suffixes)?,
                Excepted::Nothing => Vec::new(),
            },
            held_out: check::held_out(filter, sample, list, survey)?,
        })
    }
}

impl Learner<'_> {
    /// Tells the planner of the sample's sites, and of the non-keys that may have to be stored.
    fn brief(&self, options: &Options, planner: &mut Planner) -> Result<(), BuildError> {
        if let Target::Rate(rate @ ..1.0) = &mut planner.goal.target {
            let (sites, crowded) = self.survey.sites();
            *rate = rate_for_sites(*rate, sites, crowded, options.confidence).max(MIN_RATE);
        }
        let mut known = match options.excepted {
            Excepted::Sample => self.survey.usable,
            Excepted::SharedSuffixes => self.survey.shared_suffix_count,
            Excepted::Nothing => 0,
        };
        self.list.silenced.for_each(|_| {
            known += 1;
            Ok(())
        })?;
        planner.exceptions.typical = known as f64;
        Ok(())
    }

    /// The model for the best plan. The keys are left with its scores.
    fn choose(
        &mut self,
        options: &Options,
        planner: Planner,
        observer: &mut Observer<'_>,
    ) -> Result<Scoring, BuildError> {
        let keys = self.list.keys.distinct;
        let mut best = Scoring::without_model(Histogram::unscored(keys as f64));
        if keys == 0 || options.regions == 1 || self.has_ready_hashes {
            return Ok(best);
        }
        // A count of labels is no score for a page or a prefix.
        if let Some(model) = LabelModel::new(self.list.matcher.suffix_labels, options.regions)
            && !self.list.matcher.has_paths()
        {
            score::score_keys(self.list, &model.section, observer)?;
            let keys = &self.list.keys.sorted;
            best = Scoring {
                histogram: Histogram::with_cuts(&model.uppers, keys, score_of, Scale::Model),
                section: model.section,
                queries: model.queries,
                is_capped_by_rate: false,
            };
        }
        let Some(learned) = self.learn(options, planner, observer)? else {
            return Ok(best);
        };
        let cost = |scoring: &Scoring| scoring.plan(&planner).map_or(f64::MAX, |plan| plan.cost);
        if best.section.is_empty() || cost(&learned) < cost(&best) {
            return Ok(learned);
        }
        score::score_keys(self.list, &best.section, observer)?;
        Ok(best)
    }

    /// Trains a model, if one is likely to pay, and scores the keys and the sample with it.
    fn learn(
        &mut self,
        options: &Options,
        planner: Planner,
        observer: &mut Observer<'_>,
    ) -> Result<Option<Scoring>, BuildError> {
        // Where any rate will do, a model can save only exceptions.
        let is_moot = options.target == Target::Rate(1.0) && planner.exceptions.typical == 0.0;
        if self.survey.usable == 0 || is_moot {
            return Ok(None);
        }
        let lookups_per_query = |survey: &Survey, unit| {
            survey.lookups_per_query(unit, planner.most_lookups, options.confidence)
        };
        let lesson = score::Lesson {
            options,
            planner,
            keys: score::key_examples(self.list)?,
            key_count: self.list.keys.distinct,
            lookups_per_query: lookups_per_query(&self.survey, self.survey.units()[0]),
            cross_fits: self.survey.needs_cross_fit(),
            non_keys: &mut self.survey.training,
        };
        let Some(Trained {
            section,
            cross_scores,
        }) = score::train(lesson, observer)
        else {
            return Ok(None);
        };
        score::score_keys(self.list, &section, observer)?;

        let (list, survey, model) = (&*self.list, &self.survey, score::open(&section)?);
        let mut histogram = Histogram::new(&list.keys.sorted, score_of, Scale::Model);
        let tally = |&unit: &Unit| {
            (
                unit,
                Tally::new(&histogram, lookups_per_query(survey, unit)),
            )
        };
        let mut tallies: Vec<_> = survey.units().iter().map(tally).collect();
        let mut count = |group, score| {
            for (unit, tally) in &mut tallies {
                tally.count(score, survey.part(*unit, group));
            }
        };
        cross_scores
            .into_iter()
            .for_each(|(group, score)| count(group, score));
        self.sample.for_each_held_out(list, survey, |group, form| {
            let lookups = list.chance_lookups(form);
            lookups.for_each(|lookup| count(group, model.score(lookup)));
        })?;
        tallies
            .into_iter()
            .for_each(|(_, tally)| histogram.add(tally));
        Ok(Some(Scoring {
            section,
            histogram,
            queries: Vec::new(),
            is_capped_by_rate: options.worst_rate.is_none(),
        }))
    }
}

fn score_of(key: &Entry) -> Score {
    KeyScore::unpack(key.score).score
}
