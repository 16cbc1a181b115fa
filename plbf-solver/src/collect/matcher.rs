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

    /// The hashes of the suffixes that the kernel tries on its way to a key. It goes on past each
    /// only if that is a marker, in the image or in its patch.
    pub fn markers(self, key: Form<'_>) -> impl Iterator<Item = u64> {
        let above = self.lookups(key).filter(move |&lookup| lookup != key);
        above.map(move |lookup| self.hasher.hash(lookup))
    }
}
