//! The `plbf` command, end to end.

mod amend;
mod build;
mod cases;
mod defaults;
mod eval;
mod explain;
#[cfg(unix)]
mod faults;
mod fresh;
mod lists;
mod overwritten;
mod patch;
mod policy;
mod query;
#[cfg(target_os = "linux")]
mod servers;
mod show;
mod url_rules;

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const PLBF: &str = env!("CARGO_BIN_EXE_plbf");

/// A temporary folder in which commands run.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `block.plbf`, built from `keys.txt` at a rate so low that the few
    /// non-keys of a test do not match.
    fn with_names(keys: &str, flags: &str) -> Self {
        let folder = Self::new();
        folder.write("keys.txt", keys);
        folder.ok(&format!(
            "build --kind domain --keys keys.txt --fpr 1e-6 -o block.plbf {flags}"
        ));
        folder
    }

    /// With `scored.plbf`, built from `build.csv`; `unseen.csv` has other non-keys.
    fn with_scores() -> Self {
        let folder = Self::new();
        folder.write("build.csv", scored_rows("sample"));
        folder.write("unseen.csv", scored_rows("unseen"));
        folder.ok("build --scored build.csv --fpr 0.01 -o scored.plbf");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PLBF);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0);
        command
    }

    fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs `script`, in which `$0` is the command.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, PLBF]).current_dir(&self.0);
        shell.output().unwrap().into()
    }

    fn pipe(&self, input: impl AsRef<[u8]>, arguments: &str) -> Run {
        self.write("stdin", input);
        let stdin = fs::File::open(self.path("stdin")).unwrap();
        self.command(arguments)
            .stdin(stdin)
            .output()
            .unwrap()
            .into()
    }

    #[track_caller]
    fn ok(&self, arguments: &str) -> Run {
        self.run(arguments).exits(0)
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json")).stdout).unwrap()
    }
}

#[derive(Debug)]
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    #[track_caller]
    fn prints(self, part: &str) -> Self {
        assert!(self.stdout.contains(part), "no {part:?} in {self:#?}");
        self
    }

    #[track_caller]
    fn remarks(self, part: &str) -> Self {
        assert!(self.stderr.contains(part), "no {part:?} in {self:#?}");
        self
    }

    #[track_caller]
    fn fails_with(self, part: &str) -> Self {
        self.exits(2).remarks(part)
    }
}

/// `count` names, one on each line.
fn names(stem: &str, count: usize) -> String {
    (0..count)
        .map(|index| format!("{stem}{index}.example\n"))
        .collect()
}

/// The same 3,000 keys for every `stem`, and 6,000 non-keys named after it.
fn scored_rows(stem: &str) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut rows = "key,label,score\n".to_owned();
    for index in 0..3000 {
        writeln!(rows, "key{index},1,{}", 1.0 - rng.f32().powi(6)).unwrap();
    }
    rng.seed(stem.bytes().map(u64::from).sum());
    for index in 0..6000 {
        writeln!(rows, "{stem}{index},0,{}", rng.f32().powi(6)).unwrap();
    }
    rows
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
