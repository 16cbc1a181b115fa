//! A job's inputs and settings, their defaults, and the checks of how they go together.

mod folders;
mod follow;
mod kind;
mod reading;
mod remarks;
mod run;
mod settings;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use plbf_kernel::raw::UrlHeader;
use plbf_kernel::{Filter, KeyKind, Layout, NameHash, OwnedFilter};
use plbf_lists::ListScope;
use plbf_solver::{Index, Options, Target};
pub use reading::Reading;
pub use run::{Made, Run};

use self::run::Goal;
use crate::read::{Inputs, Role, Share, Source, check_lists_exist, is_standard_stream};
use crate::report::figures;

/// The rate of a build that asks for no rate and no size. It is low enough to block on.
const DEFAULT_RATE: f64 = 1e-9;

/// What to read, and what to make of it. A setting that is `None` or `false` was not given.
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// The files, and the values in memory.
    pub inputs: Vec<Input>,
    /// How to read the files that have no such settings of their own.
    pub reading: Reading,
    /// What the keys of a build are.
    pub kind: Option<KeyKind>,
    /// Whether a build with no kind takes the one that its entries plainly have. Otherwise its keys
    /// are bytes, and entries that plainly are something else are an error.
    pub infers_kind: bool,
    /// The scope of the inputs that have none of their own. By default rules are taken as written.
    pub scope: Option<ListScope>,
    /// Whether that scope is `subdomains`, with the names under a listed name stored too.
    pub subdomains: bool,
    /// Whether an allowed entry takes a key off the list.
    pub allow_wins: bool,
    /// Whether a patch may have fewer allowlists than its base had.
    pub drop_allow: bool,
    /// Whether a file of keys, or the whole job, may have no entry.
    pub empty_ok: bool,
    /// A name for the output to carry.
    pub name: Option<String>,
    /// A number for the output to carry.
    pub serial: Option<u64>,
    /// Whether to look for examples of repeated keys, for the remarks on each file.
    pub finds_repeats: bool,
    /// Where the index of a build is to go.
    pub index: Option<PathBuf>,
    /// How a build plans its image.
    pub plan: Plan,
}

/// One file of a job, or one collection of values in memory.
#[derive(Clone, Debug)]
pub struct Input {
    /// Where the file or the folder is, with `-` for standard input; or what messages call the values.
    pub path: PathBuf,
    /// Whether it is values, which the caller gives to [`Run::add_value`].
    pub is_in_memory: bool,
    /// What it holds.
    pub role: Role,
    /// The named list that it belongs to.
    pub list: Option<String>,
    /// Its own scope.
    pub scope: Option<ListScope>,
    /// Its own settings, each of which takes the place of the job's.
    pub reading: Reading,
    /// In a job file, the kind of the one image that it is for.
    pub kind: Option<KeyKind>,
    /// The part of it that is this job's, if other jobs have the rest.
    pub share: Option<Share>,
}

/// The settings that only a build takes. [`Options`] describes each, and has the other defaults.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The highest rate. With neither this nor a size, the image is a ribbon at 1e-9.
    pub fpr: Option<f64>,
    /// The largest size.
    pub size: Option<u64>,
    /// See [`Options::worst_rate`].
    pub worst_fpr: Option<f64>,
    /// See [`Options::layout`].
    pub layout: Option<Layout>,
    /// See [`Options::hash`].
    pub hash: Option<NameHash>,
    /// See [`Options::regions`].
    pub regions: Option<usize>,
    /// See [`Options::min_probes`].
    pub min_probes: Option<u8>,
    /// See [`Options::score_tolerance`].
    pub score_tolerance: Option<f32>,
    /// See [`Options::model_bytes`].
    pub model_bytes: Option<u64>,
    /// See [`Options::model_id`].
    pub model_id: Option<String>,
    /// See [`Options::confidence`].
    pub confidence: Option<f64>,
    /// See [`Options::seed`].
    pub seed: Option<u64>,
    /// The opposite of [`Options::except_sample`].
    pub no_sample_exceptions: bool,
}

impl Input {
    /// A file of no named list, with no settings of its own.
    pub fn file(path: PathBuf, role: Role) -> Self {
        Self {
            path,
            is_in_memory: false,
            role,
            list: None,
            scope: None,
            reading: Reading::default(),
            kind: None,
            share: None,
        }
    }
}

impl Job {
    /// Checks the settings, settles the kind of key, and starts to build an image.
    ///
    /// # Errors
    ///
    /// If a file is missing, the kind is in doubt, or settings do not go together.
    pub fn build(&self) -> Result<Run> {
        let mut sources = self.sources(KeyKind::Bytes)?;
        let kind = match self.kind {
            Some(kind) => kind,
            None => kind::settle(&mut sources, self.infers_kind)?,
        };
        let mut inputs = self.with_scopes(sources, kind, None)?;
        inputs.stores_covered_keys = self.subdomains;
        let options = self.plan.options()?.kind(kind);
        let options = options.indexed(self.index.is_some());
        Run::new(self, inputs, options, Goal::Image(self.index.clone()))
    }

    /// Starts to make a patch from `base` to the job's lists. The kind, the seed and the rate are
    /// the image's, and a file with no scope has the one that `index` records.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and if the index or the lists are not those of `base`.
    pub fn patch(&self, base: &OwnedFilter, index: Index) -> Result<Run> {
        let options = index.options(base.as_filter())?;
        let mut sources = self.sources(base.as_filter().stored_kind())?;
        follow::follow(self, &mut sources, base.as_filter(), &index)?;
        let mut inputs =
            self.with_scopes(sources, base.as_filter().stored_kind(), index.common_scope)?;
        inputs.stores_covered_keys = index.stores_covered_keys();
        Run::new(
            self,
            inputs,
            options,
            Goal::Patch(base.clone().into(), index),
        )
    }

    /// Starts to lay the job's lists and allowlists over `served`, as local rules. A list with no
    /// name is for all of the image's. The result is a patch that holds that of `served` too.
    ///
    /// # Errors
    ///
    /// As for [`local_inputs`](Self::local_inputs).
    pub fn amend(&self, served: &OwnedFilter) -> Result<Run> {
        Run::amending(self.local_inputs(served.as_filter())?, served)
    }

    /// The files, as local rules over `filter`. Those with no scope are taken as written.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), if a list is not the image's, and if an allowlist's scope is
    /// `subdomains`.
    pub fn local_inputs(&self, filter: &Filter) -> Result<Inputs> {
        let (kind, mut job) = (filter.stored_kind(), self.clone());
        job.empty_ok = true;
        let inputs = self.with_scopes(job.sources(kind)?, kind, None)?;
        check_lists_exist(&inputs.sources, filter)?;
        for source in &inputs.sources {
            ensure!(
                source.role != Role::Allowed || inputs.scope_of(source) != ListScope::Subdomains,
                "{}: an image does not tell which names under an allowed one have rules of their \
                 own; write ||NAME^ to allow them all, and pass --scope FILE=subdomains for a file \
                 that blocks",
                figures::path(&source.path)
            );
        }
        Ok(inputs)
    }

    /// The files to try an image on. Those with no scope are taken as the image suggests.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn inputs_for(&self, filter: &Filter) -> Result<Inputs> {
        let (kind, urls) = (filter.stored_kind(), filter.url_shapes());
        let has_more_than_pages = urls.has(UrlHeader::HOSTS) || urls.steps != 0;
        let scope = match (filter.matches_subdomains(), filter.info().label_bytes) {
            (false, _) if kind == KeyKind::Url && has_more_than_pages => ListScope::AsWritten,
            (false, _) => ListScope::Exact,
            (true, 0) => ListScope::Subdomains,
            (true, _) => ListScope::AsWritten,
        };
        self.with_scopes(self.sources(kind)?, kind, Some(scope))
    }

    /// The inputs, each with the dialect in which it is read for keys of this kind.
    ///
    /// # Errors
    ///
    /// If a file is missing, or its settings do not go together.
    pub fn sources(&self, kind: KeyKind) -> Result<Vec<Source>> {
        let inputs = self.files()?;
        let files = || inputs.iter().filter(|input| !input.is_in_memory);
        let streams = files().filter(|file| is_standard_stream(&file.path));
        ensure!(
            streams.count() <= 1,
            "standard input (-) can be read only once"
        );
        let roles: Vec<Role> = files().map(|file| file.role).collect();
        let source = |input: &Input| {
            let dialect = (input.reading).dialect(&self.reading, kind, input.role, &roles);
            let dialect = dialect.with_context(|| figures::path(&input.path).to_string())?;
            let mut source = Source::new(input.path.clone(), input.role, dialect);
            source.is_in_memory = input.is_in_memory;
            (source.list, source.scope) = (input.list.clone(), input.scope);
            source.share.clone_from(&input.share);
            Ok(source)
        };
        inputs.iter().map(source).collect()
    }

    /// The scope that was asked of every input that has none of its own.
    fn asked_scope(&self) -> Option<ListScope> {
        (self.scope).or(self.subdomains.then_some(ListScope::Subdomains))
    }

    /// `default` is the scope of names for which none was asked, if it is not as written.
    fn with_scopes(
        &self,
        mut sources: Vec<Source>,
        kind: KeyKind,
        default: Option<ListScope>,
    ) -> Result<Inputs> {
        let own_scopes = self.inputs.iter().map(|input| input.scope);
        let mut asked = own_scopes.chain([self.asked_scope()]).flatten().peekable();
        ensure!(
            asked.peek().is_none() || !sources.iter().any(|source| source.role == Role::Scored),
            "a score belongs to one name, so it cannot go with --scope or --subdomains"
        );
        let has_scopes = matches!(kind, KeyKind::Domain | KeyKind::Url);
        let common_scope = match (has_scopes, asked.find(|&scope| scope != ListScope::Exact)) {
            (true, _) => self
                .asked_scope()
                .or(default)
                .unwrap_or(ListScope::AsWritten),
            (_, None) => ListScope::Exact,
            (_, Some(_)) if self.subdomains => bail!("--subdomains needs --kind domain or url"),
            (_, Some(scope)) => bail!("--scope {scope} needs --kind domain or url"),
        };
        for source in &mut sources {
            source.dialect.set_kind(kind);
            source.scope = (source.scope).filter(|&own| own != common_scope && has_scopes);
        }
        let mut inputs = Inputs::new(sources, common_scope);
        inputs.allow_wins = self.allow_wins;
        let is_widened = |source| inputs.scope_of(source) == ListScope::Subdomains;
        ensure!(
            !self.subdomains || inputs.sources.iter().any(is_widened),
            "--scope leaves no file for --subdomains; pass one of the two"
        );
        Ok(inputs)
    }
}

impl Plan {
    fn options(&self) -> Result<Options> {
        let mut options = match (self.fpr, self.size) {
            (Some(rate), None) => Options::new(Target::Rate(rate)),
            (None, Some(bytes)) => Options::new(Target::Size(bytes)),
            (None, None) => Options::new(Target::Rate(DEFAULT_RATE)).layout(Layout::Ribbon),
            _ => bail!("pass only one of --fpr and --size"),
        };
        macro_rules! set {
            ($($method:ident: $value:expr,)*) => {$(
                if let Some(value) = $value {
                    options = options.$method(value);
                }
            )*};
        }
        set! {
            worst_rate: self.worst_fpr,
            layout: self.layout,
            hash: self.hash,
            regions: self.regions,
            min_probes: self.min_probes,
            score_tolerance: self.score_tolerance,
            model_bytes: self.model_bytes,
            model_id: &self.model_id,
            confidence: self.confidence,
            seed: self.seed,
        }
        Ok(options.except_sample(!self.no_sample_exceptions))
    }
}
