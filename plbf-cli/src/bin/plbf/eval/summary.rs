//! What `plbf eval` says of its counts.

use plbf_cli::measure::{Counts, Evaluation, ListCounts, Rate};
use plbf_solver::kernel::{Filter, Info, ListDigest};
use serde_json::json;

use crate::show;

pub fn json(evaluation: &Evaluation, filter: &Filter) -> serde_json::Value {
    let counts = &evaluation.counts;
    let (rate, info) = (counts.rate(), &filter.info());
    json!({
        "keys": counts.keys,
        "ranges": counts.ranges,
        "false_negatives": counts.false_negatives,
        "non_keys": counts.non_keys,
        "false_positives": counts.false_positives,
        "repeated_non_keys": counts.repeated_non_keys,
        "non_keys_that_are_keys": counts.non_keys_that_are_keys,
        "fpr": rate.map(|rate| rate.counted),
        "fpr_low": rate.map(|rate| rate.low),
        "fpr_high": rate.map(|rate| rate.high),
        "fpr_bound": show::short(info.rate_bound as f32),
        "fpr_worst": filter.worst_rate(),
        "drift": counts.has_drifted(info),
        "bytes": info.bytes,
        "bits_per_key": show::bits_per_key(info),
        "list_digest": info.list_digest.map(|digest| digest.to_string()),
        "same_list": is_same(info.list_digest, evaluation.digest),
        "lists": evaluation.lists.iter().map(list_json).collect::<Vec<_>>(),
    })
}

fn list_json(list: &ListCounts) -> serde_json::Value {
    json!({
        "name": list.name,
        "keys": list.keys,
        "false_negatives": list.false_negatives,
        "matches": list.matches,
        "false_positives": list.false_positives,
        "list_digest": list.digest.or(list.given_digest).map(|digest| digest.to_string()),
        "same_list": is_same(list.digest, list.given_digest),
    })
}

/// Whether the files block just what the image was built to, if both have a digest.
fn is_same(in_image: Option<ListDigest>, given: Option<ListDigest>) -> Option<bool> {
    Some(in_image? == given?)
}

fn digest_text(in_image: Option<ListDigest>, given: Option<ListDigest>) -> Option<String> {
    let comparison = match is_same(in_image, given) {
        Some(true) => ", the same as that of the files",
        Some(false) => "; the files differ, or have other scopes",
        None => "",
    };
    Some(format!("{}{comparison}", in_image.or(given)?))
}

fn list_text(list: &ListCounts, has_traffic: bool) -> String {
    let counts = [
        (list.keys, "keys"),
        (list.false_negatives, "false negatives"),
        (has_traffic.then_some(list.matches), "matches"),
        (
            list.false_positives.filter(|_| has_traffic),
            "false positives",
        ),
    ];
    let counts = (counts.into_iter())
        .filter_map(|(count, what)| Some(format!("{} {what}", show::count(count?))));
    let digest = digest_text(list.digest, list.given_digest).map(|text| format!("digest {text}"));
    let parts: Vec<String> = counts.chain(digest).collect();
    format!("{}: {}", list.name, parts.join(", "))
}

pub fn text(evaluation: &Evaluation, filter: &Filter) -> String {
    let (counts, info) = (&evaluation.counts, &filter.info());
    let mut facts = vec![("size", show::image_size(info))];
    let digest = digest_text(info.list_digest, evaluation.digest);
    facts.extend(digest.map(|digest| ("list digest", digest)));
    if counts.keys + counts.ranges > 0 {
        facts.push(("keys", show::count(counts.keys).to_string()));
        if counts.ranges > 0 {
            facts.push(("ranges", show::count(counts.ranges).to_string()));
        }
        facts.push((
            "false negatives",
            show::count(counts.false_negatives).to_string(),
        ));
    }
    let has_traffic = counts.non_keys + counts.non_keys_that_are_keys > 0;
    let lists = evaluation.lists.iter();
    facts.extend(lists.map(|list| ("list", list_text(list, has_traffic))));
    if has_traffic {
        let [distinct, repeated, both] = [
            counts.non_keys,
            counts.repeated_non_keys,
            counts.non_keys_that_are_keys,
        ]
        .map(show::count);
        let dropped = match counts.has_keys {
            false => "any keys among them count as matches".to_owned(),
            true => format!("{both} dropped as keys"),
        };
        facts.push((
            "non-keys",
            format!("{distinct} distinct; {repeated} repeated, {dropped}"),
        ));
    }
    if let Some(rate) = counts.rate() {
        let [counted, confidence, low, high] =
            [rate.counted, Rate::CONFIDENCE, rate.low, rate.high].map(show::percent);
        facts.extend([
            (
                if counts.has_keys {
                    "false positives"
                } else {
                    "matches"
                },
                show::count(counts.false_positives).to_string(),
            ),
            (
                "rate",
                format!("{counted} ({confidence} interval: {low} to {high})"),
            ),
            ("promise", show::promise(info)),
            ("at worst", show::worst(filter)),
            ("verdict", verdict(counts, rate, info).to_owned()),
        ]);
    }
    show::facts(&facts)
}

fn verdict(counts: &Counts, rate: Rate, info: &Info) -> &'static str {
    if counts.has_drifted(info).is_none() {
        "unknown: without --keys or --list, listed names cannot be told from false positives"
    } else if rate.has_drifted(info) {
        "drift: the rate is above the image's bound; rebuild with a sample of this traffic"
    } else if rate.high <= info.rate_bound {
        "the rate is within the image's bound"
    } else {
        "the rate is consistent with the image's bound"
    }
}
