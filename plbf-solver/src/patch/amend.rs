//! Laying local rules over an image and its patch, with no index and none of their lists.
//!
//! Nothing needs to be known of any key but those that the local rules spell out. Each of those is
//! looked up, and gets an edit with its old label and its new lists together. The exact tables can be
//! read whole, so they are changed as a build would have made them. All the rest of the old patch is
//! carried over as it is.

use plbf_kernel::raw::{CanonicalUrl, Tier};
use plbf_kernel::raw::{Form, Header, Label, PATCH_MAGIC, Section, SuffixLabels, check_bits};
use plbf_kernel::{Filter, Key, KeyKind, ListSet};

use super::edits::Edit;
use super::merge::OldEdits;
use super::tables::{Versions, name_table};
use super::{Patch, PatchReport, seal, unfit};
use crate::check::ask;
use crate::collect::{Fingerprint, Matcher, Spool, seed_of};
use crate::rules::ranges::RangeTable;
use crate::rules::{ANY_LABEL, Catalog, Override, Overrides};
use crate::write::Part;
use crate::{BuildError, Options};

/// The patch of `served`, if it has one, with these rules over it. The `options` are the image's.
pub(crate) fn amend(
    served: &Filter<'_>,
    rules: &Overrides,
    options: &Options,
) -> Result<Patch, BuildError> {
    let (base, info, hasher) = (served.base(), served.info(), options.hasher());
    let old_patch = (info.patch_bytes > 0).then(|| served.newest());
    let old_edits = OldEdits::read(old_patch.unwrap_or_default());
    let matcher = Matcher {
        hasher,
        suffix_labels: suffix_labels(served, rules)?,
        urls: (options.kind == KeyKind::Url).then(|| served.url_shapes()),
    };
    let check_seed = match old_edits.check_seed() {
        Some(seed) => seed,
        None => {
            let mut keys = Spool::default();
            rules.keys().try_for_each(|(key, _)| keys.push(key))?;
            seed_of(&keys)?
        }
    };

    let base_has_markers = base.get(Section::MARKERS).is_some();
    let (mut catalog, mut report) = (catalog(served, rules), PatchReport::default());
    let (mut edits, mut markers, mut top_names) = (Vec::new(), Vec::new(), Vec::new());
    for (key, rule) in rules.keys() {
        let Some(check_bits) = check_bits(&hasher, check_seed, &key) else {
            return unfit("a local rule needs its key, and not a ready-made hash");
        };
        // An exempt subtree is left to the name rules, since a local block may lie inside it.
        let (hash, old) = (hasher.hash(key), served.stored(key).label());
        let label = Label::new(rule.answer(old.own, true), old.under | rule.blocked.under);
        count(old, label, &mut catalog, &mut report);
        // A block gets an edit even where the base matches, which it may do only by chance.
        if label != old || rule.blocked != Label::NONE {
            edits.push(Edit {
                hash,
                check_bits,
                label,
            });
            markers.extend(matcher.markers(key).take_while(|_| base_has_markers));
            markers.extend(matcher.url_markers(key));
            top_names.extend(is_top_name(key).then_some(hash));
        }
    }

    // The old patch has no markers for a count of labels that its own walk passed over.
    let resumed = matcher.suffix_labels.0 & !served.newest().header().suffix_labels.get();
    let lacks_markers = base_has_markers && resumed & base.header().suffix_labels.get() != 0;
    let (edit_parts, added_rate) = old_edits.write_with(
        base.header().checksum.get(),
        (edits, check_seed),
        (!lacks_markers).then_some(&markers),
        matcher.suffix_labels.most_lookups(),
    );

    let tables = rules.lay_over(name_table(served), RangeTable::of_each_list(served));
    let mut new = tables.write(catalog.names.len())?;
    new.push(catalog.lists_part());
    new.push(catalog.identity_part(info.covered_keys, options));
    let versions = Versions {
        old: base,
        new: &new,
        lists: catalog.names.len(),
    };
    let mut parts = versions.changes()?;
    parts.push(all_top_names(served, top_names, &versions));
    report.table_bytes = super::table_bytes(&parts);
    report.list.keys = (info.keys + report.added_keys).saturating_sub(report.removed_keys);
    parts.extend(edit_parts);

    let header = Header {
        magic: PATCH_MAGIC,
        keys: report.list.keys.into(),
        expected_rate: (base.header().expected_rate.get() + added_rate as f32).into(),
        rate_bound: (base.header().rate_bound.get() + added_rate as f32).into(),
        suffix_labels: matcher.suffix_labels.0.into(),
        ..*base.header()
    };
    let bytes = seal(header, &parts);
    let amended = (served.with_patch(&bytes)).map_err(|_| BuildError::FailedCheck)?;
    let is_right = |(key, rule): (Form<'_>, Override)| match matcher.urls.and(key.url()) {
        // Other keys may cover a page or a prefix, and an exception may cover a part of one.
        Some(url) => {
            let ruling = (tables.names).ruling(CanonicalUrl::of(url).text(), Tier::Allowed);
            (rule.blocked.own & !ruling.by_path & !ask::lists_of(&amended, key)).is_empty()
        }
        None => answers_as_ruled(served, &amended, key, rule),
    };
    match rules.keys().all(is_right) {
        true => Ok(Patch { bytes, report }),
        false => Err(BuildError::FailedCheck),
    }
}

/// The suffixes that a lookup must try from now on.
fn suffix_labels(served: &Filter<'_>, rules: &Overrides) -> Result<SuffixLabels, BuildError> {
    let mut tried = SuffixLabels(served.newest().header().suffix_labels.get());
    if tried.is_empty() {
        let blocks_under = rules.keys().any(|(_, rule)| !rule.blocked.under.is_empty());
        return match (blocks_under, served.info().scored) {
            (false, _) => Ok(tried),
            (true, true) => unfit("a score belongs to one name, so no rule can block subdomains"),
            // An image that matches whole names does not record how many labels they have.
            (true, false) => Ok(SuffixLabels(u32::MAX)),
        };
    }
    for (key, rule) in rules.keys() {
        if let (Form::Name(name), true) = (key, rule.blocked != Label::NONE) {
            tried.insert(name);
        }
    }
    Ok(tried)
}

/// The lists with their old counts of keys. Each digest is that of the old one and the local rules.
fn catalog(served: &Filter<'_>, rules: &Overrides) -> Catalog {
    let mut catalog = Catalog::new(served.lists().map(|list| list.name.to_owned()).collect());
    let mut old = served.lists();
    for (number, list) in catalog.lists.iter_mut().enumerate() {
        let (keys, digest) = match old.next() {
            Some(old) => (old.keys, old.digest),
            None => (0, served.info().list_digest.unwrap_or_default()),
        };
        (list.keys, list.ranges) = (keys, rules.range_count(number));
        list.digest.add_list("", digest);
        let mut add = |term: Fingerprint, [blocked, exempt]: [[bool; 2]; 2]| {
            if blocked != exempt {
                let term = term.blocking(blocked[0], blocked[1]);
                list.digest.add(term.blocking(exempt[0], exempt[1]));
            }
        };
        let has = |label: Label| [label.own, label.under].map(|lists| lists.contains(number));
        for (key, rule) in rules.keys() {
            add(Fingerprint::of(key), [rule.blocked, rule.exempt].map(has));
        }
        for (key, lists) in rules.url_exceptions() {
            add(
                Fingerprint::of(Form::Bytes(key)),
                [Label::NONE, lists].map(has),
            );
        }
        let table = rules.ranges().get(number).into_iter();
        for (set, blocks) in
            table.flat_map(|table| [(&table.listed, true), (&table.allowed, false)])
        {
            for span in set.iter() {
                let term = Fingerprint::of_range(*span.start(), *span.end());
                add(term, [[blocks; 2], [!blocks; 2]]);
            }
        }
    }
    catalog
}

/// Counts a key whose label was `old` and is `new`.
fn count(old: Label, new: Label, catalog: &mut Catalog, report: &mut PatchReport) {
    match (old, new) {
        _ if old == new => {}
        (Label::NONE, _) => report.added_keys += 1,
        (_, Label::NONE) => report.removed_keys += 1,
        _ => report.changed_keys += 1,
    }
    for (number, list) in catalog.lists.iter_mut().enumerate() {
        let [old, new] = [old, new].map(|label| (label.own | label.under).contains(number));
        list.keys = (list.keys + u64::from(new)).saturating_sub(old.into());
    }
}

fn is_top_name(key: Form<'_>) -> bool {
    matches!(key, Form::Name(name) if !name.contains(&b'.'))
}

/// The old patch's top-level names, and the `added` ones. Where neither it nor the base has that
/// section every such name is admitted, and a new section would shut the old keys out.
fn all_top_names(served: &Filter<'_>, mut added: Vec<u64>, versions: &Versions<'_>) -> Part {
    let sections = [served.base(), served.newest()].map(|layer| layer.get(Section::TOP_NAMES));
    added.retain(|_| sections != [None, None]);
    let (old, _) = sections[1].unwrap_or_default().as_chunks();
    added.extend(old.iter().map(|&hash| u64::from_le_bytes(hash)));
    added.sort_unstable();
    added.dedup();
    versions.new_top_names(&added)
}

/// Whether a key, and a name under it, have lost no list but those that exempt them, and have
/// gained those that block them.
fn answers_as_ruled(old: &Filter<'_>, new: &Filter<'_>, key: Form<'_>, rule: Override) -> bool {
    let is_right = |query: Form<'_>, is_whole| {
        let wanted: ListSet = rule.answer(ask::lists_of(old, query), is_whole);
        let found = ask::lists_of(new, query);
        found & (wanted | rule.exempt.for_name(is_whole)) == wanted
    };
    is_right(key, true)
        && match key {
            Form::Name(name) => is_right(Form::Name(&[ANY_LABEL, name].concat()), false),
            _ => true,
        }
}
