//! The kernel through its public interface. The tests share one binary, so that each type of lookup
//! is compiled once.

#[path = "../common/mod.rs"]
mod common;

mod agree;
mod backends;
mod damage;
mod golden;
mod keys;
mod message_names;
mod name_hash;
mod names;
mod owned;
#[cfg(feature = "patch")]
mod reader;
mod ribbon;
#[cfg(all(feature = "patch", feature = "url"))]
mod urls;
