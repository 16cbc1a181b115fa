//! How good a claim each field of a JSON file has to hold its keys.
//!
//! A claim depends only on a field's own name and values and on its neighbours' names, so it is
//! the same whenever the field turns up.

use super::tree::{Path, PathId, ROOT, Tree};
use crate::row::verdict::{Effect, stem, title};
use crate::row::{Role, is_name_asked};
use crate::text::{folded, is_named};
use crate::{Column, Dialect, KeyKind};

/// Why a field may hold the keys, from the best reason down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    Flag,
    /// It is where the usual logs of DNS have the name asked.
    Question,
    /// It is named as the start of a range, and another field as the end.
    Range,
    /// It has a name of this rank, as a table's key column has.
    Name(usize),
    /// It holds keys.
    Contents,
    /// It has the name of a key of another kind.
    OtherKind,
    /// It holds keys, but is named as what a document says of itself.
    Description,
}

/// What a document says of itself, and what an event says of the machine that logged it.
const DESCRIPTIONS: [&[&str]; 3] = [
    &["name", "title", "description", "info", "comment", "message"],
    &["source", "url", "homepage", "author", "contact", "feed"],
    &["meta", "metadata", "id", "uuid", "etag", "checksum"],
];
const SENSORS: [&str; 8] = [
    "host", "hostname", "agent", "observer", "beat", "log", "event", "ecs",
];
/// What MISP keeps beside an event's own attributes: proposals, and what other events hold.
const SIDELINES: [&str; 4] = [
    "ShadowAttribute",
    "RelatedEvent",
    "RelatedAttribute",
    "Galaxy",
];

/// Whether `wanted` names `path`. Brackets are optional, case does not count, and `*` is any member.
pub(super) fn is_at(path: &Path, wanted: &str) -> bool {
    fn names(text: &str) -> impl Iterator<Item = &str> {
        (text.split('.').map(|name| name.trim_matches(['[', ']']))).filter(|name| !name.is_empty())
    }
    let is_same = |(own, wanted): (&str, &str)| {
        wanted == "*" || folded(own.as_bytes()).eq(folded(wanted.as_bytes()))
    };
    names(&path.text).count() == names(wanted).count()
        && names(&path.text).zip(names(wanted)).all(is_same)
}

/// Whether a flag's `column`, which may have several paths with commas between, names `path`.
pub(super) fn is_flagged(path: &Path, column: &Column) -> bool {
    match column {
        Column::Named(names) => names.split(',').any(|name| is_at(path, name)),
        Column::Numbered(number) => path.name == format!("#{number}"),
    }
}

/// Whether a log has the name asked at `path`: `query` in Zeek's, `dns.rrname` and
/// `dns.queries[].rrname` in Suricata's, and `dns.question.name` in the Elastic schema.
pub(super) fn is_question(path: &Path) -> bool {
    let names = path.text.split('.');
    let mut names = names
        .map(|name| name.trim_end_matches("[]").as_bytes())
        .rev();
    match (names.next().unwrap_or_default(), names.next()) {
        (last, None) => is_name_asked(last),
        (last, Some(holder))
            if is_named(holder, &["question", "questions", "queries", "query"]) =>
        {
            is_name_asked(last) || is_named(last, &["name", "hostname"])
        }
        (last, Some(holder)) => is_name_asked(last) && is_named(holder, &["dns"]),
    }
}

/// Whether the records are events, as Suricata's and the Elastic schema's are.
pub(super) fn is_event_log(tree: &Tree) -> bool {
    let has = |name| tree.paths.iter().any(|path| is_at(path, name));
    has("event_type") && has("timestamp") || has("flow_id") || has("@timestamp")
}

/// What two paths share if they are parts of one list.
pub(super) fn family(tree: &Tree, path: PathId) -> [Vec<u8>; 2] {
    [tree.paths[path].holder, path].map(|path| stem(tree.paths[path].name.as_bytes()))
}

/// What the names on the way to `path` say of its keys.
pub(super) fn titles(tree: &Tree, path: PathId) -> impl Iterator<Item = Effect> + Clone {
    (std::iter::once(path).chain(tree.holders(path))).filter_map(|path| {
        match tree.paths[path].name.as_bytes() {
            name if is_named(name, &SIDELINES) => Some(Effect::Off),
            name => title(name),
        }
    })
}

/// Whether `path` is an array with a name such as `whitelist`.
pub(super) fn is_allowlist(path: &Path) -> bool {
    path.is_repeated && title(path.name.as_bytes()) == Some(Effect::Allow)
}

/// The claim of each member of one object. Its members are at `ids`, and have these `names`.
pub(super) fn claims(
    tree: &Tree,
    (ids, names): &(Vec<PathId>, Vec<Vec<u8>>),
    is_document: bool,
    is_event_log: bool,
    dialect: &Dialect,
) -> Vec<Option<Claim>> {
    let (role, path) = (Role::key(dialect), |at: usize| &tree.paths[ids[at]]);
    let has = |name: &&str| names.iter().any(|other| is_named(other, &[name]));
    let is_for_names = dialect.kind == KeyKind::Domain;
    // Integers beside an address are more likely times.
    let range = Role::range(dialect, names)
        .filter(|&(first, _)| path(first).has_key || !(0..ids.len()).any(|at| path(at).has_key));
    // Only in Zeek's log of HTTP is `host` known to be the name that was asked for.
    let is_http = is_for_names && ["ts", "uid", "trans_depth"].iter().all(has);
    // A record about a URL may name its victim, and STIX has its keys inside patterns.
    let is_about_other = (0..ids.len()).any(|at| {
        let is_other_key = role.is_stand_in(&names[at]) && path(at).has_identifier;
        (is_other_key || is_named(&names[at], &["pattern"]))
            && !path(at).has_key
            && !path(at).is_repeated
    });
    let claim = |at: usize| {
        let (path, name) = (path(at), &names[at]);
        let first = path.text.split('.').next().unwrap_or_default().as_bytes();
        let is_described = |names: &&[&str]| is_named(name, names) || is_named(first, names);
        // Packetbeat's `query` is a sentence, and a tag's `key` is no key.
        let is_sentence = is_event_log && !path.text.contains('.') && !path.has_key;
        let is_tag = is_named(name, &["key"])
            && path.holder != ROOT
            && !path.has_key
            && !dialect.is_free_form();
        Some(match (&dialect.key_column, role.rank(names, at)) {
            (Some(column), _) => return is_flagged(path, column).then_some(Claim::Flag),
            _ if is_for_names && is_question(path) && is_sentence => return None,
            _ if is_for_names
                && is_question(path)
                && (dialect.is_traffic() || path.text.contains('.')) =>
            {
                Claim::Question
            }
            _ if is_http && is_named(name, &["host"]) => Claim::Question,
            _ if is_for_names && is_event_log && is_named(first, &SENSORS) => Claim::Description,
            _ if range.is_some_and(|(first, _)| first == at) => Claim::Range,
            (_, Some(rank)) if !is_tag => Claim::Name(rank),
            _ if is_document && path.element == ROOT && DESCRIPTIONS.iter().any(is_described) => {
                return (path.has_key && !is_about_other).then_some(Claim::Description);
            }
            _ if path.has_key => {
                return (path.is_repeated || !is_about_other).then_some(Claim::Contents);
            }
            _ => return role.is_stand_in(name).then_some(Claim::OtherKind),
        })
    };
    (0..ids.len()).map(claim).collect()
}
