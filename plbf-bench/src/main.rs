//! The `plbf-bench` command.

use std::process::ExitCode;

use clap::Parser;
use plbf_bench::paper;

/// Measures plbf beside its peers.
#[derive(Debug, Parser)]
#[command(name = "plbf-bench", version)]
enum Command {
    Paper(paper::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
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
