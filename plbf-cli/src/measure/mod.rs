//! Tries an image on files: selects the lines that match, and counts its wrong answers.

mod addresses;
mod answers;
mod batch;
mod counts;
mod misses;
mod regions;
mod scores;
mod select;
mod view;

pub use answers::{Answers, Evaluation};
pub use counts::{Counts, ListCounts, Rate};
pub use misses::Missed;
pub use regions::RegionCounts;
pub use scores::Scores;
pub use select::Selector;
