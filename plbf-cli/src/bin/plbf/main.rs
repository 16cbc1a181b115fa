//! The `plbf` command: builds, queries, checks and shows filter images.

mod amend;
mod build;
mod demo;
mod eval;
mod explain;
mod files;
mod flags;
mod inputs;
mod inspect;
mod output;
mod patch;
mod plot;
mod query;
mod served;
mod show;
mod solve;
mod summary;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::flags::Given;

/// Partitioned learned Bloom filters: a blocklist in, a small and fast image out
#[derive(Debug, Parser)]
#[command(
    name = "plbf",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  plbf demo
  plbf build ads.hosts trackers.adblock -o block.plbf
  echo ads.example.com | plbf query block.plbf
  plbf explain block.plbf ads.example.com
  plbf eval block.plbf ads.hosts trackers.adblock --non-keys traffic.txt

A FILE may be compressed or a folder, and - is standard input. The exit status is 0, or 2 on an
error; it is 1 when query matches nothing or eval finds a false negative."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Demo(demo::Demo),
    Build(build::Build),
    Patch(patch::Patch),
    Amend(amend::Amend),
    Query(query::Query),
    Explain(explain::Explain),
    Eval(eval::Eval),
    Inspect(inspect::Inspect),
    Solve(solve::Solve),
    /// Print a shell's completion script
    #[command(after_help = "\
Example:
  plbf completions bash > ~/.local/share/bash-completion/completions/plbf")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// How a command ends, short of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Success,
    /// `query` matched nothing, or `eval` found a false negative.
    Negative,
}

impl Command {
    fn run(self, given: &Given) -> Result<Outcome> {
        match self {
            Self::Demo(demo) => demo.run(),
            Self::Build(build) => build.run(given),
            Self::Patch(patch) => patch.run(given),
            Self::Amend(amend) => amend.run(),
            Self::Explain(explain) => explain.run(),
            Self::Query(query) => query.run(),
            Self::Eval(eval) => eval.run(),
            Self::Inspect(inspect) => inspect.run(),
            Self::Solve(solve) => solve.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "plbf", &mut script);
                show::print(script)?;
                Ok(Outcome::Success)
            }
        }
    }
}

fn main() -> ExitCode {
    // With a handler, a file-size limit fails the write instead of killing the
    // process, so the temporary file is removed. Without one nothing is lost either.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());

    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    match cli.command.run(&Given::new(&Cli::command(), &matches)) {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Negative) => ExitCode::from(1),
        Err(error) => {
            show::error(&error);
            ExitCode::from(2)
        }
    }
}
