//! Chooses a file's format by its first lines.

use super::grammar::Choice;
use super::lines::Mixed;
use super::{clash, dnsmasq, geosite, ipset, json, lines, log, pf, rpz, table, unbound, zeek};
use crate::error::Result;
use crate::row::verdict::Verdicts;
use crate::text::{Head, Line, is_adblock_banner, words};
use crate::{Dialect, Format, KeyKind, value};

/// Follows the dialect, apart from a key column that was meant for another file.
pub(super) fn choose(head: &Head, dialect: &Dialect) -> Result<Choice> {
    let error = match detect(head, dialect) {
        Err(error) if error.is_about_header() && dialect.key_column.is_some() => error,
        outcome => return outcome,
    };
    match detect(head, &dialect.without_columns()) {
        Ok(mut choice) if dialect.shares_key_column || choice.format != Format::Table => {
            choice.ignores_key_column = true;
            Ok(choice)
        }
        _ => Err(error),
    }
}

fn detect(head: &Head, dialect: &Dialect) -> Result<Choice> {
    if !dialect.is_exact() {
        head.check_is_text(dialect)?;
    }
    let format = dialect.format.or_else(|| recognise(head, dialect));
    let is_of_hosts = dialect.has_url_rules() && !format.is_some_and(Format::is_log);
    if dialect.is_free_form() && dialect.format.is_none() && !dialect.is_exact() && !is_of_hosts {
        check_is_not_for_names(head, format, dialect)?;
    }
    let format = match format {
        Some(format @ (Format::Json | Format::Zeek | Format::Lines)) => format,
        // Any line can be a byte key, so one that looks like a resolver's proves nothing.
        Some(format) if !dialect.is_free_form() || dialect.format.is_some() || is_of_hosts => {
            format
        }
        _ => return table::detect(head, dialect),
    };
    if format.is_log() || matches!(format, Format::Unbound | Format::Rpz | Format::Geosite) {
        // These have no columns, so any selection is refused.
        Verdicts::new(dialect, [])?;
    }
    let mut choice = match format {
        Format::Table => return table::detect(head, dialect),
        Format::Json => return json::choose(head, dialect),
        Format::Zeek => return Ok(Choice::new(format, zeek::Rows::default())),
        Format::Lines | Format::Dnsmasq => {
            let mut lines = Mixed::new(head, dialect)?;
            lines.is_among_options = format == Format::Dnsmasq;
            Choice::new(format, lines)
        }
        Format::Unbound => Choice::new(format, unbound::Config::default()),
        Format::Rpz => Choice::new(format, rpz::Zone::default()),
        Format::Clash => Choice::new(format, clash::Rules::new(dialect)?),
        Format::Geosite => Choice::new(format, geosite::List),
        Format::Ipset => Choice::new(format, ipset::Commands::new(dialect)?),
        Format::Pf => Choice::new(format, pf::Tables::new(dialect)?),
        Format::DnsmasqLog | Format::BindLog | Format::UnboundLog | Format::CoreDnsLog => {
            Choice::new(format, log::Log)
        }
    };
    choice.ignores_key_column = dialect.key_column.is_some();
    Ok(choice)
}

/// The formats that say what they are. All else is lines or a table.
fn recognise(head: &Head, dialect: &Dialect) -> Option<Format> {
    let has_column = dialect.key_column.is_some();
    // A resolver's lines are also read where they are mixed with a list's.
    let is_of_list = |line: Line| {
        let first = words(line.text)
            .next()
            .and_then(|word| str::from_utf8(word).ok());
        first.and_then(value::kind_of).is_some() || lines::is_adblock(line.text)
    };
    Some(
        if dialect.is_exact() && !has_column
            || head.lines.iter().any(|line| is_adblock_banner(line.text))
        {
            Format::Lines
        } else if zeek::recognises(head, dialect) {
            Format::Zeek
        } else if (dialect.kind != KeyKind::Bytes || has_column) && json::recognises(head) {
            // Any record can be a byte key.
            Format::Json
        } else if dialect.kind != KeyKind::Domain && has_column {
            // A log's client is an address, and a column flag may well ask for that.
            return None;
        } else if clash::recognises(head) {
            Format::Clash
        } else if ipset::recognises(head) {
            Format::Ipset
        } else if pf::recognises(head) {
            Format::Pf
        } else if geosite::recognises(head) {
            Format::Geosite
        } else if rpz::recognises(head, lines::may_be_rule) {
            Format::Rpz
        } else if head.entries().any(is_of_list) {
            return None;
        } else if unbound::recognises(head) {
            Format::Unbound
        } else if dnsmasq::recognises(head) {
            Format::Dnsmasq
        } else {
            return log::recognise(head);
        },
    )
}

/// Any line can be a byte key or a URL, but a file of mostly rules was meant as names or addresses.
fn check_is_not_for_names(head: &Head, format: Option<Format>, dialect: &Dialect) -> Result {
    if matches!(format, Some(Format::Json | Format::Zeek)) || dialect.key_column.is_some() {
        return Ok(());
    }
    let has_syntax = format.is_some_and(|format| format != Format::Lines);
    let is_key =
        |field: &[u8]| value::is_key(field, KeyKind::Domain) || value::is_key(field, KeyKind::Ip);
    let is_rule = |line: &Line| {
        let mut fields = line.text.split(|byte| b" \t,\"'".contains(byte));
        lines::may_be_rule(line.text) || has_syntax && fields.any(is_key)
    };
    let rules: Vec<Line> = head.entries().filter(is_rule).collect();
    if 2 * rules.len() <= head.entries().count() {
        return Ok(());
    }
    Err(rules[0].refuse(
        "looks like a line of a hosts file, of Adblock rules or of a resolver; pass --kind domain \
         (or ip), or --exact if whole lines are the keys",
    ))
}
