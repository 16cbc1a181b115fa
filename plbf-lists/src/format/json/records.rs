//! Reads the keys that wait in a [`Tree`], each by what the objects around it say.

use super::field::{self, Basis};
use super::flaw::JsonFlaw;
use super::plan::{Part, Plan};
use super::tree::{Leaf, ROOT, Tree};
use crate::error::{Fault, Flaw};
use crate::intake::{Found, Intake, Origin};
use crate::row::Subject;
use crate::row::operator::{self, OperatorFlaw};
use crate::row::verdict::{Hits, Ruling};
use crate::{Notice, Quoted, value};

/// Where keys go.
pub(super) enum Outlet<'o, 'r, 'a> {
    /// They are all of one line.
    Line(&'o mut Found<'r, 'a>),
    /// Each stands for itself.
    Document(&'o mut Intake<'a>),
}

impl Outlet<'_, '_, '_> {
    #[inline]
    fn read(
        &mut self,
        line: u64,
        text: &[u8],
        read: impl FnOnce(&mut Found) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        match self {
            Self::Line(found) => read(found),
            Self::Document(intake) => {
                intake.read(Origin::new(line, text), read)?;
                // A sink answers the keys of one line together, and a document may have only one.
                if intake.dialect.is_query() {
                    intake.pause()
                } else {
                    Ok(())
                }
            }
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
    ruling: Ruling,
    /// Its leaves that complete its key.
    end: Option<usize>,
    length: Option<usize>,
    kind: Option<usize>,
    is_answer: bool,
    is_metadata: bool,
    has_key: bool,
    /// Whether it has a key that is to be read, so that its verdicts count.
    is_heard: bool,
    /// What it said when some of its keys could wait no longer.
    said: Option<(Hits, Ruling)>,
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
    pub(super) fn read(
        &mut self,
        tree: &mut Tree,
        line: u64,
        outlet: &mut Outlet,
    ) -> Result<(), Fault> {
        self.plan.survey(tree).map_err(|flaw| flaw.at(line))?;
        self.gather(tree);
        if self.plan.judge.hears() {
            self.hear(tree)?;
        }
        let has_changed = |note: &Note| {
            note.said
                .is_some_and(|said| said != (note.hits, note.ruling.without_block()))
        };
        if self.notes.iter().any(has_changed) {
            return Err(JsonFlaw::LateVerdict.at(line));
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
            note.said = note
                .has_key
                .then_some((note.hits, note.ruling.without_block()));
        }
        tree.keep_open().map_err(|flaw| flaw.at(line))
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
            (notes[at].end, notes[at].length, notes[at].kind) = (None, None, None);
        }
        for (at, leaf) in tree.leaves.iter().enumerate() {
            let (note, text) = (&mut notes[leaf.object], tree.text(leaf));
            match uses[leaf.path].part {
                Part::End => note.end = Some(at),
                Part::Length => note.length = Some(at),
                Part::Kind => note.kind = Some(at),
                Part::Answer => note.is_answer = true,
                Part::Key | Part::Other => {}
            }
            // The last record of Spamhaus's lists is about the list.
            note.is_metadata |= text.eq_ignore_ascii_case(b"metadata")
                && field::is_at(&tree.paths[leaf.path], "type");
            let owner = note.owner;
            notes[owner].hits |= self.plan.judge.hits(leaf.path, text);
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
            length: text(note.length),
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
        if !self.plan.judge.selects(note.hits) {
            Some(Notice::Unselected)
        } else if self.subject(tree, leaf).is_other(self.plan.dialect.kind) {
            Some(Notice::OtherKind)
        } else {
            (note.is_answer && self.plan.uses[leaf.path].is_question).then_some(Notice::NotAQuery)
        }
    }

    /// Hears the fields of the objects that have keys to read, or may yet have.
    fn hear(&mut self, tree: &Tree) -> Result<(), Fault> {
        for leaf in &tree.leaves {
            if self.is_key(tree, leaf) && self.reason_to_skip(tree, leaf).is_none() {
                self.notes[leaf.object].is_heard = true;
            }
        }
        for (at, object) in tree.objects.iter().enumerate().rev() {
            if let Some(parent) = object.parent {
                self.notes[parent].is_heard |= self.notes[at].is_heard;
            }
        }
        for leaf in &tree.leaves {
            let owner = self.notes[leaf.object].owner;
            let note = &mut self.notes[owner];
            if note.is_heard || tree.objects[owner].is_open && !tree.must_wait(leaf) {
                (self.plan.judge).hear(
                    leaf.path,
                    tree.text(leaf).trim_ascii(),
                    leaf.line,
                    &mut note.ruling,
                )?;
            }
        }
        for (at, object) in tree.objects.iter().enumerate() {
            if let Some(parent) = object.parent {
                self.notes[at].ruling = self.notes[at].ruling.within(self.notes[parent].ruling);
            }
        }
        Ok(())
    }

    fn read_keys(&mut self, tree: &Tree, outlet: &mut Outlet) -> Result<(), Fault> {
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
            let subject = self.subject(tree, leaf);
            let own = &self.plan.uses[leaf.path];
            if let Some((_, other)) =
                last.filter(|&(of, other)| of == record && other.path != leaf.path)
            {
                let theirs = &self.plan.uses[other.path];
                if tree.text(other) == subject.key
                    && theirs.ruling == own.ruling
                    && other.object == leaf.object
                    || own.is_question && tree.text(other) == subject.key
                {
                    continue;
                }
                let is_plain = |ruling: Ruling| ruling.without_block() == Ruling::default();
                if self.plan.fields.basis == Basis::Name
                    && !self.plan.context.is_document
                    && theirs.family != own.family
                    && is_plain(own.ruling)
                    && is_plain(theirs.ruling)
                {
                    return Err(field::several(tree, [other.path, leaf.path]).at(leaf.line));
                }
            }
            last = Some((record, leaf));
            let ruling = self.notes[leaf.object].ruling.within(own.ruling);
            outlet.read(leaf.line, subject.key, |found| {
                match self.reason_to_skip(tree, leaf) {
                    Some(notice) => found.skip(notice),
                    None => ruling.apply(found, |found| {
                        read_key(subject, leaf, own.is_question, found)
                    }),
                }
            })?;
        }
        Ok(())
    }

    /// Counts the records that have no key.
    fn count_keyless(&mut self, tree: &Tree, outlet: &mut Outlet) -> Result<(), Fault> {
        let plan = &self.plan;
        let is_log = plan.fields.basis == Basis::Question
            || plan.fields.basis == Basis::Flag && plan.dialect.is_traffic()
            || plan.fields.paths().any(|key| plan.uses[key].is_question);
        for (object, note) in tree.objects.iter().zip(&self.notes) {
            let is_record = match object.path {
                ROOT => !plan.context.is_document,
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
                    () if !plan.judge.selects(note.hits) => Notice::Unselected,
                    () => Notice::Unreadable,
                };
                let text = tree.paths[object.path].shown().as_bytes();
                outlet.read(object.line, text, |found| found.skip(notice))?;
            }
        }
        Ok(())
    }

    /// Refuses a file that has no field of keys, or whose fields leave a doubt as a whole.
    pub(super) fn finish(&self, tree: &Tree) -> Result<(), Fault> {
        let awaits = self.plan.context.awaits_question && self.plan.dialect.is_query();
        if !self.has_only_metadata && !awaits {
            self.plan.check_is_found(tree).map_err(Flaw::in_file)?;
            self.plan.judge.check_selections().map_err(Flaw::in_file)?;
        }
        self.plan.judge.finish()
    }
}

fn read_key(
    subject: Subject,
    leaf: &Leaf,
    is_question: bool,
    found: &mut Found,
) -> Result<(), Fault> {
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
        Err(found.fault(OperatorFlaw::TableSection(Quoted::new(key))))
    } else {
        value::read_whole(key, found)
    }
}
