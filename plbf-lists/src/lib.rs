//! Reads published blocklists, threat feeds and DNS query logs: text in, entries out.
//!
//! A [`Reader`] decodes one file, chooses its [`Format`] from its first lines, and parses it by
//! that format's grammar into [`Entry`] values. A line that does not fit is skipped, and counted
//! in a [`Tally`]. A form with two readings is an [`Error`] that names the setting which settles
//! it, by its flag in the `plbf` command.
//!
//! ```
//! use plbf_lists::{Dialect, Format, KeyKind, Reader};
//!
//! let hosts = "127.0.0.1 localhost\n0.0.0.0 Ads.Example.com # banner\n";
//! let mut names = Vec::new();
//! let tally = Reader::new("hosts", hosts.as_bytes(), &Dialect::new(KeyKind::Domain))?
//!     .list(|entry| {
//!         names.push(entry.item.to_string());
//!         Ok(())
//!     })?;
//! assert_eq!(names, ["ads.example.com"]);
//! assert_eq!((tally.format, tally.skipped()), (Format::Lines, 1));
//! # Ok::<(), plbf_lists::Error>(())
//! ```
//!
//! Entries are the rules as written, and one may cancel another. A [`Resolver`] applies each
//! format's precedence to them.
//!
//! The readers are the default feature `read`. Without it, only the entries and the resolver are left.
#![cfg_attr(not(feature = "read"), allow(dead_code))]

// Each module uses only those before it, and the test of floors checks that. First come the
// entries and what is known of them.
pub mod limits;

mod error;

mod precedence;

mod catalog;

mod dialect;

mod entry;

mod kept;

mod tally;

pub mod resolve;

// Bytes become lines in `text`. A grammar in `format` cuts each line up, with `row` if it has
// columns, and `value` reads the pieces. What they find goes through `intake` to the caller,
// and `account` checks that no key was left behind.
#[cfg(feature = "read")]
mod text;

#[cfg(feature = "read")]
mod intake;

#[cfg(feature = "read")]
mod value;

#[cfg(feature = "read")]
mod account;

#[cfg(feature = "read")]
mod row;

#[cfg(feature = "read")]
mod format;

#[cfg(feature = "read")]
mod scores;

#[cfg(feature = "read")]
mod kinds;

#[cfg(feature = "read")]
mod reader;

pub use catalog::Format;
pub use dialect::{Column, DecimalMark, Dialect, KeyKind, Purpose, Selection, Verbatim};
pub use entry::{AddressRange, Entry, Item, Label, Scope, Sink, Verdict};
pub use error::{Error, Escaped, Example, Quoted, Refusal};
pub use kept::KeptEntry;
#[doc(inline)]
pub use resolve::{ListScope, Overlap, Resolution, Resolver};
pub use tally::{Notice, Occurrences, Tally};
#[cfg(feature = "read")]
pub use {dialect::Encoding, reader::Reader, scores::Weights, value::bare};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
