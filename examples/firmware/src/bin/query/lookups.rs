//! Every call into the kernel. Each is a function of its own with a name that starts `kernel_`, so
//! that `run` can follow its calls and add up the code and the stack.

use plbf_kernel::{Filter, OpenError, WireName};

#[inline(never)]
#[unsafe(no_mangle)]
pub fn kernel_open(image: &[u8]) -> Result<Filter<'_>, OpenError> {
    Filter::open(image)
}

/// Leaves the filter as it is if the bytes are no patch for it.
#[inline(never)]
#[unsafe(no_mangle)]
#[cfg_attr(not(feature = "patch"), allow(unused_variables))]
pub fn kernel_apply_patch<'a>(filter: &mut Filter<'a>, patch: &'a [u8]) {
    #[cfg(feature = "patch")]
    let _ = filter.apply_patch(patch);
}

#[inline(never)]
#[unsafe(no_mangle)]
pub fn kernel_contains_bytes(filter: &Filter<'_>, key: &[u8]) -> bool {
    filter.contains(key)
}

#[inline(never)]
#[unsafe(no_mangle)]
pub fn kernel_contains_batch(filter: &Filter<'_>, keys: &[&[u8]]) -> Option<u64> {
    let mut hits = [0];
    filter.contains_batch(keys, &mut hits).ok()?;
    Some(hits[0])
}

/// `None` if the name is malformed.
#[inline(never)]
#[unsafe(no_mangle)]
pub fn kernel_contains_wire_name(filter: &Filter<'_>, packet: &[u8]) -> Option<bool> {
    Some(filter.contains(WireName::parse(packet).ok()?))
}
