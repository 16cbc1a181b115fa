//! The optional sections that end most lookups of names early: the [`gate`] spares them the model,
//! and the [`markers`] spare them the deeper suffixes and the search of the name rules.
//!
//! Each can only remove false positives, so a plan takes no credit for them, and a kernel that skips
//! them keeps the stated rate. They are bought with space, and left out where that does not pay.

mod gate;
mod markers;
mod traffic;

pub(crate) use gate::Gate;

use plbf_kernel::raw::{Block, Form, Markers, Section};

use crate::BuildError;
use crate::collect::{Entries, Matcher, Spool};
use crate::plan::Plan;
use crate::score::KeyScore;
use crate::write::Part;
use gate::{Budget, PlannedKey};
use markers::Ancestors;
use traffic::Traffic;

/// The most of an image that each takes. The limit is 5%, and a plan only estimates the size.
const MOST_SHARE: f64 = 0.045;
/// What a section takes besides its bytes: its entry in the table and, at worst, a line of padding.
const SECTION_OVERHEAD: usize = size_of::<Section>() + size_of::<Block>();

/// Gives each distinct non-key of the sample to a visitor.
pub(crate) type Replay<'a> = dyn Fn(&mut dyn FnMut(Form<'_>)) -> Result<(), BuildError> + 'a;

/// A list of names.
pub(crate) struct NameList<'a> {
    /// With their [`KeyScore`]s, if the plan uses scores.
    pub keys: &'a Entries,
    pub spool: &'a Spool,
    pub matcher: Matcher,
    pub sample: &'a Replay<'a>,
    /// The names that have rules.
    pub ruled: &'a [&'a [u8]],
}

/// What a plan's image gets.
#[derive(Default)]
pub(crate) struct Shortcuts {
    pub gate: Option<Gate>,
    pub parts: Vec<Part>,
}

impl Shortcuts {
    /// The probes that the gate adds to the array.
    pub fn extra_probes(&self) -> f64 {
        self.gate.as_ref().map_or(0.0, |gate| gate.extra_probes)
    }
}

impl NameList<'_> {
    /// The shortcuts that pay in the image of this plan.
    pub fn shortcuts(&self, plan: &Plan) -> Result<Shortcuts, BuildError> {
        let image_bytes = plan.image_bytes as f64;
        let most_bytes = (MOST_SHARE * image_bytes) as usize;
        let most_bytes = most_bytes.saturating_sub(SECTION_OVERHEAD);
        if most_bytes == 0 {
            return Ok(Shortcuts::default());
        }
        let mut markers = Ancestors::of(self.spool, self.matcher)?
            .and_then(|ancestors| ancestors.markers(most_bytes));
        let marked = markers.as_deref().map(Markers::new);
        let mut traffic = Traffic::count(self.sample, self.matcher, marked)?;
        if markers.is_some() && !traffic.gains_by_markers() {
            markers = None;
            traffic = Traffic::count(self.sample, self.matcher, None)?;
        }

        let fewest = plan.regions.iter().map(|region| region.probes).min();
        let budget = Budget {
            fewest: fewest.unwrap_or_default(),
            image_bytes,
            bytes_per_probe: plan.bytes_per_probe,
            most_bytes: most_bytes as f64,
        };
        let keys = self.keys.sorted.iter().map(|key| {
            let KeyScore { score, feature } = KeyScore::unpack(key.score);
            let probes = plan.probes(score..=score);
            PlannedKey { feature, probes }
        });
        let has_gate = plan.uses_scores() && traffic.queries > 0.0 && !self.matcher.has_paths();
        let gate = has_gate
            .then(|| Gate::choose(keys, &traffic, budget))
            .flatten();

        let gate_part = gate
            .as_ref()
            .map(|gate| (Section::GATE, gate.section.clone()));
        let rule_markers = markers::of_rules(self.ruled, self.matcher.hasher, most_bytes);
        let markers = [
            (Section::MARKERS, markers),
            (Section::RULE_MARKERS, rule_markers),
        ];
        let markers = (markers.into_iter())
            .filter_map(|(tag, words)| Some((tag, bytemuck::cast_slice(&words?).to_vec())));
        let parts = gate_part.into_iter().chain(markers);
        Ok(Shortcuts {
            parts: parts
                .map(|(tag, bytes)| Part::optional(tag, bytes))
                .collect(),
            gate,
        })
    }
}
