//! A patch answers as a fresh build of the same files with the same flags does.

use fastrand::Rng;

use crate::Folder;

/// Every name of up to three labels over two letters, under `example`.
fn all_names() -> Vec<String> {
    let mut names = vec![
        "a.example".to_owned(),
        "b.example".to_owned(),
        "c.example".to_owned(),
    ];
    for parent in 0..3 + 6 {
        names.extend(["a", "b"].map(|label| format!("{label}.{}", names[parent])));
    }
    names
}

fn write_files(folder: &Folder, rng: &mut Rng) {
    let names = all_names();
    let mut lines = |count: usize, forms: &[&str]| -> String {
        let line = |_| {
            rng.choice(forms)
                .unwrap()
                .replace('N', rng.choice(&names).unwrap())
                + "\n"
        };
        (0..count).map(line).collect()
    };
    folder.write("plain", lines(3, &["N"]));
    folder.write("more", lines(2, &["N"]));
    folder.write("filter", lines(4, &["||N^", "||N^", "|N^", "@@||N^"]));
    folder.write(
        "table",
        "domain,use\n".to_owned() + &lines(1, &["N,x"]) + &lines(2, &["N,x", "N,y"]),
    );
    folder.write("allow", lines(2, &["N"]));
    folder.write("sample", lines(5, &["other.N"]));
}

/// The flags of the base that a patch repeats, what the patch adds to them, and those that it leaves
/// to the image and the index.
const CASES: &[[&str; 3]] = &[
    ["--keys plain filter", "", ""],
    ["--keys plain filter", "", "--scope exact"],
    [
        "--keys plain filter",
        "",
        "--scope subdomains --layout bloom",
    ],
    ["--keys plain filter", "", "--subdomains --seed 0"],
    [
        "--keys plain filter",
        "",
        "--scope plain=subdomains --hash xxh3",
    ],
    [
        "--keys plain filter --scope subdomains",
        "",
        "--min-probes 3 --regions 2",
    ],
    [
        "--keys plain",
        "--allow allow --allow-wins",
        "--scope plain=subdomains",
    ],
    [
        "--keys plain",
        "--allow allow --allow-wins",
        "--scope subdomains",
    ],
    ["--keys plain", "--allow allow --allow-wins", "--subdomains"],
    ["--keys plain", "more", "--scope plain=subdomains"],
    ["--keys plain", "more", "--scope subdomains"],
    [
        "--keys plain filter --allow allow --allow-wins",
        "",
        "--scope allow=subdomains",
    ],
    [
        "--keys filter --non-keys sample",
        "",
        "--no-sample-exceptions --confidence 0.99",
    ],
    [
        "--keys filter table --where table=use=x --key-column table=domain",
        "",
        "--worst-fpr 1e-8",
    ],
    [
        "--list a=plain --list b=filter",
        "--list a=more",
        "--scope plain=subdomains",
    ],
    [
        "--list a=plain --list b=filter",
        "--allow allow --allow-wins",
        "--subdomains",
    ],
    [
        "--list a=plain b=filter b=more --name n --serial 1",
        "",
        "--scope more=exact --fpr 1e-8",
    ],
];

#[test]
fn whatever_the_flags() {
    let asked: String = (all_names().iter())
        .map(|name| format!("{name}\nx.{name}\n"))
        .collect();
    for (seed, [repeated, added, recorded]) in
        CASES.iter().cycle().take(2 * CASES.len()).enumerate()
    {
        let (folder, mut rng) = (Folder::new(), Rng::with_seed(seed as u64));
        let (always, lists) = ("--max-shrink 100% --empty-ok", repeated.contains("--list"));
        write_files(&folder, &mut rng);
        folder.ok(&format!(
            "build --kind domain {repeated} {recorded} {always} --index index -o base"
        ));
        write_files(&folder, &mut rng);
        folder.ok(&format!(
            "build --kind domain {repeated} {added} {recorded} {always} -o fresh"
        ));
        folder.ok(&format!(
            "patch base {repeated} {added} {always} --index index -o patch"
        ));
        let answers = |filter: &str| {
            let query = format!("query {filter} {}", if lists { "--lists" } else { "" });
            folder.pipe(&asked, &query).stdout
        };
        assert_eq!(
            answers("base --patch patch"),
            answers("fresh"),
            "seed {seed}: {repeated} | {added} | {recorded}"
        );
    }
}
