//! The images that are timed.

use std::path::Path;

use anyhow::{Context, Result};
use plbf_kernel::{KeyKind, Layout, NameHash, OwnedFilter};
use plbf_solver::{ListScope, Options, Target};

use crate::lists::ListSet;
use crate::space::data::build;
use crate::synthetic::RATE;

/// One row of the tables.
#[derive(Clone, Copy)]
pub(super) struct Design {
    pub title: &'static str,
    layout: Layout,
    rate: f64,
    has_sample: bool,
}

const PLAIN: Design = Design {
    title: "no model",
    layout: Layout::Bloom,
    rate: RATE,
    has_sample: false,
};
const MODEL: Design = Design {
    title: "model",
    has_sample: true,
    ..PLAIN
};
const RIBBON: Design = Design {
    title: "ribbon, model",
    layout: Layout::Ribbon,
    ..MODEL
};
const BLOCKING: Design = Design {
    title: "ribbon at 1e-9",
    rate: 1e-9,
    ..RIBBON
};

impl Design {
    pub fn all(scope: ListScope) -> [Self; 3] {
        match scope {
            ListScope::Exact => [PLAIN, MODEL, RIBBON],
            _ => [PLAIN, MODEL, BLOCKING],
        }
    }

    /// Builds the image, unless an earlier run has left it in the folder `kept`.
    pub fn image(
        self,
        set: &ListSet,
        scope: ListScope,
        hash: NameHash,
        kept: Option<&Path>,
    ) -> Result<OwnedFilter> {
        let name = format!("{scope:?} {} {hash}.plbf", self.title).to_lowercase();
        let path = kept.map(|folder| folder.join(name.replace(',', "").replace(' ', "-")));
        if let Some(path) = path.as_ref().filter(|path| path.exists()) {
            return OwnedFilter::load(path).with_context(|| path.display().to_string());
        }
        eprintln!("building {name}");
        let options = Options::new(Target::Rate(self.rate)).kind(KeyKind::Domain);
        let options = options.scope(scope).layout(self.layout).hash(hash);
        let image = build(
            options,
            &set.keys,
            if self.has_sample { &set.sample } else { &[] },
        )?;
        if let Some(path) = path {
            image
                .save(&path)
                .with_context(|| path.display().to_string())?;
        }
        Ok(OwnedFilter::from_bytes(image.as_bytes())?)
    }
}
