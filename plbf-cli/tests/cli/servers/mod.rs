//! Random rules mean to an image what they mean to the resolver that owns their format.
//!
//! These tests need dnsmasq, Unbound and BIND in `/usr/sbin`, so they run only with `--ignored`.
//! `PLBF_SEED` chooses other rules.

mod daemon;
mod wire;

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;

use self::daemon::{Daemon, Program};
use crate::Folder;

/// Each case has a few rules under a site of its own, so one server answers for all.
const CASES: usize = 250;
/// The names under a site that rules are about.
const HOSTS: [&str; 9] = [
    "", "a.", "b.", "a.a.", "b.a.", "a.b.", "a.a.a.", "b.a.a.", "a.b.a.",
];
const SOA: &str = "$TTL 30\n@ SOA ns.test. admin.test. 1 30 30 30 30\n@ NS ns.test.\n";

/// A rule's line, with `@` for its name and `STUB` for the upstream server.
fn random_line(program: Program, random: &mut Rng) -> String {
    let mut one_of = |choices: &str| {
        let choices: Vec<&str> = choices.split('|').collect();
        choices[random.usize(..choices.len())].to_owned()
    };
    match program {
        Program::Dnsmasq => one_of(
            "address=/%/|address=/%/#|address=/%/0.0.0.0|local=/%/|server=/%/|\
             server=/%/#|server=/%/#|server=/%/STUB|server=/%/STUB|host-record=@,0.0.0.0",
        )
        .replace('%', &one_of("@|@|@|.@|*.@")),
        Program::Unbound => one_of("local-zone: @. %|local-zone: @. %|local-data: '@. A 0.0.0.0'")
            .replace(
                '%',
                &one_of(
                    "static|refuse|always_null|always_nxdomain|always_nodata|always_refuse|\
                     transparent|typetransparent|inform|always_transparent|always_transparent",
                ),
            ),
        _ => {
            let action =
                one_of("CNAME .|CNAME *.|A 0.0.0.0|CNAME rpz-passthru.|CNAME rpz-passthru.");
            format!("{} {action}", one_of("@|*.@"))
        }
    }
}

/// A line that blocks `name`.
fn canary(program: Program, name: &str) -> String {
    match program {
        Program::Dnsmasq => format!("address=/{name}/\n"),
        Program::Unbound => format!("server:\nlocal-zone: {name}. refuse\n"),
        _ => format!("{SOA}{name} CNAME .\n"),
    }
}

/// Whether some name in a zone hides a wildcard further up from a query, as RFC 4592 has it. A list's
/// author does not mean that, and an image goes on applying the wildcard.
fn hides_a_wildcard(zone: &[String], query: &str) -> bool {
    let owners: Vec<&str> = zone
        .iter()
        .filter_map(|line| line.split(' ').next())
        .collect();
    let exists = |name: &str| {
        let ending = format!(".{name}");
        (owners.iter()).any(|owner| *owner == name || owner.ends_with(&ending))
    };
    let mut is_hidden = false;
    let mut name = query;
    while let Some((_, parent)) = name.split_once('.') {
        is_hidden |= exists(name);
        if owners.contains(&format!("*.{parent}").as_str()) {
            return is_hidden && !owners.contains(&query);
        }
        name = parent;
    }
    false
}

/// The lines of one file for one site. A zone has one record for each owner.
fn random_rules(program: Program, site: &str, stub: u16, random: &mut Rng) -> Vec<String> {
    let lines = (0..random.usize(..6)).map(|_| {
        let reach = random.usize(1..=HOSTS.len());
        let name = format!("{}{site}", HOSTS[random.usize(..reach)]);
        let line = random_line(program, random).replace('@', &name);
        line.replace("STUB", &format!("127.0.0.1#{stub}"))
    });
    if matches!(program, Program::Dnsmasq | Program::Unbound) {
        return lines.collect();
    }
    let by_owner = lines.map(|line| (line.split(' ').next().unwrap().to_owned(), line));
    BTreeMap::from_iter(by_owner).into_values().collect()
}

fn compare(program: Program) {
    let seed = std::env::var("PLBF_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (random, folder, stub) = (&mut Rng::with_seed(seed), Folder::new(), wire::start_stub());
    let files = ["first", "second"].map(String::from);
    let canaries = files.clone().map(|file| format!("{file}.example"));
    let mut texts = canaries.clone().map(|name| canary(program, &name));
    let mut cases = Vec::new();
    for site in (0..CASES).map(|case| format!("site{case}.example")) {
        let rules = [(); 2].map(|()| random_rules(program, &site, stub, random));
        for (text, lines) in texts.iter_mut().zip(&rules) {
            text.extend(lines.iter().map(|line| format!("{line}\n")));
        }
        let names = HOSTS.map(|host| [format!("{host}{site}"), format!("other.{host}{site}")]);
        cases.push((rules, names.concat()));
    }
    (files.iter().zip(texts)).for_each(|(file, text)| folder.write(file, text));

    folder.ok("build --kind domain --scope as-written --fpr 1e-9 --keys first second -o image");
    let queries: Vec<String> = cases.iter().map(|case| case.1.join("\n")).collect();
    let selected = folder
        .pipe(queries.join("\n"), "query image")
        .exits(0)
        .stdout;
    let selected: HashSet<&str> = selected.lines().collect();

    let mut daemon = Daemon::start(program, &folder, &files, stub, &canaries);
    let mut answers = [0; 2];
    for (rules, queries) in &cases {
        for query in queries {
            if !rules.iter().any(|zone| hides_a_wildcard(zone, query)) {
                let is_blocked = daemon.client.is_blocked(query).unwrap();
                let is_selected = selected.contains(query.as_str());
                assert_eq!(is_selected, is_blocked, "{program:?}, {query}: {rules:#?}");
                answers[usize::from(is_blocked)] += 1;
            }
        }
    }
    assert!(answers.iter().all(|&count| count > CASES), "{answers:?}");
}

#[test]
#[ignore = "needs dnsmasq"]
fn dnsmasq_agrees() {
    compare(Program::Dnsmasq);
}

#[test]
#[ignore = "needs Unbound"]
fn unbound_agrees() {
    compare(Program::Unbound);
}

#[test]
#[ignore = "needs Unbound"]
fn unbound_agrees_on_policy_zones() {
    compare(Program::UnboundZones);
}

#[test]
#[ignore = "needs BIND"]
fn bind_agrees_on_policy_zones() {
    compare(Program::BindZones);
}
