//! Scopes, named lists and an image's identity, through `build` and `eval`.

use plbf_solver::kernel::Filter;
use serde_json::json;

use crate::Folder;

const LISTS: &str = "--list ads=hosts --list trackers=filter --list trackers=exceptions \
                     --list malware=sites --scope sites=subdomains";

fn subscriptions() -> Folder {
    let folder = Folder::new();
    folder.write("hosts", "0.0.0.0 ads.example\n0.0.0.0 ok.track.example\n");
    folder.write("filter", "||track.example^\n||*.dyn.example^\n");
    folder.write("exceptions", "@@||ok.track.example^\n");
    folder.write("sites", "bad.example\nwww.bad.example\nads.example\n");
    folder
}

#[test]
fn eval_reports_by_list() {
    let folder = subscriptions();
    folder.ok(&format!("build --kind domain {LISTS} --fpr 1e-7 -o image"));
    let info = Filter::open(&folder.read("image")).unwrap().info();
    assert_eq!((info.keys, info.covered_keys), (6, 1));
    folder.write(
        "traffic",
        "x.ads.example\nok.track.example\nx.dyn.example\nshop.example\n",
    );

    let counts = folder.json(&format!("eval image {LISTS} --non-keys traffic"));
    let column = |counts: &serde_json::Value, field: &str| {
        json!(Vec::from_iter(
            counts["lists"]
                .as_array()
                .unwrap()
                .iter()
                .map(|list| &list[field])
        ))
    };
    assert_eq!(
        column(&counts, "name"),
        json!(["ads", "trackers", "malware"])
    );
    assert_eq!(column(&counts, "keys"), json!([2, 2, 3]));
    assert_eq!(column(&counts, "matches"), json!([1, 1, 1]));
    assert_eq!(column(&counts, "false_positives"), json!([0, 0, 0]));
    assert_eq!(column(&counts, "same_list"), json!([true, true, true]));
    assert_eq!(
        (&counts["same_list"], &counts["non_keys"]),
        (&json!(true), &json!(1))
    );

    // The image has this name, but in another list.
    let run = folder
        .pipe("track.example\n", "eval image --list ads=- --json")
        .exits(1);
    let counts = serde_json::from_str(&run.remarks("line 1: \"track.example\"").stdout).unwrap();
    assert_eq!(column(&counts, "false_negatives"), json!([1]));
    assert_eq!(column(&counts, "same_list"), json!([false]));
    (folder.run("eval image --list spam=hosts")).fails_with("no list named spam");
}

#[test]
fn eval_checks_the_names_under_a_rule() {
    let folder = subscriptions();
    folder.ok("build --kind domain --scope as-written --keys hosts filter --fpr 1e-7 -o image");
    folder
        .ok("eval image --keys hosts filter")
        .prints("the same as that of the files");
    let rules = "||*.dyn.example^\n||ads.example^\n||*.new.example^\n";
    (folder.pipe(rules, "eval image --keys - --json").exits(1))
        .prints("\"false_negatives\": 2")
        .remarks("line 2: \"*.ads.example\"")
        .remarks("line 3: \"*.new.example\"");
}

#[test]
fn eval_without_the_keys_does_not_call_them_drift() {
    let folder = subscriptions();
    folder.ok("build --kind domain --keys sites --fpr 1e-7 -o image");
    assert!(folder.json("eval image --non-keys sites")["drift"].is_null());
    folder
        .ok("eval image --non-keys sites")
        .prints("without --keys");
    assert_eq!(folder.json("eval image --non-keys filter")["drift"], false);
}

#[test]
fn wrong_lists_and_scopes_say_what_is_wrong() {
    let folder = subscriptions();
    let many: String = (0..65)
        .map(|list| format!(" --list l{list}=hosts"))
        .collect();
    for (flags, cause) in [
        ("--kind domain --list hosts", "ads=hosts.txt"),
        ("--kind domain --list a,b=hosts", "letters, digits"),
        (&format!("--kind domain{many}"), "l64 would be the 65th"),
        (
            "--kind domain --list ads=hosts --keys sites",
            "cannot be used with",
        ),
        (
            "--kind domain --keys hosts --scope sites=exact",
            "not one of the lists",
        ),
        ("--kind domain --keys hosts --scope wide", "as-written"),
        (
            "--kind domain --keys hosts --scope exact --subdomains",
            "one of the two",
        ),
        (
            "--kind bytes --keys sites --scope subdomains",
            "needs --kind domain",
        ),
    ] {
        folder
            .run(&format!("build {flags} --fpr 0.01 -o image"))
            .fails_with(cause);
    }
}

#[test]
fn scores_take_an_allowed_subtree() {
    let folder = Folder::new();
    let rows = (0..600).map(|id| format!("n{id}.example,{},0.{id}\n", id % 2));
    let rows: String = rows.collect();
    folder.write(
        "rows",
        format!("key,label,score\nads.cdn.example,1,0.9\n{rows}"),
    );
    folder.write("allow", "@@||cdn.example^\n");
    let under: String = (0..200).map(|id| format!("x{id}.cdn.example\n")).collect();
    let build = "build --kind domain --scored rows --allow allow --fpr 0.5 -o image";
    for (flags, kept) in [("", "ads.cdn.example\n"), ("--allow-wins", "")] {
        let built = folder.ok(&format!("{build} {flags}"));
        assert_eq!(
            built.stderr.contains("--allow-wins removes them"),
            flags.is_empty()
        );
        let queries = format!("{under}cdn.example\nads.cdn.example\nn1.example\n");
        let selected = folder.pipe(queries, "query image --no-scores").stdout;
        assert_eq!(selected, format!("{kept}n1.example\n"));
        folder.ok(&format!("eval image --scored rows --allow allow {flags}"));
    }
}
