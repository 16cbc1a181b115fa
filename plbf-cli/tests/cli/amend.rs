//! `plbf amend`, against `plbf build` with the same files.

use fastrand::Rng;

use crate::Folder;

/// How a kind's vendor, local blocks and allowlist write a key `K`, and the keys.
struct Kind {
    name: &'static str,
    forms: [&'static [&'static str]; 3],
    keys: Vec<String>,
    /// What is asked besides the keys that are no ranges.
    others: Vec<String>,
}

fn kinds() -> Vec<Kind> {
    let mut names = vec!["a.test".to_owned(), "b.test".to_owned()];
    for place in 0..14 {
        names.extend(["a", "b"].map(|label| format!("{label}.{}", names[place])));
    }
    let addresses = (0..16).map(|host| format!("192.0.2.{host}"));
    let ranges = (0..8).map(|at| format!("192.0.2.{}/{}", at / 2 * 4, 30 + at % 2));
    let on_each_host = |path| ["a.test", "b.a.test", "b.test"].map(|host| format!("{host}{path}"));
    let urls = ["", "/x", "/x/y", "/y"].map(on_each_host).concat();
    let plain = |name, keys| Kind {
        name,
        forms: [&["K"]; 3],
        keys,
        others: Vec::new(),
    };
    vec![
        Kind {
            name: "domain",
            forms: [
                &["K", "||K^", "||*.K^"],
                &["K", "||K^", "0.0.0.0 K", "@@||K^"],
                &["K", "@@||K^", "||*.K^"],
            ],
            others: names.split_off(14),
            keys: names,
        },
        Kind {
            name: "url",
            forms: [
                &["K", "https://K", "||K^"],
                &["K", "https://K", "https://K?q=1", "||K^", "@@||K^"],
                &["K", "https://K", "@@||K^"],
            ],
            keys: urls.clone(),
            others: (urls.iter().map(|url| format!("http://www.{url}/z")))
                .chain(urls.iter().map(|url| format!("http://{url}?q=1")))
                .collect(),
        },
        plain("ip", addresses.chain(ranges).collect()),
        plain("digest", (0..16).map(|id| format!("{id:032x}")).collect()),
        plain("bytes", (0..16).map(|id| format!("key{id}")).collect()),
    ]
}

#[test]
fn random_local_rules_answer_as_a_fresh_build_with_them_does() {
    let (folder, random) = (Folder::new(), &mut Rng::with_seed(1));
    for kind in kinds() {
        let is_key = |key: &&String| kind.name != "ip" || !key.contains('/');
        let asked = kind.keys.iter().filter(is_key).chain(&kind.others);
        let asked: String = asked.map(|key| format!("{key}\n")).collect();
        let mut write = |file, role: usize, most| {
            let mut line = |_| {
                let (form, key) = (random.choice(kind.forms[role]), random.choice(&kind.keys));
                form.unwrap().replace('K', key.unwrap()) + "\n"
            };
            folder.write(file, (0..most).map(&mut line).collect::<String>());
        };
        let common = format!("--kind {} --max-shrink 100% --empty-ok", kind.name);
        let vendor = "--list one=one two=two";
        for _ in 0..5 {
            write("one", 0, 5);
            write("two", 0, 5);
            folder.ok(&format!("build {common} {vendor} --index index -o base"));
            write("two", 0, 5);
            folder.ok(&format!(
                "patch base {vendor} --index index --max-shrink 100% -o vendor"
            ));
            for (file, role) in [("for-two", 1), ("for-all", 1), ("allow", 2)] {
                write(file, role, 2);
            }
            folder.ok("amend base --patch vendor --block two=for-two for-all --allow allow -o own");
            folder.ok(&format!(
                "build {common} {vendor} two=for-two one=for-all two=for-all --allow allow \
                 --allow-wins -o fresh"
            ));
            let [amended, fresh] = ["base --patch own", "fresh"]
                .map(|image| folder.pipe(&asked, &format!("query {image} --lists")));
            assert_eq!((&*amended.stdout, &*amended.stderr), (&*fresh.stdout, ""));
            assert!(!fresh.stdout.is_empty());
        }
    }
}

#[test]
fn local_rules_outlive_an_update_and_beat_the_vendors_exceptions() {
    let folder = Folder::new();
    folder.write("list", "||ads.example^\n@@||ok.ads.example^\n");
    folder.write("block", "ok.ads.example\n");
    folder.write("allow", "www.ads.example\nnew.example\n");
    folder.ok("build list --serial 1 --index index -o base");
    folder.write(
        "list",
        "||ads.example^\n@@||ok.ads.example^\n||new.example^\n",
    );
    folder.ok("patch base list --serial 2 --index index -o vendor");
    let amend = "amend base --block block --allow allow -o own";
    assert_eq!(folder.json(amend)["serial"], 1);
    assert_eq!(folder.json(&format!("{amend} --patch vendor"))["serial"], 2);
    let asked = "ok.ads.example\na.ok.ads.example\nwww.ads.example\nnew.example\na.new.example\n";
    let answers = folder.pipe(asked, "query base --patch own");
    assert_eq!(answers.stdout, "ok.ads.example\na.new.example\n");

    folder.write("none", "");
    folder.write("withdrawn", "||ads.example^$badfilter\n");
    folder.write("partial", "||a.example^$denyallow=b.a.example\n");
    let kept = folder.read("own");
    for (flags, cause) in [
        ("", "must not go backwards"),
        ("--patch own", "also an input"),
        ("--patch vendor --min-serial 3", "older than --min-serial 3"),
        ("--patch vendor --block ads=block", "no named lists"),
        ("--patch vendor --block withdrawn", "withdrawn, line 1"),
        ("--patch vendor --block partial", "above b.a.example"),
        (
            "--patch vendor --allow allow --scope subdomains",
            "write ||NAME^",
        ),
    ] {
        (folder.run(&format!("amend base -o own {flags}"))).fails_with(cause);
    }
    assert_eq!(folder.read("own"), kept);
    let cleared = folder.ok("amend base --patch vendor --block none --allow none -q -o own");
    assert_eq!(cleared.stderr, "");
    let [own, vendor] = ["own", "vendor"].map(|patch| format!("query base --patch {patch}"));
    assert_eq!(
        folder.pipe(asked, &own).stdout,
        folder.pipe(asked, &vendor).stdout
    );
}

#[test]
fn a_local_url_beats_the_vendors_exceptions_and_allowlist() {
    let folder = Folder::new();
    folder.write(
        "list",
        "||a.example^\n@@||a.example/docs^\n||b.example/x^\n",
    );
    folder.write("customer", "||b.example^\n");
    folder.write(
        "block",
        "a.example/docs/old\nhttps://b.example/x\n@@||a.example/docs/old/keep^\n",
    );
    folder.ok("build --kind url list --allow customer --allow-wins -o base");
    folder.ok("amend base --block block -o own");
    let blocked = "http://a.example/\nhttp://www.a.example/docs/old/1\nhttp://b.example/x?y\n";
    let clear = "http://a.example/docs/new\nhttp://a.example/docs/old/keep\nhttp://b.example/x/y\n";
    assert_eq!(
        folder
            .pipe([blocked, clear].concat(), "query base --patch own")
            .stdout,
        blocked
    );
}
