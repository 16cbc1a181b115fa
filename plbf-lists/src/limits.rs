//! What the readers refuse, so that no input takes unbounded memory or time.

/// The longest line, or table row, in bytes.
pub const MAX_LINE_LEN: usize = 1 << 20;
/// The most lines that one row of a table, or one record of a zone, may span.
pub const MAX_ROW_LINES: u64 = 1000;
/// The longest key, in bytes.
pub const MAX_KEY_LEN: usize = 65_536;
/// The default for [`Dialect::max_range`](crate::Dialect::max_range): an IPv4 /12.
pub const DEFAULT_MAX_RANGE: u64 = 1 << 20;
/// How many ranges of that size, or of a larger `max_range`, a sample may add up to.
pub const MAX_FULL_RANGES: u64 = 64;
/// The most lines in a row that hold no entry.
pub const MAX_IDLE_LINES: u64 = 10_000_000;
/// The most rows of a histogram.
pub const MAX_SEGMENTS: usize = 1_000_000;
/// The most arrays and objects that a JSON value may be inside.
pub const MAX_JSON_DEPTH: usize = 64;
/// The most distinct paths in a JSON file. Members whose names are numbers count as one.
pub const MAX_JSON_PATHS: usize = 20_000;
/// The most values of a JSON document that wait for a verdict that may follow them.
pub const MAX_JSON_WAITING: usize = 100_000;
