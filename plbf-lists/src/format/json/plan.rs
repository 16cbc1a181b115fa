//! What each path of a JSON file is for.
//!
//! The first values choose the field with the best [`Claim`], once. Its keys, and those of the other
//! parts of the same list, are read. Every other path is either ruled out, as the other columns of
//! a table are by a known name, or is watched: a key that turns up there stops the file.

use std::collections::BTreeSet;

use super::field::{self, Claim};
use super::tree::{PathId, ROOT, Tree};
use crate::error::{Error, Quoted, Result};
use crate::row::subject::kind_of_type;
use crate::row::verdict::{Effect, Effects, Meaning, Verdicts, meaning};
use crate::row::{Places, Role, is_generic, is_name_asked};
use crate::text::is_named;
use crate::value::{is_column_name, is_identifier, is_key};
use crate::{Column, Dialect, KeyKind, Tally};

/// What the values at a path are to the keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Part {
    /// Nothing says that they are no keys.
    #[default]
    Watched,
    RuledOut,
    Key,
    End,
    Rest,
    Kind,
    /// The data of an answer, beside which a name is not the one that was asked.
    Answer,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Use {
    claim: Option<Claim>,
    pub part: Part,
    /// Whether it is named as a type, and has held one of the file's kind.
    has_own_type: bool,
    /// Whether an object here is on the way to keys.
    pub leads_to_keys: bool,
    /// Whether an object here is an element of an array, and should have a key of its own.
    pub is_record: bool,
    /// For keys: whether they are names asked, and what the names on the way to them say.
    pub is_question: bool,
    pub effects: Effects,
}

#[derive(Debug)]
pub(super) struct Plan {
    pub dialect: Dialect,
    /// Whether the file is one object, whose own fields are about the file rather than about a key.
    pub is_document: bool,
    is_event_log: bool,
    /// The claim that was chosen, and the family of the field that has it.
    pub chosen: Option<(Claim, [Vec<u8>; 2])>,
    pub keys: Vec<PathId>,
    /// For each path. The verdicts have a column for each too.
    pub uses: Vec<Use>,
    pub verdicts: Verdicts,
    ignores_key_column: bool,
}

impl Plan {
    pub(super) fn new(dialect: &Dialect) -> Self {
        Self {
            dialect: dialect.clone(),
            is_document: false,
            is_event_log: false,
            chosen: None,
            keys: Vec::new(),
            uses: Vec::new(),
            verdicts: Verdicts::empty(dialect),
            ignores_key_column: false,
        }
    }

    pub(super) fn is_chosen_by(&self, claim: Claim) -> bool {
        self.chosen.as_ref().is_some_and(|chosen| chosen.0 == claim)
    }

    /// Takes account of the values that wait in `tree`.
    pub(super) fn survey(&mut self, tree: &mut Tree) -> Result {
        let is_first = self.chosen.is_none() && !tree.paths.iter().any(|path| path.has_values);
        let mut changed = self.note_values(tree);
        if is_first {
            self.is_event_log = field::is_event_log(tree);
            self.drop_unfit_flag(tree);
        }
        for &holder in &changed {
            let members = tree.members(holder);
            let claims = field::claims(
                tree,
                &members,
                self.is_document,
                self.is_event_log,
                &self.dialect,
            );
            for (id, claim) in members.0.into_iter().zip(claims) {
                self.uses[id].claim = claim;
            }
        }
        if self.chosen.is_none() && !changed.is_empty() {
            self.chosen = self.choose(tree);
        }
        let known = self.keys.len();
        for id in changed.iter().flat_map(|&holder| tree.members(holder).0) {
            if self.uses[id].part != Part::Key && self.is_key(tree, id) {
                self.add_key(tree, id)?;
            }
        }
        if self.keys.len() > known {
            changed.extend(tree.paths.iter().map(|path| path.holder));
        }
        changed
            .into_iter()
            .try_for_each(|holder| self.assign(tree, holder))
    }

    /// Notes what each path has held, and gives the objects with a member that has shown more.
    fn note_values(&mut self, tree: &mut Tree) -> BTreeSet<PathId> {
        for path in &tree.paths[self.uses.len()..] {
            let is_meant = |column: &Column| {
                field::is_flagged(path, column)
                    || matches!(column, Column::Named(name) if is_named(path.last_name(), &[name]))
            };
            (self.verdicts).add(Column::Named(path.shown().into()), Meaning::Other, is_meant);
            self.uses.push(Use::default());
        }
        let mut changed = BTreeSet::new();
        for at in 0..tree.leaves.len() {
            let (leaf, id) = (&tree.leaves[at], tree.leaves[at].path);
            let (path, text) = (&tree.paths[id], tree.text(leaf));
            let is_open = leaf.is_string && !path.has_key && self.uses[id].part != Part::RuledOut;
            let has_key = is_open && is_key(text, self.dialect.kind);
            let is_new_identifier =
                is_open && !path.has_identifier && (has_key || is_identifier(text));
            let is_type = is_open && (path.name.ends_with("type") || path.name.ends_with("Type"));
            if is_type
                && !self.uses[id].has_own_type
                && kind_of_type(text) == Some(self.dialect.kind)
            {
                self.uses[id].has_own_type = true;
                changed.insert(path.holder);
            }
            if has_key || is_new_identifier || !path.has_values {
                let path = &mut tree.paths[id];
                path.has_values = true;
                path.has_identifier |= is_new_identifier;
                path.has_key |= has_key;
                changed.insert(path.holder);
            }
        }
        changed
    }

    /// Reads without a key column that was meant for other files.
    fn drop_unfit_flag(&mut self, tree: &Tree) {
        if let Some(column) = &self.dialect.key_column
            && self.dialect.shares_key_column
            && self.dialect.kind != KeyKind::Bytes
            && !tree.leaves.is_empty()
            && !tree
                .paths
                .iter()
                .any(|path| field::is_flagged(path, column))
        {
            (self.dialect, self.ignores_key_column) = (self.dialect.without_columns(), true);
        }
    }

    /// The best claim so far. A document's description is the last resort of a file that has ended.
    fn choose(&self, tree: &Tree) -> Option<(Claim, [Vec<u8>; 2])> {
        let claims = (0..self.uses.len()).filter_map(|id| {
            Some((
                self.uses[id].claim?,
                field::is_allowlist(&tree.paths[id]),
                id,
            ))
        });
        let best = claims.min();
        // A log of events may have any number of others before its first DNS query. So another
        // field is chosen only if every record has it.
        let is_in_all = |(claim, _, id)| {
            let records = tree.objects.iter().filter(|object| object.parent.is_none());
            claim != Claim::Description
                && tree.leaves.iter().filter(|leaf| leaf.path == id).count() >= records.count()
        };
        let awaits_question =
            self.is_event_log && self.dialect.is_traffic() && self.dialect.kind == KeyKind::Domain;
        if self.dialect.key_column.is_some() {
            return Some((Claim::Flag, Default::default()));
        } else if awaits_question && !best.is_some_and(is_in_all) {
            return Some((Claim::Question, Default::default()));
        }
        let is_early =
            |claim| claim >= Claim::OtherKind && tree.objects.iter().any(|object| object.is_open);
        let is_own = |claim, id: PathId| {
            claim == Claim::OtherKind && self.is_document && tree.paths[id].element == ROOT
        };
        best.filter(|&(claim, _, id)| !is_early(claim) && !is_own(claim, id))
            .map(|(claim, _, id)| (claim, field::family(tree, id)))
    }

    /// Whether the values at `id` are the chosen keys, or another part of their list.
    fn is_key(&self, tree: &Tree, id: PathId) -> bool {
        let (path, own) = (&tree.paths[id], self.uses[id].claim);
        let Some((claim, family)) = &self.chosen else {
            return false;
        };
        match own {
            Some(Claim::Flag) => true,
            Some(Claim::Question) => *claim == Claim::Question || self.dialect.is_traffic(),
            _ if *claim <= Claim::Question => false,
            // Indicators may be anywhere, as each says what it is.
            Some(Claim::Name(_)) if own == Some(*claim) && is_generic(path.last_name()) => true,
            _ if path.has_key && field::is_allowlist(path) => true,
            _ => (path.has_key || own == Some(*claim)) && field::family(tree, id) == *family,
        }
    }

    fn add_key(&mut self, tree: &Tree, key: PathId) -> Result {
        let path = &tree.paths[key];
        for holder in tree.holders(key) {
            self.uses[holder].leads_to_keys = true;
        }
        if !path.is_repeated {
            self.uses[tree.paths[path.holder].element].is_record = true;
        }
        // A field that a flag names alone is simply the list, whatever it is called.
        let flag = self.dialect.key_column.as_ref().map(Column::to_string);
        let is_titled =
            self.verdicts.count() && flag.as_ref().is_none_or(|names| names.contains(','));
        let titles = field::titles(tree, key).filter(|_| is_titled);
        if flag.is_none() && titles.clone().any(|effect| effect == Effect::Unsure) {
            return Err(Error::new(format!(
                "the name of {} may mean that its keys are not to be blocked; to list them, name it \
                 with --key-column",
                Quoted::new(path.shown().as_bytes())
            )));
        }
        let is_suffix = is_named(path.last_name(), &["domain_suffix"]) && self.verdicts.count();
        let own = &mut self.uses[key];
        (titles.chain(is_suffix.then_some(Effect::Subdomains)))
            .for_each(|effect| own.effects.add(effect));
        own.part = Part::Key;
        own.is_question = field::is_question(path) || is_name_asked(path.last_name());
        self.keys.push(key);
        Ok(())
    }

    /// Gives each member of the object at `holder` its part and its meaning.
    fn assign(&mut self, tree: &Tree, holder: PathId) -> Result {
        let (ids, names) = tree.members(holder);
        let key = ids.iter().position(|&id| self.uses[id].part == Part::Key);
        let end = match &self.dialect.end_column {
            Some(column) => ids
                .iter()
                .position(|&id| field::is_flagged(&tree.paths[id], column)),
            None => Role::range(&self.dialect, &names).map(|(_, last)| last),
        };
        let end = end.filter(|_| {
            self.dialect.kind == KeyKind::Ip
                && self
                    .chosen
                    .as_ref()
                    .is_some_and(|chosen| chosen.0 <= Claim::Range)
        });
        let places = key.map(|key| Places::new(key, end, &names, &self.dialect));
        for (at, &id) in ids.iter().enumerate() {
            let part = match places {
                _ if self.uses[id].part == Part::Key => Part::Key,
                Some(places) if places.end == Some(at) => Part::End,
                Some(places) if places.rest == Some(at) => Part::Rest,
                Some(places) if places.kind == Some(at) => Part::Kind,
                Some(_) if self.uses[id].has_own_type && self.is_chosen_by(Claim::Contents) => {
                    Part::Kind
                }
                Some(_) if self.dialect.is_traffic() && is_named(&names[at], &["rdata"]) => {
                    Part::Answer
                }
                _ if self.is_ruled_out(tree, id) => Part::RuledOut,
                _ => Part::Watched,
            };
            self.uses[id].part = part;
            *self.verdicts.meaning_mut(id) = self.meaning(tree, id, &names);
        }
        // The names of members are not read, so they must not be where the keys are.
        let is_unnamed = self
            .chosen
            .as_ref()
            .is_none_or(|chosen| chosen.0 >= Claim::Contents);
        let is_lost = |id: &PathId| {
            let name = tree.paths[*id].name.as_bytes();
            is_unnamed
                && self.dialect.key_column.is_none()
                && is_key(name, self.dialect.kind)
                && !is_column_name(name)
        };
        match ids.iter().copied().chain([holder]).find(is_lost) {
            Some(id) => Err(Error::new(format!(
                "the member {} is named like a key, but only values are read; write the keys as \
                 an array, or name the field that has them with --key-column",
                Quoted::new(tree.paths[id].name.as_bytes())
            ))),
            None => Ok(()),
        }
    }

    /// Whether a flag, a log's layout or a known name says that the values at `id` are no keys. A
    /// name does so only if its own values bear it out, and only for the details of a record and for
    /// what a document says of itself.
    fn is_ruled_out(&self, tree: &Tree, id: PathId) -> bool {
        let (path, own) = (&tree.paths[id], self.uses[id].claim);
        let keys = || self.keys.iter().map(|&key| &tree.paths[key]);
        let is_record =
            |outer: PathId| self.uses[outer].is_record && !(outer == ROOT && self.is_document);
        let is_detail = tree.holders(id).any(is_record)
            || !path.is_repeated
                && self.uses[path.element].leads_to_keys
                && keys().all(|key| key.element != ROOT || !self.is_document);
        match self.chosen {
            None => false,
            Some((Claim::Flag | Claim::Question, _)) => true,
            Some((claim, _)) if own == Some(Claim::Description) => claim != Claim::Description,
            Some((claim @ (Claim::Range | Claim::Name(_)), _)) => {
                let is_typed = keys().all(|key| is_generic(key.last_name()));
                let is_believed =
                    self.dialect.kind == KeyKind::Bytes || keys().any(|key| key.has_identifier);
                is_believed
                    && own.is_none_or(|own| own > claim)
                    && (is_typed || is_detail)
                    && !field::is_allowlist(path)
            }
            Some(_) => false,
        }
    }

    /// A field speaks for the keys in its own object. In an object beside them, such as `whois`,
    /// it is about that object, unless its name or the object's says otherwise.
    fn meaning(&self, tree: &Tree, id: PathId, names: &[Vec<u8>]) -> Meaning {
        let (path, holder) = (&tree.paths[id], &tree.paths[tree.paths[id].holder]);
        let key = self
            .keys
            .first()
            .map_or(&b""[..], |&key| tree.paths[key].last_name());
        let meaning = |name| meaning(name, names, key, self.dialect.kind);
        let is_beside_keys = self.uses[path.holder].leads_to_keys;
        let is_about_keys = is_named(holder.last_name(), &["meta", "metadata", "rule"])
            || is_named(holder.last_name(), &["properties", "attributes", "options"])
            || meaning(holder.last_name()) == Meaning::Verdict;
        let is_in_other_list = self.is_document
            && !self.uses[holder.element].leads_to_keys
            && tree.holders(id).all(|outer| !self.uses[outer].is_record);
        let is_own = self.is_document && path.element == ROOT && !self.uses[ROOT].is_record;
        match meaning(path.last_name()) {
            _ if matches!(self.uses[id].part, Part::Key | Part::End | Part::Rest) => {
                Meaning::Silent
            }
            _ if path.name.starts_with('#') => Meaning::Aside,
            Meaning::Verdict if !is_beside_keys && self.uses[holder.element].leads_to_keys => {
                Meaning::Hint
            }
            _ if is_in_other_list => Meaning::Silent,
            _ if !is_beside_keys && !is_about_keys => Meaning::Other,
            Meaning::Path | Meaning::Link if !self.uses[path.element].is_record => Meaning::Other,
            // An answer's `"status": "ok"` is not about its keys.
            Meaning::Hint if is_own => Meaning::Aside,
            meaning => meaning,
        }
    }

    /// The error for a key at `stray`, which is not among the fields that are read.
    pub(super) fn refuse_stray(&self, tree: &Tree, stray: PathId) -> Error {
        let fields = listed(tree, self.keys.iter().copied().chain([stray]));
        Error::new(match self.keys.is_empty() {
            true => format!(
                "no field is known to hold the keys; if {fields} does, name it with --key-column"
            ),
            false => format!(
                "several fields could hold the keys: {fields}; pick one with --key-column, or several \
                 with commas between or with * for any member"
            ),
        })
    }

    /// Refuses a file in which no field of keys has turned up, unless it has no values at all.
    pub(super) fn check_is_found(&self, tree: &Tree) -> Result {
        let fields = (0..tree.paths.len()).filter(|&id| tree.paths[id].has_values);
        let is_found = |name: &&str| {
            self.keys
                .iter()
                .any(|&key| field::is_at(&tree.paths[key], name))
        };
        let missing = match &self.dialect.key_column {
            Some(Column::Named(names)) => (names.split(',').find(|name| !is_found(name)))
                .map(|name| Quoted::new(name.as_bytes()).to_string()),
            _ if !self.keys.is_empty() => None,
            Some(number) => Some(number.to_string()),
            None => Some(format!("with keys of the kind {}", self.dialect.kind)),
        };
        let (Some(wanted), Some(_)) = (missing, fields.clone().next()) else {
            return Ok(());
        };
        let fields = listed(tree, fields);
        let refusal = format!("no field {wanted} among {fields}; give --key-column one of them");
        Err(Error::new(refusal).about_header())
    }

    /// Refuses a field that leaves its records in doubt, and says in `tally` what became of each.
    pub(super) fn finish(&self, tree: &Tree, tally: &mut Tally) -> Result {
        let having = |parts: &'static [Part]| {
            (0..self.uses.len())
                .filter(move |&id| parts.contains(&self.uses[id].part) && tree.paths[id].has_values)
        };
        let label = |id| self.verdicts.label(id);
        self.verdicts
            .finish(having(&[Part::Watched, Part::RuledOut]), tally)?;
        tally.key_columns = (having(&[Part::Key]).chain(having(&[Part::End, Part::Rest])))
            .map(label)
            .collect();
        tally
            .verdict_columns
            .splice(..0, having(&[Part::Kind]).map(label));
        tally.ignored_key_column |= self.ignores_key_column;
        Ok(())
    }
}

/// The first few of these paths, for a message.
fn listed(tree: &Tree, ids: impl Iterator<Item = PathId>) -> String {
    let mut paths = ids.map(|id| Quoted::new(tree.paths[id].shown().as_bytes()).to_string());
    let shown = Vec::from_iter(paths.by_ref().take(12)).join(", ");
    match paths.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
