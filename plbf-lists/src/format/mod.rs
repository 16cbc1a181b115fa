//! The formats, one module to each. A module recognises its format by a file's first lines, and
//! reads it a line at a time.

mod clash;
mod detect;
mod dnsmasq;
mod geosite;
mod grammar;
mod ipset;
mod json;
mod lines;
mod log;
mod pf;
mod rpz;
mod sets;
pub(crate) mod table;
mod unbound;
mod zeek;

use self::grammar::Grammar;
use crate::error::Result;
use crate::intake::Intake;
use crate::text::{HEAD_LINES, Head, Lines};
use crate::{Dialect, Format, Sink, Tally};

pub(crate) fn read(
    file: &str,
    lines: &mut Lines,
    dialect: &Dialect,
    sink: &mut dyn Sink,
) -> Result<Tally> {
    let mut intake = Intake::new(file, dialect, sink);
    let waited = Head::wait(lines, |head| dialect.is_query() && !head.lines.is_empty());
    // A JSON document may be all on one line, of any length.
    let head = Head::of(lines);
    if !json::is_document(&head) {
        waited?;
    }
    let is_guess = !head.is_whole;
    let mut grammar = detect::choose(&head, dialect)?.start(&mut intake);
    loop {
        grammar.read_arrived(lines, &mut intake)?;
        if !intake.wait(lines)? {
            break;
        }
        // Queries are answered as they come, so a title may have come without its header.
        if is_guess
            && intake.tally.format == Format::Lines
            && lines.taken() < HEAD_LINES as u64
            && let Ok(later) = detect::choose(&Head::of(lines), dialect)
            && (later.format == Format::Table || intake.entries() == 0)
        {
            grammar = later.start(&mut intake);
        }
    }
    grammar.finish(&mut intake)?;
    intake.finish()
}
