//! How an image turns a query into lookups.

use plbf_kernel::raw::{Form, Hasher, SuffixLabels};

#[derive(Clone, Copy)]
pub(crate) struct Matcher {
    pub hasher: Hasher,
    pub suffix_labels: SuffixLabels,
}

impl Matcher {
    /// The key itself, or each suffix of it that the kernel would try.
    pub fn lookups(self, form: Form<'_>) -> impl Iterator<Item = Form<'_>> {
        let (whole, name) = match form {
            Form::Name(name) if !self.suffix_labels.is_empty() => (None, Some(name)),
            other => (Some(other), None),
        };
        let suffixes = name
            .into_iter()
            .flat_map(move |name| self.suffix_labels.suffixes(name));
        whole.into_iter().chain(suffixes.map(Form::Name))
    }
}
