//! Runs the small lists of `cases.toml`, `fields.toml` and `more-cases.toml`. The first says what the fields mean.

use toml::{Table, Value};

use crate::Folder;

fn strings<'a>(case: &'a Value, field: &str) -> Vec<&'a str> {
    let values = case
        .get(field)
        .and_then(Value::as_array)
        .into_iter()
        .flatten();
    values.map(|value| value.as_str().unwrap()).collect()
}

fn lines(lines: &[&str]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

fn check(name: &str, case: &Value) {
    let text = |field| case.get(field).and_then(Value::as_str);
    let folder = Folder::new();
    for (file, content) in case["files"].as_table().unwrap() {
        folder.write(file, content.as_str().unwrap());
    }
    let flags = text("build").unwrap();
    let built = folder.run(&format!("build {flags} --fpr 1e-7 -o image --json"));
    let says = |part| built.stderr.to_lowercase().contains(part);
    if let Some(cause) = text("fails") {
        assert!(built.status == Some(2) && says(cause), "{name}: {built:#?}");
        return;
    }
    if case.get("may_decline").is_some() && built.status == Some(2) {
        assert!(
            says(", line ") && says("; ") && !says("usage:"),
            "{name}: {built:#?}"
        );
        return;
    }
    assert_eq!(built.status, Some(0), "{name}: {built:#?}");
    if let Some(warning) = text("warns") {
        assert!(says("warning") && says(warning), "{name}: {built:#?}");
    }
    let summary: serde_json::Value = serde_json::from_str(&built.stdout).unwrap();
    for (field, value) in case
        .get("summary")
        .and_then(Value::as_table)
        .into_iter()
        .flatten()
    {
        assert_eq!(
            summary[field].to_string(),
            value.to_string(),
            "{name}: {field}"
        );
    }

    let [matching, clear] = ["match", "clear"].map(|field| lines(&strings(case, field)));
    let selected = folder.pipe(format!("{matching}{clear}"), "query image");
    assert_eq!(selected.stdout, matching, "{name}: {selected:#?}");
    for query in case
        .get("query")
        .and_then(Value::as_array)
        .into_iter()
        .flatten()
    {
        let flags = query
            .get("flags")
            .and_then(Value::as_str)
            .unwrap_or_default();
        let run = folder.pipe(
            query["input"].as_str().unwrap(),
            &format!("query image {flags}"),
        );
        assert_eq!(
            Some(&*run.stdout),
            query["output"].as_str(),
            "{name}: {run:#?}"
        );
    }

    // The same files, read in the same way, have no key that the image misses.
    let words: Vec<_> = flags
        .split(' ')
        .filter(|word| !["--subdomains", "--empty-ok"].contains(word))
        .collect();
    let data = words
        .strip_prefix(&["--kind"])
        .map_or(&words[..], |rest| &rest[1..]);
    let counted = folder.run(&format!("eval image {}", data.join(" ")));
    assert_eq!(counted.status, Some(0), "{name}: {counted:#?}");
}

fn check_all(cases: &str) -> usize {
    let cases: Table = cases.parse().unwrap();
    cases.iter().map(|(name, case)| check(name, case)).count()
}

#[test]
fn lists_as_they_are_published() {
    assert_eq!(check_all(include_str!("cases.toml")), 28);
}

#[test]
fn which_rule_wins() {
    assert!(check_all(include_str!("rules.toml")) > 0);
}

#[test]
fn every_field_is_accounted_for() {
    assert_eq!(check_all(include_str!("fields.toml")), 23);
}

#[test]
fn no_key_is_dropped_in_silence() {
    assert_eq!(check_all(include_str!("feeds.toml")), 29);
}

#[test]
fn a_url_matches_the_entry_that_a_feed_writes() {
    assert_eq!(check_all(include_str!("urls.toml")), 5);
}

#[test]
fn with_the_fewest_flags() {
    assert_eq!(check_all(include_str!("defaults.toml")), 12);
}

#[test]
fn lists_and_flags_together() {
    assert!(check_all(include_str!("more-cases.toml")) > 0);
}

#[test]
fn the_report_names_the_columns_that_were_read() {
    let folder = Folder::new();
    folder.write("feed", "id,site,enabled\n1,a.example,1\n");
    folder.write("ranks", "1,b.example\n2,c.example\n");
    let built = folder.run("build --kind domain --keys feed ranks --fpr 0.01 -o image --json");
    assert!(built.stderr.contains("from column \"site\""), "{built:#?}");
    let summary: serde_json::Value = serde_json::from_str(&built.stdout).unwrap();
    let files = &summary["files"];
    assert_eq!(files[0]["key_columns"][0], "site");
    assert_eq!(files[0]["verdict_columns"][0], "enabled");
    assert_eq!(files[0]["unread_columns"][0], "id");
    assert_eq!(files[1]["key_columns"][0], 2);
}
