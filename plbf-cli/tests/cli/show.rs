//! `inspect`, `solve`, `demo` and help.

use crate::Folder;

#[test]
fn inspect_shows_each_region() {
    let folder = Folder::with_scores();
    let image = folder.json("inspect scored.plbf");
    let regions = image["regions"].as_array().unwrap();
    assert!(regions.len() > 1 && regions.last().unwrap()["upper"].is_null());
    let table = folder.ok("inspect scored.plbf").stdout;
    let rows = table
        .lines()
        .skip_while(|line| !line.starts_with("region"))
        .skip(1);
    let probes: Vec<_> = rows
        .map(|row| row.split_whitespace().nth(2).unwrap())
        .collect();
    assert_eq!(
        probes,
        regions
            .iter()
            .map(|r| r["probes"].to_string())
            .collect::<Vec<_>>()
    );
}

#[test]
#[cfg(unix)]
fn users_text_stays_text() {
    let folder = Folder::with_scores();
    let name = "<script>&\x1b[2J.plbf";
    folder.write(name, folder.read("scored.plbf"));
    for data in ["", "--scored build.csv"] {
        folder.ok(&format!("inspect {name} --plot a.svg {data}"));
        let svg = String::from_utf8(folder.read("a.svg")).unwrap();
        assert!(svg.contains(r"&lt;script&gt;&amp;\u{1b}[2J") && svg.contains("non-keys"));
    }
    for command in ["query", "inspect", "build --fpr 0.1 -o a.plbf --keys"] {
        let run = folder
            .run(&format!("{command} missing\x1b[2J"))
            .fails_with(r"missing\u{1b}[2J");
        assert!(!run.stderr.contains('\x1b'));
    }
}

#[test]
fn solve_gives_the_reference_answer() {
    let folder = Folder::new();
    let weight = |rank: i32| f64::from(rank).powf(-1.5);
    let rows: String = (1..=1000)
        .map(|i| format!("{},{}\n", weight(1001 - i), weight(i)))
        .collect();
    folder.write("zipf.csv", format!("keys,non_keys\n{rows}"));
    for cuts in ["--regions 5", "--thresholds 0.164,0.634,0.88,0.958"] {
        let solution = folder.json(&format!("solve --histogram zipf.csv --fpr 0.001 {cuts}"));
        assert_eq!(
            solution["thresholds"],
            serde_json::json!([0.0, 0.164, 0.634, 0.88, 0.958, 1.0])
        );
        assert_eq!(solution["rates"].as_array().unwrap().len(), 5);
        assert!((solution["bits_per_key"].as_f64().unwrap() - 0.42068).abs() < 1e-6);
    }
    let dual = "solve --histogram zipf.csv --regions 5 --size 42068";
    folder.run(dual).fails_with("--key-count");
    let rate = folder.json(&format!("{dual} --key-count 800000"))["fpr"]
        .as_f64()
        .unwrap();
    assert!((rate - 0.001).abs() < 1e-6);
}

#[test]
fn solve_reads_scores() {
    let folder = Folder::with_scores();
    let solution = folder.json("solve --scored build.csv --size 750 --regions 3 --segments 50");
    assert!((solution["bits_per_key"].as_f64().unwrap() - 2.0).abs() < 1e-6);
    let solve = "solve --scored - --fpr 0.01 --regions 2";
    folder.pipe("a,1,0.5\nb,0,-3\n", solve).fails_with("line 2");
    folder
        .run(&format!("{solve} --segments 1000000000"))
        .fails_with("1000000");
}

#[test]
fn the_demo_needs_no_files_and_leaves_none() {
    let folder = Folder::new();
    let run = folder
        .ok("demo")
        .prints("false negatives  0")
        .prints("\tmalware")
        .prints("1 added, 2 removed")
        .prints("built in")
        .prints("drift:");
    assert!(!run.stderr.contains("warning"), "{run:#?}");
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 0);
}

#[test]
fn every_command_has_an_example_and_completes() {
    let folder = Folder::new();
    let script = folder.ok("completions bash").stdout;
    for command in [
        "demo",
        "build",
        "patch",
        "query",
        "eval",
        "inspect",
        "solve",
        "completions",
    ] {
        folder
            .ok(&format!("{command} --help"))
            .prints(&format!("\n  plbf {command}"));
        assert!(script.contains(&format!("plbf,{command})")));
    }
}
