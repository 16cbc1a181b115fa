//! Rows of fields, whatever format holds them: how a line is cut up, what a column's name says it
//! holds, and what the other fields say of the key.

mod columns;
pub(crate) mod declared;
mod fields;
mod flaw;
mod header;
pub(crate) mod operator;
mod role;
mod rows;
mod subject;
pub(crate) mod verdict;

pub(crate) use self::columns::{Columns, Places, narrows};
pub(crate) use self::fields::{Cells, Fields, Separator, cells};
pub(crate) use self::flaw::RowFlaw;
pub(crate) use self::header::{Header, column_label};
pub(crate) use self::role::{Role, folded, is_generic, is_name_asked, is_named};
pub(crate) use self::rows::{Parsed, Row, Shape, Table, has_open_quote};
pub(crate) use self::subject::Subject;
