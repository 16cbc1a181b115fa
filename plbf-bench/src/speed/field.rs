//! The contenders of one race.

use super::report::Row;
use super::runs::{Mode, Run};
use super::{Args, race};

/// Rows that are yet to be timed, each with its run.
#[derive(Default)]
pub(super) struct Field<'a> {
    rows: Vec<Row>,
    runs: Vec<Run<'a>>,
}

impl<'a> Field<'a> {
    pub fn enter(&mut self, mode: Mode, row: Row, run: Run<'a>) {
        let mode = mode.name();
        self.rows.push(Row { mode, ..row });
        self.runs.push(run);
    }

    /// Races the field over its `queries` queries, once for each number of threads.
    pub fn time(&self, args: &Args, queries: usize) -> Vec<Row> {
        let rows = args.threads.iter().flat_map(|&threads| {
            let rules = race::Rules {
                queries,
                threads: threads.into(),
                rounds: args.rounds.into(),
                cold_queries: args.cold_queries,
                takes_fastest: false,
            };
            let times = race::race(&self.runs, rules);
            let timed = move |(row, ns): (&Row, f64)| Row {
                ns,
                threads,
                ..row.clone()
            };
            self.rows.iter().zip(times).map(timed)
        });
        rows.collect()
    }
}
