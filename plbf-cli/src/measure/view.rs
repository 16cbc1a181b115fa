//! An image, seen through the lists that were given to try it on.

use anyhow::{Result, anyhow};
use plbf_kernel::raw::{CanonicalUrl, Form, Hasher};
use plbf_kernel::{Filter, Key, KeyKind, ListDigest, ListSet};

use crate::read::Source;

pub(super) struct View<'a> {
    pub filter: &'a Filter<'a>,
    /// The names that were given. There are none for one list with no name.
    names: Vec<String>,
    /// For each given list, the image's lists that stand for it: its namesake, or all.
    in_image: Vec<ListSet>,
}

impl<'a> View<'a> {
    pub fn new(filter: &'a Filter<'a>, names: &[&str]) -> Result<Self> {
        let find = |&name: &&str| match filter.lists().len() {
            0 => Ok(ListSet::ALL),
            _ => filter.list_named(name).ok_or_else(|| {
                let known: Vec<&str> = filter.lists().map(|list| list.name).collect();
                anyhow!(
                    "the image has no list named {name}; it has {}",
                    known.join(", ")
                )
            }),
        };
        Ok(Self {
            filter,
            names: names.iter().map(|&name| name.to_owned()).collect(),
            in_image: match names {
                [] => vec![ListSet::ALL],
                _ => names.iter().map(find).collect::<Result<_>>()?,
            },
        })
    }

    /// Whether the image names its lists.
    pub fn has_lists(&self) -> bool {
        self.filter.lists().len() > 0
    }

    /// Whether the given lists are as many as the image's, and named if those are.
    pub fn is_whole(&self) -> bool {
        self.names.len() == self.filter.lists().len()
    }

    /// The number of a file's list among those given.
    pub fn number_of(&self, source: &Source) -> usize {
        let is_own = |name: &String| Some(name) == source.list.as_ref();
        self.names.iter().position(is_own).unwrap_or(0)
    }

    /// The image's lists that stand for a given one.
    pub fn in_image(&self, given: usize) -> ListSet {
        self.in_image[given]
    }

    /// The given lists that some of the image's stand for.
    #[inline]
    pub fn given_among(&self, found: ListSet) -> ListSet {
        let lists = self.in_image.iter().enumerate();
        let given = lists.filter(|&(_, &lists)| !(lists & found).is_empty());
        given.fold(ListSet::NONE, |given, (at, _)| given | ListSet::of(at))
    }

    /// The given lists that the image finds a key in. A score means nothing to an image that has a
    /// model of its own.
    #[inline]
    pub fn lists_of(&self, form: Form<'_>, score: Option<f32>) -> ListSet {
        self.given_among(match score.filter(|_| self.filter.needs_score()) {
            Some(score) => ListSet(self.filter.contains_scored(form, score).into()),
            None => self.filter.lists_of(form),
        })
    }

    /// The digest that the image has for a list.
    pub fn digest_of(&self, name: &str) -> Option<ListDigest> {
        let list = self.filter.lists().find(|list| list.name == name);
        list.map(|list| list.digest)
    }
}

/// A hash that all spellings of a key share.
pub(super) fn identity(hasher: Hasher, form: Form<'_>) -> u64 {
    match form.url().filter(|_| hasher.kind() == KeyKind::Url) {
        Some(url) => hasher.hash(Form::Bytes(CanonicalUrl::of(url).text().as_bytes())),
        None => hasher.hash(form),
    }
}
