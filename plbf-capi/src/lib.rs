//! The C ABI of [`plbf_kernel`]. C programs include `plbf.h`, which is generated from this crate;
//! Rust programs should use the kernel itself.
//!
//! On a target with no operating system the crate is `no_std`, and its static library needs no libc
//! and no allocator.
//!
//! # Conventions
//!
#![doc = concat!("```text\n", include_str!("conventions.txt"), "```")]
//!
//! # Example
//!
//! ```
//! use plbf_capi::*;
//! # use plbf_solver::{ListBuilder, Options, Target};
//! # let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-6)))?;
//! # builder.add_key("listed")?;
//! # let image = builder.build()?.into_bytes();
//!
//! let mut filter = FilterStorage::default();
//! // SAFETY: each pointer comes from a live value, and `image` outlives the lookup.
//! unsafe {
//!     assert_eq!(plbf_open(&mut filter, image.as_ptr().cast(), image.len(), 0), PLBF_OK);
//!     assert_eq!(plbf_contains_bytes(&filter, c"listed".as_ptr().cast(), 6, std::ptr::null()), 1);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![cfg_attr(target_os = "none", no_std)]
#![allow(unsafe_code, reason = "every entry point takes pointers from C")]
#![allow(
    clippy::missing_safety_doc,
    reason = "all functions have one contract, which stands at the top of the crate and the header"
)]

mod burst;
mod filter;
mod held;
mod identity;
mod info;
mod keys;
mod lists;
mod message;
mod pair;
#[cfg(feature = "patch")]
mod patch;
mod pointer;
mod prefetch;
mod reader;
mod reason;
mod resolve;
mod single;
mod status;
mod storage;
mod url;

pub use burst::*;
pub use filter::*;
pub use identity::*;
pub use info::*;
pub use lists::*;
pub use message::*;
pub use pair::*;
#[cfg(feature = "patch")]
pub use patch::*;
pub use prefetch::*;
pub use reader::*;
pub use reason::*;
pub use resolve::*;
pub use single::*;
pub use status::*;
pub use url::*;

/// A static library must name a handler, though nothing in this one calls it.
#[cfg(target_os = "none")]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
