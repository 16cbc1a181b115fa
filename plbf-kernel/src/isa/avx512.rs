//! AVX-512 with VBMI, which reads wire names. Lookups on such a CPU take the code for AVX2.
#![allow(unsafe_code)]

use super::Avx2;

cpufeatures::new!(
    cpu,
    "avx512f",
    "avx512bw",
    "avx512vl",
    "avx512vbmi",
    "avx2",
    "bmi1",
    "bmi2",
    "lzcnt",
    "popcnt"
);

/// Proof that the CPU has every feature that [`enter`] enables, and so all of [`Avx2`]'s.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    #[inline(always)]
    pub fn avx2(self) -> Avx2 {
        Avx2(())
    }

    /// Runs `work` in a function that is compiled for these instructions.
    #[inline(always)]
    pub fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `detect` made the token, so the CPU has these features.
        unsafe { enter(work) }
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi,avx2,bmi1,bmi2,lzcnt,popcnt")]
fn enter<T>(work: impl FnOnce() -> T) -> T {
    work()
}
