//! Results as JSON. Fields are only ever added.

use plbf_kernel::Filter;
use serde_json::json;

use super::figures;
use plbf_solver::paper::Solution;

/// The JSON of `plbf inspect`.
pub fn describe(filter: &Filter) -> serde_json::Value {
    let info = filter.info();
    let regions = filter.regions().map(|region| {
        json!({
            "upper": figures::short(region.upper),
            "probes": region.probes,
            "extra_probe_share": figures::short(region.extra_probe_share),
            "key_share": region.key_share.map(figures::short),
            "non_key_share": region.non_key_share.map(figures::short),
            "fpr": region.rate,
        })
    });
    let lists = filter.lists().map(|list| {
        json!({
            "name": list.name,
            "keys": list.keys,
            "list_digest": list.digest.to_string(),
        })
    });
    json!({
        "name": filter.name(),
        "serial": info.serial,
        "list_digest": info.list_digest.map(|digest| digest.to_string()),
        "lists": lists.collect::<Vec<_>>(),
        "covered_keys": info.covered_keys,
        "hash": info.name_hash.name(),
        "gate_bytes": info.gate_bytes,
        "marker_bytes": info.marker_bytes,
        "label_bytes": info.label_bytes,
        "caller_model_bytes": info.caller_model_bytes,
        "model_id": filter.model_id(),
        "patch_bytes": info.patch_bytes,
        "patch_edits": info.patch_edits,
        "format_version": info.format_version,
        "kind": filter.kind().name(),
        "layout": info.layout.name(),
        "subdomains": filter.matches_subdomains(),
        "needs_score": filter.needs_score(),
        "keys": info.keys,
        "bytes": info.bytes,
        "bits_per_key": figures::bits_per_key(&info),
        "array_bytes": info.array_bytes,
        "model_bytes": info.model_bytes,
        "exceptions": info.exceptions,
        "name_rules": info.name_rules,
        "ranges": info.ranges,
        "allowed_ranges": info.allowed_ranges,
        "table_bytes": info.table_bytes,
        "seed": info.seed,
        "fpr_expected": figures::short(info.expected_rate as f32),
        "fpr_bound": figures::short(info.rate_bound as f32),
        "fpr_worst": filter.worst_rate(),
        "confidence": figures::short(info.confidence as f32),
        "backend": filter.backend().name(),
        "regions": regions.collect::<Vec<_>>(),
    })
}

/// The JSON of `plbf solve`.
pub fn describe_solution(solution: &Solution) -> serde_json::Value {
    json!({
        "thresholds": solution.thresholds,
        "rates": solution.rates,
        "key_shares": solution.key_shares,
        "non_key_shares": solution.non_key_shares,
        "bits_per_key": solution.bits_per_key,
        "bits_saved_per_key": solution.bits_saved_per_key,
        "fpr": solution.rate,
        "kl_divergence": solution.kl_divergence,
        "proven_optimal": solution.proven_optimal,
    })
}
