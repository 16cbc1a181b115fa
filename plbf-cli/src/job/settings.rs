//! The settings of a job by their names, which are those of the command's flags. A job file and
//! Python's keywords give each value as the text that its flag would take.

use std::fmt::Display;
use std::str::FromStr;

use plbf_kernel::{KeyKind, Layout, NameHash};

use super::{Job, Reading};
use crate::parse::{self, parse_any_share, parse_bytes, parse_share};

/// A setting's name, and what stores its value or says what is wrong with that.
type Setting<T> = (&'static str, fn(&mut T, &str) -> Result<(), String>);

/// A table of settings: each name, its field, and the function that reads its text.
macro_rules! settings {
    ($($name:literal => $($field:ident).+: $read:expr,)*) => {
        &[$(($name, |target, text| {
            let read: Result<_, String> = $read(text).map_err(|cause| cause.to_string());
            read.map(|value| target.$($field).+ = value.into())
        }),)*]
    };
}

const OF_JOB: &[Setting<Job>] = settings! {
    "kind" => kind: |text| one_of(text, parse::KINDS, KeyKind::name),
    "scope" => scope: parsed::<plbf_lists::ListScope>,
    "subdomains" => subdomains: switch,
    "allow-wins" => allow_wins: switch,
    "drop-allow" => drop_allow: switch,
    "empty-ok" => empty_ok: switch,
    "name" => name: parsed::<String>,
    "serial" => serial: whole::<u64>,
    "fpr" => plan.fpr: parse_share,
    "size" => plan.size: parse_bytes,
    "worst-fpr" => plan.worst_fpr: parse_any_share,
    "layout" => plan.layout: |text| one_of(text, Layout::ALL, Layout::name),
    "hash" => plan.hash: |text| one_of(text, NameHash::ALL, NameHash::name),
    "regions" => plan.regions: whole::<usize>,
    "min-probes" => plan.min_probes: whole::<u8>,
    "score-tolerance" => plan.score_tolerance: parsed::<f32>,
    "model-bytes" => plan.model_bytes: parse_bytes,
    "model-id" => plan.model_id: parsed::<String>,
    "confidence" => plan.confidence: parse_share,
    "seed" => plan.seed: whole::<u64>,
    "no-sample-exceptions" => plan.no_sample_exceptions: switch,
};

const OF_READING: &[Setting<Reading>] = settings! {
    "format" => format: parsed::<plbf_lists::Format>,
    "encoding" => encoding: parsed::<plbf_lists::Encoding>,
    "exact" => exact: switch,
    "trim" => trim: switch,
    "key-column" => key_column: parsed::<plbf_lists::Column>,
    "end-column" => end_column: parsed::<plbf_lists::Column>,
    "label-column" => label_column: parsed::<plbf_lists::Column>,
    "score-column" => score_column: parsed::<plbf_lists::Column>,
    "key-label" => key_label: parsed::<String>,
    "decimal" => decimal_mark: parse::parse_decimal_mark,
    "max-range" => max_range: parse::parse_max_range,
    "strict" => strict: switch,
};

impl Job {
    /// The names that [`set`](Self::set) takes.
    pub fn setting_names() -> impl Iterator<Item = &'static str> {
        (OF_JOB.iter().map(|setting| setting.0)).chain(Reading::setting_names())
    }

    /// Gives a setting the value that its flag would take, or `true` or `false` for a switch.
    ///
    /// # Errors
    ///
    /// With what was expected, if the name or the value will not do.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), String> {
        match OF_JOB.iter().find(|setting| setting.0 == name) {
            Some((_, set)) => set(self, text),
            None => self.reading.set(name, text),
        }
    }
}

impl Reading {
    /// The names that [`set`](Self::set) takes.
    pub fn setting_names() -> impl Iterator<Item = &'static str> {
        (OF_READING.iter().map(|setting| setting.0)).chain(["where"])
    }

    /// As [`Job::set`]. Each `where` adds to those before it.
    ///
    /// # Errors
    ///
    /// As for that method.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), String> {
        match OF_READING.iter().find(|setting| setting.0 == name) {
            Some((_, set)) => set(self, text),
            None if name == "where" => parsed(text)
                .map(|selection| self.selections.get_or_insert_default().push(selection)),
            None => Err("there is no such setting".to_owned()),
        }
    }
}

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|cause: T::Err| cause.to_string())
}

fn whole<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    parsed(text).map_err(|cause| format!("expected a whole number: {cause}"))
}

fn switch(text: &str) -> Result<bool, &'static str> {
    text.parse().map_err(|_| "expected true or false")
}

fn one_of<T: Copy>(text: &str, all: &[T], name_of: fn(T) -> &'static str) -> Result<T, String> {
    let found = all.iter().copied().find(|&value| name_of(value) == text);
    found.ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|&value| name_of(value)).collect();
        format!("expected one of {}", names.join(", "))
    })
}
