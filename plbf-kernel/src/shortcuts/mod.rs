//! Optional tables that end most lookups of names early. The gate spares them the model, the markers
//! spare them the longer suffixes, and the rules' markers spare a listed name the name rules.
//!
//! Each can only remove false positives, so an image's stated rate holds without them.

mod gate;
mod word_filter;

pub use gate::Gate;
pub use word_filter::WordFilter;

use crate::format::{OpenError, Section, Sections};

/// The hash of each suffix that the walk tries on its way to a longer key.
///
/// A walk starts at a name's shortest suffix, and goes on only past a marker, as in Waldvogel,
/// Varghese, Turner and Plattner, "Scalable High Speed IP Routing Lookups" (SIGCOMM 1997). Few sites
/// have keys under them, so most walks end at the site.
pub type Markers<'a> = WordFilter<'a>;

/// An image's shortcuts. The builder leaves out each one that would not pay for its bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shortcuts<'a> {
    pub gate: Option<Gate<'a>>,
    pub markers: Option<Markers<'a>>,
    /// The hash of each suffix of two labels or more of each name that has a rule.
    pub rule_markers: Option<Markers<'a>>,
}

impl<'a> Shortcuts<'a> {
    /// Checks the sections, and takes the tables from them. This works in place, on a small stack.
    #[inline(never)]
    pub fn fill(&mut self, sections: Sections<'a>) -> Result<(), OpenError> {
        if let Some(section) = sections.get(Section::GATE) {
            // With no model there is nothing to spare.
            self.gate = sections.get(Section::MODEL).and(Some(Gate::open(section)?));
        }
        if let Some(section) = sections.get(Section::MARKERS) {
            self.markers = Some(Markers::open(section, "markers' length")?);
        }
        if let Some(section) = sections.get(Section::RULE_MARKERS) {
            self.rule_markers = Some(Markers::open(section, "rule markers' length")?);
        }
        Ok(())
    }
}
