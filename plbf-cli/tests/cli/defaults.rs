//! What the command does with no flags. `defaults.toml` has more.

use crate::{Folder, names};

#[test]
fn the_main_job_needs_no_flag_and_says_what_it_chose() {
    let folder = Folder::new();
    folder.write("ads.hosts", "0.0.0.0 ads.example\n0.0.0.0 more.example\n");
    folder.write("trackers", "||t.example^\n@@||ok.t.example^\n");
    (folder.ok("build ads.hosts trackers -o block.plbf"))
        .prints("domain")
        .prints("model        none")
        .prints("plain names (2) block only themselves");
    let flags = "--kind domain --scope as-written --layout ribbon --fpr 1e-9 --hash vector";
    folder.ok(&format!(
        "build {flags} --keys ads.hosts trackers -o spelt.plbf"
    ));
    assert_eq!(folder.read("block.plbf"), folder.read("spelt.plbf"));
    let asked = "ads.example\nwww.ads.example\nx.t.example\nok.t.example\n";
    assert_eq!(
        folder.pipe(asked, "query block.plbf").stdout,
        "ads.example\nx.t.example\n"
    );
    folder.ok("eval block.plbf ads.hosts trackers");

    for lists in ["trackers", "ads.hosts --scope subdomains"] {
        let run = folder.ok(&format!("build {lists} --max-shrink 100% -o other.plbf"));
        assert!(!run.stdout.contains("only themselves"), "{run:#?}");
    }
}

#[test]
fn a_pipe_loses_nothing_to_the_choice_of_its_kind() {
    let folder = Folder::new();
    // Longer than the part from which the kind is taken.
    let keys = names("a-rather-long-name-", 12_000);
    folder.write("keys.gz", crate::gzip(keys.as_bytes()));
    folder.ok("build keys.gz --fpr 1% -o file.plbf");
    folder
        .pipe(&keys, "build - --fpr 1% -o stdin.plbf")
        .exits(0);
    assert_eq!(folder.read("stdin.plbf"), folder.read("file.plbf"));
    #[cfg(unix)]
    {
        let script = "mkfifo pipe; cat keys.gz >pipe & \"$0\" build pipe --fpr 1% -o pipe.plbf";
        folder.shell(script).exits(0);
        assert_eq!(folder.read("pipe.plbf"), folder.read("file.plbf"));
    }
}

#[test]
fn a_script_with_no_kind_never_gets_another_in_silence() {
    let folder = Folder::new();
    for (keys, kind) in [
        ("192.0.2.1\n192.0.2.0/24\n", "ip"),
        ("a.example\n", "domain"),
        ("0.0.0.0 a.example # ads\n", "domain"),
    ] {
        for lists in ["--keys -", "--list a=-"] {
            let run = folder.pipe(keys, &format!("build {lists} -o a.plbf"));
            run.fails_with(&format!("--kind {kind}"));
        }
    }
    for keys in ["alpha\nbeta\n", "https://a.example/x\n"] {
        let run = folder.pipe(keys, "build --keys - --json --max-shrink 100% -o a.plbf");
        run.exits(0).prints("\"kind\": \"bytes\"");
    }
}

#[test]
fn a_learned_image_is_capped_unless_asked_not_to_be() {
    let folder = Folder::new();
    folder.write("keys", names("login-", 4000) + &names("shop-", 10));
    folder.write("sample", names("www.shop", 6000));
    let worst = |flags: &str| {
        let built = folder.json(&format!(
            "build keys --non-keys sample --fpr 1% -o a.plbf {flags}"
        ));
        built["fpr_worst"].as_f64().unwrap()
    };
    assert!(worst("") <= 0.1);
    assert!(worst("--worst-fpr 100%") > 0.1);
}

#[test]
fn half_of_a_list_cannot_go_unasked() {
    let folder = Folder::new();
    let ranges = |count| -> String { (0..count).map(|at| format!("10.{at}.0.0/24\n")).collect() };
    folder.write("names", names("a", 100));
    folder.write("ranges", ranges(20));
    folder.write("fewer", ranges(9));
    folder.ok("build names -o block.plbf");
    // An image of another kind is no earlier version of this one.
    folder.ok("build ranges --index block.index -o block.plbf");
    let good = folder.read("block.plbf");
    for command in [
        "patch block.plbf fewer --index block.index -o today.patch",
        "build fewer -o block.plbf",
    ] {
        (folder.run(command)).fails_with("shrinks by 55%, from 20 entries");
        assert!(folder.read("block.plbf") == good && !folder.path("today.patch").exists());
        folder.ok(&format!("{command} --max-shrink 100%"));
        let _ = std::fs::remove_file(folder.path("today.patch"));
    }
}

#[test]
fn a_patch_does_not_forget_an_allowlist() {
    let folder = Folder::new();
    folder.write("list", "||a.example^\n");
    for (file, name) in [("one", "x"), ("two", "y"), ("renamed", "y"), ("other", "z")] {
        folder.write(file, format!("{name}.a.example\n"));
    }
    folder.ok("build list --allow one two --allow-wins --index block.index -o block.plbf");
    let patch = |flags: &str| {
        folder.run(&format!(
            "patch block.plbf list --index block.index -o patch {flags}"
        ))
    };
    let blocked = || {
        folder.pipe(
            "x.a.example\ny.a.example\n",
            "query block.plbf --patch patch",
        )
    };
    patch("").fails_with("--drop-allow");
    patch("--allow one --allow-wins").fails_with("--drop-allow");
    patch("--allow one other --allow-wins").fails_with("--allow two, and");
    patch("--allow one renamed --allow-wins").exits(0);
    assert_eq!(blocked().stdout, "");
    patch("--allow one --allow-wins --drop-allow").exits(0);
    assert_eq!(blocked().stdout, "y.a.example\n");
}
