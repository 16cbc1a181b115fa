//! A folder among a job's inputs stands for the files in it.

use std::fs;

use anyhow::{Result, ensure};
use walkdir::{DirEntry, WalkDir};

use super::{Input, Job};
use crate::output::FileError;
use crate::read::{Role, is_standard_stream};
use crate::report::figures;

impl Job {
    /// The inputs, with each folder's files in its place, in the order of their names. Those of the
    /// folders within it count too. Hidden ones, such as a download that is under way, do not.
    ///
    /// # Errors
    ///
    /// If a file is missing, so that a mistyped name is found before the files ahead of it are
    /// read, or a folder of keys has no file.
    pub(crate) fn files(&self) -> Result<Vec<Input>> {
        let mut files = Vec::new();
        for input in &self.inputs {
            if input.is_in_memory || !input.path.is_dir() || is_standard_stream(&input.path) {
                files.push(input.clone());
                continue;
            }
            let is_shown = |entry: &DirEntry| {
                entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
            };
            let walk = WalkDir::new(&input.path).follow_links(true);
            let before = files.len();
            for entry in walk.sort_by_file_name().into_iter().filter_entry(is_shown) {
                let entry = entry.map_err(|error| {
                    let path = error.path().unwrap_or(&input.path).to_owned();
                    FileError::of("read", &path)(error.into())
                })?;
                files.extend(entry.file_type().is_file().then(|| Input {
                    path: entry.into_path(),
                    ..input.clone()
                }));
            }
            if files.len() == before {
                ensure!(
                    self.empty_ok || !matches!(input.role, Role::Keys | Role::Scored),
                    "{} has no files, as after a failed download; if that is meant, pass --empty-ok",
                    figures::path(&input.path)
                );
                // It still names its list.
                let mut folder = input.clone();
                folder.share = Some(Default::default());
                files.push(folder);
            }
        }
        let is_file = |file: &&Input| !file.is_in_memory && !is_standard_stream(&file.path);
        for file in files.iter().filter(is_file) {
            // A pipe is not opened, as that would wait for its writer.
            let found = fs::metadata(&file.path).and_then(|found| match found.is_file() {
                true => fs::File::open(&file.path).map(drop),
                false => Ok(()),
            });
            found.map_err(FileError::of("read", &file.path))?;
        }
        Ok(files)
    }
}
