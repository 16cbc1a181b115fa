//! Tables: CSV and its like, with a column of keys or two columns of a range's ends.
//!
//! From the first lines, `layout` finds the separator and the header, and `key_column` where the
//! keys are. Either may be wrong, so `rows` accounts for the keys in every other column, unless a
//! known name or a flag has ruled those out.

mod blocks;
mod key_column;
mod layout;
mod rows;

pub(super) use self::layout::detect;
pub(crate) use self::rows::read_cell;
