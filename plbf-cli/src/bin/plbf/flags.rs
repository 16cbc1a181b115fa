//! Values that several commands' flags take.

use clap::builder::{PossibleValuesParser, TypedValueParser};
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
