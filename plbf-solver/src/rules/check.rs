//! The final check of the tables, through the kernel.

use plbf_kernel::Filter;
use plbf_kernel::raw::Form;

use super::{Tables, Verdict, ranges};
use crate::BuildError;

impl Tables {
    /// Looks up each rule's name and a name under it, both sides of each range's ends, and the keys
    /// in the ranges.
    pub fn check(&self, filter: &Filter<'_>) -> Result<(), BuildError> {
        let is_right = |form: Form<'_>| {
            (self.verdict(form))
                .is_none_or(|verdict| filter.contains(form) == (verdict == Verdict::Block))
        };
        let names_hold = self.names.names().all(|name| {
            is_right(Form::Name(name)) && is_right(Form::Name(&[b"_.", name].concat()))
        });
        let edges_hold = self.ranges.edges().map(ranges::form).all(is_right);
        let mut keys = self.keys_in_ranges.iter();
        if names_hold && edges_hold && keys.all(|&key| filter.contains(ranges::form(key))) {
            Ok(())
        } else {
            Err(BuildError::FailedCheck)
        }
    }
}
