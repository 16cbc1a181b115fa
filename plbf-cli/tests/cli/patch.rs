//! `plbf patch`, the flags that take a patch, and the guards of a nightly job.

use crate::{Folder, names};

/// With `block.plbf` and its index, of an exact list and a list of subtrees in two files.
fn subscriptions() -> Folder {
    let folder = Folder::new();
    folder.write("ads", names("ad", 400) + "both.example\n");
    folder.write("sites", "evil.example\nboth.example\n");
    folder.write("hosts", "0.0.0.0 host.example\n");
    folder.ok(
        "build --kind domain --fpr 1e-9 --list ads=ads --list malware=sites --list malware=hosts \
         --scope sites=subdomains --name home --serial 7 --index block.index -o block.plbf",
    );
    folder
}

const PATCH: &str = "patch block.plbf --index block.index -o today.patch";

#[test]
fn a_query_names_and_selects_lists() {
    let folder = subscriptions();
    let asked = "both.example\nwww.both.example\nad1.example\nwww.host.example\n";
    let query = |flags: &str| folder.pipe(asked, &format!("query block.plbf {flags}"));
    assert_eq!(
        query("--lists").stdout,
        "both.example\tads,malware\nwww.both.example\tmalware\nad1.example\tads\n"
    );
    assert_eq!(
        query("--only ads --lists").stdout,
        "both.example\tads\nad1.example\tads\n"
    );
    assert_eq!(
        query("--only malware -v").stdout,
        "ad1.example\nwww.host.example\n"
    );
    assert_eq!(query("--only malware,ads -c").stdout, "3\n");
    query("--only ads,spam").fails_with("unknown list \"spam\"; block.plbf has ads, malware");
    let unnamed = Folder::with_names("a.example\n", "");
    (unnamed.pipe(asked, "query block.plbf --lists")).fails_with("no named lists");
}

#[test]
fn a_patch_follows_the_lists_and_scopes_of_its_index() {
    let folder = subscriptions();
    folder.write("ads-today", names("ad", 399) + "new.example\n");
    folder.write("sites", "both.example\nworse.example\n");
    let lists = "--list malware=hosts --list malware=sites --list ads=ads-today";
    let made = folder.json(&format!("{PATCH} {lists} --serial 8"));
    let counts = ["added_keys", "removed_keys", "changed_keys"].map(|field| made[field].as_u64());
    assert_eq!(counts, [Some(2), Some(2), Some(1)]);

    let asked = "x.worse.example\nx.new.example\nnew.example\nevil.example\nboth.example\n";
    let answers = folder.pipe(asked, "query block.plbf --patch today.patch --lists");
    assert_eq!(
        answers.stdout,
        "x.worse.example\tmalware\nnew.example\tads\nboth.example\tmalware\n"
    );
    let shown = folder.json("inspect block.plbf --patch today.patch --min-serial 8");
    assert_eq!(
        (shown["name"].as_str(), shown["serial"].as_u64()),
        (Some("home"), Some(8))
    );
    assert_eq!(shown["patch_bytes"], folder.read("today.patch").len());
    assert_eq!(shown["lists"][0]["keys"], 400);
    let eval = format!("eval block.plbf {lists} --scope sites=subdomains");
    folder.run(&eval).exits(1);
    folder.ok(&format!("{eval} --patch today.patch"));

    let kept = folder.read("today.patch");
    folder.write("renamed", "evil.example\n");
    for (flags, cause) in [
        (
            "--list ads=ads --list malware=renamed --serial 9",
            "pass --scope renamed=SCOPE",
        ),
        ("--list ads=ads --serial 9", "list malware has no file"),
        (
            "--list ads=ads --list spam=sites --serial 9",
            "no list spam",
        ),
        (
            "--list ads=ads --list malware=sites --serial 7",
            "must not go backwards",
        ),
        (
            "--list ads=hosts --list malware=sites --serial 9 --max-shrink 50%",
            "the list ads shrinks",
        ),
    ] {
        folder.run(&format!("{PATCH} {flags}")).fails_with(cause);
    }
    assert_eq!(folder.read("today.patch"), kept);
    folder.ok(&format!(
        "{PATCH} --list ads=ads --list malware=renamed --scope renamed=exact --serial 9 --max-shrink 70%"
    ));
}

#[test]
fn each_wrong_file_has_its_own_error() {
    let folder = Folder::with_names(&names("a", 50), "--index block.index --serial 1");
    folder.write("today", names("a", 2000));
    folder.ok("build --kind domain --keys today --fpr 1e-6 --index other.index -o other.plbf");
    (folder.ok(&format!("{PATCH} --keys today"))).remarks("time for a new image");
    let mut patch = folder.read("today.patch");
    folder.write("cut.patch", &patch[..patch.len() - 1]);
    patch[200] ^= 1;
    folder.write("damaged.patch", patch);
    for (command, cause) in [
        (
            "inspect other.plbf --patch today.patch",
            "today.patch: the patch is for another base",
        ),
        (
            "inspect block.plbf --patch cut.patch",
            "cut.patch: truncated patch",
        ),
        (
            "inspect block.plbf --patch damaged.patch",
            "damaged.patch: corrupt patch",
        ),
        (
            "inspect block.plbf --patch other.plbf",
            "an image, not a patch",
        ),
        ("inspect today.patch", "a patch, not an image"),
        (
            "inspect block.plbf --patch today.patch --min-serial 2",
            "older than --min-serial 2",
        ),
        ("inspect other.plbf --min-serial 1", "has no serial"),
        (
            "patch block.plbf --index other.index --keys today -o p",
            "other.index: wrong index",
        ),
        (
            "patch block.plbf --index today --keys keys.txt -o p",
            "today: not a plbf index",
        ),
        (
            "patch block.plbf --index block.index --keys today -o block.plbf",
            "also an input",
        ),
        (
            "build --keys today --fpr 0.1 --index same -o same",
            "the same file",
        ),
    ] {
        folder.run(command).fails_with(cause);
    }
}

#[test]
fn a_cut_download_does_not_replace_a_good_image() {
    let folder = Folder::with_names(&names("a", 100), "");
    let build = |count: usize, flags: &str| {
        folder.write("keys.txt", names("a", count));
        folder.run(&format!(
            "build -q --kind domain --keys keys.txt --fpr 1e-6 -o block.plbf {flags}"
        ))
    };
    let good = folder.read("block.plbf");
    build(69, "--max-shrink 30%")
        .fails_with("shrinks by 31%, from 100 entries in block.plbf to 69");
    build(0, "--max-shrink 30% --empty-ok").fails_with("shrinks by 100%");
    assert_eq!(folder.read("block.plbf"), good);
    assert_eq!(build(70, "--max-shrink 30%").exits(0).stderr, "");
    assert_eq!(build(35, "").exits(0).stderr, "");
    build(17, "").fails_with("more than --max-shrink 50%");
    assert_eq!(build(17, "--max-shrink 100%").exits(0).stderr, "");

    // One list is watched even where the others hide its loss.
    let folder = subscriptions();
    let lists = "--kind domain --fpr 1e-9 --list ads=ads --list malware=hosts -o block.plbf";
    (folder.run(&format!("build {lists} --max-shrink 30%"))).fails_with("the list malware shrinks");
}

#[test]
fn a_range_is_answered_list_by_list_and_through_a_patch() {
    let folder = Folder::new();
    folder.write("a", "10.0.0.0/8\n192.0.2.1\n");
    folder.write("b", "10.1.0.0/16\n");
    let lists = "--list a=a --list b=b";
    folder.ok(&format!(
        "build --kind ip {lists} --fpr 1e-9 --index block.index -o block.plbf"
    ));
    folder.write("b", "192.0.2.4/30\n");
    folder.ok(&format!("{PATCH} {lists}"));
    let query = |flags: &str| {
        let command = format!("query block.plbf --lists {flags}");
        folder.pipe("10.1.2.0/24\n192.0.2.0/24\n", &command).stdout
    };
    assert_eq!(query(""), "10.1.2.0/24\ta,b\n192.0.2.0/24\ta\n");
    assert_eq!(
        query("--patch today.patch"),
        "10.1.2.0/24\ta\n192.0.2.0/24\ta,b\n"
    );
}
