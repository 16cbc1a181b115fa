//! Lets the compiler vectorise a loop with the widest instructions that the
//! CPU has. The results are the same bits at every width: Rust neither
//! reorders nor fuses floating-point operations.

#![allow(unsafe_code)]

/// Runs `work`, which must be `#[inline(always)]` to gain anything.
#[inline]
pub(super) fn widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        #[target_feature(enable = "avx2")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the line above found the feature.
            return unsafe { avx512(work) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the line above found the feature.
            return unsafe { avx2(work) };
        }
    }
    work()
}
