//! Which regions the non-keys fall in, and which let them through.

use plbf_kernel::raw::SuffixLabels;
use plbf_kernel::{Filter, Region};

use super::counts::Rate;

/// What a region was promised, and what was counted in it.
#[derive(Clone, Copy, Debug)]
pub struct RegionCounts {
    /// The region.
    pub region: Region,
    /// Its share of the lookups that the non-keys made.
    pub lookups: f64,
    /// Its part of the image's bound on the rate, if the image records what traffic it expects.
    pub promised: Option<f64>,
    /// The share of all the non-keys that matched in it.
    pub counted: Rate,
}

/// One lookup of a non-key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Lookup {
    non_key: u64,
    /// Its place among the suffixes that the non-key tries.
    suffix: u8,
    is_clear: bool,
    region: u8,
}

/// The lookups of the non-keys, in 16 bytes each.
#[derive(Debug)]
pub(super) struct Tally<'a> {
    filter: &'a Filter<'a>,
    exact: Filter<'a>,
    suffix_labels: SuffixLabels,
    regions: Vec<Region>,
    lookups: Vec<Lookup>,
}

impl<'a> Tally<'a> {
    pub fn new(filter: &'a Filter<'a>) -> Self {
        let header = filter.base().header();
        Self {
            filter,
            exact: filter.clone().without_subdomains(),
            suffix_labels: SuffixLabels(header.suffix_labels.get()),
            regions: filter.regions().collect(),
            lookups: Vec::new(),
        }
    }

    /// Takes a non-key, which `identity` tells from the others.
    pub fn add(&mut self, identity: u64, key: &[u8], score: Option<f32>) {
        let given = score.filter(|_| self.filter.needs_score());
        let mut is_to_blame = self.filter.contains_scored(key, given.unwrap_or(f32::NAN));
        let whole = self.suffix_labels.is_empty().then_some(key);
        let name = key.strip_suffix(b".").unwrap_or(key);
        for (text, suffix) in (whole.into_iter().chain(self.suffix_labels.suffixes(name))).zip(0..)
        {
            // A false positive counts once, in the region of its shortest suffix that matches.
            let matches = is_to_blame && (whole.is_some() || self.exact.contains(text));
            is_to_blame &= !matches;
            self.lookups.push(Lookup {
                non_key: identity,
                suffix,
                is_clear: !matches,
                region: self.region(self.filter.score(text).or(given)) as u8,
            });
        }
    }

    /// With no score, a lookup is treated as in the most permissive region.
    fn region(&self, score: Option<f32>) -> usize {
        let regions = &self.regions;
        let weakest =
            || (0..regions.len()).max_by(|&a, &b| regions[a].rate.total_cmp(&regions[b].rate));
        let of_score = |score| regions.iter().position(|region| score <= region.upper);
        score.and_then(of_score).or_else(weakest).unwrap_or(0)
    }

    /// The counts of each region, over the `non_keys` distinct ones that are counted at all.
    pub fn count(mut self, non_keys: u64, is_counted: impl Fn(u64) -> bool) -> Vec<RegionCounts> {
        self.lookups.sort_unstable();
        self.lookups
            .dedup_by_key(|lookup| (lookup.non_key, lookup.suffix));
        self.lookups.retain(|lookup| is_counted(lookup.non_key));
        let mut counts = vec![(0_u64, 0); self.regions.len()];
        for lookup in &self.lookups {
            let (lookups, hits) = &mut counts[usize::from(lookup.region)];
            *lookups += 1;
            *hits += u64::from(!lookup.is_clear);
        }

        let passing = |region: &Region| match self.regions.len() {
            1 => 1.0,
            _ => region.rate * f64::from(region.non_key_share.unwrap_or(0.0)),
        };
        let all_passing: f64 = self.regions.iter().map(passing).sum();
        let has_share = |region: &Region| region.non_key_share > Some(0.0);
        let has_sample = self.regions.len() == 1 || self.regions.iter().any(has_share);
        let bound = self.filter.info().rate_bound;
        let row = |(&region, (lookups, hits)): (&Region, (u64, u64))| {
            Some(RegionCounts {
                region,
                lookups: lookups as f64 / self.lookups.len().max(1) as f64,
                promised: has_sample
                    .then(|| bound * passing(&region) / all_passing.max(f64::MIN_POSITIVE)),
                counted: Rate::new(hits, non_keys)?,
            })
        };
        self.regions.iter().zip(counts).filter_map(row).collect()
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::KeyKind;
    use plbf_kernel::raw::mix;

    use super::*;
    use plbf_solver::{ListBuilder, Options, Target};

    /// Nothing in such a name tells a model whether it is a key.
    fn like_a_key(id: u64) -> String {
        format!("login-{:08x}.test", mix(id + 1) as u32)
    }

    #[test]
    fn regions_add_up_to_the_whole_and_show_where_traffic_has_moved() {
        for subdomains in [false, true] {
            let options = Options::new(Target::Rate(0.01)).kind(KeyKind::Domain);
            let mut builder = ListBuilder::new(options.subdomains(subdomains)).unwrap();
            for id in 0..1000 {
                builder.add_key(like_a_key(id)).unwrap();
                builder
                    .add_non_key(format!("www.shop{id}.example").as_str())
                    .unwrap();
            }
            for id in 5000..5100 {
                builder
                    .add_key(format!("shop{id}.example").as_str())
                    .unwrap();
            }
            let image = builder.build().unwrap();
            let filter = image.filter();
            let name = |id: u64| ["", "a."][usize::from(subdomains)].to_owned() + &like_a_key(id);
            let mut tally = Tally::new(&filter);
            // Like the keys, with repeats, and some that are not to be counted.
            for id in (3000..4100).chain(3000..3500) {
                tally.add(id, name(id).as_bytes(), None);
            }
            let rows = tally.count(1000, |id| id < 4000);

            let sum = |part: fn(&RegionCounts) -> f64| rows.iter().map(part).sum::<f64>();
            let hits = (3000..4000).filter(|&id| filter.contains(name(id).as_str()));
            assert_eq!(
                (1000.0 * sum(|row| row.counted.counted)).round(),
                hits.count() as f64
            );
            assert!((sum(|row| row.promised.unwrap()) - filter.info().rate_bound).abs() < 1e-9);
            let last = rows[rows.len() - 1];
            assert!(
                last.lookups > 0.5 && Some(last.counted.low) > last.promised,
                "{rows:?}"
            );
        }
    }
}
