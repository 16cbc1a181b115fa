//! The `plbf-bench` command.

use std::process::ExitCode;

use clap::Parser;
use plbf_bench::{exact, hashes, paper, promise, ranges, ribbon, scale, space, urls};

/// Measures plbf beside its peers.
#[derive(Debug, Parser)]
#[command(name = "plbf-bench", version)]
enum Command {
    Hashes(hashes::Args),
    Exact(exact::Args),
    Space(space::Args),
    Promise(promise::Args),
    Ranges(ranges::Args),
    Ribbon(ribbon::Args),
    Urls(urls::Args),
    Scale(scale::Args),
    Paper(paper::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Hashes(args) => hashes::run(&args),
        Command::Exact(args) => exact::run(&args),
        Command::Space(args) => space::run(&args),
        Command::Promise(args) => promise::run(&args),
        Command::Ranges(args) => ranges::run(&args),
        Command::Ribbon(args) => ribbon::run(&args),
        Command::Urls(args) => urls::run(&args),
        Command::Scale(args) => scale::run(&args),
        Command::Paper(args) => paper::run(&args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
