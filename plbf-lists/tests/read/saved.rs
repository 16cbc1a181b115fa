//! Checks small files as they are written here, and as other tools would save them.

use plbf_lists::{Dialect, Error, Item, KeyKind, Purpose, Reader, Scope, Tally, Verbatim, Verdict};

/// A dialect from words such as `ip sample key=2 where:action=block`.
pub fn dialect(settings: &str) -> Dialect {
    let mut words = settings.split(' ');
    let kind = words.next().unwrap();
    let kinds = [
        KeyKind::Domain,
        KeyKind::Ip,
        KeyKind::Url,
        KeyKind::Digest,
        KeyKind::Bytes,
    ];
    let mut dialect = Dialect::new(
        kinds
            .into_iter()
            .find(|other| other.name() == kind)
            .unwrap(),
    );
    for word in words {
        match word.split_once([':', '=']).unwrap_or((word, "")) {
            ("sample", _) => dialect.purpose = Purpose::Sample,
            ("query", _) => dialect.purpose = Purpose::Query,
            ("allow", _) => dialect.purpose = Purpose::Allowlist,
            ("strict", _) => dialect.strict = true,
            ("exact", _) => dialect.verbatim = Verbatim::Exact,
            ("trim", _) => dialect.verbatim = Verbatim::Trim,
            ("encoding", name) => dialect.encoding = Some(name.parse().unwrap()),
            ("key", column) => dialect.key_column = Some(column.parse().unwrap()),
            ("end", column) => dialect.end_column = Some(column.parse().unwrap()),
            ("format", name) => dialect.format = Some(name.parse().unwrap()),
            ("where", selection) => dialect.selections.push(selection.parse().unwrap()),
            other => panic!("{other:?}"),
        }
    }
    dialect
}

/// The entries, with `!` before an exception, `+.` before a subtree and `*.` before only the names
/// under a name. Then each warning, after a `?`.
pub fn read(settings: &str, text: &str) -> Result<(String, Tally), Error> {
    let mut found = Vec::new();
    let dialect = dialect(settings);
    let reader = Reader::new("list", text.as_bytes(), &dialect)?.live(false);
    let tally = reader.list(|entry| {
        let verdict = if entry.verdict == Verdict::Allow {
            "!"
        } else {
            ""
        };
        let scope = match entry.item {
            Item::Name(_, Scope::Subtree) => "+.",
            Item::Name(_, Scope::Under) => "*.",
            _ => "",
        };
        found.push(format!("{verdict}{scope}{}", entry.item).to_lowercase());
        Ok(())
    })?;
    let warnings = tally.notices.keys().filter(|notice| notice.is_warning());
    found.extend(warnings.map(|notice| format!("?{notice:?}")));
    Ok((found.join(" "), tally))
}

fn saved(text: &str) -> Vec<String> {
    let upper = text.to_uppercase();
    // JSON's own words have only one case.
    let upper = ["true", "false", "null"]
        .iter()
        .fold(upper, |text, word| text.replace(&word.to_uppercase(), word));
    vec![
        text.to_owned(),
        format!("{text}\n"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        format!("\u{FEFF}{text}"),
        format!("\n{}\n\n", text.replace('\n', "\n\n")),
        format!("{}\n", text.replace('\n', "\n  \n")),
        upper,
        text.to_lowercase(),
    ]
}

/// Each case is its settings, its text, and its entries or else `stops: ` and a part of the message.
#[track_caller]
pub fn check(cases: &[(&str, &str, &str)]) {
    check_in(cases, saved);
}

/// As [`check`], for files whose letter case or blanks have a meaning.
#[track_caller]
pub fn check_as_written(cases: &[(&str, &str, &str)]) {
    check_in(cases, |text| saved(text)[..5].to_vec());
}

#[track_caller]
fn check_in(cases: &[(&str, &str, &str)], forms: fn(&str) -> Vec<String>) {
    let fault = |&(settings, text, expected): &(&str, &str, &str)| {
        forms(text).into_iter().find_map(|text| {
            let found = match (read(settings, &text), expected.strip_prefix("stops: ")) {
                (Ok((entries, _)), None) if entries == expected => return None,
                (Err(error), Some(part)) if error.to_string().to_lowercase().contains(part) => {
                    return None;
                }
                (Ok((entries, _)), _) => entries,
                (Err(error), _) => error.to_string(),
            };
            Some(format!(
                "{settings}: {text:.400?}\n  expected {expected:.300}\n  found    {found:.300}\n"
            ))
        })
    };
    let faults: String = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "\n{faults}");
}

/// Enough lines that those after them have no part in choosing the layout.
pub fn padding(line: &str) -> String {
    (0..40)
        .map(|number| line.replace('@', &number.to_string()) + "\n")
        .collect()
}
