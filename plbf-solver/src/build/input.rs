//! What a build needs of its input, whether that is a list or the caller's scores.

use plbf_kernel::Filter;
use plbf_kernel::raw::SuffixLabels;

use super::advice::SampleSize;
use crate::check::Findings;
use crate::collect::Entries;
use crate::histogram::{Histogram, Scale};
use crate::plan::{Plan, Planner, QueryShape, best};
use crate::report::Observer;
use crate::shortcuts::Shortcuts;
use crate::write::Part;
use crate::{BuildError, Options, Report};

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
    fn find(&self, options: &Options, filter: &Filter<'_>) -> Result<Findings, BuildError>;
}

/// What does not depend on the plan.
pub(super) struct Facts<'a> {
    /// Those that the array must hold.
    pub keys: &'a Entries,
    pub scale: Scale,
    pub suffix_labels: SuffixLabels,
    pub parts: &'a [Part],
    pub sample_size: SampleSize,
    /// It has the counts of keys and of non-keys.
    pub report: Report,
}

impl Facts<'_> {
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
}

impl Scoring {
    /// For scores that come from no built-in model.
    pub fn without_model(histogram: Histogram) -> Self {
        Self {
            section: Vec::new(),
            histogram,
            queries: Vec::new(),
        }
    }

    /// `None` if no plan meets the planner's goal.
    pub fn plan(&self, planner: &Planner) -> Option<Plan> {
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
