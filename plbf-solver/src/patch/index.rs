//! What the build host keeps of an image, so that it can make patches for it.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fmt, fs, io};

use bytemuck::{Pod, Zeroable};
use plbf_kernel::raw::{F32, U16, U32, U64, checksum};
use plbf_kernel::{Filter, Layout};
use plbf_lists::ListScope;

use crate::collect::Entries;
use crate::options::Excepted;
use crate::{BuildError, Options, Target, write};

const MAGIC: [u8; 8] = *b"\x89PLBX\r\n\x1a";
const VERSION: u16 = 2;
/// A scope is stored as its place here, plus one.
const SCOPES: [ListScope; 3] = [
    ListScope::Exact,
    ListScope::Subdomains,
    ListScope::AsWritten,
];

/// The start of an index. From version 2, a byte with the [common scope](Index::common_scope)
/// follows it. Then come each file's [`FileHeader`] and text, and the hashes, rising.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    /// As in an image.
    checksum: U64,
    version: U16,
    subdomains: u8,
    excepts_sample: u8,
    /// Zero if none was asked for.
    scope: u8,
    score_tolerance: F32,
    /// The checksum of the image.
    image: U64,
    /// The bits of an `f64`, which is zero if the target was a size.
    target_rate: U64,
    files: U32,
}

/// The [`FileHeader::is_allowlist`] of one whose entries are known.
const WITH_ENTRIES: u8 = 2;

/// The name of the file's list follows, and then the file's own. An allowlist [`WITH_ENTRIES`] ends
/// with a `U32` count of them, and a `U64` for each.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct FileHeader {
    scope: u8,
    is_allowlist: u8,
    list_bytes: U32,
    name_bytes: U32,
}

/// How one file of a build was taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexedFile {
    /// Its path.
    pub name: String,
    /// The name of its list, which is empty unless the lists have names.
    pub list: String,
    /// Whether it held entries that must never match.
    pub is_allowlist: bool,
    /// The scope in which its rules were taken.
    pub scope: ListScope,
}

/// The hashes of an image's stored keys, and how its lists were read. It takes 8 bytes a key.
///
/// An image cannot list its keys, so a [patch](crate::Patch) needs this to know which are gone. It
/// stays on the machine that builds, and no lookup reads it.
#[derive(Clone, PartialEq)]
pub struct Index {
    image: u64,
    pub(super) target_rate: f64,
    score_tolerance: f32,
    pub(super) excepts_sample: bool,
    stores_covered_keys: bool,
    scope: Option<ListScope>,
    /// The files that the image was built from, for the program that read them to fill in.
    pub files: Vec<IndexedFile>,
    /// For those that are allowlists, by name, a hash of each entry. That program fills it in too.
    pub allowed: BTreeMap<String, Vec<u64>>,
    /// The scope that a further file would have had. An index of version 1 may not tell.
    pub common_scope: Option<ListScope>,
    /// The hashes of the stored keys, rising.
    pub(super) hashes: Vec<u64>,
}

/// Why bytes could not be read as an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexError {
    /// The bytes do not start with an index's magic number.
    #[error("not a plbf index: the magic number is missing")]
    NotAnIndex,
    /// The index is cut short, or its bytes have changed.
    #[error("damaged index: it is cut short, or its bytes have changed")]
    Damaged,
    /// The index has a newer version than this release reads.
    #[error("index too new: it has version {version}, and this release reads up to {VERSION}")]
    #[non_exhaustive]
    TooNew {
        /// Its version.
        version: u16,
    },
}

/// The layout whose builder hashes keys as `base` does. A Bloom array that is not split has the
/// ribbon's hash for IPv4 addresses.
pub(super) fn hashing_layout(base: &Filter<'_>) -> Layout {
    match base.base().get(plbf_kernel::raw::Section::SPLIT) {
        None if base.kind() == plbf_kernel::KeyKind::Ip => Layout::Ribbon,
        _ => base.info().layout,
    }
}

/// The options of a builder that hashes as `base` does, with its name and its serial.
pub(crate) fn options_for(base: &Filter<'_>) -> Options {
    let info = base.info();
    // A patch has no plan, so nothing reads the target.
    let mut options = Options::new(Target::Size(0))
        .kind(base.stored_kind())
        .layout(hashing_layout(base))
        .seed(info.seed)
        .name(base.name().unwrap_or_default());
    options.serial = info.serial;
    match base.stored_kind().hashed_as() {
        plbf_kernel::KeyKind::Domain => options.hash(info.name_hash),
        _ => options,
    }
}

impl Index {
    /// The index of `image`, if the options ask for one.
    pub(crate) fn of(image: &Filter<'_>, keys: &Entries, options: &Options) -> Option<Self> {
        options.indexed.then(|| Self {
            image: image.base().header().checksum.get(),
            target_rate: match options.target {
                Target::Rate(rate) => rate,
                Target::Size(_) => 0.0,
            },
            score_tolerance: options.score_tolerance,
            excepts_sample: options.excepted == Excepted::Sample,
            stores_covered_keys: options.stores_covered_keys,
            scope: options.scope,
            files: Vec::new(),
            allowed: BTreeMap::new(),
            common_scope: Some(options.common_scope()),
            hashes: keys.highest().map(|key| key.hash).collect(),
        })
    }

    /// The options for a builder that is to make a patch for `base`: its kind, seed, hash function,
    /// scope, name and serial. Give the patch a higher [`serial`](Options::serial).
    ///
    /// # Errors
    ///
    /// When this is the index of another image.
    pub fn options(&self, base: &Filter<'_>) -> Result<Options, BuildError> {
        self.check(base)?;
        let mut options = options_for(base)
            .score_tolerance(self.score_tolerance)
            .subdomains(self.stores_covered_keys);
        options.scope = self.scope;
        Ok(options)
    }

    /// Whether the image stores covered keys: see [`Options::subdomains`].
    pub fn stores_covered_keys(&self) -> bool {
        self.stores_covered_keys
    }

    pub(super) fn check(&self, base: &Filter<'_>) -> Result<(), BuildError> {
        match (self.image, base.base().header().checksum.get()) {
            (expected, found) if expected == found => Ok(()),
            (expected, found) => Err(BuildError::WrongIndex { expected, found }),
        }
    }

    /// Reads an index file.
    ///
    /// # Errors
    ///
    /// When the file cannot be read. If it is no sound index, the error holds an [`IndexError`].
    pub fn load(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::from_bytes(&fs::read(path)?)
            .map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))
    }

    /// Writes the index to a file, atomically, as [`Image::save`](crate::Image::save) does.
    ///
    /// # Errors
    ///
    /// As for that method.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write::replace(path.as_ref(), &self.to_bytes())
    }

    /// The bytes of the index's file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let code = |scope| SCOPES.iter().position(|&known| Some(known) == scope);
        let code = |scope| code(scope).map_or(0, |place| place as u8 + 1);
        let header = Header {
            magic: MAGIC,
            checksum: U64::default(),
            version: VERSION.into(),
            subdomains: self.stores_covered_keys.into(),
            excepts_sample: self.excepts_sample.into(),
            scope: code(self.scope),
            score_tolerance: self.score_tolerance.into(),
            image: self.image.into(),
            target_rate: self.target_rate.to_bits().into(),
            files: (self.files.len() as u32).into(),
        };
        let mut bytes = [bytemuck::bytes_of(&header), &[code(self.common_scope)]].concat();
        for file in &self.files {
            let entries = self.allowed.get(&file.name).filter(|_| file.is_allowlist);
            bytes.extend(bytemuck::bytes_of(&FileHeader {
                scope: code(Some(file.scope)),
                is_allowlist: entries.map_or(file.is_allowlist.into(), |_| WITH_ENTRIES),
                list_bytes: (file.list.len() as u32).into(),
                name_bytes: (file.name.len() as u32).into(),
            }));
            bytes.extend(file.list.bytes().chain(file.name.bytes()));
            if let Some(entries) = entries {
                bytes.extend((entries.len() as u32).to_le_bytes());
                bytes.extend(entries.iter().flat_map(|hash| hash.to_le_bytes()));
            }
        }
        bytes.extend(self.hashes.iter().flat_map(|hash| hash.to_le_bytes()));
        let checksum = checksum(&bytes).into();
        bytemuck::from_bytes_mut::<Header>(&mut bytes[..size_of::<Header>()]).checksum = checksum;
        bytes
    }

    /// Reads the bytes of an index's file.
    ///
    /// # Errors
    ///
    /// When they are no index, or it is damaged or too new.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, IndexError> {
        if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(IndexError::NotAnIndex);
        }
        let mut rest = bytes;
        let header: Header = take(&mut rest).ok_or(IndexError::Damaged)?;
        if header.checksum.get() != checksum(bytes) {
            return Err(IndexError::Damaged);
        }
        match header.version.get() {
            ..=VERSION => Self::read(&header, rest).ok_or(IndexError::Damaged),
            version => Err(IndexError::TooNew { version }),
        }
    }

    fn read(header: &Header, mut rest: &[u8]) -> Option<Self> {
        let scope = |code: u8| SCOPES.get(usize::from(code).wrapping_sub(1)).copied();
        let mut common_scope = match header.version.get() {
            ..=1 => None,
            _ => scope(take(&mut rest)?),
        };
        let subdomains = header.subdomains != 0;
        let mut allowed = BTreeMap::new();
        let file = |_| {
            let file: FileHeader = take(&mut rest)?;
            let mut text = |length: U32| {
                String::from_utf8(rest.split_off(..length.get() as usize)?.into()).ok()
            };
            let (list, name) = (text(file.list_bytes)?, text(file.name_bytes)?);
            if file.is_allowlist == WITH_ENTRIES {
                let count = take::<U32>(&mut rest)?.get();
                let entries = (0..count).map(|_| take(&mut rest).map(U64::get));
                allowed.insert(name.clone(), entries.collect::<Option<_>>()?);
            }
            Some((list, name, file))
        };
        let files: Vec<_> = (0..header.files.get()).map(file).collect::<Option<_>>()?;
        // Version 1 has no scope for a file that took the default of its release.
        let default = match (subdomains, files.iter().any(|(list, ..)| !list.is_empty())) {
            (true, _) => ListScope::Subdomains,
            (_, true) => ListScope::AsWritten,
            (_, false) => ListScope::Exact,
        };
        if header.version.get() <= 1 && files.is_empty() {
            common_scope = scope(header.scope).or(Some(default));
        } else if files.iter().any(|(.., file)| file.scope == 0) {
            common_scope = Some(default);
        }
        let file = |(list, name, file): (_, _, FileHeader)| IndexedFile {
            name,
            list,
            is_allowlist: file.is_allowlist != 0,
            scope: scope(file.scope).unwrap_or(default),
        };
        let hashes: &[U64] = bytemuck::try_cast_slice(rest).ok()?;
        let hashes: Vec<u64> = hashes.iter().map(|hash| hash.get()).collect();
        hashes.is_sorted().then(|| Self {
            image: header.image.get(),
            target_rate: f64::from_bits(header.target_rate.get()),
            score_tolerance: header.score_tolerance.get(),
            excepts_sample: header.excepts_sample != 0,
            stores_covered_keys: subdomains && header.scope == 0,
            scope: scope(header.scope),
            files: files.into_iter().map(file).collect(),
            allowed,
            common_scope,
            hashes,
        })
    }
}

fn take<T: Pod>(bytes: &mut &[u8]) -> Option<T> {
    (bytes.split_off(..size_of::<T>())).map(bytemuck::pod_read_unaligned)
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index")
            .field("image", &format_args!("{:016x}", self.image))
            .field("keys", &self.hashes.len())
            .finish_non_exhaustive()
    }
}
