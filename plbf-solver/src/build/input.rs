//! What a build needs of its input, whether that is a list or the caller's scores.

use plbf_kernel::Filter;
use plbf_kernel::raw::{Section, SuffixLabels, UrlHeader, UrlShapes};

use super::advice::SampleSize;
use crate::check::Findings;
use crate::collect::Entries;
use crate::histogram::{Histogram, Scale};
use crate::options::WORST_OVER_RATE;
use crate::plan::{Plan, Planner, QueryShape, best};
use crate::report::Observer;
use crate::shortcuts::Shortcuts;
use crate::write::Part;
use crate::{BuildError, Options, Report, Target};

/// How many caps are tried in the search for the best. Each takes a whole plan.
const CAPS_TRIED: usize = 4;

pub(super) trait Input {
    fn facts(&self) -> Facts<'_>;

    /// Tells the planner of the known non-keys, and leaves each key with the score that it will be
    /// stored by.
    fn score(
        &mut self,
        options: &Options,
        planner: &mut Planner,
        observer: &mut Observer<'_>,
    ) -> Result<Scoring, BuildError>;

    /// The shortcuts that pay in the image of a plan for the last scores.
    fn shortcuts(&self, _: &Plan) -> Result<Shortcuts, BuildError> {
        Ok(Shortcuts::default())
    }

    /// Tries the known non-keys on an image that has only its array, its regions and its model.
    fn false_positives(
        &self,
        options: &Options,
        filter: &Filter<'_>,
    ) -> Result<Findings, BuildError>;
}

/// What is known of a build's input before any plan is made.
pub(super) struct Facts<'a> {
    /// The keys that the array must hold.
    pub keys: &'a Entries,
    pub scale: Scale,
    pub suffix_labels: SuffixLabels,
    pub parts: &'a [Part],
    pub sample_size: SampleSize,
    /// The report so far, which has the counts of keys and of non-keys.
    pub report: Report,
}

impl<'a> Facts<'a> {
    /// The section without which no URL can be looked up, if the image is one of URLs.
    pub fn url_part(&self) -> Option<&'a Part> {
        (self.parts.iter()).find(|part| part.tag == Section::URLS && !part.bytes.is_empty())
    }

    /// The most lookups that one query makes.
    pub fn most_lookups(&self) -> f64 {
        let header = |part: &'a Part| bytemuck::from_bytes(&part.bytes[..size_of::<UrlHeader>()]);
        f64::from(match self.url_part().map(header) {
            Some(header) => UrlShapes::of(header).most_lookups(self.suffix_labels),
            None => self.suffix_labels.most_lookups(),
        })
    }

    /// The count of keys that the image states.
    pub fn header_keys(&self) -> u64 {
        self.keys.distinct + self.report.covered_keys
    }
}

/// A model, and where its scores fall.
pub(super) struct Scoring {
    /// Empty if the image is to have no model.
    pub section: Vec<u8>,
    pub histogram: Histogram,
    /// Empty unless the scores that a query can meet are known without a sample.
    pub queries: Vec<QueryShape>,
    /// Whether the worst case must stay within [`WORST_OVER_RATE`] times the stated rate.
    pub is_capped_by_rate: bool,
}

impl Scoring {
    /// For scores that come from no built-in model.
    pub fn without_model(histogram: Histogram) -> Self {
        Self {
            section: Vec::new(),
            histogram,
            queries: Vec::new(),
            is_capped_by_rate: false,
        }
    }

    /// `None` if no plan meets the planner's goal.
    pub fn plan(&self, planner: &Planner) -> Option<Plan> {
        match planner.goal.target {
            Target::Size(_) if self.is_capped_by_rate => self.plan_with_best_cap(planner),
            _ => self.plan_for_goal(planner),
        }
    }

    /// A lower cap raises the bound, and an image states the bound or a tenth of its worst case,
    /// whichever is more. That is least where the two meet. No cap can be below the rate of a bare
    /// array with no model. The search is over logarithms, as costs are.
    fn plan_with_best_cap(&self, planner: &Planner) -> Option<Plan> {
        let (mut plain, mut capped) = (*planner, *planner);
        plain.goal.regions = 1;
        let mut chosen = self.plan_for_goal(&plain);
        plain.exceptions = Default::default();
        let (mut low, mut high) = (self.plan_for_goal(&plain)?.cost, 0.0_f64);
        let spread = libm::log(WORST_OVER_RATE);
        for _ in 0..CAPS_TRIED {
            let cap = f64::midpoint(low, high.min(low + spread));
            capped.goal.worst_rate = libm::exp(cap).min(1.0);
            let plan = self.plan_for_goal(&capped);
            // The cap that this plan's bound would allow. The best lies between the two.
            let allowed = plan.as_ref().map_or(high, |plan| plan.cost + spread);
            (low, high) = (low.max(cap.min(allowed)), high.min(cap.max(allowed)));
            let stated = plan.map(|mut plan| {
                plan.cost = plan.cost.max(cap - spread);
                plan
            });
            chosen = best(chosen.into_iter().chain(stated));
        }
        chosen
    }

    fn plan_for_goal(&self, planner: &Planner) -> Option<Plan> {
        let planner = Planner {
            model_bytes: self.section.len(),
            ..*planner
        };
        let classes = (!self.queries.is_empty())
            .then(|| planner.plan_classes(&self.histogram, &self.queries));
        let plans = planner.plan(&self.histogram).into_iter();
        best(plans.chain(classes.flatten()))
    }
}
