//! Keys copied out of Python a chunk at a time, so that they can be used without the GIL.

use std::net::IpAddr;

use plbf_solver::kernel::{Key, KeyKind};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};

use crate::item::{Flaw, Grammar, Item};
use crate::{padded, short};

/// Taking the GIL back can mean a wait of milliseconds, so a chunk is large. It still fits a cache.
const CHUNK_KEYS: usize = 1 << 14;
const CHUNK_BYTES: usize = 1 << 22;

#[derive(Clone, Copy, Debug)]
enum Slot {
    /// Where it starts and ends in the text.
    Bytes(usize, usize),
    Integer(u64),
    /// Its place among the ranges.
    Range(usize),
}

#[derive(Debug, Default)]
pub struct Chunk {
    /// How many keys came before these.
    pub start: usize,
    slots: Vec<Slot>,
    text: Vec<u8>,
    ranges: Vec<(IpAddr, IpAddr)>,
}

/// Takes keys of one type at a time.
pub trait Visitor {
    /// `start` is how many keys came before these.
    fn visit<K: Key>(&mut self, start: usize, keys: &[K]);
}

impl Chunk {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        self.slots.iter().map(|&slot| match slot {
            Slot::Bytes(start, end) => Item::Bytes(self.text[start..end].into()),
            Slot::Integer(integer) => Item::Integer(integer),
            Slot::Range(place) => Item::Range(self.ranges[place].0, self.ranges[place].1),
        })
    }

    /// Gives the keys in order, in runs of one type. Traffic has no ranges.
    pub fn visit(&self, visitor: &mut impl Visitor) {
        const RUN_KEYS: usize = 1024;
        let (mut texts, mut integers) = (Vec::new(), Vec::new());
        let mut done = 0;
        while done < self.len() {
            let rest = self.slots[done..].iter().take(RUN_KEYS);
            texts.clear();
            texts.extend(rest.clone().map_while(|&slot| match slot {
                Slot::Bytes(start, end) => Some(&self.text[start..end]),
                _ => None,
            }));
            integers.clear();
            integers.extend(rest.map_while(|&slot| match slot {
                Slot::Integer(integer) => Some(integer),
                _ => None,
            }));
            match (texts.len(), integers.len()) {
                (0, 0) => unreachable!("only a list has ranges"),
                (_, 0) => visitor.visit(self.start + done, &texts),
                _ => visitor.visit(self.start + done, &integers),
            }
            done += texts.len() + integers.len();
        }
    }

    #[inline(always)]
    fn push(&mut self, item: Item<'_>) {
        let slot = match item {
            Item::Bytes(bytes) => {
                let start = self.text.len();
                short::append(&mut self.text, &bytes);
                Slot::Bytes(start, self.text.len())
            }
            Item::Integer(integer) => Slot::Integer(integer),
            Item::Range(first, last) => {
                self.ranges.push((first, last));
                Slot::Range(self.ranges.len() - 1)
            }
        };
        self.slots.push(slot);
    }

    fn is_full(&self) -> bool {
        self.len() >= CHUNK_KEYS || self.text.len() >= CHUNK_BYTES
    }

    fn advance(&mut self) {
        self.start += self.len();
        self.slots.clear();
        self.text.clear();
        self.ranges.clear();
    }
}

/// An argument that holds keys.
#[derive(Debug)]
pub struct Keys<'a, 'py> {
    pub object: &'a Bound<'py, PyAny>,
    /// What the caller calls it.
    pub name: &'a str,
    pub grammar: Grammar,
}

impl Keys<'_, '_> {
    /// Gives each chunk to `take`, and answers Ctrl-C between them. Returns the number of keys.
    pub fn for_each_chunk(&self, mut take: impl FnMut(&Chunk) -> PyResult<()>) -> PyResult<usize> {
        let py = self.object.py();
        let mut flush = |chunk: &mut Chunk| {
            take(chunk)?;
            chunk.advance();
            py.check_signals()
        };
        let chunk = &mut Chunk::default();
        if self.object.is_exact_instance_of::<PyList>() {
            self.objects(self.object, chunk, &mut flush)?;
        } else {
            let kind: KeyKind = self.grammar.kind;
            let arguments = (self.object, self.name, kind.name(), CHUNK_KEYS);
            for piece in arrays(py)?.call_method1("pieces", arguments)?.try_iter()? {
                let (form, piece): (String, Bound<'_, PyAny>) = piece?.extract()?;
                match form.as_str() {
                    "integers" => {
                        let integers = PyBuffer::<u64>::get(&piece)?.to_vec(py)?;
                        chunk.slots.extend(integers.into_iter().map(Slot::Integer));
                        flush(chunk)?;
                    }
                    "padded" => {
                        self.padded(&piece, chunk)?;
                        flush(chunk)?;
                    }
                    _ => self.objects(&piece, chunk, &mut flush)?,
                }
            }
        }
        flush(chunk)?;
        Ok(chunk.start)
    }

    fn objects(
        &self,
        objects: &Bound<'_, PyAny>,
        chunk: &mut Chunk,
        flush: &mut impl FnMut(&mut Chunk) -> PyResult<()>,
    ) -> PyResult<()> {
        for object in objects.try_iter()? {
            let object = object?;
            match self.grammar.read(&object) {
                Ok(item) => chunk.push(item),
                Err(flaw) => return Err(self.refusal(flaw, &object, chunk)),
            }
            if chunk.is_full() {
                flush(chunk)?;
            }
        }
        Ok(())
    }

    /// Adds the items of a NumPy array of dtype `S`.
    fn padded(&self, array: &Bound<'_, PyAny>, chunk: &mut Chunk) -> PyResult<()> {
        let width: usize = array.getattr("itemsize")?.extract()?;
        let bytes = array.call_method0("tobytes")?;
        let bytes = bytes.cast::<PyBytes>()?.as_bytes();
        let field = padded::Field::of_array(bytes, width);
        for kept in padded::items(bytes, width) {
            match self.grammar.read_padded(kept, field) {
                Ok(item) => chunk.push(item),
                Err(flaw) => {
                    return Err(self.refusal(flaw, &PyBytes::new(array.py(), kept), chunk));
                }
            }
        }
        Ok(())
    }

    /// The exception for the key that would have followed those in `chunk`.
    fn refusal(&self, flaw: Flaw, key: &Bound<'_, PyAny>, chunk: &Chunk) -> PyErr {
        let index = chunk.start + chunk.len();
        flaw.of(key, &format!("{}[{index}]", self.name))
    }
}

/// The scores of a caller's model, one for each key.
#[derive(Debug)]
pub struct Scores {
    pub values: Vec<f32>,
    pub name: String,
}

impl Scores {
    pub fn new(object: &Bound<'_, PyAny>, name: &str) -> PyResult<Self> {
        let array = arrays(object.py())?.call_method1("scores", (object, name))?;
        Ok(Self {
            values: PyBuffer::<f32>::get(&array)?.to_vec(object.py())?,
            name: name.into(),
        })
    }

    /// Checks that the scores reach to the end of a chunk.
    pub fn cover(&self, chunk: &Chunk) -> PyResult<()> {
        match self.values.len() >= chunk.start + chunk.len() {
            true => Ok(()),
            false => Err(self.miscounted("more")),
        }
    }

    pub fn check_count(&self, keys: usize) -> PyResult<()> {
        match self.values.len() == keys {
            true => Ok(()),
            false => Err(self.miscounted(&keys.to_string())),
        }
    }

    fn miscounted(&self, keys: &str) -> PyErr {
        let (name, count) = (&self.name, self.values.len());
        PyValueError::new_err(format!(
            "{name} has {count} scores, but there are {keys} keys"
        ))
    }
}

/// The part of the package that deals with NumPy.
pub fn arrays(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("plbf._arrays")
}
