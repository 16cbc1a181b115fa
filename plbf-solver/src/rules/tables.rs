//! The exact tables of an image.

use plbf_kernel::raw::{Form, Section};

use super::Verdict;
use super::names::NameTable;
use super::ranges::{self, Point, RangeTable};
use crate::BuildError;
use crate::write::Part;

#[derive(Default)]
pub(crate) struct Tables {
    pub(super) names: NameTable,
    pub(super) ranges: RangeTable,
    /// The single keys that the ranges answer for.
    pub(super) keys_in_ranges: Vec<Point>,
    parts: Vec<Part>,
}

impl Tables {
    /// What the tables say of a query, if anything.
    pub fn verdict(&self, form: Form<'_>) -> Option<Verdict> {
        match form {
            Form::Name(name) => self.names.verdict(name),
            _ => self.ranges.verdict(ranges::point(form)?),
        }
    }

    pub(super) fn write_sections(&mut self) -> Result<(), BuildError> {
        self.parts = vec![
            Part::required(Section::NAMES, self.names.section()?),
            Part::required(Section::RANGES, self.ranges.section()?),
        ];
        Ok(())
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }
}
