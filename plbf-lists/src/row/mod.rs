//! Rows of fields, whatever format holds them: how a line is cut up, what a column's name says it
//! holds, and what the other fields say of the key.

mod columns;
mod fields;
mod header;
pub(crate) mod operator;
mod role;
mod rows;
pub(crate) mod subject;
pub(crate) mod verdict;

pub(crate) use self::columns::{Columns, Places};
pub(crate) use self::fields::{Cells, Separator, cells};
pub(crate) use self::header::Header;
pub(crate) use self::role::{Role, is_generic, is_name_asked};
pub(crate) use self::rows::{Parsed, Row, Shape, Table, has_open_quote};
