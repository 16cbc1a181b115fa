//! What each path of a JSON file is for. The first values settle that, and later ones may add to
//! it but never undo it.

use super::field::{self, Basis, Context, Fields};
use super::flaw::JsonFlaw;
use super::tree::{Path, PathId, ROOT, Tree};
use crate::row::verdict::{Judge, Meaning, Ruling, Says, meaning, stem};
use crate::row::{Places, Role, is_name_asked, is_named, narrows};
use crate::value::is_key;
use crate::{Column, Dialect, KeyKind, Tally};

/// What the values at a path are to the keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Part {
    #[default]
    Other,
    Key,
    End,
    Length,
    Kind,
    /// The data of an answer, beside which a name is not the one that was asked.
    Answer,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Use {
    pub part: Part,
    /// Whether an object here is on the way to keys.
    pub leads_to_keys: bool,
    /// Whether an object here is an element of an array, and should have a key of its own.
    pub is_record: bool,
    /// For keys: whether they are names asked, the list that they are part of, and what the
    /// names on the way to them say.
    pub is_question: bool,
    pub family: usize,
    pub ruling: Ruling,
    /// Whether a value here that looks like a key could change the choice.
    is_watched: bool,
}

#[derive(Debug)]
pub(super) struct Plan {
    pub dialect: Dialect,
    pub context: Context,
    pub fields: Fields,
    /// For each path. The judge has a column for each too.
    pub uses: Vec<Use>,
    pub judge: Judge,
    /// The lists that the chosen fields are parts of.
    families: Vec<[Vec<u8>; 2]>,
    is_started: bool,
    ignores_key_column: bool,
}

impl Plan {
    pub(super) fn new(dialect: &Dialect) -> Self {
        Self {
            dialect: dialect.clone(),
            context: Context::default(),
            fields: Fields::default(),
            uses: Vec::new(),
            judge: Judge::new(dialect),
            families: Vec::new(),
            is_started: false,
            ignores_key_column: false,
        }
    }

    /// Takes account of the values that wait in `tree`.
    pub(super) fn survey(&mut self, tree: &mut Tree) -> Result<(), JsonFlaw> {
        let mut is_new = !self.is_started;
        for at in 0..tree.leaves.len() {
            let (leaf, id) = (&tree.leaves[at], tree.leaves[at].path);
            let path = &tree.paths[id];
            let is_watched = self.uses.get(id).is_none_or(|known| known.is_watched);
            let has_key = is_watched
                && !path.has_key
                && leaf.is_string
                && is_key(tree.text(leaf), self.dialect.kind);
            if has_key || !path.has_values {
                tree.paths[id].has_values = true;
                tree.paths[id].has_key |= has_key;
                is_new |= has_key || self.may_matter(&tree.paths[id]);
            }
        }
        if !is_new {
            self.assign_others(tree, self.uses.len());
            return Ok(());
        }
        let chosen = match self.is_started {
            true => self.choose_again(tree),
            false => self.choose_first(tree),
        };
        match chosen {
            Ok(fields) => self.fields = fields,
            // One odd record must not end a stream of queries.
            Err(_) if self.is_started && self.dialect.is_query() => {}
            Err(flaw) => return Err(flaw),
        }
        self.is_started |= !tree.leaves.is_empty();
        self.assign(tree)
    }

    /// Whether a path that has its first value could change the choice, or complete a key.
    fn may_matter(&self, path: &Path) -> bool {
        self.fields.keys.is_empty()
            || self.fields.basis == Basis::Flag
            || self
                .uses
                .get(path.holder)
                .is_some_and(|holder| holder.leads_to_keys)
            || field::is_question(path)
            || is_named(path.last_name(), &["value", "type"])
            || !Role::key(&self.dialect)
                .find(&[path.last_name().into()])
                .is_empty()
    }

    fn choose_first(&mut self, tree: &Tree) -> Result<Fields, JsonFlaw> {
        let mut fields = Fields::choose(tree, &self.dialect, self.context);
        let is_missing =
            |fields: &Result<Fields, _>| fields.as_ref().is_ok_and(|fields| fields.keys.is_empty());
        if is_missing(&fields)
            && self.dialect.shares_key_column
            && self.dialect.key_column.is_some()
            && self.dialect.kind != KeyKind::Bytes
        {
            (self.dialect.key_column, self.dialect.end_column) = (None, None);
            self.ignores_key_column = true;
            fields = Fields::choose(tree, &self.dialect, self.context);
        }
        // A log of events may have any number of others before its first DNS query. So another
        // field is chosen only if every record has it.
        if self.dialect.kind == KeyKind::Domain
            && self.dialect.key_column.is_none()
            && self.dialect.is_traffic()
            && field::is_event_log(tree)
        {
            let records = tree
                .objects
                .iter()
                .filter(|object| object.parent.is_none())
                .count();
            let is_in_all = |fields: &Fields| {
                tree.leaves
                    .iter()
                    .filter(|leaf| fields.paths().any(|key| key == leaf.path))
                    .count()
                    >= records
            };
            if !fields.as_ref().is_ok_and(is_in_all) {
                self.context.awaits_question = true;
                return Fields::choose(tree, &self.dialect, self.context);
            }
        }
        fields
    }

    fn choose_again(&self, tree: &Tree) -> Result<Fields, JsonFlaw> {
        let fields = Fields::choose(tree, &self.dialect, self.context)?;
        let is_kept = |old: &(PathId, _)| fields.keys.contains(old);
        let is_better = self.dialect.is_query() && fields.basis == Basis::Question;
        if is_better || self.fields.keys.iter().all(is_kept) {
            return Ok(fields);
        }
        let added = fields
            .paths()
            .filter(|&new| self.fields.paths().all(|old| old != new));
        Err(field::several(tree, self.fields.paths().chain(added)))
    }

    /// Gives each path its use, by the fields that are chosen.
    fn assign(&mut self, tree: &Tree) -> Result<(), JsonFlaw> {
        self.uses.clear();
        self.uses.resize(tree.paths.len(), Use::default());
        let mut families = Vec::new();
        for (key, end) in self.fields.keys.clone() {
            self.assign_key(tree, key, end)?;
            let family = field::family(tree, key);
            let known = families.iter().position(|other| *other == family);
            self.uses[key].family = known.unwrap_or_else(|| {
                families.push(family);
                families.len() - 1
            });
        }
        self.families = families;
        self.assign_others(tree, 0);
        Ok(())
    }

    /// Gives a meaning to each path from `first` on.
    fn assign_others(&mut self, tree: &Tree, first: PathId) {
        self.uses.resize(tree.paths.len(), Use::default());
        let is_open_choice = self.fields.basis == Basis::Keys || self.context.is_document;
        for (id, path) in tree.paths.iter().enumerate().skip(first) {
            if id == self.judge.width() {
                let is_meant = |column: &Column| match column {
                    Column::Named(name) => {
                        field::is_at(path, name) || is_named(path.last_name(), &[name])
                    }
                    Column::Numbered(number) => path.name == format!("#{number}"),
                };
                self.judge
                    .add_as(Column::Named(path.shown().into()), Meaning::Other, is_meant);
            }
            let meaning = self.meaning(tree, id);
            self.judge.set_meaning(id, meaning);
            let may_join = || {
                field::is_allowlist(tree, id)
                    || self
                        .families
                        .iter()
                        .any(|family| family[1] == stem(path.name.as_bytes()))
            };
            self.uses[id].is_watched = match self.fields.basis {
                Basis::Flag | Basis::Question => false,
                _ => is_open_choice || may_join(),
            };
        }
    }

    fn assign_key(
        &mut self,
        tree: &Tree,
        key: PathId,
        end: Option<PathId>,
    ) -> Result<(), JsonFlaw> {
        let path = &tree.paths[key];
        let (ids, names) = field::members(tree, path.holder);
        if let Some(place) = ids.iter().position(|&id| id == key) {
            let places = Places::new(place, None, &names, &self.dialect);
            let answer = names
                .iter()
                .position(|name| is_named(name, &["rdata"]))
                .filter(|_| self.dialect.is_traffic());
            let length = places.length.filter(|_| end.is_none());
            for (place, part) in [
                (length, Part::Length),
                (places.kind, Part::Kind),
                (answer, Part::Answer),
            ] {
                if let Some(id) = place
                    .map(|place| ids[place])
                    .filter(|&id| self.fields.paths().all(|key| key != id))
                {
                    self.uses[id].part = part;
                }
            }
        }
        if let Some(end) = end {
            self.uses[end].part = Part::End;
        }
        for holder in tree.holders(key) {
            self.uses[holder].leads_to_keys = true;
        }
        if !path.is_repeated {
            self.uses[tree.paths[path.holder].element].is_record = true;
        }
        let ruling = self.title(tree, key)?;
        let own = &mut self.uses[key];
        (own.part, own.ruling) = (Part::Key, ruling);
        own.is_question = field::is_question(path) || is_name_asked(path.last_name());
        Ok(())
    }

    /// What the names on the way to `key` say. Fields that a flag names, and that all say the
    /// same, are simply the list.
    fn title(&self, tree: &Tree, key: PathId) -> Result<Ruling, JsonFlaw> {
        let spares = |key| {
            field::titles(tree, key)
                .any(|says| matches!(says, Says::Allow | Says::Off | Says::Unsure))
        };
        let is_flagged = self.fields.basis == Basis::Flag;
        let names = |column: &Column| matches!(column, Column::Named(names) if names.contains(','));
        let mut ruling = Ruling::default();
        if is_named(tree.paths[key].last_name(), &["domain_suffix"]) && self.judge.hears() {
            ruling.add(Says::Subdomains);
        }
        if !self.judge.hears()
            || is_flagged && (!self.dialect.key_column.as_ref().is_some_and(names) || !spares(key))
        {
            return Ok(ruling);
        }
        for says in field::titles(tree, key) {
            match says {
                Says::Unsure if !is_flagged => {
                    return Err(JsonFlaw::Title(tree.paths[key].quoted()));
                }
                says => ruling.add(says),
            }
        }
        Ok(ruling)
    }

    /// A field speaks for the keys in its own object. In an object beside them, such as `whois`,
    /// it is about that object, unless its name or the object's says otherwise.
    fn meaning(&self, tree: &Tree, id: PathId) -> Meaning {
        let (path, holder) = (&tree.paths[id], &tree.paths[tree.paths[id].holder]);
        let is_beside_keys = self.uses[path.holder].leads_to_keys;
        let is_about_keys = is_named(
            holder.last_name(),
            &[
                "meta",
                "metadata",
                "rule",
                "properties",
                "attributes",
                "options",
            ],
        ) || meaning(holder.last_name()) == Meaning::Verdict;
        let is_in_other_list = self.context.is_document
            && !self.uses[holder.element].leads_to_keys
            && tree.holders(id).all(|outer| !self.uses[outer].is_record);
        let key_name = self
            .fields
            .paths()
            .next()
            .map(|key| tree.paths[key].last_name());
        match meaning(path.last_name()) {
            _ if matches!(self.uses[id].part, Part::Key | Part::End | Part::Length) => Meaning::Key,
            _ if path.name.starts_with('#') => Meaning::Aside,
            Meaning::Verdict if !is_beside_keys && self.uses[holder.element].leads_to_keys => {
                Meaning::Hint
            }
            _ if is_in_other_list => Meaning::Silent,
            _ if !is_beside_keys && !is_about_keys => Meaning::Other,
            Meaning::Path
                if !self.uses[path.element].is_record
                    || !narrows(key_name.unwrap_or_default(), &self.dialect) =>
            {
                Meaning::Other
            }
            // An answer's `"status": "ok"` is not about its keys.
            Meaning::Hint
                if self.context.is_document
                    && path.element == ROOT
                    && !self.uses[ROOT].is_record =>
            {
                Meaning::Aside
            }
            meaning => meaning,
        }
    }

    /// Refuses a file in which no field of keys has turned up, unless it has no values at all.
    pub(super) fn check_is_found(&self, tree: &Tree) -> Result<(), JsonFlaw> {
        let fields: Vec<_> = tree
            .paths
            .iter()
            .filter(|path| path.has_values)
            .map(|path| path.quoted())
            .collect();
        let missing = match &self.dialect.key_column {
            _ if fields.is_empty() => None,
            Some(Column::Named(names)) => (names.split(','))
                .find(|name| {
                    !self
                        .fields
                        .paths()
                        .any(|key| field::is_at(&tree.paths[key], name))
                })
                .map(|name| Column::Named(name.into()).to_string()),
            _ if !self.fields.keys.is_empty() => None,
            Some(number) => Some(number.to_string()),
            None => Some(format!("with keys of the kind {}", self.dialect.kind)),
        };
        missing.map_or(Ok(()), |wanted| Err(JsonFlaw::NoField { wanted, fields }))
    }

    pub(super) fn describe(&self, tree: &Tree, tally: &mut Tally) {
        let having = |parts: &'static [Part]| {
            (0..self.uses.len()).filter(move |&id| parts.contains(&self.uses[id].part))
        };
        let label = |id: PathId| Column::Named(tree.paths[id].shown().into());
        tally.key_columns = having(&[Part::Key])
            .chain(having(&[Part::End, Part::Length]))
            .map(label)
            .collect();
        tally.verdict_columns = having(&[Part::Kind]).map(label).collect();
        self.judge.describe(
            having(&[Part::Other]).filter(|&id| tree.paths[id].has_values),
            tally,
        );
        tally.ignored_key_column |= self.ignores_key_column;
    }
}
