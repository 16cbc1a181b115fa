use crate::{Folder, names};

#[test]
fn unseen_scores_keep_the_promise() {
    let folder = Folder::with_scores();
    let counts = folder.json("eval scored.plbf --scored unseen.csv");
    let number = |field: &str| counts[field].as_f64().unwrap();
    assert_eq!(
        ["keys", "false_negatives", "non_keys"].map(number),
        [3000.0, 0.0, 6000.0]
    );
    assert!((number("fpr") * 6000.0 - number("false_positives")).abs() < 1e-9);
    assert!(number("fpr_low") < number("fpr") && number("fpr") < number("fpr_high"));
    assert!(number("fpr_low") < 0.01);
    assert_eq!(number("bytes"), folder.read("scored.plbf").len() as f64);
    assert!((number("bits_per_key") * 3000.0 - 8.0 * number("bytes")).abs() < 1e-6);
}

#[test]
fn drift_is_said_plainly_and_is_not_a_failure() {
    let folder = Folder::with_scores();
    let rows: String = (0..500)
        .map(|index| format!("other{index},0,0.999\n"))
        .collect();
    folder.write("shifted.csv", rows);
    folder
        .ok("eval scored.plbf --scored shifted.csv")
        .prints("above the image's bound");
    assert_eq!(
        folder.json("eval scored.plbf --scored shifted.csv")["drift"],
        true
    );
    assert_eq!(
        folder.json("eval scored.plbf --scored unseen.csv")["drift"],
        false
    );
}

#[test]
fn a_missed_key_is_named_and_fails() {
    let folder = Folder::with_names(&names("bad", 100), "");
    assert!(folder.json("eval block.plbf --keys keys.txt")["fpr"].is_null());
    let run = folder.pipe(
        "bad1.example\nnew.example\nnew.example\n",
        "eval block.plbf --keys - --json",
    );
    run.exits(1)
        .prints("\"false_negatives\": 1")
        .remarks("line 2: \"new.example\"");
}

#[test]
fn non_keys_count_once_and_never_if_they_are_keys() {
    let folder = Folder::with_names("bad.example\n", "--subdomains");
    folder.write(
        "traffic.txt",
        "a.example\nA.example.\nb.example\nbad.example\nx.y.bad.example\n",
    );
    let fields = [
        "non_keys",
        "repeated_non_keys",
        "non_keys_that_are_keys",
        "false_positives",
    ];
    for (keys, expected) in [("--keys keys.txt", [2, 1, 2, 0]), ("", [4, 1, 0, 2])] {
        let counts = folder.json(&format!("eval block.plbf {keys} --non-keys traffic.txt"));
        assert_eq!(
            fields.map(|field| counts[field].as_u64().unwrap()),
            expected
        );
    }
    folder
        .pipe("192.0.2.1\n", "eval block.plbf --keys -")
        .fails_with("no entries");
}

#[test]
fn a_range_is_missed_if_any_of_its_addresses_is() {
    let folder = Folder::new();
    folder.write(
        "keys.txt",
        "10.0.0.0/8\n2001:db8::/32\n192.0.2.6\n192.0.2.7\n",
    );
    folder.write("hole.txt", "10.9.9.9\n");
    folder.write("traffic.txt", "10.1.1.1\n10.9.9.9\n11.1.1.1\n");
    folder.write("pair.txt", "192.0.2.6/31\n");
    let data = "--keys keys.txt --allow hole.txt --allow-wins";
    folder.ok(&format!("build --kind ip {data} --fpr 1e-6 -o a.plbf"));

    let counts = folder.json(&format!("eval a.plbf {data} --non-keys traffic.txt"));
    let fields = [
        "keys",
        "ranges",
        "non_keys",
        "non_keys_that_are_keys",
        "false_positives",
    ];
    assert_eq!(
        fields.map(|field| counts[field].as_u64().unwrap()),
        [2, 2, 2, 1, 0]
    );
    folder.ok("eval a.plbf --keys pair.txt");
    (folder.run("eval a.plbf --keys keys.txt").exits(1))
        .remarks("line 1: \"10.0.0.0-10.255.255.255\"");
    folder.ok("inspect a.plbf").prints("ranges: 3");
}

#[test]
fn a_plot_leaves_the_counts_and_the_inputs_as_they_are() {
    let folder = Folder::with_scores();
    let eval = "eval scored.plbf --scored unseen.csv";
    assert_eq!(
        folder.json(&format!("{eval} --plot a.svg")),
        folder.json(eval)
    );
    let svg = folder.ok(&format!("{eval} --plot -")).stdout;
    assert!(svg.contains("of 6,000 non-keys match") && svg.as_bytes() == folder.read("a.svg"));
    folder.run(&format!("{eval} --plot unseen.csv")).exits(2);

    // One region, and a rate of zero.
    folder.write("ranges.txt", "10.0.0.0/8\n");
    folder.ok("build --kind ip --keys ranges.txt --fpr 0.1 -o a.plbf");
    (folder.pipe("192.0.2.1\n", "eval a.plbf --non-keys - --plot a.svg")).exits(0);
    (folder.run("eval a.plbf --keys ranges.txt --plot a.svg")).fails_with("needs non-keys");
}
