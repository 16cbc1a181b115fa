//! The formats, one module to each. A module recognises its format by a file's first lines, and
//! reads it a line at a time.

mod detect;
mod dnsmasq;
mod json;
mod lines;
mod log;
mod rpz;
pub(crate) mod table;
mod unbound;
mod zeek;

use std::fmt;
use std::str::FromStr;

use crate::error::Fault;
use crate::intake::Intake;
use crate::precedence::Order;
use crate::text::{HEAD_LINES, Head, Line, Lines};
use crate::{Dialect, Sink, Tally};

/// A grammar that a file can be written in.
///
/// It is parsed from its [name](Self::name), or from a familiar one such as `hosts` or `csv`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Plain lines, hosts lines and Adblock rules, which may be mixed.
    #[default]
    Lines,
    /// dnsmasq's configuration.
    Dnsmasq,
    /// Unbound's configuration.
    Unbound,
    /// A response policy zone.
    Rpz,
    /// CSV and its like.
    Table,
    /// A JSON record on each line.
    Json,
    /// Zeek's tab-separated logs and intel files.
    Zeek,
    /// The query log of dnsmasq or Pi-hole.
    DnsmasqLog,
    /// The query log of BIND.
    BindLog,
    /// The query log of Unbound.
    UnboundLog,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Lines,
        Self::Dnsmasq,
        Self::Unbound,
        Self::Rpz,
        Self::Table,
        Self::Json,
        Self::Zeek,
        Self::DnsmasqLog,
        Self::BindLog,
        Self::UnboundLog,
    ];

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// That name, then others that mean the same.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Lines => &["lines", "plain", "hosts", "adblock"],
            Self::Dnsmasq => &["dnsmasq"],
            Self::Unbound => &["unbound"],
            Self::Rpz => &["rpz", "zone"],
            Self::Table => &["table", "csv", "tsv"],
            Self::Json => &["json", "jsonl", "json-lines"],
            Self::Zeek => &["zeek", "zeek-intel", "zeek-log"],
            Self::DnsmasqLog => &["dnsmasq-log", "pihole-log"],
            Self::BindLog => &["bind-log"],
            Self::UnboundLog => &["unbound-log"],
        }
    }

    /// Whether it is a resolver's query log.
    pub fn is_log(self) -> bool {
        matches!(self, Self::DnsmasqLog | Self::BindLog | Self::UnboundLog)
    }

    /// How its rules compete.
    #[inline]
    pub(crate) fn order(self) -> Order {
        match self {
            Self::Lines => Order::HighestRank,
            Self::Dnsmasq => Order::LongestThenRank,
            Self::Unbound => Order::NearestZone,
            Self::Rpz => Order::FirstFile,
            Self::Zeek => Order::LongestThenException,
            _ => Order::Unopposed,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = || Self::ALL.iter().copied();
        let format = all().find(|format| format.names().contains(&name));
        format.ok_or_else(|| {
            let names: Vec<_> = all().map(Self::name).collect();
            format!("expected one of {}", names.join(", "))
        })
    }
}

/// The state of one file's reading.
pub(crate) trait Grammar {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault>;

    /// Refuses a file that ends inside a row or a record.
    fn finish(&self) -> Result<(), Fault> {
        Ok(())
    }
}

pub(crate) fn read(
    file: &str,
    lines: &mut Lines,
    dialect: &Dialect,
    sink: &mut dyn Sink,
) -> Result<Tally, Fault> {
    let mut intake = Intake::new(file, dialect, sink);
    Head::wait(lines, |head| dialect.is_query() && !head.lines.is_empty())?;
    let head = Head::of(lines);
    let is_guess = !head.is_whole;
    intake.tally.likely_kind = detect::likely_kind(&head, dialect);
    let mut grammar = detect::choose(&head, dialect)?.start(&mut intake);
    loop {
        while let Some(line) = lines.next_arrived() {
            grammar.read(line, &mut intake)?;
        }
        if !intake.wait(lines)? {
            break;
        }
        // Queries are answered as they come, so a title may have come without its header.
        if is_guess
            && intake.tally.format == Format::Lines
            && lines.taken() < HEAD_LINES as u64
            && let Ok(later) = detect::choose(&Head::of(lines), dialect)
            && (later.format == Format::Table || !intake.has_entries())
        {
            grammar = later.start(&mut intake);
        }
    }
    grammar.finish()?;
    intake.finish()
}
