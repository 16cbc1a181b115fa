//! A filter in one call.

use plbf_kernel::Key;

use super::ListBuilder;
use crate::{BuildError, Image, Options, Target};

/// A filter of `keys` whose false-positive rate is at most `rate`, on any traffic.
///
/// Keys match exactly, repeats count once, and there may be none. [`ListBuilder`] has the other choices.
///
/// # Errors
///
/// When the rate is not from 1e-9 to below 1, a key is too long, or memory runs out.
///
/// ```
/// let ids: Vec<u64> = (0..1000).map(|id| id * 7).collect();
/// let filter = plbf_solver::build(&ids, 0.001)?;
/// assert!(ids.iter().all(|id| filter.contains(id)));
/// # Ok::<(), plbf_solver::BuildError>(())
/// ```
pub fn build(keys: impl IntoIterator<Item = impl Key>, rate: f64) -> Result<Image, BuildError> {
    let mut builder = ListBuilder::new(Options::new(Target::Rate(rate)).empty_ok(true))?;
    keys.into_iter().try_for_each(|key| builder.add_key(key))?;
    builder.build()
}
