//! Putting the keys into an array, in the layout that was asked for.

mod bloom;
pub(crate) mod labels;
mod ribbon;

use plbf_kernel::Layout;
use plbf_kernel::raw::RoundRates;

use crate::BuildError;
use crate::collect::Entry;
use crate::histogram::Scale;
use crate::plan::{Plan, Probes};
use crate::report::Observer;
use crate::score::KeyScore;
use crate::shortcuts::Gate;
use crate::write::{Contents, Draft};

/// What to fill.
#[derive(Clone, Copy)]
pub(crate) struct Filling<'a> {
    /// By hash. A key with several scores has an entry for each.
    pub keys: &'a [Entry],
    pub scale: Scale,
    pub plan: &'a Plan,
    pub gate: Option<&'a Gate>,
    /// The rest of the image, with no exceptions yet.
    pub contents: Contents<'a>,
}

/// An image that holds every key, and is not yet sealed.
pub(crate) struct Filled {
    pub draft: Draft,
    /// The real pass rates of its array.
    pub rounds: RoundRates,
}

impl Filling<'_> {
    /// A Bloom array may turn out more permissive than planned, and a ribbon larger.
    pub fn fill(&self, observer: &mut Observer<'_>) -> Result<Filled, BuildError> {
        match self.contents.options.layout {
            Layout::Ribbon => ribbon::fill(self, observer),
            _ => bloom::fill(self, observer),
        }
    }

    #[inline]
    fn probes(&self, key: &Entry) -> Probes {
        if self.scale != Scale::Model {
            let [low, high] = self.scale.reach(key.score);
            return self.plan.probes(low..=high);
        }
        let KeyScore { score, feature } = KeyScore::unpack(key.score);
        let least = self.gate.map(|gate| gate.probes(feature));
        self.plan
            .probes(score..=score)
            .max(least.unwrap_or_default())
    }
}
