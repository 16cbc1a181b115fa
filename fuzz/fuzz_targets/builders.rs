//! Builds an image with either builder and any options, then queries it.
#![no_main]

use std::collections::HashSet;

use arbitrary::Arbitrary;
use fastrand::Rng;
use libfuzzer_sys::fuzz_target;
use plbf_kernel::Key;
use plbf_kernel::raw::{Form, Hasher, NameBuffer};
use plbf_kernel::{Backend, Filter, KeyKind, Layout, MAX_NAME_LEN};
use plbf_solver::{BuildError, Image, ListBuilder, Options, Scope, ScoredBuilder, Target};

/// Enough to train a model, and few enough that a build is quick.
const MAX_ENTRIES: usize = 3000;
const SCOPES: [Scope; 3] = [Scope::Exact, Scope::Under, Scope::Subtree];

#[derive(Arbitrary, Debug)]
struct Case<'a> {
    is_list: bool,
    kind: u8,
    subdomains: bool,
    key_type: KeyType,
    goal: Goal,
    regions: Option<u8>,
    min_probes: Option<u8>,
    tolerance: Option<f32>,
    confidence: Option<u16>,
    seed: u64,
    also_reversed: bool,
    is_ribbon: bool,
    families: Vec<Family<'a>>,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Goal {
    /// Tenths of a halving of the rate.
    Rate(u16),
    AnyRate(f64),
    Size(u16),
}

#[derive(Arbitrary, Clone, Copy, Debug, PartialEq)]
enum KeyType {
    Bytes,
    Integer,
    Hash,
}

#[derive(Arbitrary, Clone, Copy, Debug, PartialEq)]
enum Role {
    Key,
    NonKey,
    Allowed,
    /// For a list only. The byte chooses the scope.
    Exempt(u8),
}

/// One entry, and others that differ from it in a few bytes and in their scores.
#[derive(Arbitrary, Debug)]
struct Family<'a> {
    role: Role,
    others: u8,
    varies_in_front: bool,
    score: f32,
    spread: i8,
    stem: &'a [u8],
}

struct Entry {
    role: Role,
    bytes: Vec<u8>,
    score: f32,
}

fuzz_target!(|case: Case<'_>| {
    let mut entries = case.entries();
    let built = case.build(&entries);
    match &built {
        Ok(image) => case.check_image(image, &entries),
        Err(error) => case.check_refusal(error, &entries),
    }
    if case.also_reversed {
        entries.reverse();
        let bytes = |built: Result<Image, _>| built.ok().map(Image::into_bytes);
        assert!(bytes(built) == bytes(case.build(&entries)), "order matters");
    }
});

impl Case<'_> {
    fn kind(&self) -> KeyKind {
        // Any bytes are a key here, and two that differ are two keys.
        match plbf_fuzz::kind(self.kind) {
            KeyKind::Url => KeyKind::VerbatimUrl,
            kind => kind,
        }
    }

    fn subdomains(&self) -> bool {
        self.subdomains && self.is_list && self.kind() == KeyKind::Domain
    }

    fn tolerance(&self) -> f32 {
        self.tolerance.filter(|_| !self.is_list).unwrap_or(0.0)
    }

    fn target(&self) -> Target {
        match self.goal {
            Goal::Rate(steps) => Target::Rate(0.5_f64.powf(f64::from(1 + steps % 298) / 10.0)),
            Goal::AnyRate(rate) => Target::Rate(rate),
            Goal::Size(bytes) => Target::Size(bytes.into()),
        }
    }

    fn options(&self) -> Options {
        let confidence = |steps| 0.5 + f64::from(steps) / 131_072.0;
        Options::new(self.target())
            .kind(self.kind())
            .layout([Layout::Bloom, Layout::Ribbon][usize::from(self.is_ribbon)])
            .subdomains(self.subdomains())
            .regions(self.regions.map_or(64, |count| 1 + usize::from(count % 64)))
            .min_probes(self.min_probes.map_or(0, |probes| probes % 33))
            .score_tolerance(self.tolerance())
            .confidence(self.confidence.map_or(0.95, confidence))
            .seed(self.seed)
    }

    fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (family, seed) in self.families.iter().zip(0..) {
            let mut random = Rng::with_seed(seed);
            let others = usize::from(family.others).pow(2) / 48;
            for member in 0..=others.min(MAX_ENTRIES.saturating_sub(entries.len())) {
                let (mut bytes, mut score) = (family.stem.to_vec(), family.score);
                if member > 0 {
                    let place = if family.varies_in_front {
                        0
                    } else {
                        bytes.len()
                    };
                    bytes.splice(place..place, [0; 3].map(|_| random.alphanumeric() as u8));
                    score += f32::from(family.spread) / 16.0 * random.f32().powi(3);
                }
                let role = match family.role {
                    Role::Exempt(_) if !self.is_list => Role::Allowed,
                    Role::Exempt(scope) => Role::Exempt(scope % SCOPES.len() as u8),
                    role => role,
                };
                entries.push(Entry { role, bytes, score });
            }
        }
        entries
    }

    /// Calls `visit` with the entry as a key. One type of key keeps the kernel's instances few.
    fn with_form<T>(&self, bytes: &[u8], visit: impl FnOnce(Form<'_>) -> T) -> T {
        let fold = |number: u64, &byte: &u8| number.rotate_left(8) ^ u64::from(byte);
        let number = bytes.iter().fold(0, fold);
        let mut buffer = NameBuffer::new();
        visit(match self.key_type {
            KeyType::Bytes => bytes.form(self.kind(), &mut buffer),
            KeyType::Integer => Form::Integer(number),
            KeyType::Hash => Form::Hash(number.wrapping_mul(self.seed | 1)),
        })
    }

    /// Whether a builder must take this entry.
    fn is_valid(&self, entry: &Entry) -> bool {
        let needs_score = !self.is_list && entry.role != Role::Allowed;
        let suits_kind = self.with_form(&entry.bytes, |form| match form {
            Form::Bytes(_) => self.kind() != KeyKind::Ip,
            Form::Name(name) => name.len() <= MAX_NAME_LEN,
            _ => true,
        });
        suits_kind && (entry.score.is_finite() || !needs_score)
    }

    fn build(&self, entries: &[Entry]) -> Result<Image, BuildError> {
        // A refused entry must leave the builder as it was.
        let add_all = |add: &mut dyn FnMut(&Entry, Form<'_>) -> Result<(), BuildError>| {
            for entry in entries {
                let added = self.with_form(&entry.bytes, |form| add(entry, form));
                assert_eq!(added.is_ok(), self.is_valid(entry), "{added:?}");
            }
        };
        if self.is_list {
            let mut builder = ListBuilder::new(self.options())?;
            add_all(&mut |entry, key| match entry.role {
                Role::Key => builder.add_key(key),
                Role::NonKey => builder.add_non_key(key),
                Role::Allowed => builder.allow(key),
                Role::Exempt(scope) => builder.exempt(key, SCOPES[usize::from(scope)]),
            });
            builder.build()
        } else {
            let mut builder = ScoredBuilder::new(self.options())?;
            add_all(&mut |entry, key| match entry.role {
                Role::Key => builder.add_key(key, entry.score),
                Role::NonKey => builder.add_non_key(key, entry.score),
                Role::Allowed | Role::Exempt(_) => builder.allow(key),
            });
            builder.build()
        }
    }

    fn taken<'e>(&self, entries: &'e [Entry], role: Role) -> impl Iterator<Item = &'e Entry> {
        (entries.iter()).filter(move |entry| entry.role == role && self.is_valid(entry))
    }

    fn hash(&self, form: Form<'_>) -> u64 {
        Hasher::new(self.kind(), self.seed).hash(form)
    }

    fn hashes(&self, entries: &[Entry], role: Role) -> HashSet<u64> {
        let hash = |entry: &Entry| self.with_form(&entry.bytes, |form| self.hash(form));
        self.taken(entries, role).map(hash).collect()
    }

    /// The answer of the most specific key or exception that reaches a query.
    fn oracle(&self, entries: &[Entry]) -> impl Fn(&[u8]) -> Option<bool> {
        let keys = self.hashes(entries, Role::Key);
        let [exact, under, subtree] =
            [0, 1, 2].map(|scope| self.hashes(entries, Role::Exempt(scope)));
        let verdict = move |form: Form<'_>, is_whole: bool| {
            let hash = self.hash(form);
            let exempt = if is_whole { &exact } else { &under };
            if exempt.contains(&hash) || subtree.contains(&hash) {
                return Some(false);
            }
            (keys.contains(&hash) && (is_whole || self.subdomains())).then_some(true)
        };
        move |query| {
            self.with_form(query, |form| match form {
                Form::Name(name) => (0..=name.len())
                    .filter(|&start| start == 0 || name[start - 1] == b'.')
                    .find_map(|start| verdict(Form::Name(&name[start..]), start == 0)),
                form => verdict(form, true),
            })
        }
    }

    fn check_image(&self, image: &Image, entries: &[Entry]) {
        let filter = Filter::open(image.as_bytes()).unwrap();
        let info = filter.info();
        match self.target() {
            Target::Size(bytes) => assert!(info.bytes <= bytes, "{info:?}"),
            Target::Rate(rate) => assert!(info.rate_bound <= rate, "{info:?}"),
            _ => unreachable!(),
        }
        assert!(
            (0.0..=info.rate_bound).contains(&info.expected_rate),
            "{info:?}"
        );
        let keys = self.hashes(entries, Role::Key).len() as u64;
        assert_eq!(info.keys + image.report().cancelled_keys, keys);
        let fewest = filter.regions().map(|region| region.probes).min();
        assert!(fewest >= self.min_probes.map(|probes| probes % 33));
        assert!(
            (self.regions).is_none_or(|most| filter.regions().len() <= 1 + usize::from(most % 64))
        );

        // The builder's own check runs on the best back end.
        let filter = filter.with_backend(Backend::Scalar).unwrap();
        let contains =
            |bytes: &[u8], score| self.with_form(bytes, |key| filter.contains_scored(key, score));
        let tolerance = self.tolerance();
        let oracle = self.oracle(entries);
        for Entry { bytes, score, .. } in self.taken(entries, Role::Key) {
            for drift in [0.0, f32::NAN, tolerance, -tolerance, tolerance / 3.0] {
                assert_eq!(
                    Some(contains(bytes, score + drift)),
                    oracle(bytes),
                    "{bytes:?}"
                );
            }
        }
        for entry in entries.iter().filter(|_| self.is_list) {
            for query in [&entry.bytes, &[b"Sub.domain.", &entry.bytes[..]].concat()] {
                let is_right = |answer| contains(query, f32::NAN) == answer;
                assert!(oracle(query).is_none_or(is_right), "{query:?}");
            }
        }
        for Entry { bytes, score, .. } in self.taken(entries, Role::Allowed) {
            let matches = contains(bytes, *score) || contains(bytes, f32::NAN);
            assert!(!matches, "an allowed entry matches: {bytes:?}");
        }
    }

    fn check_refusal(&self, error: &BuildError, entries: &[Entry]) {
        let is_right = match *error {
            BuildError::Option { .. } => {
                matches!(self.goal, Goal::AnyRate(rate) if !(1e-9..1.0).contains(&rate))
                    || !(0.0..=f32::MAX).contains(&self.tolerance())
            }
            BuildError::NoKeys => self.taken(entries, Role::Key).next().is_none(),
            BuildError::WeakHashes { .. } => self.key_type == KeyType::Hash,
            BuildError::AllowedKey { index, .. } => (self.taken(entries, Role::Allowed).nth(index))
                .is_some_and(|entry| self.oracle(entries)(&entry.bytes) == Some(true)),
            BuildError::SizeTooSmall {
                target, smallest, ..
            } => target < smallest,
            _ => false,
        };
        assert!(is_right, "{error}");
    }
}
