//! Instruction sets: their tokens, the choice among them, and their vectors.
//!
//! Holding a token proves that the CPU can run its instructions. This floor knows nothing of
//! filters. A job that wants more than [`Vector`] offers declares a trait of its own, and
//! implements it for each token.
//!
//! Only code that is inlined into [`Isa::enter`] is compiled for the token's instructions. So every
//! function and closure on the way to a vector is `#[inline(always)]`.

mod backend;
mod extend;
mod group;
mod prefetch;
mod scalar;
mod vector;

#[cfg(avx)]
mod avx2;
#[cfg(avx)]
mod avx512;
#[cfg(portable)]
mod portable;

pub use backend::Backend;
pub(crate) use extend::extend;
pub(crate) use group::{GROUP, Lanes, lanes_from, lanes_where};
#[cfg(portable)]
pub(crate) use portable::Portable;
pub use prefetch::prefetch;
pub(crate) use scalar::Scalar;
pub(crate) use vector::{Op, Vector, low_bits, set_bits};
#[cfg(avx)]
pub(crate) use {avx2::Avx2, avx512::Avx512};

use bytemuck::Pod;

/// Makes a branch of what would be a conditional move, which all that follows must wait for.
#[cold]
#[inline]
pub(crate) fn rarely() {}

/// A value that is stored as vectors, and soon read again. If such a store straddles two cache
/// lines, the loads must wait until it has finished.
#[derive(Clone, Copy)]
#[cfg_attr(avx, repr(align(32)))]
pub(crate) struct Spilled<T>(pub T);

/// An instruction set, and the arithmetic on its 32-bit lanes. Use that through [`Vector`].
pub(crate) trait Isa: Copy {
    /// One vector of 32-bit lanes.
    type Register: Pod;
    /// The best instruction set within this one that has at most eight lanes.
    type Narrow: Isa;

    const LANES: usize = size_of::<Self::Register>() / size_of::<u32>();
    const VECTOR: bool = Self::LANES > 1;
    /// Up to this much data, prefetching a line costs more than waiting for it.
    const NEAR_BYTES: usize = 24 << 10;

    fn narrow(self) -> Self::Narrow;

    /// Where each vector starts, among so many lanes.
    #[inline(always)]
    fn starts(lanes: usize) -> impl Iterator<Item = usize> {
        (0..lanes / Self::LANES).map(|vector| vector * Self::LANES)
    }

    /// Runs `work` in a function of its own that is compiled for these instructions. Its locals are
    /// on the stack, and compete for registers, only while it runs.
    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    fn apply(self, lanes: Self::Register, op: Op<'_, Self::Register>) -> Self::Register;

    /// For each lane, that little-endian word of a table, or its last if it has too few. With none,
    /// it is zero.
    #[inline(always)]
    fn fetch(self, words: &[[u8; 4]], mut lanes: Self::Register) -> Self::Register {
        for lane in vector::values_mut(&mut lanes) {
            let word = words.get(*lane as usize).or(words.last());
            *lane = word.map_or(0, |&word| u32::from_le_bytes(word));
        }
        lanes
    }

    /// A bit for each lane in which `left` is the greater, as signed numbers.
    fn greater(self, left: Self::Register, right: Self::Register) -> u16;
}

/// The token that was chosen at run time.
#[derive(Clone, Copy)]
pub(crate) enum Selected {
    Scalar(Scalar),
    #[cfg(portable)]
    Portable(Portable),
    #[cfg(avx)]
    Avx2(Avx2),
    #[cfg(avx)]
    Avx512(Avx2, Avx512),
}

/// Evaluates `$body` with `$isa` bound to the selected token, whatever its type.
macro_rules! with_token {
    ($selected:expr, |$isa:ident| $body:expr) => {
        match $selected {
            #[cfg(avx)]
            $crate::isa::Selected::Avx2($isa) | $crate::isa::Selected::Avx512($isa, _) => $body,
            #[cfg(portable)]
            $crate::isa::Selected::Portable($isa) => $body,
            $crate::isa::Selected::Scalar($isa) => $body,
        }
    };
}

/// Evaluates `$body` inside [`Isa::enter`], which it moves its variables into.
macro_rules! entered {
    ($isa:ident, $body:expr) => {
        $crate::isa::Isa::enter(
            $isa,
            #[inline(always)]
            move || $body,
        )
    };
}

/// Evaluates `$body` with the token's instructions. A target that has only the scalar back end needs
/// no function for that.
macro_rules! compiled_for {
    ($isa:ident, $body:expr) => {
        match cfg!(portable) {
            true => $crate::isa::entered!($isa, $body),
            false => $body,
        }
    };
}

/// Evaluates one step of a lookup. With no vectors it gets a function of its own, so that a small
/// stack holds the locals of only one step at a time.
macro_rules! step {
    ($isa:ident, $body:expr) => {
        match $crate::isa::has_vectors($isa) {
            true => $body,
            false => $crate::isa::entered!($isa, $body),
        }
    };
}

#[inline(always)]
pub(crate) fn has_vectors<I: Isa>(_: I) -> bool {
    I::VECTOR
}

/// Evaluates `$body` on the selected instruction set.
macro_rules! dispatch {
    ($selected:expr, |$isa:ident| $body:expr) => {
        $crate::isa::with_token!($selected, |$isa| $crate::isa::compiled_for!($isa, $body))
    };
}

pub(crate) use {compiled_for, dispatch, entered, step, with_token};

impl Selected {
    pub const SCALAR: Self = Self::Scalar(Scalar);

    /// `None` if this CPU or target lacks the back end.
    pub fn new(backend: Backend) -> Option<Self> {
        match backend {
            #[cfg(portable)]
            Backend::Portable => Some(Self::Portable(Portable)),
            #[cfg(avx)]
            Backend::Avx2 => Avx2::detect().map(Self::Avx2),
            #[cfg(avx)]
            Backend::Avx512 => Avx512::detect().map(|wide| Self::Avx512(wide.avx2(), wide)),
            _ => (backend == Backend::Scalar).then_some(Self::SCALAR),
        }
    }

    #[inline]
    pub fn best() -> Self {
        let mut fastest_first = Backend::ALL.iter().copied().rev();
        fastest_first.find_map(Self::new).unwrap_or(Self::SCALAR)
    }

    #[inline]
    pub fn backend(self) -> Backend {
        match self {
            Self::Scalar(_) => Backend::Scalar,
            #[cfg(portable)]
            Self::Portable(_) => Backend::Portable,
            #[cfg(avx)]
            Self::Avx2(_) => Backend::Avx2,
            #[cfg(avx)]
            Self::Avx512(..) => Backend::Avx512,
        }
    }

    #[inline(always)]
    pub fn has_vectors(self) -> bool {
        self.backend() != Backend::Scalar
    }
}
