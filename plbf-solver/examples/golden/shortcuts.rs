//! The gate, the markers and the vector hash.

use std::path::Path;

use fastrand::Rng;
use plbf_solver::kernel::raw::{Header, Section};
use plbf_solver::kernel::{Filter, KeyKind, Layout, NameHash};
use plbf_solver::{ListBuilder, ListScope, Options};

use crate::keys::domain;
use crate::{RECORDED, Result, record};

/// Enough for each table to pay for its bytes.
const KEYS: usize = 20_000;

pub fn write(folder: &Path, options: Options) -> Result<()> {
    let whole = options.kind(KeyKind::Domain);
    let walked = whole.clone().scope(ListScope::Subdomains);
    image(folder, "gate", whole)?;
    image(folder, "markers", walked.clone().layout(Layout::Ribbon))?;
    image(folder, "vector", walked.hash(NameHash::Vector))
}

/// Few keys are deeper than a site, and most other names are. Some have three windows.
fn name(random: &mut Rng, listed: bool) -> String {
    let name = domain(random, listed).to_lowercase();
    let site = name.trim_start_matches("www.").trim_start_matches("a.b.");
    let hosts = ["WWW.", "a.b.", "long-enough-for-a-window-of-its-own.cdn."];
    match random.u8(..100) < if listed { 2 } else { 80 } {
        true => format!("{}{site}", hosts[usize::from(random.u8(..3))]),
        false => site.into(),
    }
}

/// The image with its gate and its markers renamed, so that a kernel skips them.
fn without_shortcuts(image: &[u8]) -> Vec<u8> {
    let mut image = image.to_vec();
    let (header, rest) = image.split_at_mut(size_of::<Header>());
    let count = usize::from(bytemuck::from_bytes::<Header>(header).sections.get());
    let table: &mut [Section] = bytemuck::cast_slice_mut(&mut rest[..count * size_of::<Section>()]);
    for section in table {
        if [Section::GATE, Section::MARKERS].contains(&section.tag) {
            section.tag.make_ascii_lowercase();
        }
    }
    image
}

fn image(folder: &Path, title: &str, options: Options) -> Result<()> {
    let random = &mut Rng::with_seed(3);
    let mut builder = ListBuilder::new(options)?;
    let keys: Vec<String> = (0..KEYS).map(|_| name(random, true)).collect();
    for key in &keys {
        builder.add_key(key.as_str())?;
        builder.add_non_key(name(random, false).as_str())?;
    }
    let image = builder.build()?;
    let bare = without_shortcuts(image.as_bytes());
    let (filter, bare) = (image.filter(), Filter::open_without_checksum(&bare)?);

    let deep = keys.iter().filter(|key| key.matches('.').count() > 2);
    let mut queries: Vec<String> = keys[..RECORDED]
        .iter()
        .chain(deep.take(40))
        .cloned()
        .collect();
    queries.extend((0..RECORDED).map(|index| name(random, index % 4 == 0)));
    // Those that only the gate or the markers turn away.
    let fresh = (0..KEYS).map(|_| name(random, false));
    let stopped = fresh.filter(|name| bare.contains(name) && !filter.contains(name));
    let stopped: Vec<String> = stopped.take(20).collect();
    if stopped.is_empty() {
        return Err(format!("{title}: no table changes an answer").into());
    }
    let queries = queries.into_iter().chain(stopped);
    record(
        folder,
        title,
        &image,
        queries.map(|key| (filter.score(&key), key)),
    )
}
