//! Chooses a file's format by its first lines.

use super::grammar::Choice;
use super::lines::Mixed;
use super::{clash, dnsmasq, geosite, ipset, json, lines, log, pf, rpz, table, unbound, zeek};
use crate::entry::Closure;
use crate::error::{Fault, Flaw};
use crate::intake::Intake;
use crate::row::verdict::Judge;
use crate::text::{Head, Line, is_remark, words};
use crate::{Column, Dialect, Entry, Format, KeyKind, Notice, Purpose, Quoted, value};

#[derive(Debug, thiserror::Error)]
#[error(
    "{0} looks like a line of a hosts file, of Adblock rules or of a resolver; pass --kind domain \
     (or ip), or --exact if whole lines are the keys"
)]
struct ListSyntax(Quoted);

impl ListSyntax {
    fn of(line: Line) -> Fault {
        Self(Quoted::new(line.text)).at(line.number)
    }
}

impl Flaw for ListSyntax {}

/// Follows the dialect, apart from a key column that was meant for another file.
pub(super) fn choose(head: &Head, dialect: &Dialect) -> Result<Choice, Fault> {
    // JSON sees for itself whether it has the field.
    if dialect.key_column.is_none() || head.content().next().is_none() || json::recognises(head) {
        return detect(head, dialect);
    }
    let unaided = &Dialect {
        key_column: None,
        end_column: None,
        ..dialect.clone()
    };
    let Ok(plain) = trial(head, unaided) else {
        return detect(head, dialect);
    };
    let has_columns = plain.has_columns();
    let rules = head.entries().filter(|line| lines::is_rule(line.text));
    let fits = match trial(head, dialect) {
        _ if has_columns && !dialect.shares_key_column => true,
        _ if !dialect.is_free_form() && 2 * rules.count() > head.entries().count() => false,
        // The file has a column of that name, even if no row has come yet.
        Ok(_) if matches!(dialect.key_column, Some(Column::Named(_))) => true,
        Ok(aided) if !aided.has_columns() => false,
        Ok(aided) => 2 * aided.keyed_lines >= plain.keyed_lines,
        Err(fault) => plain.keyed_lines == 0 || has_columns && !fault.cause.is_about_header(),
    };
    if fits {
        return detect(head, dialect);
    }
    let mut choice = detect(head, unaided)?;
    choice.ignores_key_column = true;
    Ok(choice)
}

fn detect(head: &Head, dialect: &Dialect) -> Result<Choice, Fault> {
    if !dialect.is_exact() {
        head.check_is_text(dialect)?;
    }
    let format = match dialect.format {
        Some(format) => format,
        None => match recognise(head, dialect)? {
            Some(format) => format,
            None => return detect_plain(head, dialect),
        },
    };
    let has_columns = matches!(
        format,
        Format::Lines
            | Format::Table
            | Format::Json
            | Format::Zeek
            | Format::Clash
            | Format::Ipset
            | Format::Pf
    );
    Judge::admit(dialect, has_columns)?;
    Ok(match format {
        Format::Lines => Choice::new(format, Mixed::new(head, dialect)?),
        Format::Dnsmasq => Choice::new(format, Mixed::new(head, dialect)?.among_options()),
        Format::Unbound => Choice::new(format, unbound::Config::default()),
        Format::Rpz => Choice::new(format, rpz::Zone::default()),
        Format::Table => return table::insist(head, dialect),
        Format::Json => return json::choose(head, dialect),
        Format::Zeek => Choice::new(format, zeek::Rows::default()),
        Format::Clash => Choice::new(format, clash::Rules::new(dialect).check_selections()?),
        Format::Geosite => Choice::new(format, geosite::List),
        Format::Ipset => Choice::new(format, ipset::Commands::new(dialect)?),
        Format::Pf => Choice::new(format, pf::Tables::new(dialect)?),
        Format::DnsmasqLog | Format::BindLog | Format::UnboundLog | Format::CoreDnsLog => {
            Choice::new(format, log::Log)
        }
    })
}

/// Lines or a table.
fn detect_plain(head: &Head, dialect: &Dialect) -> Result<Choice, Fault> {
    Judge::admit(dialect, true)?;
    // Any line can be a byte key or a URL, but a file of mostly rules was meant as names.
    if dialect.is_free_form() && dialect.key_column.is_none() {
        let lines = || head.content().filter(|line| !is_remark(line.text));
        let rules: Vec<Line> = lines()
            .filter(|line| lines::may_be_rule(line.text))
            .collect();
        if 2 * rules.len() > lines().count() {
            return Err(ListSyntax::of(rules[0]));
        }
    }
    table::detect(head, dialect)
}

/// The formats that say what they are. All else is lines or a table.
fn recognise(head: &Head, dialect: &Dialect) -> Result<Option<Format>, Fault> {
    if dialect.is_exact() && dialect.key_column.is_none() {
        return Ok(Some(Format::Lines));
    }
    if zeek::recognises(head, dialect) {
        return Ok(Some(Format::Zeek));
    }
    // Any record can be a byte key.
    if (dialect.kind != KeyKind::Bytes || dialect.key_column.is_some()) && json::recognises(head) {
        return Ok(Some(Format::Json));
    }
    // A log's client is an address, and a column flag may well ask for that.
    if dialect.kind != KeyKind::Domain && dialect.key_column.is_some() {
        return Ok(None);
    }
    // A resolver's lines are also read where they are mixed with a list's.
    let is_mixed = head.entries().any(|line| {
        let first = words(line.text)
            .next()
            .and_then(|word| str::from_utf8(word).ok());
        first.and_then(value::kind_of).is_some() || lines::is_adblock(line.text)
    });
    let format = if clash::recognises(head) {
        Some(Format::Clash)
    } else if ipset::recognises(head) {
        Some(Format::Ipset)
    } else if pf::recognises(head) {
        Some(Format::Pf)
    } else if geosite::recognises(head) {
        Some(Format::Geosite)
    } else if rpz::recognises(head, lines::may_be_rule) {
        Some(Format::Rpz)
    } else if is_mixed {
        None
    } else if unbound::recognises(head) {
        Some(Format::Unbound)
    } else if !dialect.is_free_form() && dnsmasq::recognises(head) {
        Some(Format::Dnsmasq)
    } else {
        log::recognise(head)
    };
    if !dialect.is_free_form() {
        return Ok(format);
    }
    // Any line can be a byte key, so one that looks like a resolver's proves nothing.
    let as_names = |format| Dialect {
        format: Some(format),
        ..Dialect::new(match format {
            Format::Ipset | Format::Pf => KeyKind::Ip,
            _ => KeyKind::Domain,
        })
    };
    match (
        head.entries().next(),
        format.map(|format| trial(head, &as_names(format))),
    ) {
        (Some(line), Some(Ok(trial))) if trial.keyed_lines > trial.doubtful_lines => {
            Err(ListSyntax::of(line))
        }
        _ => Ok(None),
    }
}

/// What reading the first lines gives.
struct Trial {
    format: Format,
    /// Lines with a key that is more than a bare word.
    keyed_lines: u64,
    doubtful_lines: u64,
}

impl Trial {
    fn has_columns(&self) -> bool {
        matches!(self.format, Format::Table | Format::Json | Format::Zeek)
    }
}

fn trial(head: &Head, dialect: &Dialect) -> Result<Trial, Fault> {
    let dialect = &Dialect {
        strict: false,
        purpose: match dialect.purpose {
            Purpose::Sample => Purpose::Query,
            other => other,
        },
        ..dialect.clone()
    };
    let mut ignore = Closure(|_: &Entry| Ok(()));
    let mut intake = Intake::new("", dialect, &mut ignore);
    let mut grammar = detect(head, dialect)?.start(&mut intake);
    let keys =
        |intake: &Intake| (intake.tally.taken).saturating_sub(intake.tally.count(Notice::NoDot));
    let mut keyed_lines = 0;
    for &line in &head.lines {
        let before = keys(&intake);
        grammar.read(line, &mut intake)?;
        keyed_lines += u64::from(keys(&intake) > before);
    }
    let tally = intake.tally;
    let doubts = (tally.notices.iter()).filter(|(notice, _)| notice.is_loss());
    Ok(Trial {
        format: tally.format,
        doubtful_lines: doubts.map(|(_, seen)| seen.count).sum::<u64>()
            + tally.count(Notice::NoDot),
        keyed_lines,
    })
}
