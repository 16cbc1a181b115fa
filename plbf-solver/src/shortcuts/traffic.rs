//! The lookups that the sample's names make.

use plbf_kernel::raw::{Form, Gate, Markers};

use super::Replay;
use crate::BuildError;
use crate::collect::Matcher;
use crate::score::KeyScore;

/// Markers must spare a name this many lookups, to pay for the time of asking them.
const LEAST_LOOKUPS_SAVED: f64 = 0.15;

pub(super) struct Traffic {
    /// The names in the sample.
    pub queries: f64,
    /// Their lookups in each cell of the finest gate.
    pub lookups: Vec<f64>,
    /// The lookups that the markers spare them.
    saved: f64,
}

impl Traffic {
    pub fn count(
        sample: &Replay<'_>,
        matcher: Matcher,
        markers: Option<Markers<'_>>,
    ) -> Result<Self, BuildError> {
        let mut traffic = Self {
            queries: 0.0,
            lookups: vec![0.0; 1 << KeyScore::FEATURE_BITS],
            saved: 0.0,
        };
        sample(&mut |query| {
            traffic.queries += 1.0;
            let mut is_reached = true;
            for lookup in matcher.lookups(query) {
                match lookup {
                    Form::Name(name) if is_reached => {
                        traffic.lookups[Gate::cell(Gate::feature(name), KeyScore::FEATURE_BITS)] +=
                            1.0;
                        let hash = || matcher.hasher.hash(lookup);
                        is_reached = markers.is_none_or(|markers| markers.contains(hash()));
                    }
                    _ => traffic.saved += f64::from(!is_reached),
                }
            }
        })?;
        Ok(traffic)
    }

    /// With no sample they are taken to: a resolver's names mostly have a host part.
    pub fn gains_by_markers(&self) -> bool {
        self.saved >= LEAST_LOOKUPS_SAVED * self.queries
    }
}
