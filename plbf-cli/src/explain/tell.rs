//! An explanation as text and as JSON.

use std::fmt::Write;

use plbf_kernel::{Filter, ListSet};
use plbf_lists::{AddressRange, Escaped, Example};
use plbf_solver::reason::{Effect, Reason, Subject};
use serde_json::{Value, json};

use super::{Comparison, Explanation, Rule};

impl Explanation {
    /// A line for the key, and under it one for each entry and for each rule.
    pub fn text(&self, filter: &Filter) -> String {
        let among = |lists| match names(filter, lists).join(", ") {
            names if names.is_empty() => names,
            names => format!(" in {}", Escaped(names.as_bytes())),
        };
        let verdict = match self.decided_by() {
            Some("exception") => "not blocked, by an exception".to_owned(),
            Some(layer) if self.lists.is_empty() => format!("not blocked, by the {layer}"),
            Some(layer) => format!("blocked{}, by the {layer}", among(self.lists)),
            None => "not blocked".to_owned(),
        };
        let mut text = format!("{}: {verdict}\n", self.key);
        for reason in &self.reasons {
            let (layer, lists) = (layer(reason), among(reason.lists));
            let (noun, subject) = self.subject(reason);
            let _ = match reason.effect {
                Effect::Blocks => writeln!(text, "  {layer}: blocks the {noun} {subject}{lists}"),
                Effect::Allows => writeln!(text, "  {layer}: allows the {noun} {subject}{lists}"),
                Effect::Removed => writeln!(text, "  {layer}: drops the {noun} {subject}{lists}"),
                _ => writeln!(text, "  {layer}: would block the {noun} {subject}{lists}"),
            };
        }
        for rule in &self.rules {
            let outcome = match rule.wins {
                ListSet::NONE => String::new(),
                lists => format!(" <- wins{}", among(lists)),
            };
            let _ = rule.entry.with(|entry| {
                let (file, line) = (entry.file.as_bytes(), Example::new(entry.line, entry.text));
                writeln!(text, "  {}, {line}{outcome}", Escaped(file))
            });
        }
        let _ = match self.comparison {
            None | Some(Comparison::Same) => Ok(()),
            Some(Comparison::FalsePositive(lists)) => writeln!(
                text,
                "  This is a false positive: no rule blocks it{}. An allowlist stops it.",
                among(lists)
            ),
            Some(Comparison::NoRule(lists)) => writeln!(
                text,
                "  No rule of these files blocks it{}, but the image was not made from just these: \
                 the match is another rule's, or a false positive.",
                among(lists)
            ),
            Some(Comparison::NotInImage(lists)) => writeln!(
                text,
                "  These files block it{}, so the image was not made from just these.",
                among(lists)
            ),
        };
        text
    }

    /// The same as an object. Fields are only ever added.
    pub fn json(&self, filter: &Filter) -> Value {
        let entry = |reason: &Reason| {
            let (noun, subject) = self.subject(reason);
            json!({
                "type": noun,
                "entry": subject,
                "effect": match reason.effect {
                    Effect::Blocks => "blocks",
                    Effect::Allows => "allows",
                    Effect::Removed => "dropped",
                    _ => "overruled",
                },
                "from": layer(reason),
                "lists": names(filter, reason.lists),
            })
        };
        let rule = |rule: &Rule| {
            rule.entry.with(|entry| {
                json!({
                    "file": entry.file,
                    "line": entry.line,
                    "text": String::from_utf8_lossy(entry.text),
                    "blocks": rule.blocks,
                    "lists": names(filter, rule.lists),
                    "wins": !rule.wins.is_empty(),
                })
            })
        };
        json!({
            "key": self.key,
            "blocked": !self.lists.is_empty(),
            "lists": names(filter, self.lists),
            "decided_by": self.decided_by(),
            "entries": self.reasons.iter().map(entry).collect::<Value>(),
            "rules": self.rules.iter().map(rule).collect::<Value>(),
            "agrees": self.comparison.map(|found| found == Comparison::Same),
            "false_positive": match self.comparison {
                Some(Comparison::FalsePositive(_)) => Some(true),
                Some(Comparison::NoRule(_)) | None => None,
                Some(_) => Some(false),
            },
        })
    }

    /// The patch is said to block only what the base does not.
    fn decided_by(&self) -> Option<&'static str> {
        let with = |effect| (self.reasons.iter()).filter(move |reason| reason.effect == effect);
        let blocking = with(Effect::Blocks).min_by_key(|reason| reason.is_from_patch);
        let exception = with(Effect::Allows).next().map(|_| "exception");
        (blocking.map(layer).or(exception)).or(with(Effect::Removed).next().map(layer))
    }

    /// What sort of entry a reason is about, and its text.
    fn subject(&self, reason: &Reason) -> (&'static str, String) {
        match &reason.subject {
            Subject::Suffix(name) => ("suffix", Escaped(name).to_string()),
            Subject::Host(name) => ("host", Escaped(name).to_string()),
            Subject::Page(page) => ("page", Escaped(page).to_string()),
            Subject::Prefix(prefix) => ("prefix", Escaped(prefix).to_string()),
            &Subject::Range(range) => ("range", range_text(range)),
            _ => ("key", self.key.clone()),
        }
    }
}

fn layer(reason: &Reason) -> &'static str {
    if reason.is_from_patch {
        "patch"
    } else {
        "base"
    }
}

fn names<'a>(filter: &Filter<'a>, lists: ListSet) -> Vec<&'a str> {
    let named = filter.lists().enumerate();
    let chosen = named.filter(|&(number, _)| lists.contains(number));
    chosen.map(|(_, list)| list.name).collect()
}

/// A prefix if the range is one, and otherwise its two ends.
fn range_text(range: AddressRange) -> String {
    let (first, last) = range.numbers();
    let host_bits = (first ^ last).trailing_ones();
    let bits = if range.first().is_ipv4() { 32 } else { 128 };
    match (first ^ last).count_ones() == host_bits && first.trailing_zeros() >= host_bits {
        true => format!("{}/{}", range.first(), bits - host_bits),
        false => range.to_string(),
    }
}
