//! What an image says about itself. Nothing here is on the lookup path.

use super::Filter;
use crate::format::{Header, Identity, Layout, ListDigest, Section, Sections, Shares, U64};
use crate::format::{split_view, view};
use crate::isa::with_token;
use crate::key::{Key, KeyHash, KeyKind, NameHash};
use crate::regions::{Probes, Score};

/// The figures of an image.
///
/// With a patch, the keys, the digest, the serial and the rates are those of the patched list. The
/// sizes and the counts of the exact tables stay those of the image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The version of the image's format.
    pub format_version: u16,
    /// How many distinct keys it holds, covered ones included.
    pub keys: u64,
    /// How many of those take no room, since a listed name above them already answers for them.
    pub covered_keys: u64,
    /// The digest of what it blocks, if the builder recorded one.
    pub list_digest: Option<ListDigest>,
    /// The builder's number for this version of the list, if it gave one.
    pub serial: Option<u64>,
    /// Its whole size.
    pub bytes: u64,
    /// How it stores its probes.
    pub layout: Layout,
    /// The size of its array.
    pub array_bytes: u64,
    /// The size of its built-in model; zero if it has none.
    pub model_bytes: u64,
    /// The size of the caller's own model, if the builder was told it; zero otherwise.
    pub caller_model_bytes: u64,
    /// The size of the labels that give each key its scope and its lists; zero if all have the same.
    pub label_bytes: u64,
    /// The bytes of the gate, which spares most unlisted names the model. Zero if there is none.
    pub gate_bytes: u64,
    /// The bytes of the markers, which spare most names their longer suffixes. Zero if there are none.
    pub marker_bytes: u64,
    /// The size of the patch that lies over it; zero if there is none.
    pub patch_bytes: u64,
    /// How many hashes that patch adds, removes or gives other lists.
    pub patch_edits: u64,
    /// How many known non-keys it stores so that they never match.
    pub exceptions: u64,
    /// How many names it stores exactly: allowed ones, and listed ones under those.
    pub name_rules: u64,
    /// How many separate ranges of addresses it lists.
    pub ranges: u64,
    /// How many separate ranges of addresses never match.
    pub allowed_ranges: u64,
    /// The size of its exceptions, name rules and ranges together.
    pub table_bytes: u64,
    /// The seed of its key hash.
    pub seed: u64,
    /// The hash function for names.
    pub name_hash: NameHash,
    /// Whether it was built from the caller's scores, even if the plan then had no use for them.
    pub scored: bool,
    /// The expected false-positive rate on traffic like the builder's sample.
    pub expected_rate: f64,
    /// That rate is at most this, with probability `confidence`.
    pub rate_bound: f64,
    /// The confidence of `rate_bound`.
    pub confidence: f64,
}

/// The scores above the previous region's `upper`, up to and including this one's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The highest score in the region; infinite for the last.
    pub upper: f32,
    /// How many probes a key with such a score must pass.
    pub probes: u8,
    /// The share of such keys, chosen by their hashes, that must pass one probe more.
    pub extra_probe_share: f32,
    /// The share of the keys that fell in the region, to two or three digits, if it was recorded.
    pub key_share: Option<f32>,
    /// The same for the builder's sample of non-keys.
    pub non_key_share: Option<f32>,
    /// The chance that a non-key with such a score matches: from a Bloom array's real popcounts,
    /// or a half for each probe of a ribbon.
    pub rate: f64,
}

impl<'a> Filter<'a> {
    /// What the image's keys are.
    #[inline]
    pub fn kind(&self) -> KeyKind {
        self.stored_kind().public()
    }

    /// The kind by which keys are hashed, and so the one that a patch's builder needs. It differs
    /// from [`kind`](Self::kind) only for [`KeyKind::ContiguousDigest`] and
    /// [`KeyKind::VerbatimUrl`].
    #[inline]
    pub fn stored_kind(&self) -> KeyKind {
        #[cfg(feature = "url")]
        if self.pipeline.has_urls() {
            return KeyKind::Url;
        }
        self.pipeline.hasher.kind()
    }

    /// Whether a listed name also matches every name under it.
    pub fn matches_subdomains(&self) -> bool {
        !self.pipeline.suffix_labels.is_empty()
    }

    /// Whether lookups need the caller's scores to keep the promised rate.
    pub fn needs_score(&self) -> bool {
        self.pipeline.scorer.is_none() && self.pipeline.regions.fewest != self.pipeline.regions.most
    }

    /// The built-in model's score for `key`, on the scale of [`Region::upper`]. It is a whole
    /// number, and the same on every machine.
    ///
    /// `None` if the image has no model, or the key is a [`KeyHash`].
    pub fn score(&self, key: impl Key) -> Option<f32> {
        let model = self.pipeline.scorer.as_ref()?;
        let score = self.with_form(key, |form| {
            with_token!(self.pipeline.backend, |isa| model.score_on(isa, &form))
        });
        (score != Score::MISSING).then_some(score.0 as f32)
    }

    /// The hash that `key` has in this image. Two keys are the same to the filter if their hashes
    /// are, so this serves to count distinct keys. That of a URL is the hash of its page and query.
    pub fn hash(&self, key: impl Key) -> KeyHash {
        KeyHash(self.with_form(key, |form| self.pipeline.hasher.hash(form)))
    }

    /// The name that the builder gave the image, if any.
    pub fn name(&self) -> Option<&'a str> {
        text_after::<Identity>(self.newest().get(Section::IDENTITY)?)
    }

    /// The builder's name for the caller's model that scored the keys, if it gave one. Scores from
    /// any other model can miss keys, so compare this before the first lookup.
    pub fn model_id(&self) -> Option<&'a str> {
        text_after::<U64>(self.base().get(Section::CALLER_MODEL)?)
    }

    /// The image's figures.
    pub fn info(&self) -> Info {
        let (base, header, newest) = (self.base(), self.base().header(), self.newest().header());
        let (identity, patch) = (identity(self.newest()), self.pipeline.patch());
        let has_serial = |identity: &&Identity| identity.flags & Identity::HAS_SERIAL != 0;
        let caller_model = base.get(Section::CALLER_MODEL).and_then(split_view::<U64>);
        let [ranges, allowed_ranges] = self.pipeline.rules.ranges.counts();
        Info {
            format_version: header.version.get(),
            keys: newest.keys.get(),
            covered_keys: identity.map_or(0, |identity| identity.covered_keys.get()),
            list_digest: identity.map(|identity| identity.digest),
            serial: (identity.filter(has_serial)).map(|identity| identity.serial.get()),
            caller_model_bytes: caller_model.map_or(0, |(bytes, _)| bytes.get()),
            label_bytes: base.bytes_in(&[Section::LABELS]),
            gate_bytes: base.bytes_in(&[Section::GATE]),
            marker_bytes: base.bytes_in(&[Section::MARKERS]),
            name_hash: self.pipeline.hasher.name_hash(),
            patch_bytes: patch.map_or(0, |_| newest.length.get()),
            patch_edits: patch.map_or(0, |patch| patch.edit_count()),
            bytes: header.length.get(),
            layout: self.pipeline.array.layout(),
            array_bytes: self.pipeline.array.bytes() as u64,
            model_bytes: base.bytes_in(&[Section::MODEL, Section::LABEL_COUNT]),
            exceptions: self.pipeline.rules.exceptions.len() as u64,
            name_rules: self.pipeline.rules.names.len() as u64,
            ranges: ranges as u64,
            allowed_ranges: allowed_ranges as u64,
            table_bytes: base.bytes_in(&[
                Section::EXCEPTIONS,
                Section::TOP_NAMES,
                Section::NAMES,
                Section::NAME_LISTS,
                Section::RULE_MARKERS,
                Section::RANGES,
                Section::LIST_RANGES,
            ]),
            seed: header.seed.get(),
            scored: header.flags & Header::SCORED != 0,
            expected_rate: newest.expected_rate.get().into(),
            rate_bound: newest.rate_bound.get().into(),
            confidence: header.confidence.get().into(),
        }
    }

    /// A bound on the false-positive rate for any traffic that is not aimed at the hash, however
    /// unlike the builder's sample: the rate of the most permissive region. Where subdomains match,
    /// that is multiplied by the most suffixes that one name can try.
    ///
    /// This reads the whole bit array.
    pub fn worst_rate(&self) -> f64 {
        let header = self.base().header();
        let lookups = f64::from(self.most_lookups());
        let promised = match header.flags & Header::ANY_TRAFFIC {
            0 => 1.0,
            _ => header.rate_bound.get().into(),
        };
        let by_patch = (self.pipeline.patch()).map_or(0.0, |patch| patch.added_rate());
        let by_base = (self.rates()(self.pipeline.regions.fewest) * lookups).min(promised);
        (by_base + by_patch).min(1.0)
    }

    /// The chance that a non-key passes a probe count, or has the very hash of a key.
    fn rates(&self) -> impl Fn(Probes) -> f64 + use<> {
        let rates = self.pipeline.array.round_rates();
        let covered = identity(self.base()).map_or(0, |identity| identity.covered_keys.get());
        let stored = self.base().header().keys.get().saturating_sub(covered);
        let collisions = stored as f64 / u64::MAX as f64;
        move |probes| (probes.rate(|whole| rates.rate(whole)) + collisions).min(1.0)
    }

    /// The regions, by rising score. This reads the whole bit array, to count its set bits.
    pub fn regions(&self) -> impl ExactSizeIterator<Item = Region> {
        let rates = self.rates();
        let shares: &[Shares] = view(self.base().get(Section::SHARES), "").unwrap_or_default();
        self.pipeline
            .regions
            .entries()
            .iter()
            .enumerate()
            .map(move |(index, entry)| {
                let (shares, probes) = (shares.get(index), self.pipeline.regions.probes_of(index));
                Region {
                    upper: match Score(entry.upper.get()) {
                        Score::MISSING => f32::INFINITY,
                        sum if self.pipeline.scorer.is_some() => sum.0 as f32,
                        score => score.to_f32(),
                    },
                    probes: entry.probes,
                    extra_probe_share: f32::from(probes.mix()) / 256.0,
                    key_share: shares.map(|shares| shares.keys.get()),
                    non_key_share: shares.map(|shares| shares.non_keys.get()),
                    rate: rates(probes),
                }
            })
    }
}

fn identity(sections: Sections<'_>) -> Option<&Identity> {
    split_view(sections.get(Section::IDENTITY)?).map(|(identity, _)| identity)
}

/// The text that ends a section which starts with a `T`, unless it is empty.
fn text_after<T>(section: &[u8]) -> Option<&str> {
    let text = str::from_utf8(section.get(size_of::<T>()..)?).ok()?;
    (!text.is_empty()).then_some(text)
}
