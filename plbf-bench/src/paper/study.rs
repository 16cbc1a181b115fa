//! The paper's experiments on one set of scores.

use anyhow::{Result, ensure};
use serde::Serialize;

use super::dataset::{Dataset, Item};
use super::design::{self, Design};
use super::distribution::Distribution;
use super::filter::Filter;
use super::plan::Backup;
use super::shared_array;

/// The rates that each design is tuned for.
const TARGETS: [f64; 8] = [0.02, 0.01, 0.005, 0.002, 0.001, 5e-4, 2e-4, 1e-4];
/// The target of the paper's headline ratios, and of its other two figures.
pub const HEADLINE_TARGET: f64 = 0.001;
const MAX_REGIONS: usize = 25;

/// What a study is run on.
#[derive(Debug)]
pub struct Subject {
    pub name: String,
    pub dataset: Dataset,
    /// The true distribution where it is known, or else the sample's.
    pub distribution: Distribution,
    /// Models of other qualities.
    pub models: Vec<Distribution>,
    /// Added to every design that needs scores.
    pub model_bytes: u64,
}

/// Every size includes the model.
#[derive(Debug, Serialize)]
pub struct Study {
    pub name: String,
    pub keys: usize,
    pub sample_non_keys: usize,
    pub unseen_non_keys: usize,
    pub model_bytes: u64,
    pub f1: f64,
    /// Sizes with optimal backup filters, as in the paper's figure 2.
    pub planned: Vec<Planned>,
    /// Filters that were built and queried.
    pub counted: Vec<Counted>,
    pub by_regions: Vec<Saving>,
    pub by_quality: Vec<Planned>,
}

#[derive(Debug, Serialize)]
pub struct Planned {
    pub design: Design,
    pub f1: f64,
    pub target_fpr: f64,
    pub regions: usize,
    pub bits_per_key: f64,
}

#[derive(Debug, Serialize)]
pub struct Counted {
    pub design: Design,
    pub target_fpr: f64,
    pub regions: usize,
    pub bits_per_key: f64,
    pub false_positives: usize,
    pub fpr: f64,
}

/// What PLBF saves over the optimal Bloom filter at [`HEADLINE_TARGET`].
#[derive(Debug, Serialize)]
pub struct Saving {
    pub regions: usize,
    pub bits_saved_per_key: f64,
}

impl Subject {
    pub fn study(&self) -> Result<Study> {
        let (mut planned, mut counted, mut by_quality) = (Vec::new(), Vec::new(), Vec::new());
        for target in TARGETS {
            for design in Design::PLANNED {
                planned.push(self.plan(design, &self.distribution, target)?);
                counted.push(self.count(design, target)?);
            }
            counted.push(self.count(Design::SharedArray, target)?);
        }
        for model in &self.models {
            for design in Design::PLANNED {
                by_quality.push(self.plan(design, model, HEADLINE_TARGET)?);
            }
        }
        let by_regions = (1..=MAX_REGIONS).map(|regions| self.saving(regions));
        Ok(Study {
            name: self.name.clone(),
            keys: self.dataset.keys.len(),
            sample_non_keys: self.dataset.sample.len(),
            unseen_non_keys: self.dataset.unseen.len(),
            model_bytes: self.model_bytes,
            f1: self.distribution.f1(),
            planned,
            counted,
            by_regions: by_regions.collect::<Result<_>>()?,
            by_quality,
        })
    }

    fn model_bits_per_key(&self, design: Design) -> f64 {
        match design {
            Design::Plain => 0.0,
            _ => self.model_bytes as f64 * 8.0 / self.dataset.keys.len() as f64,
        }
    }

    fn plan(&self, design: Design, model: &Distribution, target: f64) -> Result<Planned> {
        let plan = design.tune(model, target, Backup::Optimal)?;
        Ok(Planned {
            design,
            f1: model.f1(),
            target_fpr: target,
            regions: plan.regions,
            bits_per_key: plan.bits_per_key(Backup::Optimal) + self.model_bits_per_key(design),
        })
    }

    fn saving(&self, regions: usize) -> Result<Saving> {
        let plan = design::plbf(&self.distribution, regions, HEADLINE_TARGET)?;
        let bits = plan.bits_per_key(Backup::Optimal) + self.model_bits_per_key(Design::Plbf);
        Ok(Saving {
            regions,
            bits_saved_per_key: -HEADLINE_TARGET.log2() - bits,
        })
    }

    /// Tunes on the sample, builds, and queries the unseen non-keys.
    pub fn count(&self, design: Design, target: f64) -> Result<Counted> {
        let dataset = &self.dataset;
        let tally = |regions, bits: usize, contains: &dyn Fn(Item) -> bool| {
            let hits = |items: &[Item]| items.iter().filter(|&&item| contains(item)).count();
            ensure!(
                hits(&dataset.keys) == dataset.keys.len(),
                "{} lost a key at a target of {target}",
                design.label(Backup::Bloom)
            );
            let false_positives = hits(&dataset.unseen);
            let bits_per_key = bits as f64 / dataset.keys.len() as f64;
            Ok(Counted {
                design,
                target_fpr: target,
                regions,
                bits_per_key: bits_per_key + self.model_bits_per_key(design),
                false_positives,
                fpr: false_positives as f64 / dataset.unseen.len() as f64,
            })
        };
        if design == Design::SharedArray {
            let image = shared_array::build(dataset, target)?;
            let (filter, bits) = (image.filter(), image.as_bytes().len() * 8);
            let contains = |item: Item| filter.contains_scored(item.hash, item.score);
            return tally(filter.regions().len(), bits, &contains);
        }
        let plan = design.tune(&dataset.distribution(), target, Backup::Bloom)?;
        let filter = Filter::build(&plan, dataset);
        tally(plan.regions, filter.bits(), &|item| filter.contains(item))
    }
}
