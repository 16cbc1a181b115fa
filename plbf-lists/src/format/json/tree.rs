//! The paths that a JSON file has shown so far, and the values that wait to be read.

use std::ops::Range;

use ahash::AHashMap;

use crate::error::{Error, Result};
use crate::limits::{MAX_JSON_PATHS, MAX_JSON_WAITING, MAX_LINE_LEN};

pub(super) type PathId = usize;

/// The path of a value at the top of a file, and of each element of an array there.
pub(super) const ROOT: PathId = 0;
/// An object with more distinct members than this uses them as an index, so the rest are one.
const MAX_MEMBERS: usize = 1000;
/// So many bytes of text weigh as much as one value.
const BYTES_PER_VALUE: usize = 80;
/// A longer name is data, as a number is.
const MAX_NAME_LEN: usize = 128;

/// The error for JSON that has more than `limit` of something.
pub(super) fn past_limit(limit: impl std::fmt::Display, what: &str) -> Error {
    Error::new(format!("the JSON is past the limit of {limit} {what}"))
}

/// A way from a record to some of its values, such as `dns.queries[].rrname`.
#[derive(Debug, Default)]
pub(super) struct Path {
    pub text: String,
    /// The member that it ends in, or whose array it ends in.
    pub name: String,
    /// The path of the object that has that member.
    pub holder: PathId,
    /// The nearest path on the way here that is the element of an array, or else the root.
    pub element: PathId,
    /// Whether one object may have many values here.
    pub is_repeated: bool,
    pub has_values: bool,
    /// Whether some value here has looked like a key of any kind, and like one of the file's kind.
    pub has_identifier: bool,
    pub has_key: bool,
    members: AHashMap<Box<str>, PathId>,
    elements: Option<PathId>,
}

impl Path {
    /// The last word of its name, as a flattened record has names such as `dns.rrname`.
    pub(super) fn last_name(&self) -> &[u8] {
        self.name.rsplit('.').next().unwrap_or_default().as_bytes()
    }

    pub(super) fn shown(&self) -> &str {
        if self.text.is_empty() {
            "[]"
        } else {
            &self.text
        }
    }
}

/// A string, a number or a truth value.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub path: PathId,
    pub object: usize,
    pub line: u64,
    pub is_string: bool,
    text: Range<usize>,
}

/// An object. It comes after those that it is in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Object {
    pub path: PathId,
    pub parent: Option<usize>,
    pub line: u64,
    pub is_open: bool,
    weight_before: usize,
}

#[derive(Debug)]
pub(super) struct Tree {
    pub paths: Vec<Path>,
    pub objects: Vec<Object>,
    pub leaves: Vec<Leaf>,
    text: Vec<u8>,
}

impl Tree {
    pub(super) fn new() -> Self {
        Self {
            paths: vec![Path::default()],
            objects: Vec::new(),
            leaves: Vec::new(),
            text: Vec::new(),
        }
    }

    /// The path of the member `name` of an object. Members that are named by numbers are `*`.
    #[inline]
    pub(super) fn member(&mut self, holder: PathId, name: &str) -> Result<PathId> {
        match self.paths[holder].members.get(name) {
            Some(&known) => Ok(known),
            None if name != "*"
                && (self.paths[holder].members.len() >= MAX_MEMBERS
                    || name.len() > MAX_NAME_LEN
                    || name.bytes().all(|byte| byte.is_ascii_digit())) =>
            {
                self.member(holder, "*")
            }
            None => self.add_member(holder, name),
        }
    }

    /// The path of the place `index` in an array that is a row of a table.
    pub(super) fn place(&mut self, holder: PathId, index: usize) -> Result<PathId> {
        let name = format!("#{}", index + 1);
        self.member(holder, &name)
    }

    fn add_member(&mut self, holder: PathId, name: &str) -> Result<PathId> {
        let (outer, id) = (&self.paths[holder], self.paths.len());
        let dot = if holder == ROOT { "" } else { "." };
        let is_repeated = name == "*";
        self.add(Path {
            text: format!("{}{dot}{name}", outer.text),
            name: name.to_owned(),
            holder,
            element: if is_repeated { id } else { outer.element },
            is_repeated,
            ..Path::default()
        })?;
        self.paths[holder].members.insert(name.into(), id);
        Ok(id)
    }

    /// The path of the elements of the array at `array`.
    #[inline]
    pub(super) fn elements(&mut self, array: PathId) -> Result<PathId> {
        let (outer, id) = (&self.paths[array], self.paths.len());
        if let Some(known) = outer.elements {
            return Ok(known);
        }
        self.add(Path {
            text: format!("{}[]", outer.text),
            name: outer.name.clone(),
            holder: outer.holder,
            element: id,
            is_repeated: true,
            ..Path::default()
        })?;
        Ok(*self.paths[array].elements.insert(id))
    }

    fn add(&mut self, path: Path) -> Result {
        if self.paths.len() >= MAX_JSON_PATHS {
            return Err(past_limit(MAX_JSON_PATHS, "distinct paths"));
        }
        self.paths.push(path);
        Ok(())
    }

    /// The paths with values that are members of the object at `holder`, and their names.
    pub(super) fn members(&self, holder: PathId) -> (Vec<PathId>, Vec<Vec<u8>>) {
        let own = self.paths[holder].members.values();
        let mut ids: Vec<PathId> = (own.flat_map(|&id| [Some(id), self.paths[id].elements]))
            .chain([Some(ROOT).filter(|_| holder == ROOT)])
            .flatten()
            .filter(|&id| self.paths[id].has_values)
            .collect();
        ids.sort_unstable();
        let names = ids
            .iter()
            .map(|&id| self.paths[id].last_name().to_vec())
            .collect();
        (ids, names)
    }

    /// The paths of the objects that a value at `path` is in, from the nearest to the root.
    pub(super) fn holders(&self, path: PathId) -> impl Iterator<Item = PathId> + Clone {
        let outer = |&path: &PathId| (path != ROOT).then(|| self.paths[path].holder);
        std::iter::successors(Some(self.paths[path].holder), outer)
    }

    pub(super) fn open(&mut self, path: PathId, parent: Option<usize>, line: u64) -> usize {
        self.objects.push(Object {
            path,
            parent,
            line,
            is_open: true,
            weight_before: self.weight(),
        });
        self.objects.len() - 1
    }

    #[inline]
    pub(super) fn push(
        &mut self,
        path: PathId,
        object: usize,
        line: u64,
        text: &[u8],
        is_string: bool,
    ) {
        let start = self.text.len();
        self.text.extend_from_slice(text);
        let text = start..self.text.len();
        self.leaves.push(Leaf {
            path,
            object,
            line,
            is_string,
            text,
        });
    }

    #[inline]
    pub(super) fn text(&self, leaf: &Leaf) -> &[u8] {
        &self.text[leaf.text.clone()]
    }

    /// How much waits, where a long text counts as several values.
    #[inline]
    fn weight(&self) -> usize {
        self.leaves
            .len()
            .max(self.objects.len())
            .max(self.text.len() / BYTES_PER_VALUE)
    }

    /// Whether the values that wait must be read now, because the innermost open object has too
    /// many. A small object is always read whole, so its verdict may come last.
    #[inline]
    pub(super) fn is_full(&self, innermost: Option<usize>) -> bool {
        self.weight() - innermost.map_or(0, |object| self.objects[object].weight_before)
            > MAX_JSON_WAITING
    }

    /// Whether a value's object may still get a field that completes it.
    #[inline]
    pub(super) fn must_wait(&self, leaf: &Leaf) -> bool {
        self.objects[leaf.object].is_open && !self.paths[leaf.path].is_repeated
    }

    pub(super) fn clear(&mut self) {
        self.objects.clear();
        self.leaves.clear();
        self.text.clear();
    }

    /// Keeps only the open objects, each of which is in the one before, and their own fields.
    pub(super) fn keep_open(&mut self) -> Result {
        let open: Vec<usize> = (0..self.objects.len())
            .filter(|&at| self.objects[at].is_open)
            .collect();
        let kept: Vec<(Leaf, Vec<u8>)> = (self.leaves.iter().filter(|leaf| self.must_wait(leaf)))
            .map(|leaf| (leaf.clone(), self.text(leaf).to_vec()))
            .collect();
        let objects: Vec<Object> = open.iter().map(|&at| self.objects[at]).collect();
        self.clear();
        for (depth, object) in objects.into_iter().enumerate() {
            self.open(object.path, depth.checked_sub(1), object.line);
        }
        for (leaf, text) in kept {
            let object = open.partition_point(|&at| at < leaf.object);
            self.push(leaf.path, object, leaf.line, &text, leaf.is_string);
        }
        match self.text.len() + 32 * self.leaves.len() > MAX_LINE_LEN {
            true => Err(past_limit(
                MAX_LINE_LEN,
                "bytes in the fields of one object",
            )),
            false => Ok(()),
        }
    }
}
