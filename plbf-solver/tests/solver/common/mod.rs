//! Seeded data and counting, for the tests of the builders.

pub mod names;

use fastrand::Rng;
use plbf_solver::kernel::raw::{Form, NameBuffer};
use plbf_solver::kernel::{Filter, Key, KeyKind, ListSet, OwnedFilter};
use plbf_solver::{Image, ListBuilder, Options, ScoredBuilder, Target};

/// An integer key and its score.
pub type Row = (u64, f32);

/// Lookups by a key's form. The kernel compiles its whole pipeline anew for each type of key, which
/// would be most of the time that these tests take to build.
pub trait Ask {
    fn lists_with(&self, key: impl Key) -> ListSet;

    fn has(&self, key: impl Key) -> bool {
        !self.lists_with(key).is_empty()
    }
}

impl Ask for Filter<'_> {
    fn lists_with(&self, key: impl Key) -> ListSet {
        self.lists_of(key.form(self.stored_kind(), &mut NameBuffer::new()))
    }
}

impl Ask for OwnedFilter {
    fn lists_with(&self, key: impl Key) -> ListSet {
        self.as_filter().lists_with(key)
    }
}

/// Gives `ask` the forms of some keys.
pub fn with_forms<T>(kind: KeyKind, keys: &[impl Key], ask: impl FnOnce(&[Form<'_>]) -> T) -> T {
    let mut buffers: Vec<_> = keys.iter().map(|_| NameBuffer::new()).collect();
    let forms = (keys.iter().zip(&mut buffers)).map(|(key, buffer)| key.form(kind, buffer));
    ask(&forms.collect::<Vec<_>>())
}

pub fn rate(target: f64) -> Options {
    Options::new(Target::Rate(target))
}

pub fn size(bytes: u64) -> Options {
    Options::new(Target::Size(bytes))
}

/// Random keys whose scores pile up near 1.
pub fn key_rows(seed: u64, count: usize) -> Vec<Row> {
    let mirror = |(key, score): Row| (!key, 1.0 - score);
    non_key_rows(seed, count).into_iter().map(mirror).collect()
}

/// Random non-keys whose scores pile up near 0.
pub fn non_key_rows(seed: u64, count: usize) -> Vec<Row> {
    let mut random = Rng::with_seed(seed);
    let mut row = || (random.u64(..), random.f32().powi(3) * random.f32());
    (0..count).map(|_| row()).collect()
}

pub fn scored_builder(options: Options, keys: &[Row], non_keys: &[Row]) -> ScoredBuilder {
    let mut builder = ScoredBuilder::new(options).unwrap();
    for &(key, score) in keys {
        builder.add_key(key, score).unwrap();
    }
    for &(key, score) in non_keys {
        builder.add_non_key(key, score).unwrap();
    }
    builder
}

pub fn scored(options: Options, keys: &[Row], non_keys: &[Row]) -> Image {
    scored_builder(options, keys, non_keys).build().unwrap()
}

pub fn list_builder<K: Key>(options: Options, keys: &[K], non_keys: &[K]) -> ListBuilder {
    let mut builder = ListBuilder::new(options).unwrap();
    keys.iter().for_each(|key| builder.add_key(key).unwrap());
    for key in non_keys {
        builder.add_non_key(key).unwrap();
    }
    builder
}

pub fn list<K: Key>(options: Options, keys: &[K], non_keys: &[K]) -> Image {
    list_builder(options, keys, non_keys).build().unwrap()
}

pub fn hits<K: Key>(filter: &Filter<'_>, keys: &[K]) -> usize {
    let count = |forms: &[Form<'_>]| filter.contains_batch(forms, &mut [0; 64]).unwrap();
    let batches = keys.chunks(64 * 64);
    batches
        .map(|keys| with_forms(filter.stored_kind(), keys, count))
        .sum()
}

pub fn scored_hits(filter: &Filter<'_>, rows: &[Row]) -> usize {
    let is_hit = |&&(key, score): &&Row| filter.contains_scored(key, score);
    rows.iter().filter(is_hit).count()
}

/// Each item three times, in a seeded order.
pub fn tripled<T: Clone>(items: &[T]) -> Vec<T> {
    let mut tripled = [items, items, items].concat();
    Rng::with_seed(3).shuffle(&mut tripled);
    tripled
}

pub fn bits_per_key(image: &Image) -> f64 {
    8.0 * image.as_bytes().len() as f64 / image.report().keys as f64
}

/// Asserts that a count is no more than four standard deviations above what `rate` would give.
#[track_caller]
pub fn assert_within(passed: usize, tried: usize, rate: f64) {
    let expected = tried as f64 * rate;
    assert!(
        passed as f64 <= expected + 4.0 * expected.sqrt(),
        "{passed} of {tried} passed, against a rate of {rate}"
    );
}

pub const KEYS: usize = 20_000;

/// The keys, and a sample of non-keys.
pub fn rows() -> (Vec<Row>, Vec<Row>) {
    (key_rows(1, KEYS), non_key_rows(2, KEYS))
}

/// Builds from [`rows`], and asserts that every key is found.
pub fn from_rows(options: Options) -> Image {
    let (keys, sample) = rows();
    let image = scored(options, &keys, &sample);
    assert_eq!(scored_hits(&image.filter(), &keys), KEYS);
    image
}
