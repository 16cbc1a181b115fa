//! Tables: CSV and its like, with a column of keys or two columns of a range's ends.

mod blocks;
mod cell;
mod headed;
mod headless;
mod layout;
mod rows;

pub(crate) use self::cell::read_cell;
pub(super) use self::layout::{detect, insist};
