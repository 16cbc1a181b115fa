//! URLs and requests, which a filter of domains or of addresses answers for as well.

use plbf_lists::bare;
use plbf_solver::kernel::{KeyKind, ListSet, MAX_BURST, OwnedFilter, Url};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use crate::item::Flaw;

/// A whole URL, or a host and a request target.
pub struct Request {
    first: Vec<u8>,
    target: Option<Vec<u8>>,
}

impl Request {
    pub fn new(url: &Bound<'_, PyAny>, target: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        let first = text(url, "the URL")?;
        Ok(Self {
            first: if first.is_ascii() {
                first.into()
            } else {
                bare::url(first).into()
            },
            target: target
                .map(|target| text(target, "the target").map(Vec::from))
                .transpose()?,
        })
    }

    /// One for each of `urls`, with as many `targets` if there are any.
    pub fn each(
        urls: &Bound<'_, PyAny>,
        targets: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Self>> {
        let (urls, targets) = (items(urls)?, targets.map(items).transpose()?);
        if let Some(targets) = targets
            .as_ref()
            .filter(|targets| targets.len() != urls.len())
        {
            let message = format!(
                "there are {} hosts, but {} targets",
                urls.len(),
                targets.len()
            );
            return Err(PyValueError::new_err(message));
        }
        let request = |(at, url)| Self::new(url, targets.as_ref().map(|targets| &targets[at]));
        urls.iter().enumerate().map(request).collect()
    }

    pub fn url(&self) -> Url<'_> {
        match &self.target {
            Some(target) => Url::from_parts(&self.first, target),
            None => Url::new(&self.first),
        }
    }
}

/// Refuses a filter that would miss a URL which is spelt in another way than its key.
pub fn check_kind(filter: &OwnedFilter) -> PyResult<()> {
    let cause = match filter.as_filter().stored_kind() {
        KeyKind::Url | KeyKind::Domain | KeyKind::Ip => return Ok(()),
        KeyKind::VerbatimUrl => "that matches exact text; build it again".into(),
        kind => format!("of the kind {kind}"),
    };
    Err(PyValueError::new_err(format!(
        "a URL cannot be looked up in a filter {cause}"
    )))
}

/// The bytes of an array of each request's lists.
pub fn lists_of_each(filter: &OwnedFilter, requests: &[Request]) -> Vec<u8> {
    let (mut bytes, mut lists) = (Vec::new(), [ListSet::NONE; MAX_BURST]);
    for burst in requests.chunks(MAX_BURST) {
        let urls: Vec<_> = burst.iter().map(Request::url).collect();
        (filter.lists_of_batch(&urls, &mut lists)).expect("there is room for a burst");
        bytes.extend(
            lists[..urls.len()]
                .iter()
                .flat_map(|lists| lists.0.to_ne_bytes()),
        );
    }
    bytes
}

fn items<'py>(many: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
    match many.is_instance_of::<PyString>() || many.is_instance_of::<PyBytes>() {
        true => Err(PyTypeError::new_err(
            "expected several URLs or targets, but found one",
        )),
        false => many.try_iter()?.collect(),
    }
}

fn text<'a>(object: &'a Bound<'_, PyAny>, place: &str) -> PyResult<&'a [u8]> {
    match (object.cast::<PyString>(), object.cast::<PyBytes>()) {
        (Ok(text), _) => Ok(text.to_str()?.as_bytes()),
        (_, Ok(bytes)) => Ok(bytes.as_bytes()),
        _ => Err(Flaw::Type("it must be str or bytes").of(object, place)),
    }
}
