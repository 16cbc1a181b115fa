//! Reads the keys that wait in a [`Tree`], each by what the objects around it say.

use super::field::{self, Claim};
use super::plan::{Part, Plan};
use super::tree::{Leaf, ROOT, Tree};
use crate::error::{Error, Result};
use crate::intake::{Found, Intake, Origin};
use crate::limits::MAX_JSON_WAITING;
use crate::row::operator;
use crate::row::subject::Subject;
use crate::row::verdict::{Effects, Hits};
use crate::{Notice, Tally, value};

/// Where keys go, and the line that they are all on, if the file has a record on each.
pub(super) struct Outlet<'o, 'a>(pub &'o mut Intake<'a>, pub Option<&'o [u8]>);

impl Outlet<'_, '_> {
    #[inline]
    fn read(&mut self, line: u64, text: &[u8], read: impl FnOnce(&mut Found) -> Result) -> Result {
        let Self(intake, record) = self;
        intake.read(Origin::new(line, record.unwrap_or(text)), |found| {
            found.is_explained = true;
            read(found)
        })?;
        // A sink answers the keys of one line together, and a document may have only one.
        match record.is_none() && intake.dialect.is_query() {
            true => intake.pause(),
            false => Ok(()),
        }
    }
}

/// What is known of one object.
#[derive(Clone, Copy, Debug, Default)]
struct Note {
    /// The nearest object on the way to keys, for which this one's fields speak.
    owner: usize,
    /// What its fields and those of the objects around it say.
    hits: Hits,
    effects: Effects,
    /// Its leaves that complete its key.
    end: Option<usize>,
    rest: Option<usize>,
    kind: Option<usize>,
    is_answer: bool,
    is_metadata: bool,
    has_key: bool,
    /// Whether it has a key that is to be read, so that its verdicts count.
    has_live_key: bool,
    /// What it said when some of its keys could wait no longer.
    settled: Option<(Hits, Effects)>,
}

#[derive(Debug)]
pub(super) struct Records {
    pub plan: Plan,
    /// One for each object of the tree. Those of open objects are kept from one reading to the next.
    notes: Vec<Note>,
    pub has_only_metadata: bool,
}

impl Records {
    pub(super) fn new(plan: Plan) -> Self {
        Self {
            plan,
            notes: Vec::new(),
            has_only_metadata: true,
        }
    }

    /// Reads all that can be read, and takes it out of `tree`.
    pub(super) fn read(&mut self, tree: &mut Tree, line: u64, outlet: &mut Outlet) -> Result {
        self.plan.survey(tree).map_err(|error| error.at(line))?;
        self.gather(tree);
        if self.plan.verdicts.count() {
            self.read_verdicts(tree)?;
        }
        let has_changed = |note: &Note| {
            note.settled
                .is_some_and(|settled| settled != (note.hits, note.effects.without_block()))
        };
        if self.notes.iter().any(has_changed) {
            let refusal = format!(
                "a field here changes the meaning of keys before it, which are past the limit of \
                 {MAX_JSON_WAITING} values that may wait for one; put that field first, or ignore it \
                 with --where 'FIELD=*'"
            );
            return Err(Error::new(refusal).at(line));
        }
        self.read_keys(tree, outlet)?;
        self.count_keyless(tree, outlet)?;
        if !tree.objects.iter().any(|object| object.is_open) {
            self.notes.clear();
            tree.clear();
            return Ok(());
        }
        let mut objects = tree.objects.iter();
        self.notes
            .retain(|_| objects.next().is_some_and(|object| object.is_open));
        for note in &mut self.notes {
            note.settled = note
                .has_key
                .then_some((note.hits, note.effects.without_block()));
        }
        tree.keep_open().map_err(|error| error.at(line))
    }

    fn is_key(&self, tree: &Tree, leaf: &Leaf) -> bool {
        self.plan.uses[leaf.path].part == Part::Key && !tree.must_wait(leaf)
    }

    /// Finds what completes each object's key, and which selections the object meets.
    fn gather(&mut self, tree: &Tree) {
        let (uses, notes) = (&self.plan.uses, &mut self.notes);
        notes.resize(tree.objects.len(), Note::default());
        for (at, object) in tree.objects.iter().enumerate() {
            let outer = object.parent.filter(|_| !uses[object.path].leads_to_keys);
            notes[at].owner = outer.map_or(at, |parent| notes[parent].owner);
            (notes[at].end, notes[at].rest, notes[at].kind) = (None, None, None);
        }
        for (at, leaf) in tree.leaves.iter().enumerate() {
            let (note, text) = (&mut notes[leaf.object], tree.text(leaf));
            match uses[leaf.path].part {
                Part::End => note.end = Some(at),
                Part::Rest => note.rest = Some(at),
                Part::Kind => note.kind = Some(at),
                Part::Answer => note.is_answer = true,
                Part::Key | Part::Watched | Part::RuledOut => {}
            }
            // The last record of Spamhaus's lists is about the list.
            note.is_metadata |= text.eq_ignore_ascii_case(b"metadata")
                && field::is_at(&tree.paths[leaf.path], "type");
            let owner = note.owner;
            notes[owner].hits |= self.plan.verdicts.hits(leaf.path, text);
        }
        for (at, object) in tree.objects.iter().enumerate() {
            notes[at].hits |= object.parent.map_or(0, |parent| notes[parent].hits);
        }
    }

    /// The fields of an object that complete its key.
    fn completion<'t>(&self, tree: &'t Tree, note: &Note) -> Subject<'t> {
        let text = |at: Option<usize>| at.map_or(&b""[..], |at| tree.text(&tree.leaves[at]));
        Subject {
            key: b"",
            end: text(note.end),
            rest: text(note.rest),
            kind: text(note.kind),
        }
    }

    fn subject<'t>(&self, tree: &'t Tree, leaf: &Leaf) -> Subject<'t> {
        Subject {
            key: tree.text(leaf),
            ..self.completion(tree, &self.notes[leaf.object])
        }
    }

    /// Why the key at `leaf` is left out, whatever its verdict.
    fn reason_to_skip(&self, tree: &Tree, leaf: &Leaf) -> Option<Notice> {
        let note = &self.notes[leaf.object];
        if !self.plan.verdicts.selects(note.hits) {
            Some(Notice::Unselected)
        } else if self.subject(tree, leaf).is_other(self.plan.dialect.kind) {
            Some(Notice::OtherKind)
        } else {
            (note.is_answer && self.plan.uses[leaf.path].is_question).then_some(Notice::NotAQuery)
        }
    }

    /// Reads the fields of the objects that have keys to read, or may yet have.
    fn read_verdicts(&mut self, tree: &Tree) -> Result {
        for leaf in &tree.leaves {
            if self.is_key(tree, leaf) && self.reason_to_skip(tree, leaf).is_none() {
                self.notes[leaf.object].has_live_key = true;
            }
        }
        for (at, object) in tree.objects.iter().enumerate().rev() {
            if let Some(parent) = object.parent {
                self.notes[parent].has_live_key |= self.notes[at].has_live_key;
            }
        }
        for leaf in &tree.leaves {
            let owner = self.notes[leaf.object].owner;
            let note = &mut self.notes[owner];
            if note.has_live_key || tree.objects[owner].is_open && !tree.must_wait(leaf) {
                (self.plan.verdicts).read(
                    leaf.path,
                    tree.text(leaf).trim_ascii(),
                    leaf.line,
                    &mut note.effects,
                )?;
            }
        }
        for (at, object) in tree.objects.iter().enumerate() {
            if let Some(parent) = object.parent {
                self.notes[at].effects = self.notes[at].effects.within(self.notes[parent].effects);
            }
        }
        Ok(())
    }

    fn read_keys(&mut self, tree: &Tree, outlet: &mut Outlet) -> Result {
        for at in (0..tree.leaves.len()).filter(|&at| self.is_stray(tree, at)) {
            let leaf = &tree.leaves[at];
            let error = |_: &Found| self.plan.refuse_stray(tree, leaf.path).at(leaf.line);
            // Before any key, it shows that the choice is wrong, even among queries.
            outlet.read(leaf.line, tree.text(leaf), |found| {
                match found.is_past_first_entry() {
                    true => found.stop_at_stray(error),
                    false => Err(error(found)),
                }
            })?;
        }
        let mut last: Option<(usize, &Leaf)> = None;
        for leaf in &tree.leaves {
            if !self.is_key(tree, leaf) {
                continue;
            }
            let mut record = leaf.object;
            self.notes[record].has_key = true;
            while let Some(parent) = tree.objects[record].parent {
                record = parent;
                self.notes[record].has_key = true;
            }
            let (subject, own) = (self.subject(tree, leaf), &self.plan.uses[leaf.path]);
            // Suricata may log the name asked in two places.
            let is_repeat = |(of, other): (usize, &Leaf)| {
                of == record && other.path != leaf.path && tree.text(other) == subject.key
            };
            if last.replace((record, leaf)).is_some_and(is_repeat) && own.is_question {
                continue;
            }
            let note = &self.notes[leaf.object];
            outlet.read(leaf.line, subject.key, |found| {
                if let Some(notice) = self.reason_to_skip(tree, leaf) {
                    return found.skip(notice);
                }
                note.effects.within(own.effects).apply(found, |found| {
                    if let Some(kind) = note.kind {
                        subject.check_type(&self.plan.verdicts, tree.leaves[kind].path, found)?;
                    }
                    read_key(subject, leaf, own.is_question, found)
                })
            })?;
        }
        Ok(())
    }

    /// Whether the leaf `at` is a key that nothing accounts for. It may repeat its object's own key.
    fn is_stray(&self, tree: &Tree, at: usize) -> bool {
        const NEAR: usize = 100;
        let leaf = &tree.leaves[at];
        let is_own_key = |other: &Leaf| {
            other.object == leaf.object
                && self.is_key(tree, other)
                && tree.text(other) == tree.text(leaf)
        };
        self.plan.uses[leaf.path].part == Part::Watched
            && tree.paths[leaf.path].has_key
            && !tree.must_wait(leaf)
            && value::is_key(tree.text(leaf), self.plan.dialect.kind)
            && self.reason_to_skip(tree, leaf).is_none()
            && !tree.leaves[at.saturating_sub(NEAR)..]
                .iter()
                .take(2 * NEAR)
                .any(is_own_key)
    }

    /// Counts the records that have no key.
    fn count_keyless(&mut self, tree: &Tree, outlet: &mut Outlet) -> Result {
        let plan = &self.plan;
        let is_log = plan.is_chosen_by(Claim::Question)
            || plan.is_chosen_by(Claim::Flag) && plan.dialect.is_traffic()
            || plan.keys.iter().any(|&key| plan.uses[key].is_question);
        for (object, note) in tree.objects.iter().zip(&self.notes) {
            let is_record = match object.path {
                ROOT => !plan.is_document,
                path => plan.uses[path].is_record && !is_log,
            };
            self.has_only_metadata &= note.is_metadata || object.parent.is_some();
            if is_record && !object.is_open && !note.has_key {
                let notice = match () {
                    () if note.is_metadata => Notice::Header,
                    () if self.completion(tree, note).is_other(plan.dialect.kind) => {
                        Notice::OtherKind
                    }
                    () if is_log => Notice::NotAQuery,
                    () if !plan.verdicts.selects(note.hits) => Notice::Unselected,
                    () => Notice::Unreadable,
                };
                let text = tree.paths[object.path].shown().as_bytes();
                outlet.read(object.line, text, |found| found.skip(notice))?;
            }
        }
        Ok(())
    }

    /// Refuses a file that has no field of keys, or whose fields leave a doubt as a whole.
    pub(super) fn finish(&self, tree: &Tree, tally: &mut Tally) -> Result {
        let may_wait = self.plan.is_chosen_by(Claim::Question) && self.plan.dialect.is_query();
        if !self.has_only_metadata && !may_wait {
            self.plan.check_is_found(tree)?;
            self.plan.verdicts.check_selections()?;
        }
        self.plan.finish(tree, tally)
    }
}

fn read_key(subject: Subject, leaf: &Leaf, is_question: bool, found: &mut Found) -> Result {
    let key = subject.key;
    if subject.read(found)? {
        Ok(())
    } else if !leaf.is_string {
        found.skip(Notice::Unreadable)
    } else if is_question {
        value::read_asked(key, found)
    } else if !key.contains(&b'.')
        && !found.dialect.is_traffic()
        && !found.dialect.is_free_form()
        && operator::section(key).is_some()
    {
        Err(found.refuse_part(key, operator::SECTION))
    } else {
        value::read_whole(key, found)
    }
}
