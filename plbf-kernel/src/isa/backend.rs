//! The public names of the instruction sets.

use core::fmt;

/// An instruction set for lookups. All of them give the same answers.
///
/// Opening an image picks the best that the CPU has;
/// [`Filter::with_backend`](crate::Filter::with_backend) picks another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain integer code, one key at a time, for any target.
    Scalar,
    /// 128-bit vectors chosen at compile time: NEON, SSE2 or WebAssembly SIMD.
    Portable,
    /// x86-64 with AVX2 and BMI2, detected at run time.
    Avx2,
    /// x86-64 with AVX-512 VBMI (Ice Lake, Zen 4 and later), detected at run time. It reads wire names
    /// with those instructions, and is otherwise AVX2.
    Avx512,
}

impl Backend {
    /// Every back end, slowest first, whether or not this CPU has it.
    pub const ALL: &[Self] = &[Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512];

    /// A short name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
