//! Values that several commands' flags take.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
pub use plbf_cli::parse::*;
use plbf_solver::kernel::{KeyKind, Layout, NameHash};

pub fn kind_parser() -> impl TypedValueParser<Value = KeyKind> {
    one_of(KINDS, KeyKind::name)
}

pub fn layout_parser() -> impl TypedValueParser<Value = Layout> {
    one_of(Layout::ALL, Layout::name)
}

pub fn hash_parser() -> impl TypedValueParser<Value = NameHash> {
    one_of(NameHash::ALL, NameHash::name)
}

pub fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name_of: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let all = move || all.iter().copied();
    PossibleValuesParser::new(all().map(name_of)).try_map(move |name| {
        all()
            .find(|&value| name_of(value) == name)
            .ok_or("unknown value")
    })
}

/// The flags that were typed, each by its long name and with its text.
#[derive(Debug, Default)]
pub struct Given(Vec<(String, String)>);

impl Given {
    /// Those of the subcommand that `matches` holds.
    pub fn new(command: &Command, matches: &ArgMatches) -> Self {
        let mut given = Vec::new();
        if let Some((name, matches)) = matches.subcommand()
            && let Some(command) = command.find_subcommand(name)
        {
            for flag in command.get_arguments() {
                let id = flag.get_id().as_str();
                if let Some(name) = flag.get_long()
                    && matches.value_source(id) == Some(ValueSource::CommandLine)
                {
                    let texts = matches.get_raw(id).into_iter().flatten();
                    given.extend(texts.map(|text| (name.into(), text.to_string_lossy().into())));
                }
            }
        }
        Self(given)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, text)| (&**name, &**text))
    }
}
