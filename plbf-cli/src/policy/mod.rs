//! A policy: the jobs that one job file describes, one for each of its images.
//!
//! ```
//! use plbf_cli::policy::Policy;
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("feed"), "ads.example\n192.0.2.0/24\n")?;
//! let text = "[images]\ndomain = 'names.plbf'\nip = 'addresses.plbf'\n[lists]\nads = 'feed'\n";
//! std::fs::write(folder.path().join("policy.toml"), text)?;
//!
//! let written = Policy::load(&folder.path().join("policy.toml"))?.build(&mut Vec::new())?;
//! assert!(written[0].made.filter.contains("ads.example"));
//! assert!(written[1].made.filter.contains(std::net::Ipv4Addr::new(192, 0, 2, 7)));
//! assert!(folder.path().join("names.index").exists());
//! # anyhow::Ok(())
//! ```

mod file;
mod route;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use plbf_kernel::{KeyKind, OwnedFilter};
use plbf_lists::{Escaped, ListScope};

use crate::job::{Job, Made};
use crate::output::{self, Replacement, load_index};
use crate::parse::parse_any_share;
use crate::read::{Role, Watcher};
use crate::report::figures;
use crate::report::remarks::{note, warning};

/// The one setting that is about all the outputs together.
const MAX_SHRINK: &str = "max-shrink";

/// The images of a job file, and what each is made from.
#[derive(Clone, Debug)]
pub struct Policy {
    path: PathBuf,
    images: Vec<Image>,
    max_shrink: Option<f64>,
}

#[derive(Clone, Debug)]
struct Image {
    path: PathBuf,
    job: Job,
}

/// An image or a patch that is in place.
#[derive(Debug)]
pub struct Written {
    /// Its file.
    pub path: PathBuf,
    /// What its job made.
    pub made: Made,
}

impl Policy {
    /// Reads a job file.
    ///
    /// # Errors
    ///
    /// With the line, if it is not TOML, has a setting that is unknown or will not do, or names a
    /// file that is missing.
    pub fn load(path: &Path) -> Result<Self> {
        file::read(path)
    }

    /// The names that [`set`](Self::set) takes.
    pub fn setting_names() -> impl Iterator<Item = &'static str> {
        (Job::setting_names().filter(|&name| name != "kind")).chain([MAX_SHRINK])
    }

    /// Gives settings for every image, in place of the file's. See [`Job::set`].
    ///
    /// # Errors
    ///
    /// With what was expected, if a name or a value will not do.
    pub fn set(&mut self, settings: &[(&str, &str)]) -> Result<(), String> {
        for image in &mut self.images {
            clear_for(&mut image.job, settings.iter().map(|setting| setting.0));
        }
        settings.iter().try_for_each(|&(name, text)| match name {
            MAX_SHRINK => {
                self.max_shrink = Some(parse_any_share(text)?);
                Ok(())
            }
            "kind" => Err("a job file names the kind of each image".to_owned()),
            _ => (self.images.iter_mut()).try_for_each(|image| image.job.set(name, text)),
        })
    }

    /// Builds every image, and replaces them all, each with its index beside it.
    ///
    /// # Errors
    ///
    /// As for [`Job::build`] and [`output::save_all`]. No file is replaced until all are staged.
    pub fn build(&self, watcher: &mut dyn Watcher) -> Result<Vec<Written>> {
        let outputs = |image: &Image| vec![image.path.clone(), image.beside("index")];
        self.run(outputs, watcher, |image, job, watcher| {
            let index = Some(image.beside("index"));
            Job { index, ..job }.build()?.finish(watcher)
        })
    }

    /// Makes a patch from each image to today's lists, and replaces the patches beside the images.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build) and [`Job::patch`].
    pub fn patch(&self, watcher: &mut dyn Watcher) -> Result<Vec<Written>> {
        let outputs = |image: &Image| vec![image.beside("patch")];
        let written = self.run(outputs, watcher, |image, job, watcher| {
            let base = OwnedFilter::load(&image.path);
            let base =
                base.map_err(|error| anyhow!("{}", Escaped(error.to_string().as_bytes())))?;
            let (name, index) = (figures::path(&image.path), image.beside("index"));
            ensure!(
                job.kind == Some(base.kind()),
                "{name} is an image of another kind, {}; build it again",
                base.kind()
            );
            let index = load_index(&index, base.as_filter())
                .with_context(|| figures::path(&index).to_string())?;
            job.patch(&base, index)?.finish(watcher)
        })?;
        // Any patch is large beside an image of a few stray addresses.
        let infos = || written.iter().map(|one| one.made.filter.info());
        let patch_bytes: u64 = infos().map(|info| info.patch_bytes).sum();
        if written.len() > 1 && 4 * patch_bytes > infos().map(|info| info.bytes).sum() {
            watcher.remarks(vec![warning(
                "the patches have passed a quarter of their bases' size; it is time for new images",
            )]);
        }
        Ok(written)
    }

    /// The job for the image of this kind, with only its own share of each file.
    ///
    /// # Errors
    ///
    /// If the policy has no such image, or a file cannot be read.
    pub fn job_for(&self, kind: KeyKind, watcher: &mut dyn Watcher) -> Result<Job> {
        let mut jobs = self.jobs(watcher)?.into_iter();
        (jobs.find(|job| job.kind == Some(kind)))
            .with_context(|| format!("{} has no {kind} image", figures::path(&self.path)))
    }

    /// The first of an image's `outputs` takes what `make` has made.
    fn run(
        &self,
        outputs: impl Fn(&Image) -> Vec<PathBuf>,
        watcher: &mut dyn Watcher,
        make: impl Fn(&Image, Job, &mut dyn Watcher) -> Result<Made>,
    ) -> Result<Vec<Written>> {
        let inputs = self.images.iter().flat_map(|image| &image.job.inputs);
        let inputs = inputs.map(|input| &input.path).chain([&self.path]);
        for path in self.images.iter().flat_map(&outputs) {
            output::check_target(&path, inputs.clone())?;
        }
        let mut written = Vec::new();
        for (image, job) in self.images.iter().zip(self.jobs(watcher)?) {
            let path = outputs(image).swap_remove(0);
            let name = figures::path(&path).to_string();
            watcher.remarks(vec![note(format_args!("for {name}:"))]);
            let made = make(image, job, watcher).with_context(|| format!("for {name}"))?;
            written.push(Written { path, made });
        }
        let replacements = written.iter().map(|Written { path, made }| Replacement {
            path,
            filter: &made.filter,
            index: made.index.as_ref(),
        });
        output::save_all(&replacements.collect::<Vec<_>>(), self.max_shrink)?;
        Ok(written)
    }

    fn jobs(&self, watcher: &mut dyn Watcher) -> Result<Vec<Job>> {
        let mut jobs: Vec<Job> = self.images.iter().map(|image| image.job.clone()).collect();
        let is_shared = jobs.len() > 1;
        for job in &mut jobs {
            let is_scored = job.inputs.iter().any(|input| input.role == Role::Scored);
            match job.kind {
                // The file says all, so a patch does not fall back on the scopes of its index.
                Some(KeyKind::Domain | KeyKind::Url) if !job.subdomains && !is_scored => {
                    job.scope.get_or_insert(ListScope::AsWritten);
                }
                Some(KeyKind::Domain | KeyKind::Url) => {}
                // What is said of names is for the images that have them.
                _ if is_shared => {
                    (job.scope, job.subdomains, job.plan.hash) = (None, false, None);
                    job.inputs.iter_mut().for_each(|input| input.scope = None);
                }
                _ => {}
            }
        }
        if is_shared {
            route::route(&mut jobs, watcher)?;
        }
        Ok(jobs)
    }

    /// Checks how the images and the files go together.
    fn check(&self) -> Result<()> {
        let kinds: Vec<_> = self.images.iter().map(|image| image.job.kind).collect();
        ensure!(
            kinds.len() == 1 || !kinds.contains(&Some(KeyKind::Bytes)),
            "any entry can be a key of bytes, so that image needs a job file of its own"
        );
        let mut paths = Vec::new();
        for image in &self.images {
            for path in [
                image.path.clone(),
                image.beside("index"),
                image.beside("patch"),
            ] {
                let (name, real) = (figures::path(&path), output::real_path(&path));
                ensure!(!paths.contains(&real), "two outputs would be {name}");
                paths.push(real);
            }
            let inputs = || image.job.inputs.iter();
            let has = |role, is_named| {
                inputs().any(|input| (input.role, input.list.is_some()) == (role, is_named))
            };
            let sets = [
                (Role::Keys, true),
                (Role::Keys, false),
                (Role::Scored, false),
            ];
            ensure!(
                sets.iter().filter(|set| has(set.0, set.1)).count() == 1,
                "give each image its entries by one of [lists], keys and scored"
            );
            ensure!(
                !(has(Role::Scored, false) && has(Role::NonKeys, false)),
                "scored files hold the non-keys too, so non-keys cannot go with them"
            );
            for input in inputs().filter(|input| !kinds.contains(&input.kind)) {
                let name = figures::path(&input.path);
                ensure!(input.kind.is_none(), "[images] has none of {name}'s kind");
            }
        }
        Ok(())
    }
}

impl Image {
    /// The image's index or its patch.
    fn beside(&self, extension: &str) -> PathBuf {
        self.path.with_extension(extension)
    }
}

/// Clears the settings that those with these `names` are to take the place of.
fn clear_for<'a>(job: &mut Job, names: impl Iterator<Item = &'a str>) {
    for name in names {
        match name {
            "fpr" | "size" => (job.plan.fpr, job.plan.size) = (None, None),
            "where" => job.reading.selections = None,
            _ => {}
        }
    }
}
