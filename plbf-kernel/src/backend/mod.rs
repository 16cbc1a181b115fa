//! The instruction sets that lookups run on.
//!
//! Each algorithm is written once, as a [`Task`] over the [`Isa`] trait. A back end is a token
//! that implements the trait's primitives; holding one proves that the CPU can run it.

use core::fmt;

use crate::array::{Array, Block, Group, ROUND_PROBES};
use crate::format::Bank;
use crate::model::{self, Classes, Model, Names, Octet};
use crate::name::Window;
use crate::regions::Cutoffs;
use crate::score::Score;

mod scalar;
pub(crate) use scalar::Scalar;

/// Declares the vector back ends, worst first, each with the targets that it is built for.
macro_rules! vector_backends {
    ($($module:ident::$token:ident if $targets:meta;)*) => {
        $(#[cfg($targets)] mod $module;)*

        /// The token of the back end that a filter uses.
        #[derive(Clone, Copy)]
        pub(crate) enum Selected {
            Scalar,
            $(#[cfg($targets)] $token($module::$token),)*
        }

        impl Selected {
            pub fn new(backend: Backend) -> Option<Self> {
                match backend {
                    $(#[cfg($targets)] Backend::$token => $module::$token::detect().map(Self::$token),)*
                    _ => (backend == Backend::Scalar).then_some(Self::Scalar),
                }
            }

            #[inline]
            pub fn backend(self) -> Backend {
                match self {
                    Self::Scalar => Backend::Scalar,
                    $(#[cfg($targets)] Self::$token(_) => Backend::$token,)*
                }
            }

            #[inline(always)]
            pub fn run<T: Task>(self, task: T) -> T::Output {
                match self {
                    Self::Scalar => Scalar.enter(task),
                    $(#[cfg($targets)] Self::$token(isa) => isa.enter(task),)*
                }
            }
        }
    };
}

vector_backends! {
    portable::Portable if any(
        target_feature = "sse2",
        target_feature = "simd128",
        all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    );
    avx2::Avx2 if all(target_arch = "x86_64", target_feature = "sse2");
    avx512::Avx512 if all(target_arch = "x86_64", target_feature = "sse2");
}

impl Selected {
    /// A quick test, inlined into the caller, that rules out most non-keys and never a key.
    #[inline(always)]
    pub fn turns_away(
        self,
        block: &Block,
        hash: u64,
        reject_up_to: &Cutoffs,
        score: Score,
    ) -> bool {
        match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx512(isa) => isa.turns_away(block, hash, reject_up_to, score),
            _ => scalar::turns_away(block, hash, reject_up_to, score),
        }
    }

    /// The back end for a batch of numbers. Vectors with no byte shuffle gain only by prefetching, so
    /// they lose to the scalar loop while the array is in the second-level cache.
    #[inline(always)]
    pub fn for_numbers(self, array: Array<'_>) -> Self {
        let has_only_prefetch = self.backend() == Backend::Portable && !PORTABLE_SHUFFLES;
        if has_only_prefetch && array.bytes() <= SECOND_LEVEL_BYTES {
            Self::Scalar
        } else {
            self
        }
    }

    #[inline(always)]
    pub fn has_vectors(self) -> bool {
        self.backend() != Backend::Scalar
    }

    #[inline]
    pub fn best() -> Self {
        Backend::ALL
            .iter()
            .rev()
            .find_map(|&backend| Self::new(backend))
            .unwrap_or(Self::Scalar)
    }
}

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
    /// x86-64 with AVX-512 VBMI (Ice Lake, Zen 4 and later), detected at run time.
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

/// Plain SSE2 has no byte shuffle, so there the portable back end loads each probe's byte.
const PORTABLE_SHUFFLES: bool = !cfg!(target_feature = "sse2") || cfg!(target_feature = "ssse3");
/// The largest array that is taken to stay in the second-level cache.
const SECOND_LEVEL_BYTES: usize = 896 << 10;

/// The keys that a batch handles at a time.
pub(crate) const LANES: usize = 16;
/// One value for each key of a [`Group`].
pub(crate) type Lanes = [i32; LANES];

/// Work that runs on any back end.
///
/// `run`, and all that it calls on the way to a primitive, must be `#[inline(always)]` and no
/// closure: only code inlined into [`Isa::enter`] is compiled for the back end's instructions.
pub(crate) trait Task {
    type Output;

    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// The primitives of a back end. The defaults, from [`scalar`], define the right answers.
pub(crate) trait Isa: Copy {
    /// Whether batches go through [`Group`]s. If not they go key by key, on very little stack.
    const VECTOR: bool = true;

    /// Up to this size of array, prefetching a block costs more than waiting for it.
    const NEAR_BYTES: usize = 24 << 10;

    /// Whether [`score_names`](Self::score_names) is faster than scoring the names one by one.
    const SCORES_NAMES: bool = false;

    /// Runs a task in a function of its own that is compiled for this back end. Its locals are on
    /// the stack, and compete for registers, only while it runs.
    #[inline(never)]
    fn enter<T: Task>(self, task: T) -> T::Output {
        task.run(self)
    }

    /// How many leading probes of one round find set bits: 0 to 8.
    #[inline(always)]
    fn depth(self, block: &Block, hash: u64) -> u32 {
        scalar::depth(block, hash)
    }

    /// [`depth`](Self::depth) for each lane's first round.
    #[inline(always)]
    fn depths(self, group: Group<'_>) -> Lanes {
        scalar::depths(group)
    }

    /// The cutoff for each lane's depth. A depth of 8 takes the cutoff for 7.
    #[inline(always)]
    fn cutoffs(self, cutoffs: &Cutoffs, depths: Lanes) -> Lanes {
        scalar::cutoffs(cutoffs, depths)
    }

    /// A bit for each lane whose score is above the cutoff for its depth, or that passed the
    /// whole round.
    #[inline(always)]
    fn survivors(self, reject_up_to: &Cutoffs, depths: Lanes, scores: Lanes) -> u16 {
        self.greater(scores, self.cutoffs(reject_up_to, depths))
            | self.greater(depths, [ROUND_PROBES as i32 - 1; LANES])
    }

    /// A bit for each lane in which `left` is the greater.
    #[inline(always)]
    fn greater(self, left: Lanes, right: Lanes) -> u16 {
        scalar::greater(left, right)
    }

    /// The [`Window`] at the end of a name.
    #[inline(always)]
    fn window(self, name: &[u8]) -> Window {
        scalar::window(name)
    }

    /// The classes of a window's bytes.
    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        scalar::classes(window)
    }

    /// The sum of each name's features in the model's banks.
    #[inline(always)]
    fn score_names(self, model: &Model<'_>, names: &Names) -> Lanes {
        names.score_each(self, model)
    }

    /// See [`model::bank_hashes`].
    #[inline(always)]
    fn bank_hashes(self, bank: &Bank, number: u32, words: &Octet) -> Octet {
        model::bank_hashes(bank, number, words)
    }

    /// The sum of the weights of eight features.
    #[inline(always)]
    fn weigh(self, model: &Model<'_>, hashes: Octet) -> i32 {
        hashes.iter().map(|&hash| model.weight(hash)).sum()
    }
}
