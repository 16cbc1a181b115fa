//! The methods of [`ListBuilder`] that lay local rules over an image.

use plbf_kernel::Filter;

use super::list::ListBuilder;
use crate::patch::{self, options_for};
use crate::{BuildError, Patch};

impl ListBuilder {
    /// A builder for the rules that [`build_amendment`](Self::build_amendment) lays over `served`.
    /// The image's lists have been named, and the entries to come are for the last of them.
    ///
    /// # Errors
    ///
    /// When the image's names are not those that a builder can give.
    pub fn amending(served: &Filter<'_>) -> Result<Self, BuildError> {
        let mut builder = Self::new(options_for(served))?;
        (served.lists()).try_for_each(|list| builder.list(list.name))?;
        Ok(builder)
    }

    /// Makes a patch for the base of `served` that has all of its patch, if it has one, and this
    /// builder's rules over that. It needs no index, and keeps the name and the serial.
    ///
    /// The builder's rules are settled among themselves, with the allowlist winning. What they
    /// block is then blocked, whatever exception the image has for it. What they exempt or allow
    /// never matches in those lists. An allowed name says nothing of the names under it, in any
    /// scope. All else answers as before.
    ///
    /// ```
    /// use plbf_solver::ListBuilder;
    ///
    /// let vendor = plbf_solver::build(["stays", "goes"], 1e-9)?;
    /// let mut local = ListBuilder::amending(vendor.as_filter())?;
    /// local.add_key("comes")?;
    /// local.allow("goes")?;
    /// let patch = local.build_amendment(vendor.as_filter())?;
    ///
    /// let amended = vendor.as_filter().with_patch(patch.as_bytes())?;
    /// assert!(amended.contains("stays") && amended.contains("comes") && !amended.contains("goes"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// When the builder is not [for this image](Self::amending), a key is a ready-made hash, or a
    /// rule blocks subdomains in an image built from scores.
    pub fn build_amendment(self, served: &Filter<'_>) -> Result<Patch, BuildError> {
        patch::check_hashing(served, &self.rules.options)?;
        patch::check_lists(served, self.rules.list_names())?;
        patch::amend(served, &self.rules.into_overrides()?, &options_for(served))
    }
}
