//! From a Python object to a key.

use std::borrow::Cow;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use plbf_lists::bare;
use plbf_solver::kernel::{Filter, KeyKind};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyMemoryView, PyString};

use crate::{padded, short};

/// A key in a form that the kernel takes.
#[derive(Debug)]
pub enum Item<'a> {
    Bytes(Cow<'a, [u8]>),
    Integer(u64),
    /// The first and the last of several addresses.
    Range(IpAddr, IpAddr),
}

/// Why an object is no key.
#[derive(Clone, Copy, Debug)]
pub enum Flaw {
    Type(&'static str),
    Value(&'static str),
}

impl Flaw {
    /// The exception for `object`, which the caller knows as `place`.
    #[cold]
    pub fn of(self, object: &Bound<'_, PyAny>, place: &str) -> PyErr {
        let shown = shown(object);
        match self {
            Self::Type(cause) => PyTypeError::new_err(format!("{place} is {shown}, but {cause}")),
            Self::Value(cause) => PyValueError::new_err(format!("{place} is {shown}, {cause}")),
        }
    }
}

/// The start of an object's `repr`.
pub fn shown(object: &Bound<'_, PyAny>) -> String {
    (object.repr()).map_or("too large to show".into(), |text| {
        shortened(&text.to_string())
    })
}

fn shortened(text: &str) -> String {
    const MAX_CHARS: usize = 100;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// How objects are read.
#[derive(Clone, Copy, Debug)]
pub struct Grammar {
    pub kind: KeyKind,
    /// Whether they are entries of a list. A name must then be valid, since a stray newline or
    /// wildcard would make a key that no lookup finds, and an address may be a range.
    pub is_list: bool,
    /// Whether the filter takes a digest's separators as part of the key, so that dropping them
    /// could miss it.
    pub keeps_separators: bool,
}

impl Grammar {
    #[inline(always)]
    pub fn of_traffic(filter: &Filter<'_>) -> Self {
        Self {
            kind: match filter.stored_kind() {
                KeyKind::ContiguousDigest => KeyKind::Digest,
                kind => kind,
            },
            is_list: false,
            keeps_separators: filter.stored_kind() == KeyKind::ContiguousDigest,
        }
    }

    #[inline(always)]
    pub fn read<'a>(self, object: &'a Bound<'_, PyAny>) -> Result<Item<'a>, Flaw> {
        // The exact type is a comparison, where a subclass takes a call.
        if let Ok(text) = object.cast_exact::<PyString>() {
            self.text(text)
        } else if let Ok(bytes) = object.cast_exact::<PyBytes>() {
            self.bytes(bytes.as_bytes())
        } else {
            self.other(object)
        }
    }

    #[inline(always)]
    fn text<'a>(self, text: &'a Bound<'_, PyString>) -> Result<Item<'a>, Flaw> {
        let text = (text.to_str()).map_err(|_| Flaw::Value("which has a lone surrogate"))?;
        match self.kind {
            KeyKind::Ip => self.addresses(text),
            KeyKind::Digest => match bare::digest(text.as_bytes()) {
                Some(Cow::Owned(_)) if self.keeps_separators => Err(Flaw::Value(
                    "which has separators, and this filter does not drop them; give the key as \
                     bytes, or build the filter again",
                )),
                Some(digits) => Ok(Item::Bytes(digits)),
                None => Err(Flaw::Value("which is not a digest in hexadecimal")),
            },
            _ => self.bytes(text.as_bytes()),
        }
    }

    #[inline(always)]
    fn bytes(self, bytes: &[u8]) -> Result<Item<'_>, Flaw> {
        match self.kind {
            KeyKind::Domain if self.is_list || !short::is_ascii(bytes) => self.name(bytes),
            KeyKind::Url if self.is_list || !short::is_ascii(bytes) => {
                Ok(Item::Bytes(bare::url(bytes)))
            }
            KeyKind::Ip if !matches!(bytes.len(), 4 | 16) => {
                Err(Flaw::Value("which is not the 4 or 16 octets of an address"))
            }
            KeyKind::Digest if padded::is_cut_digest(bytes) => Err(Flaw::Value(
                "which has a length that raw digests do not have, as if NumPy had dropped its last \
                 zero bytes; give it whole, or in hexadecimal",
            )),
            _ => Ok(Item::Bytes(bytes.into())),
        }
    }

    /// Reads an item of NumPy's dtype `S`, which has lost its trailing zero bytes.
    pub fn read_padded(self, kept: &[u8], field: padded::Field) -> Result<Item<'_>, Flaw> {
        let length = field.key_length(self.kind, kept).ok_or(Flaw::Value(
            "of NumPy's dtype S, which drops trailing zero bytes, so the key is in doubt; \
             give raw keys as bytes or in an array of dtype V, and text as str",
        ))?;
        if length == kept.len() {
            return self.bytes(kept);
        }
        let mut whole = kept.to_vec();
        whole.resize(length, 0);
        self.bytes(&whole).map(Item::into_owned)
    }

    /// A resolver may be asked for any bytes, so only an entry of a list must be a valid name.
    fn name(self, text: &[u8]) -> Result<Item<'_>, Flaw> {
        let name = match self.is_list {
            true => bare::name(text).ok_or(Flaw::Value("which is not a domain name"))?,
            false => bare::asked_name(text),
        };
        Ok(Item::Bytes(name))
    }

    fn addresses(self, text: &str) -> Result<Item<'static>, Flaw> {
        let range = bare::addresses(text).ok_or(Flaw::Value("which is not an IP address"))?;
        match (range.first(), range.last()) {
            (first, last) if first == last => Ok(address(first)),
            (first, last) if self.is_list => Ok(Item::Range(first, last)),
            _ => Err(Flaw::Value("which is a range, and not one address")),
        }
    }

    fn other<'a>(self, object: &'a Bound<'_, PyAny>) -> Result<Item<'a>, Flaw> {
        let py = object.py();
        if let Ok(text) = object.cast::<PyString>() {
            self.text(text)
        } else if let Ok(bytes) = object.cast::<PyBytes>() {
            let bytes = bytes.as_bytes();
            // A `numpy.bytes_`, which is known by this attribute so that NumPy need not be imported.
            match object.hasattr(intern!(py, "dtype")) {
                Ok(true) => self.read_padded(bytes, padded::Field::of_lone_item(bytes)),
                _ => self.bytes(bytes),
            }
        } else if let Ok(integer) = object.extract::<i64>() {
            self.integer(integer.into())
        } else if object.is_instance_of::<PyByteArray>() || object.is_instance_of::<PyMemoryView>()
        {
            let copy = PyByteArray::from(object).map_err(|_| self.wrong_type())?;
            self.bytes(&copy.to_vec()).map(Item::into_owned)
        } else if let Ok(integer) = object.extract::<i128>() {
            self.integer(integer)
        } else if let Ok(integer) = object.extract::<u128>() {
            self.wide(integer)
        } else if object.is_instance_of::<pyo3::types::PyInt>() {
            Err(Flaw::Value("which does not fit in 128 bits"))
        } else if self.kind == KeyKind::Ip
            && let Ok(text) = object.getattr(intern!(py, "compressed"))
        {
            // An address or a network of the module `ipaddress`.
            self.addresses(&text.to_string())
        } else {
            Err(self.wrong_type())
        }
    }

    /// As in Rust, but a small integer is an IPv4 address, as it is to the module `ipaddress`.
    fn integer(self, integer: i128) -> Result<Item<'static>, Flaw> {
        let is_narrow = (i64::MIN.into()..=u64::MAX.into()).contains(&integer);
        match (self.kind, u32::try_from(integer)) {
            (KeyKind::Bytes, _) if is_narrow => Ok(Item::Integer(integer as u64)),
            (KeyKind::Ip, Ok(bits)) => Ok(address(Ipv4Addr::from_bits(bits).into())),
            (KeyKind::Ip, _) if integer < 0 => Err(Flaw::Value("which is not an IP address")),
            _ => self.wide(integer as u128),
        }
    }

    fn wide(self, integer: u128) -> Result<Item<'static>, Flaw> {
        match self.kind {
            KeyKind::Bytes => Ok(Item::Bytes(integer.to_be_bytes().to_vec().into())),
            KeyKind::Ip => Ok(address(Ipv6Addr::from_bits(integer).into())),
            _ => Err(self.wrong_type()),
        }
    }

    fn wrong_type(self) -> Flaw {
        Flaw::Type(match self.kind {
            KeyKind::Bytes => "a key must be str, bytes or int",
            KeyKind::Ip => "an address must be str, bytes, int or from the module ipaddress",
            _ => "a key of this kind must be str or bytes",
        })
    }
}

impl Item<'_> {
    fn into_owned(self) -> Item<'static> {
        match self {
            Self::Bytes(bytes) => Item::Bytes(bytes.into_owned().into()),
            Self::Integer(integer) => Item::Integer(integer),
            Self::Range(first, last) => Item::Range(first, last),
        }
    }
}

fn address(address: IpAddr) -> Item<'static> {
    match address.to_canonical() {
        IpAddr::V4(address) => Item::Integer(address.to_bits().into()),
        IpAddr::V6(address) => Item::Bytes(address.octets().to_vec().into()),
    }
}
