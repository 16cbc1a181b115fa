//! The settings that say how to read a file, and which files a job's own are meant for.

use anyhow::{Result, ensure};
use plbf_kernel::KeyKind;
use plbf_lists::{Column, DecimalMark, Dialect, Encoding, Format, Selection, Verbatim};

use crate::read::Role;

/// How to read one file, or all of a job's. [`Dialect`] describes each setting.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// See [`Dialect::format`]. A job's format is for its samples if it is a log's, and otherwise
    /// for its lists.
    pub format: Option<Format>,
    /// See [`Dialect::encoding`].
    pub encoding: Option<Encoding>,
    /// Whether [`Dialect::verbatim`] is [`Verbatim::Exact`].
    pub exact: Option<bool>,
    /// Whether it is [`Verbatim::Trim`].
    pub trim: Option<bool>,
    /// See [`Dialect::key_column`].
    pub key_column: Option<Column>,
    /// See [`Dialect::end_column`].
    pub end_column: Option<Column>,
    /// See [`Dialect::selections`]. A job's selections are for its lists.
    pub selections: Option<Vec<Selection>>,
    /// See [`Dialect::label_column`].
    pub label_column: Option<Column>,
    /// See [`Dialect::score_column`].
    pub score_column: Option<Column>,
    /// See [`Dialect::key_label`].
    pub key_label: Option<String>,
    /// See [`Dialect::decimal_mark`].
    pub decimal_mark: Option<DecimalMark>,
    /// See [`Dialect::max_range`].
    pub max_range: Option<u64>,
    /// See [`Dialect::strict`].
    pub strict: Option<bool>,
}

impl Reading {
    /// The dialect of a file with these settings, in a job that has the `common` ones and whose files
    /// have these `roles`.
    pub(super) fn dialect(
        &self,
        common: &Self,
        kind: KeyKind,
        role: Role,
        roles: &[Role],
    ) -> Result<Dialect> {
        let is_meant = |meant: Role| role.is_meant(meant, roles.contains(&meant));
        let format = common.format.filter(|format| match format.is_log() {
            true => is_meant(Role::NonKeys),
            false => is_meant(Role::Keys),
        });
        let selections = (common.selections.as_ref()).filter(|_| is_meant(Role::Keys));
        let [exact, trim, strict] = [
            self.exact.or(common.exact),
            self.trim.or(common.trim),
            self.strict.or(common.strict),
        ]
        .map(Option::unwrap_or_default);
        ensure!(!(exact && trim), "pass only one of --exact and --trim");

        let mut dialect = Dialect::new(kind);
        dialect.purpose = role.purpose();
        dialect.format = self.format.or(format);
        dialect.encoding = self.encoding.or(common.encoding);
        dialect.verbatim = match (exact, trim) {
            (true, _) => Verbatim::Exact,
            (_, true) => Verbatim::Trim,
            _ => Verbatim::Unsettled,
        };
        dialect.key_column = either(&self.key_column, &common.key_column);
        dialect.shares_key_column = roles.len() > 1 && self.key_column.is_none();
        dialect.end_column = either(&self.end_column, &common.end_column);
        dialect.selections = (self.selections.as_ref().or(selections).cloned()).unwrap_or_default();
        dialect.label_column = either(&self.label_column, &common.label_column);
        dialect.score_column = either(&self.score_column, &common.score_column);
        dialect.key_label = either(&self.key_label, &common.key_label);
        dialect.decimal_mark = self.decimal_mark.or(common.decimal_mark);
        dialect.max_range = (self.max_range.or(common.max_range)).unwrap_or(dialect.max_range);
        dialect.strict = strict;
        ensure!(
            dialect.end_column.is_none() || dialect.key_column.is_some() || role != Role::Keys,
            "--end-column needs --key-column"
        );
        Ok(dialect)
    }
}

fn either<T: Clone>(own: &Option<T>, common: &Option<T>) -> Option<T> {
    own.as_ref().or(common.as_ref()).cloned()
}
