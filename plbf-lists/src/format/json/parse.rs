//! Puts the values that `serde_json` finds in a [`Tree`], without building a document.

use std::cell::Cell;
use std::fmt;

use serde_core::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::tree::{PathId, ROOT, Tree, past_limit};
use crate::error::{Error, Result};
use crate::limits::MAX_JSON_DEPTH;

/// Called after each value, with the innermost open object, and may read what waits in the tree.
type AfterValue<'f> = &'f mut dyn FnMut(&mut Tree, Option<usize>) -> Result;

/// Adds the next value of `source` to `tree`, unless that is no JSON, which the inner error says.
pub(super) fn value<'de>(
    source: impl Deserializer<'de, Error = serde_json::Error>,
    tree: &mut Tree,
    line: &Cell<u64>,
    after_value: AfterValue,
) -> Result<serde_json::Result<()>> {
    let mut parser = Parser {
        tree,
        line,
        after_value,
        innermost: None,
        error: None,
    };
    let top = Seed {
        parser: &mut parser,
        path: ROOT,
        depth: 0,
        is_element: false,
    };
    let outcome = top.deserialize(source);
    parser.error.map_or(Ok(outcome), Err)
}

struct Parser<'p> {
    tree: &'p mut Tree,
    /// The number of the line that parsing has reached.
    line: &'p Cell<u64>,
    after_value: AfterValue<'p>,
    /// The innermost object that is open.
    innermost: Option<usize>,
    /// What serde's errors cannot carry.
    error: Option<Error>,
}

impl Parser<'_> {
    #[cold]
    fn stop<E: de::Error>(&mut self, error: Error) -> E {
        self.error = Some(error);
        E::custom("stopped")
    }

    #[inline]
    fn check<T, E: de::Error>(&mut self, outcome: Result<T>) -> Result<T, E> {
        outcome.map_err(|error| self.stop(error.at(self.line.get())))
    }

    fn open(&mut self, path: PathId) {
        self.innermost = Some(self.tree.open(path, self.innermost, self.line.get()));
    }

    fn close(&mut self) {
        if let Some(object) = self.innermost {
            self.tree.objects[object].is_open = false;
            self.innermost = self.tree.objects[object].parent;
        }
    }

    #[inline]
    fn after_value<E: de::Error>(&mut self) -> Result<(), E> {
        let before = self.tree.objects.len();
        let outcome = (self.after_value)(self.tree, self.innermost);
        // Reading leaves only the objects that are open.
        if self.tree.objects.len() != before {
            self.innermost = self.tree.objects.len().checked_sub(1);
        }
        outcome.map_err(|error| self.stop(error))
    }
}

/// The value at `path`.
struct Seed<'s, 'p> {
    parser: &'s mut Parser<'p>,
    path: PathId,
    depth: usize,
    is_element: bool,
}

impl<'p> Seed<'_, 'p> {
    fn inner<E: de::Error>(&mut self, path: PathId, is_element: bool) -> Result<Seed<'_, 'p>, E> {
        let depth = self.depth + 1;
        if depth > MAX_JSON_DEPTH {
            self.parser
                .check(Err(past_limit(MAX_JSON_DEPTH, "nested arrays and objects")))?
        }
        Ok(Seed {
            parser: self.parser,
            path,
            depth,
            is_element,
        })
    }

    #[inline]
    fn leaf<E>(self, text: &[u8], is_string: bool) -> Result<(), E> {
        let (tree, line) = (&mut *self.parser.tree, self.parser.line.get());
        // A value at the top is a record of its own.
        let object = self.parser.innermost.unwrap_or_else(|| {
            let own = tree.open(ROOT, None, line);
            tree.objects[own].is_open = false;
            own
        });
        tree.push(self.path, object, line, text, is_string);
        Ok(())
    }

    fn number<E>(self, number: impl fmt::Debug) -> Result<(), E> {
        use std::io::Write;
        let mut digits = std::io::Cursor::new([0; 32]);
        let len = write!(digits, "{number:?}").map_or(0, |()| digits.position() as usize);
        self.leaf(&digits.get_ref()[..len], false)
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.leaf(if value { b"true" } else { b"false" }, false)
    }

    fn visit_u64<E>(self, value: u64) -> Result<(), E> {
        self.number(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<(), E> {
        self.number(value)
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.number(value)
    }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        self.leaf(value.as_bytes(), true)
    }

    /// An array straight inside another is a row, and each of its places a field.
    fn visit_seq<A: SeqAccess<'de>>(mut self, mut elements: A) -> Result<(), A::Error> {
        if self.is_element {
            self.parser.open(self.path);
        }
        for index in 0.. {
            let path = match (self.is_element, self.depth) {
                (true, _) => self.parser.tree.place(self.path, index),
                (_, 0) => Ok(ROOT),
                _ => self.parser.tree.elements(self.path),
            };
            let (path, is_element) = (self.parser.check(path)?, !self.is_element);
            if elements
                .next_element_seed(self.inner(path, is_element)?)?
                .is_none()
            {
                break;
            }
            self.parser.after_value()?;
        }
        if self.is_element {
            self.parser.close();
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        self.parser.open(self.path);
        while let Some(path) = members.next_key_seed(Member(self.parser.tree, self.path))? {
            let path = self.parser.check(path)?;
            members.next_value_seed(self.inner(path, false)?)?;
            self.parser.after_value()?;
        }
        self.parser.close();
        Ok(())
    }
}

/// The name of a member of the object at a path, which gives the member's own path.
struct Member<'t>(&'t mut Tree, PathId);

impl<'de> DeserializeSeed<'de> for Member<'_> {
    type Value = Result<PathId>;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Self::Value, D::Error> {
        source.deserialize_str(self)
    }
}

impl Visitor<'_> for Member<'_> {
    type Value = Result<PathId>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a member's name")
    }

    fn visit_str<E>(self, name: &str) -> Result<Self::Value, E> {
        Ok(self.0.member(self.1, name))
    }
}
