//! The class `Filter`, and the ways to load one.

use std::path::PathBuf;

use plbf_cli::guards::{check_model, check_serial};
use plbf_cli::output::{IndexFile, Output};
use plbf_cli::parse::parse_any_share;
use plbf_cli::report::{describe, remarks};
use plbf_solver::Report;
use plbf_solver::kernel::{ListSet, OwnedFilter, WireName};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyString, PyTuple};

use crate::answers::{Question, answer};
use crate::chunk::{Keys, Scores, arrays};
use crate::error::{self, ImageError};
use crate::item::{Flaw, Grammar, Item};
use crate::settings::Settings;
use crate::urls::{self, Request};

/// Evaluates `$lookup` with `$key` as the kernel's form of a Python object.
macro_rules! with_key {
    ($filter:expr, $object:expr, |$key:ident| $lookup:expr) => {
        match Grammar::of_traffic($filter.as_filter()).read($object) {
            Ok(Item::Bytes(bytes)) => {
                let $key: &[u8] = &bytes;
                Ok($lookup)
            }
            Ok(Item::Integer($key)) => Ok($lookup),
            Ok(Item::Range(..)) => unreachable!("only a list has ranges"),
            Err(flaw) => Err(flaw.of($object, "the key")),
        }
    };
}

/// A set that finds each of its keys, and other values at its false-positive rate.
///
/// `build`, `open` and `from_bytes` make one. It never changes, so threads can share it, and it can
/// be pickled. `key in filter` looks up one key, and `len(filter)` counts the keys.
#[pyclass(frozen, module = "plbf")]
#[derive(Debug)]
pub struct Filter {
    pub filter: OwnedFilter,
    report: Option<Report>,
    /// The index that `build` made, which takes the place of the old one when the image is saved.
    pub index: Option<IndexFile>,
}

#[pymethods]
impl Filter {
    fn __contains__(&self, key: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.check_unscored(false)?;
        with_key!(self.filter, key, |key| self.filter.contains(key))
    }

    /// Whether `key` may be in the set.
    ///
    /// `score`, `only`, `model_id` and `no_scores` are as for `contains_many`.
    #[pyo3(signature = (key, score=None, *, only=None, model_id=None, no_scores=false))]
    fn contains(
        &self,
        key: &Bound<'_, PyAny>,
        score: Option<f32>,
        only: Option<&Bound<'_, PyAny>>,
        model_id: Option<&str>,
        no_scores: bool,
    ) -> PyResult<bool> {
        self.check_model(model_id)?;
        let score = score.unwrap_or(f32::NAN);
        if score.is_nan() {
            self.check_unscored(no_scores)?;
        }
        let (filter, only) = (
            &self.filter,
            only.map(|only| self.chosen(only)).transpose()?,
        );
        with_key!(filter, key, |key| filter.contains_scored(key, score)
            && only
                .is_none_or(|only| !(filter.lists_of(key) & only).is_empty()))
    }

    /// A NumPy array that tells, for each of `keys`, whether it may be in the set.
    ///
    /// A filter that was built from your model's scores needs that model's `scores` again, one for
    /// each key. A lookup with none, or with a NaN, raises `ValueError` unless `no_scores` is true.
    /// Every key is then still found, but so may any other value be.
    ///
    /// With `model_id`, the lookup is refused unless the filter was built with that id. With `only`,
    /// which is a list's name, several names or a mask, no other list counts.
    #[pyo3(signature = (keys, scores=None, *, only=None, model_id=None, no_scores=false))]
    fn contains_many<'py>(
        &self,
        keys: &Bound<'py, PyAny>,
        scores: Option<&Bound<'py, PyAny>>,
        only: Option<&Bound<'py, PyAny>>,
        model_id: Option<&str>,
        no_scores: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.check_model(model_id)?;
        let scores = (scores.map(|scores| Scores::new(scores, "scores"))).transpose()?;
        let scores = scores.as_ref();
        if scores.is_none_or(|scores| scores.values.iter().any(|score| score.is_nan())) {
            self.check_unscored(no_scores)?;
        }
        let only = only.map(|only| self.chosen(only)).transpose()?;
        self.answer(keys, Question::Contains { scores, only })
    }

    /// The mask of the lists that may hold `key`: bit i stands for `lists[i]`.
    ///
    /// A list that holds the key is never missing. A filter with no named lists answers 1 or 0. One
    /// that was built from scores answers only with `no_scores`, as for `contains_many`.
    #[pyo3(signature = (key, *, no_scores=false))]
    fn lists_of(&self, key: &Bound<'_, PyAny>, no_scores: bool) -> PyResult<u64> {
        self.check_unscored(no_scores)?;
        with_key!(self.filter, key, |key| self.filter.lists_of(key).0)
    }

    /// A NumPy array of `uint64` with `lists_of` for each of `keys`.
    #[pyo3(signature = (keys, *, no_scores=false))]
    fn lists_of_many<'py>(
        &self,
        keys: &Bound<'py, PyAny>,
        no_scores: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.check_unscored(no_scores)?;
        self.answer(keys, Question::Lists)
    }

    /// `lists_of` for a name as it lies in a DNS packet, uncompressed: `b"\x03ads\x07example\x00"`.
    #[pyo3(signature = (name, *, no_scores=false))]
    fn lists_of_wire(&self, name: &Bound<'_, PyBytes>, no_scores: bool) -> PyResult<u64> {
        self.check_unscored(no_scores)?;
        let kind = self.filter.kind();
        if kind != plbf_solver::kernel::KeyKind::Domain {
            let message = format!("a name cannot be looked up in a filter of the kind {kind}");
            return Err(PyValueError::new_err(message));
        }
        let malformed = |_| Flaw::Value("which is not a name in wire form").of(name, "the name");
        let name = WireName::parse(name.as_bytes()).map_err(malformed)?;
        Ok(self.filter.lists_of(name).0)
    }

    /// `lists_of` for a URL, or for the host and the `target` of a request, such as `"/a?b"`.
    ///
    /// A filter of domains or of addresses answers for the host. With the target of a `CONNECT`, or
    /// `"*"`, only the rules for whole hosts apply.
    #[pyo3(signature = (url, target=None, *, no_scores=false))]
    fn lists_of_url(
        &self,
        url: &Bound<'_, PyAny>,
        target: Option<&Bound<'_, PyAny>>,
        no_scores: bool,
    ) -> PyResult<u64> {
        self.check_unscored(no_scores)?;
        urls::check_kind(&self.filter)?;
        Ok(self.filter.lists_of(Request::new(url, target)?.url()).0)
    }

    /// A NumPy array of `uint64` with `lists_of_url` for each of `urls`, or of the hosts in their
    /// place and as many `targets`.
    #[pyo3(signature = (urls, targets=None, *, no_scores=false))]
    fn lists_of_urls<'py>(
        &self,
        urls: &Bound<'py, PyAny>,
        targets: Option<&Bound<'py, PyAny>>,
        no_scores: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.check_unscored(no_scores)?;
        urls::check_kind(&self.filter)?;
        let (py, requests) = (urls.py(), Request::each(urls, targets)?);
        let bytes = py.detach(|| urls::lists_of_each(&self.filter, &requests));
        arrays(py)?.call_method1("view", (PyByteArray::new(py, &bytes), "uint64"))
    }

    /// The mask of the lists with these names.
    #[pyo3(signature = (*names))]
    fn mask(&self, names: &Bound<'_, PyTuple>) -> PyResult<u64> {
        Ok(self.chosen(names)?.0)
    }

    /// The names of the lists in `mask`.
    fn list_names(&self, mask: u64) -> Vec<&str> {
        let lists = self.filter.lists().enumerate();
        (lists.filter(|(bit, _)| mask >> bit & 1 == 1))
            .map(|(_, list)| list.name)
            .collect()
    }

    /// The names of the lists, in the order of their bits. It is empty if they have no names.
    #[getter]
    fn lists(&self) -> Vec<&str> {
        self.list_names(u64::MAX)
    }

    /// The filter's figures, as the dictionary that `plbf inspect --json` prints.
    #[getter]
    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let text = py.detach(|| describe(self.filter.as_filter()).to_string());
        py.import("json")?.call_method1("loads", (text,))
    }

    /// What `build` found in its input, as a dictionary. It is `None` if the filter was loaded.
    #[getter]
    fn report<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let Some(report) = &self.report else {
            return Ok(None);
        };
        let (info, fields) = (self.filter.info(), PyDict::new(py));
        let total_bytes = info.bytes + info.caller_model_bytes;
        for (name, count) in [
            ("repeated_keys", report.repeated_keys),
            ("cancelled_keys", report.cancelled_keys),
            ("non_keys", report.non_keys),
            ("repeated_non_keys", report.repeated_non_keys),
            ("non_keys_that_are_keys", report.non_keys_that_are_keys),
            ("total_bytes", total_bytes),
            ("plain_bloom_bytes", report.plain_bloom_bytes),
        ] {
            fields.set_item(name, count)?;
        }
        let share = total_bytes as f64 / report.plain_bloom_bytes as f64;
        fields.set_item("saving", share.is_finite().then_some(1.0 - share))?;
        let notes: Vec<String> = report
            .notes
            .iter()
            .map(remarks::with_advice)
            .map(error::in_keywords)
            .collect();
        fields.set_item("notes", notes)?;
        Ok(Some(fields))
    }

    /// A new filter: this image with a patch, as bytes or a path, in place of any earlier one.
    ///
    /// The image's memory is shared. With `min_serial`, an older patch is refused.
    #[pyo3(signature = (patch, *, min_serial=None))]
    fn with_patch(&self, patch: &Bound<'_, PyAny>, min_serial: Option<u64>) -> PyResult<Self> {
        let py = patch.py();
        let patched = if let Ok(bytes) = PyBuffer::<u8>::get(patch) {
            (self.filter.with_patch(&bytes.to_vec(py)?))
                .map_err(|error| ImageError::new_err(error.to_string()))?
        } else {
            let path: PathBuf = patch.extract()?;
            (py.detach(|| self.filter.with_patch_file(path)))
                .map_err(|error| error::of_load(py, error))?
        };
        Self::new(patched, None).at_least(min_serial, "the patch")
    }

    /// Writes the image to a file in one step: a reader sees the old file or the new one, whole.
    ///
    /// If the file holds an image of the same kind, and over `max_shrink` of its entries would be
    /// lost, nothing is written. The default is 0.5, and 1 turns that off. The filter's index, if
    /// `build` made one, replaces the old index once the image is in place.
    #[pyo3(signature = (path, *, max_shrink=None))]
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        max_shrink: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        if self.filter.patch_bytes().is_some() {
            return Err(PyValueError::new_err(
                "the filter has a patch, which its image would lack; use save_patch, or build again",
            ));
        }
        self.replace(py, path, max_shrink)
    }

    /// Writes the patch that lies over the image to a file, as `save` does.
    ///
    /// `max_shrink` compares it with the patch in that file, or else with the image. A lower serial
    /// than theirs is refused.
    #[pyo3(signature = (path, *, max_shrink=None))]
    fn save_patch(
        &self,
        py: Python<'_>,
        path: PathBuf,
        max_shrink: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        if self.filter.patch_bytes().is_none() {
            return Err(PyValueError::new_err("the filter has no patch; use save"));
        }
        self.replace(py, path, max_shrink)
    }

    /// The bytes of the image, without any patch.
    fn to_bytes(&self) -> &[u8] {
        self.filter.as_bytes()
    }

    /// The bytes of the patch that lies over the image, or `None`.
    fn patch_bytes(&self) -> Option<&[u8]> {
        self.filter.patch_bytes()
    }

    fn __len__(&self) -> usize {
        usize::try_from(self.filter.info().keys).unwrap_or(usize::MAX)
    }

    /// A filter of ranges alone has no keys, and is not empty for that.
    fn __bool__(&self) -> bool {
        true
    }

    fn __repr__(&self) -> String {
        let (kind, info) = (self.filter.kind(), self.filter.info());
        let (keys, bytes, rate) = (info.keys, info.bytes + info.patch_bytes, info.rate_bound);
        format!("<plbf.Filter of {keys} {kind} keys in {bytes} bytes, fpr {rate:.2e}>")
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let restore = py.import("plbf")?.getattr("from_bytes")?;
        (restore, (self.to_bytes(), self.patch_bytes())).into_pyobject(py)
    }
}

impl Filter {
    pub fn new(filter: OwnedFilter, report: Option<Report>) -> Self {
        Self {
            filter,
            report,
            index: None,
        }
    }

    /// Refuses a lookup with no score in a filter that needs one, unless the caller allows it.
    #[inline(always)]
    fn check_unscored(&self, is_allowed: bool) -> PyResult<()> {
        match self.filter.needs_score() && !is_allowed {
            true => Err(PyValueError::new_err(
                "the filter was built from scores, and a key with none, or with a NaN, may match \
                 whatever it is; pass each key's score to contains or contains_many, or pass \
                 no_scores=True to accept that",
            )),
            false => Ok(()),
        }
    }

    fn answer<'py>(
        &self,
        object: &Bound<'py, PyAny>,
        question: Question<'_>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (name, grammar) = ("keys", Grammar::of_traffic(self.filter.as_filter()));
        let keys = Keys {
            object,
            name,
            grammar,
        };
        answer(&self.filter, &keys, question)
    }

    /// The lists that a mask, a name or several names stand for.
    fn chosen(&self, only: &Bound<'_, PyAny>) -> PyResult<ListSet> {
        let named = |name: &Bound<'_, PyAny>| {
            let name = name.cast::<PyString>()?.to_str()?;
            self.filter.list_named(name).ok_or_else(|| {
                let lists = self.lists();
                PyValueError::new_err(format!("the filter has no list {name:?}; it has {lists:?}"))
            })
        };
        if only.is_instance_of::<PyString>() {
            named(only)
        } else if let Ok(mask) = only.extract() {
            Ok(ListSet(mask))
        } else {
            (only.try_iter()?).try_fold(ListSet::NONE, |lists, name| Ok(lists | named(&name?)?))
        }
    }

    fn check_model(&self, given: Option<&str>) -> PyResult<()> {
        check_model("the filter", self.filter.as_filter(), given)
            .map_err(|error| ImageError::new_err(error.to_string()))
    }

    fn at_least(self, min_serial: Option<u64>, name: &str) -> PyResult<Self> {
        check_serial(name, self.filter.as_filter(), min_serial)
            .map_err(|error| ImageError::new_err(error::in_keywords(error)))?;
        Ok(self)
    }

    /// Writes the patch if there is one, and else the image.
    fn replace(
        &self,
        py: Python<'_>,
        path: PathBuf,
        max_shrink: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        let given = PyDict::new(py);
        given.set_item("max_shrink", max_shrink)?;
        let mut output = Output::new(path);
        output.max_shrink = Settings(&given).parsed_by("max_shrink", parse_any_share)?;
        (py.detach(|| output.save(&self.filter, self.index.as_ref()))).map_err(error::of_work)
    }
}

/// Reads an image file into memory, and verifies it. The file may then be replaced.
///
/// `patch` is laid over it, as by `Filter.with_patch`. The filter is refused, with `ImageError`, if
/// its serial is below `min_serial`, or if it was not built with this `model_id`.
#[pyfunction]
#[pyo3(signature = (path, patch=None, *, min_serial=None, model_id=None))]
pub fn open(
    py: Python<'_>,
    path: PathBuf,
    patch: Option<&Bound<'_, PyAny>>,
    min_serial: Option<u64>,
    model_id: Option<&str>,
) -> PyResult<Filter> {
    let image = (py.detach(|| OwnedFilter::load(&path))).map_err(|error| error::of_load(py, error));
    checked(
        image?,
        &path.display().to_string(),
        patch,
        min_serial,
        model_id,
    )
}

/// Like `open`, from the bytes of an image, which are copied.
#[pyfunction]
#[pyo3(signature = (image, patch=None, *, min_serial=None, model_id=None))]
pub fn from_bytes(
    py: Python<'_>,
    image: PyBuffer<u8>,
    patch: Option<&Bound<'_, PyAny>>,
    min_serial: Option<u64>,
    model_id: Option<&str>,
) -> PyResult<Filter> {
    let bytes = image.to_vec(py)?;
    let image = (py.detach(|| OwnedFilter::from_bytes(&bytes)))
        .map_err(|error| ImageError::new_err(error.to_string()));
    checked(image?, "the image", patch, min_serial, model_id)
}

fn checked(
    image: OwnedFilter,
    name: &str,
    patch: Option<&Bound<'_, PyAny>>,
    min_serial: Option<u64>,
    model_id: Option<&str>,
) -> PyResult<Filter> {
    let filter = Filter::new(image, None);
    filter.check_model(model_id)?;
    match patch {
        Some(patch) => filter.with_patch(patch, min_serial),
        None => filter.at_least(min_serial, name),
    }
}
