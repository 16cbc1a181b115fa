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

// Bytes become lines in `text`. A grammar in `format` cuts each line up, and `value` reads the
// pieces. What they find goes through `intake` to the caller.
mod dialect;
mod entry;
mod error;
mod format;
mod intake;
pub mod limits;
mod precedence;
mod reader;
#[doc(hidden)]
pub mod resolve;
mod scores;
mod tally;
mod text;
mod value;

pub use dialect::{Column, DecimalMark, Dialect, Encoding, Purpose, Verbatim};
pub use entry::{AddressRange, Entry, Item, Label, Refusal, Scope, Sink, Verdict};
pub use error::Error;
pub use format::Format;
pub use plbf_kernel::KeyKind;
pub use reader::Reader;
#[doc(inline)]
pub use resolve::{ListScope, Overlap, Resolution, Resolver};
pub use scores::Weights;
pub use tally::{Example, Notice, Occurrences, Tally};
#[doc(hidden)]
pub use text::show::{Escaped, Quoted};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
