use crate::{Folder, gzip, names, scored_rows};

#[test]
fn the_summary_gives_size_saving_and_rate() {
    let folder = Folder::new();
    folder.write("rows.csv", scored_rows("sample") + "key1,0,0.5\n");
    let run = folder.ok("build --scored rows.csv --fpr 1% -o a.plbf");
    let bits = 8.0 * folder.read("a.plbf").len() as f64 / 3000.0;
    run.prints(&format!("{bits:.2} bits per key"))
        .prints("1 dropped as keys")
        .prints("smaller than a plain Bloom filter")
        .prints("with 95% confidence");
}

#[test]
fn the_summary_can_be_json_or_left_out() {
    let folder = Folder::new();
    folder.write(
        "keys.txt",
        "127.0.0.1 localhost\na.example\nA.example\n192.0.2.1\n",
    );
    folder.write("log.txt", "dnsmasq[1]: query[A] b.example from ::1\n");
    let build = "build --kind domain --keys keys.txt --non-keys log.txt --fpr 1% -o a.plbf";
    let summary = folder.json(build);
    let counts = ["keys", "repeated_keys", "skipped_keys", "non_keys", "bytes"];
    let bytes = folder.read("a.plbf").len() as u64;
    assert_eq!(
        counts.map(|field| summary[field].as_u64().unwrap()),
        [1, 1, 2, 1, bytes]
    );
    assert_eq!(summary["files"][1]["format"], "dnsmasq-log");

    let quiet = folder.ok(&format!("{build} --quiet")).remarks("--kind ip");
    let is_warning = |line: &str| line.starts_with("warning: ") || line.starts_with("    line ");
    assert!(
        quiet.stdout.is_empty() && quiet.stderr.lines().all(is_warning),
        "{quiet:#?}"
    );
    assert!(!quiet.stderr.contains("localhost"));
    assert_eq!(folder.json(&format!("{build} --quiet")), summary);
}

#[test]
fn the_worst_rate_is_reported_and_can_be_capped() {
    let folder = Folder::with_scores();
    let worst = |command: &str| folder.json(command)["fpr_worst"].as_f64().unwrap();
    assert!(worst("inspect scored.plbf") > 0.05);
    let capped = worst("build --scored build.csv --fpr 0.01 --worst-fpr 5% -o a.plbf");
    assert!(capped <= 0.05);
    assert_eq!(
        [
            worst("inspect a.plbf"),
            worst("eval a.plbf --scored unseen.csv")
        ],
        [capped; 2]
    );
}

#[test]
fn the_samples_false_positives_are_stored_unless_declined() {
    let folder = Folder::new();
    folder.write("keys.txt", names("n", 2000));
    folder.write("all.txt", names("n", 4000));
    let build =
        "build --kind domain --keys keys.txt --non-keys all.txt --regions 1 --fpr 1% -o a.plbf";
    for (flag, is_stored) in [("", true), ("--no-sample-exceptions", false)] {
        let stored = folder.json(&format!("{build} {flag}"))["sample_exceptions"].as_u64();
        let matched = folder.ok("query a.plbf all.txt -c").stdout;
        assert_eq!(
            (stored > Some(0), matched == "2000\n"),
            (is_stored, is_stored)
        );
    }
}

#[test]
fn an_allowed_key_of_a_scored_file_can_win() {
    let folder = Folder::with_scores();
    folder.write("allow.txt", "key7\n");
    let build = "build --scored build.csv --allow allow.txt --fpr 0.01 -o a.plbf";
    folder.run(build).fails_with("--allow-wins");
    assert_eq!(folder.json(&format!("{build} --allow-wins"))["keys"], 2999);
    folder.pipe("key7,1\n", "query a.plbf").exits(1);
}

#[test]
fn a_ribbon_is_smaller_and_misses_no_key() {
    let folder = Folder::with_names(&names("bad", 3000), "");
    let summary =
        folder.json("build --kind domain --keys keys.txt --fpr 1e-6 --layout ribbon -o a.plbf");
    assert_eq!(summary["layout"], "ribbon");
    assert_eq!(folder.json("inspect block.plbf")["layout"], "bloom");
    assert!(folder.read("a.plbf").len() < folder.read("block.plbf").len());
    assert_eq!(folder.ok("query a.plbf keys.txt -c").stdout, "3000\n");
    // One part in a million lies between 19 probes and 20.
    let region = &summary["regions"][0];
    assert!(
        region["probes"] == 19 && region["extra_probe_share"].as_f64() > Some(0.5),
        "{region}"
    );
    folder.ok("inspect a.plbf").prints("ribbon").prints(" 19.");
}

#[test]
fn flags_reach_the_builder() {
    let folder = Folder::with_scores();
    let flags = "--regions 3 --min-probes 2 --confidence 0.99 --seed 7 --score-tolerance 0.01";
    folder.ok(&format!(
        "build --scored build.csv --size 2KiB {flags} -o a.plbf"
    ));
    assert!((1500..=2048).contains(&folder.read("a.plbf").len()));
    let image = folder.json("inspect a.plbf");
    assert_eq!(
        (&image["seed"], &image["confidence"]),
        (&7.into(), &0.99.into())
    );
    let regions = image["regions"].as_array().unwrap();
    assert!((2..=3).contains(&regions.len()));
    assert!(
        regions
            .iter()
            .all(|region| region["probes"].as_u64() >= Some(2))
    );

    let rows = scored_rows("sample");
    let shifted: String = (rows.lines().filter_map(|row| row.split_once(",1,")))
        .map(|(key, score)| format!("{key},{}\n", score.parse::<f32>().unwrap() + 0.009))
        .collect();
    assert_eq!(
        folder.pipe(shifted, "query a.plbf --count").stdout,
        "3000\n"
    );
}

#[test]
fn the_same_keys_give_the_same_image_however_they_come() {
    let keys = names("bad", 600);
    let folder = Folder::with_names(&keys, "--scope exact");
    let mut tripled: Vec<&str> = keys.lines().cycle().take(1800).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut tripled);
    let hosts: String = (tripled[..900].chunks(2))
        .map(|pair| format!("0.0.0.0\t{}. {} # ads\r\n", pair[0].to_uppercase(), pair[1]))
        .collect();
    folder.write(
        "hosts.gz",
        gzip(format!("\u{FEFF}127.0.0.1 localhost\r\n{hosts}").as_bytes()),
    );
    let rules: String = tripled[900..]
        .iter()
        .map(|name| format!("||{name}^\n"))
        .collect();
    folder
        .pipe(
            rules + "||good.example^$script",
            "build --kind domain --scope exact --keys hosts.gz - --fpr 1e-6 -o b.plbf",
        )
        .exits(0)
        .prints("600 distinct; 1,200 repeated, 2 skipped")
        .remarks("line 1: \"127.0.0.1 localhost\"")
        .remarks("line 901: \"||good.example^$script\"")
        .remarks("repeated keys, such as");
    assert_eq!(folder.read("b.plbf"), folder.read("block.plbf"));

    let piped = folder
        .command("build keys.txt --scope exact --fpr 1e-6 -o -")
        .output();
    assert_eq!(piped.unwrap().stdout, folder.read("block.plbf"));
}

#[test]
fn a_spreadsheets_export_gives_the_same_image() {
    let folder = Folder::with_scores();
    let rows = scored_rows("sample")
        .replace(',', ";")
        .replace('.', ",")
        .replace(";0;", ";-1;");
    let text = format!(
        "\u{FEFF}Scores\n\n{}",
        rows.replace("key;label", "Hash;LABEL")
    );
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder
        .pipe(utf16, "build --scored - --fpr 0.01 -o b.plbf")
        .exits(0);
    assert_eq!(folder.read("b.plbf"), folder.read("scored.plbf"));
}

#[test]
fn allowing_removes_false_positives_and_never_a_key() {
    let folder = Folder::new();
    folder.write("keys.txt", names("bad", 500));
    folder.write("traffic.txt", names("good", 2000));
    let build = "build --kind domain --subdomains --keys keys.txt --fpr 0.1 -o a.plbf";
    folder.ok(build);
    let hits = folder.ok("query a.plbf traffic.txt").stdout;
    let rules: String = hits.lines().map(|name| format!("@@||{name}^\n")).collect();
    folder.write("allow.txt", rules);
    folder.ok(&format!("{build} --allow allow.txt"));
    folder.pipe(hits, "query a.plbf").exits(1);
    assert_eq!(folder.ok("query a.plbf keys.txt -c").stdout, "500\n");

    for name in ["Bad7.example", "www.bad7.example"] {
        folder.write("more.txt", format!("good1.example\n{name}\n"));
        let run = folder.run(&format!("{build} --allow allow.txt more.txt"));
        run.fails_with(&format!("more.txt, line 2: \"{name}\""));
    }
}

#[test]
fn a_failed_build_leaves_the_old_image() {
    let folder = Folder::with_names("a.example", "");
    let old = folder.read("block.plbf");
    for (input, flags, cause) in [
        ("", "--keys - --fpr 0.01", "no keys"),
        ("# nothing\n", "--keys - --fpr 0.01", "--trim"),
        ("# nothing\n", "--trim --keys - --fpr 0.01", "no keys"),
        (
            "<html>\n<h1>502 Bad Gateway</h1>\n",
            "--keys - --fpr 0.01",
            "502 Bad Gateway",
        ),
        (
            "key,label,score\na,1,NaN\n",
            "--scored - --fpr 0.01",
            "stdin, line 2",
        ),
        (
            "key,label\na,1\n",
            "--scored - --fpr 0.01",
            "no score column",
        ),
        (
            "10.0.0.0/33\n",
            "--kind ip --strict --keys - --fpr 0.01",
            "stdin, line 1",
        ),
        ("a\n", "--keys - --size 10", "bytes"),
        ("a\n", "--keys - --size 64K", "KiB"),
        ("a\n", "--keys - --fpr 1e-300", "rate"),
        ("a\n", "--keys - --fpr 0.01 --regions 1000", "1 to 64"),
        ("a\n", "--keys - --fpr 0.01 --subdomains", "--kind domain"),
        ("a\n", "--keys - --non-keys - --fpr 0.01", "only once"),
        ("a\n", "--keys - missing.txt --fpr 0.01", "missing.txt"),
        ("a\n", "--keys block.plbf --fpr 0.01", "also an input"),
    ] {
        folder
            .pipe(input, &format!("build {flags} -o block.plbf"))
            .fails_with(cause);
        assert_eq!(folder.read("block.plbf"), old, "{flags}");
    }
}
