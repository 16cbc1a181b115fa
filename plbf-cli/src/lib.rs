//! What the `plbf` command and the Python package share: files and settings in, an image or a patch
//! and a report out.
//!
//! The command's flags, Python's keywords and [a job file](policy) are three ways to fill in a
//! [`Job`]. So each default, and each check of how the settings go together, exists once.
//! Messages name a setting by its flag.
//!
//! ```
//! use plbf_cli::job::{Input, Job};
//! use plbf_cli::output::Output;
//! use plbf_cli::read::Role;
//!
//! let folder = tempfile::tempdir()?;
//! let list = folder.path().join("trackers.adblock");
//! std::fs::write(&list, "||tracker.example^\n")?;
//!
//! let job = Job {
//!     inputs: vec![Input::file(list, Role::Keys)],
//!     infers_kind: true,
//!     ..Job::default()
//! };
//! // A remark, such as a skipped line, goes to the watcher. This one keeps them all.
//! let mut remarks = Vec::new();
//! let made = job.build()?.finish(&mut remarks)?;
//! assert!(made.filter.contains("www.tracker.example"));
//! Output::new(folder.path().join("block.plbf")).save(&made.filter, None)?;
//! # anyhow::Ok(())
//! ```

pub mod explain;
pub mod guards;
pub mod job;
pub mod measure;
pub mod output;
pub mod parse;
pub mod policy;
pub mod read;
pub mod report;

pub use job::Job;
