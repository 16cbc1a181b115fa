//! Loading memory ahead of its use.

use super::Block;

/// Starts to load a block into the cache, where the target has a way to.
#[inline(always)]
pub fn prefetch(block: &Block) {
    prefetch_bytes(block.as_ptr());
}

/// Any address will do: a prefetch never faults.
#[inline(always)]
pub(crate) fn prefetch_bytes(address: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: the `cfg` guarantees SSE, and a prefetch has no effect that a program can see.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: every AArch64 core has PRFM, and it has no effect that a program can see.
    unsafe {
        core::arch::asm!(
            "prfm pldl1keep, [{}]",
            in(reg) address,
            options(nostack, readonly, preserves_flags),
        );
    }
    let _ = address;
}
