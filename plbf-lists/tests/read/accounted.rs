//! Known entries are written in many shapes. Each file is read rightly or refused, and never misread.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::saved::read;

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Blocked,
    Allowed,
    Off,
    /// Its value looks like a key, but its type says that it is none.
    OtherType,
}

/// A name, and a cell for each row.
type Column = (&'static str, Vec<String>);

/// The columns of a feed, and the keys that it blocks.
struct Feed {
    columns: Vec<Column>,
    blocked: BTreeSet<String>,
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn key(kind: &str, prefix: &str, id: usize) -> String {
    match kind {
        "domain" => format!("{prefix}.n{id}.example"),
        "ip" => format!("10.{}.{}.{}", prefix.len(), id / 200, 1 + id % 200),
        "url" => format!("https://{prefix}.example/p/{id}"),
        _ => format!("{:02x}{id:030x}", 160 + prefix.len()),
    }
}

fn feed(kind: &'static str, rng: &mut Rng) -> Feed {
    let (has_type, verdict) = (rng.u8(..3) == 0, rng.usize(..6));
    let fate = |row| match rng.u8(..8) {
        _ if row == 0 => Fate::Blocked,
        0 if has_type => Fate::OtherType,
        1 if verdict < 2 => Fate::Allowed,
        1 if verdict < 4 => Fate::Off,
        _ => Fate::Blocked,
    };
    let fates: Vec<Fate> = (0..[1, 2, 5, 45][verdict % 4]).map(fate).collect();
    // One line cannot show that a separator is no part of its URL.
    let fates = fates.repeat(if kind == "url" { 2 } else { rng.usize(1..3) });
    let cells = |cell: &dyn Fn(usize, Fate) -> String| -> Vec<String> {
        (fates.iter().enumerate())
            .map(|(row, &fate)| cell(row, fate))
            .collect()
    };
    let prefix = pick(rng, &["www", "dns", "host", "id"]);
    let keys = cells(&|row, _| key(kind, prefix, row));
    let blocked = keys
        .iter()
        .zip(&fates)
        .filter(|row| *row.1 == Fate::Blocked);
    let blocked = blocked.map(|(key, _)| key.clone()).collect();

    let own = if kind == "digest" { "md5" } else { kind };
    let name = match has_type {
        true => pick(rng, &["value", "indicator", "data", "wert"]),
        false => pick(rng, &[own, own, "ioc", "eintrag"]),
    };
    let mut columns = vec![(name, keys)];
    let mut add = |name, plain: &str, special: &str, fate| {
        columns.push((
            name,
            cells(&|_, own| if own == fate { special } else { plain }.to_owned()),
        ));
    };
    // Only a known name, or enough rows, can show that a column holds types.
    if has_type {
        let name = pick(rng, &["type", "entity_type", "IndicatorType"]);
        add(
            name,
            own,
            pick(rng, &["filename", "mutex"]),
            Fate::OtherType,
        );
    }
    match verdict {
        0 => add("action", "block", "allow", Fate::Allowed),
        1 => add("status", "malicious", "benign", Fate::Allowed),
        2 => add("enabled", "true", "false", Fate::Off),
        3 => add("to_ids", "1", "0", Fate::Off),
        _ => {}
    }
    if rng.bool() {
        columns.push(("id", cells(&|row, _| (row + 100).to_string())));
    }
    if rng.u8(..4) == 0 {
        let name = pick(rng, &["target", "seen_with"]);
        columns.push((name, cells(&|row, _| key(kind, "bystander", row))));
    }
    rng.shuffle(&mut columns);
    if rng.bool() {
        let remark = pick(rng, &["first stage", "loader, part two", "a; b", ""]);
        columns.push(("comment", cells(&|_, _| remark.to_owned())));
    }
    Feed { columns, blocked }
}

fn table(feed: &Feed, rng: &mut Rng) -> String {
    let separator = pick(rng, &[",", ";", "\t", "|", ", "]);
    let quote = pick(rng, &["", "", "\""]);
    let line = |cell: &dyn Fn(&Column) -> String| {
        let cells = feed
            .columns
            .iter()
            .map(|column| format!("{quote}{}{quote}", cell(column)));
        Vec::from_iter(cells).join(separator)
    };
    let rows = feed.columns[0].1.len();
    let mut lines = Vec::from_iter((0..rows).map(|row| line(&|column| column.1[row].clone())));
    let header = line(&|column| column.0.to_owned());
    // With no header, nothing says what a 0 is for.
    let needs_header = feed.columns.iter().any(|column| column.0 == "to_ids");
    match rng.u8(..8) {
        0 | 1 if !needs_header => {}
        2 if !needs_header => lines.insert(rng.usize(1..=rows), header),
        3 => {
            lines.insert(rng.usize(1..=rows), header.clone());
            lines.insert(0, header);
        }
        4 if quote.is_empty() && feed.columns.len() > 1 && !needs_header => {
            lines.insert(0, format!("# {header}"))
        }
        _ => lines.insert(0, header),
    }
    let titles = [
        "",
        "",
        "Daily report\n\n",
        "# Made today\n",
        "Report from vendor.example\n",
    ];
    pick(rng, &titles).to_owned() + &lines.join(pick(rng, &["\n", "\r\n"]))
}

fn json(feed: &Feed, rng: &mut Rng) -> String {
    let record = |row: usize| {
        let members =
            (feed.columns.iter()).map(|(name, cells)| format!("\"{name}\":\"{}\"", cells[row]));
        format!("{{{}}}", Vec::from_iter(members).join(","))
    };
    let records = Vec::from_iter((0..feed.columns[0].1.len()).map(record));
    let members = |prefix: &str| {
        let member = |(row, record)| format!("\"{prefix}{row}\":{record}");
        Vec::from_iter(records.iter().enumerate().map(member)).join(",")
    };
    let (front, back) = records.split_at(records.len() / 2);
    let [all, front, back] = [&records[..], front, back].map(|records| records.join(",\n"));
    match rng.u8(..7) {
        0 => records.join("\n"),
        1 => format!("[{all}]"),
        2 => format!("{{\"name\":\"feed.example\",\"data\":[{all}]}}"),
        3 => format!("{{\"result\":{{\"page\":1,\"items\":[{all}]}}}}"),
        4 => format!("{{\"new\":[{front}],\"old\":[{back}]}}"),
        5 => format!("{{{}}}", members("")),
        _ => format!("{{{}}}", members("id-")),
    }
}

#[test]
fn a_feed_of_any_shape_is_read_rightly_or_refused() {
    let (mut right, mut misread) = (0, Vec::new());
    let files = std::env::var("PLBF_FEEDS").map_or(600, |count| count.parse().unwrap());
    for seed in 0..files {
        let rng = &mut Rng::with_seed(seed);
        let kind = pick(rng, &["domain", "domain", "ip", "url", "digest"]);
        let feed = feed(kind, rng);
        let text = if rng.u8(..3) == 0 {
            json(&feed, rng)
        } else {
            table(&feed, rng)
        };
        let Ok((entries, _)) = read(&format!("{kind} strict"), &text) else {
            continue;
        };
        let blocked = entries
            .split_whitespace()
            .filter(|entry| !entry.starts_with(['!', '?']));
        match blocked.map(str::to_owned).collect::<BTreeSet<_>>() == feed.blocked {
            true => right += 1,
            false => misread.push(format!(
                "seed {seed}, {kind}: {text:.260?}\n  gave {entries:.100}\n"
            )),
        }
    }
    assert!(misread.is_empty(), "{}", misread.concat());
    println!("{right} of {files} were read, and the rest refused");
    assert!(2 * right > files, "only {right} of {files} were read");
}
