//! Chooses the fields that hold a JSON file's keys, from the paths that it has shown so far.

use super::flaw::JsonFlaw;
use super::tree::{Path, PathId, ROOT, Tree};
use crate::row::verdict::{Says, stem, title};
use crate::row::{Role, declared, folded, is_generic, is_name_asked, is_named};
use crate::{Column, Dialect, KeyKind};

/// Why the fields were chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Basis {
    Flag,
    /// They are where the usual logs of DNS have the name asked.
    Question,
    /// They have the best name, as a table's key column has.
    Name,
    /// They are the only ones that hold keys.
    #[default]
    Keys,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Fields {
    pub basis: Basis,
    /// Each path of keys, with that of a range's last address if the key is its first.
    pub keys: Vec<(PathId, Option<PathId>)>,
}

/// What the file is like, apart from its paths.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Context {
    /// Whether it is one object, whose own fields are about the file rather than about a key.
    pub is_document: bool,
    /// Whether only a DNS question may be chosen, as the file logs events of many sorts.
    pub awaits_question: bool,
}

/// Whether `wanted` names `path`. Brackets are optional, and case does not count.
pub(super) fn is_at(path: &Path, wanted: &str) -> bool {
    fn plain(text: &str) -> impl Iterator<Item = u8> {
        folded(text.trim_start_matches(['.', '[', ']']).as_bytes())
            .filter(|byte| !b"[]".contains(byte))
    }
    plain(&path.text).eq(plain(wanted))
}

/// Whether a log has the name asked at `path`: `query` in Zeek's, `dns.rrname` and
/// `dns.queries[].rrname` in Suricata's, and `dns.question.name` in the Elastic schema.
pub(super) fn is_question(path: &Path) -> bool {
    let mut names = path
        .text
        .split('.')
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

fn has(tree: &Tree, wanted: &str) -> bool {
    tree.paths.iter().any(|path| is_at(path, wanted))
}

/// Whether the records are events, as Suricata's and the Elastic schema's are.
pub(super) fn is_event_log(tree: &Tree) -> bool {
    let has = |name| has(tree, name);
    has("event_type") && has("timestamp") || has("flow_id") || has("@timestamp")
}

/// Whether an event has the name of the machine that logged it at `path`.
fn is_sensor(path: &Path) -> bool {
    let first = path.text.split('.').next().unwrap_or_default();
    is_named(
        first.as_bytes(),
        &[
            "host", "hostname", "agent", "observer", "beat", "log", "event", "ecs",
        ],
    )
}

/// What two paths share if they are parts of one list.
pub(super) fn family(tree: &Tree, path: PathId) -> [Vec<u8>; 2] {
    [tree.paths[path].holder, path].map(|path| stem(tree.paths[path].name.as_bytes()))
}

/// What the names on the way to `path` say of its keys.
pub(super) fn titles(tree: &Tree, path: PathId) -> impl Iterator<Item = Says> {
    (std::iter::once(path).chain(tree.holders(path)))
        .filter_map(|path| title(tree.paths[path].name.as_bytes()))
}

/// The paths with values that are members of the object at `holder`, and their names.
pub(super) fn members(tree: &Tree, holder: PathId) -> (Vec<PathId>, Vec<Vec<u8>>) {
    (tree.paths.iter().enumerate())
        .filter(|(id, path)| path.has_values && path.holder == holder && *id != ROOT)
        .map(|(id, path)| (id, path.last_name().to_vec()))
        .unzip()
}

pub(super) fn several(tree: &Tree, paths: impl IntoIterator<Item = PathId>) -> JsonFlaw {
    JsonFlaw::SeveralFields(
        paths
            .into_iter()
            .map(|path| tree.paths[path].quoted())
            .collect(),
    )
}

impl Fields {
    pub(super) fn paths(&self) -> impl Iterator<Item = PathId> + Clone {
        self.keys.iter().map(|&(key, _)| key)
    }

    fn of(basis: Basis, keys: Vec<PathId>) -> Self {
        let keys = keys.into_iter().map(|key| (key, None)).collect();
        Self { basis, keys }
    }

    pub(super) fn choose(
        tree: &Tree,
        dialect: &Dialect,
        context: Context,
    ) -> Result<Self, JsonFlaw> {
        let paths = &tree.paths;
        let mut all: Vec<PathId> = (0..paths.len())
            .filter(|&id| paths[id].has_values)
            .collect();
        let having = |all: &[PathId], test: &dyn Fn(&Path) -> bool| -> Vec<PathId> {
            all.iter().copied().filter(|&id| test(&paths[id])).collect()
        };
        if let Some(column) = &dialect.key_column {
            let at = |column: &Column| match column {
                Column::Named(names) => {
                    having(&all, &|path| names.split(',').any(|name| is_at(path, name)))
                }
                Column::Numbered(number) => having(&all, &|path| path.name == format!("#{number}")),
            };
            let end = (dialect.end_column.as_ref()).filter(|_| dialect.kind == KeyKind::Ip);
            let end = end.map(|column| at(column).pop());
            let keys = at(column).into_iter().filter(|_| end != Some(None));
            return Ok(Self {
                basis: Basis::Flag,
                keys: keys.map(|key| (key, end.flatten())).collect(),
            });
        }
        if dialect.kind == KeyKind::Domain {
            let questions = having(&all, &|path| {
                is_question(path) && (dialect.is_traffic() || path.text.contains('.'))
            });
            if !questions.is_empty() || context.awaits_question {
                return Ok(Self::of(Basis::Question, questions));
            }
            // Only in Zeek's log of HTTP is `host` known to be the name that was asked for.
            let hosts = having(&all, &|path| is_at(path, "host"));
            if !hosts.is_empty()
                && ["ts", "uid", "trans_depth"]
                    .iter()
                    .all(|name| has(tree, name))
            {
                return Ok(Self::of(Basis::Name, hosts));
            }
            if is_event_log(tree) {
                all.retain(|&id| !is_sensor(&paths[id]));
            }
        }
        let mut keyed = having(&all, &|path| path.has_key);
        // A document's own fields say where it is from, and the like.
        if context.is_document && keyed.iter().any(|&id| paths[id].element != ROOT) {
            keyed.retain(|&id| {
                paths[id].element != ROOT || is_named(paths[id].last_name(), &["host", "hostname"])
            });
        }
        // STIX has its keys inside patterns, and beside them only names for people to read.
        let patterns = having(&all, &|path| {
            path.name.eq_ignore_ascii_case("pattern") && !path.has_key
        });
        keyed.retain(|&id| {
            patterns
                .iter()
                .all(|&pattern| paths[pattern].holder != paths[id].holder)
        });
        let mut fields = Self::by_name(tree, &all, dialect);
        if fields.keys.is_empty() {
            if keyed.is_empty() {
                let names: Vec<_> = all
                    .iter()
                    .map(|&id| paths[id].last_name().to_vec())
                    .collect();
                let in_list = |&id: &PathId| !context.is_document || paths[id].element != ROOT;
                keyed = Role::key(dialect)
                    .find(&names)
                    .into_iter()
                    .map(|at| all[at])
                    .filter(in_list)
                    .collect();
            }
            fields = Self::of(Basis::Keys, keyed);
        } else {
            fields.join(tree, &keyed, context)?;
        }
        let must_be_one =
            fields.basis == Basis::Keys || context.is_document && !fields.is_typed(tree);
        if must_be_one && !fields.are_one_list(tree) {
            return Err(several(tree, fields.paths()));
        }
        Ok(fields)
    }

    /// The ends of ranges, or else the fields with the best name for a key.
    fn by_name(tree: &Tree, all: &[PathId], dialect: &Dialect) -> Self {
        let mut holders: Vec<PathId> = all.iter().map(|&id| tree.paths[id].holder).collect();
        holders.sort_unstable();
        holders.dedup();
        let (mut ranges, mut typed) = (Vec::new(), Vec::new());
        for holder in holders {
            let (ids, names) = members(tree, holder);
            let has_other_key = |first: usize| {
                !tree.paths[ids[first]].has_key && all.iter().any(|&id| tree.paths[id].has_key)
            };
            let ends = Role::range(dialect, &names).filter(|&(first, _)| !has_other_key(first));
            ranges.extend(ends.map(|(first, last)| (ids[first], Some(ids[last]))));
            typed.extend(
                (0..ids.len())
                    .filter(|&at| declared::column(&names, at).is_some())
                    .map(|at| ids[at]),
            );
        }
        if !ranges.is_empty() {
            return Self {
                basis: Basis::Name,
                keys: ranges,
            };
        }
        let names: Vec<_> = all
            .iter()
            .map(|&id| tree.paths[id].last_name().to_vec())
            .collect();
        let mut named: Vec<PathId> = Role::key(dialect)
            .find_own(&names)
            .into_iter()
            .map(|at| all[at])
            .collect();
        // A `value` is a key only beside its own `type`, and a tag's `key` is none.
        named.retain(|id| match tree.paths[*id].last_name() {
            name if is_named(name, &["value"]) => typed.contains(id),
            name if is_named(name, &["key"]) => {
                tree.paths[*id].holder == ROOT || tree.paths[*id].has_key || dialect.is_free_form()
            }
            _ => true,
        });
        Self::of(Basis::Name, named)
    }

    /// Whether the keys are indicators, which may be of any kind and have anything beside them.
    fn is_typed(&self, tree: &Tree) -> bool {
        self.basis == Basis::Name
            && self
                .paths()
                .all(|path| is_generic(tree.paths[path].last_name()))
    }

    /// Whether the fields are one list, apart from arrays whose names say only that they allow.
    fn are_one_list(&self, tree: &Tree) -> bool {
        let mut families =
            (self.paths().filter(|&path| !is_allowlist(tree, path))).map(|path| family(tree, path));
        let first = families.next();
        families.all(|other| Some(other) == first)
    }

    /// Adds the other parts of the list that was found by its name, and refuses a document that
    /// has keys which are neither those nor details of a record.
    fn join(&mut self, tree: &Tree, keyed: &[PathId], context: Context) -> Result<(), JsonFlaw> {
        let named = self.clone();
        let families: Vec<_> = named.paths().map(|path| family(tree, path)).collect();
        let is_taken = |id: PathId| {
            named
                .keys
                .iter()
                .any(|&(key, end)| key == id || end == Some(id))
        };
        for &id in keyed.iter().filter(|&&id| !is_taken(id)) {
            let is_detail = |key: PathId| {
                let (key, other) = (&tree.paths[key], &tree.paths[id]);
                let record = tree.paths[key.holder].element;
                match key.is_repeated {
                    true => {
                        !other.is_repeated
                            && tree
                                .holders(key.holder)
                                .chain([key.holder])
                                .any(|path| path == other.element)
                    }
                    false => {
                        record != ROOT && tree.holders(id).any(|path| path == record)
                            || tree.holders(record).any(|path| path == other.element)
                                && !other.is_repeated
                    }
                }
            };
            let is_alike = named
                .paths()
                .any(|key| tree.paths[key].is_repeated == tree.paths[id].is_repeated);
            if is_alike && families.contains(&family(tree, id)) || is_allowlist(tree, id) {
                self.keys.push((id, None));
            } else if context.is_document && !named.is_typed(tree) && !named.paths().any(is_detail)
            {
                return Err(several(tree, named.paths().chain([id])));
            }
        }
        Ok(())
    }
}

/// Whether `path` is an array with a name such as `whitelist`.
pub(super) fn is_allowlist(tree: &Tree, path: PathId) -> bool {
    let path = &tree.paths[path];
    path.is_repeated && title(path.name.as_bytes()) == Some(Says::Allow)
}
