//! The plain reader, which takes its image through a callback, and the checksum as a step of its own.

use core::ffi::{c_char, c_int, c_void};
use core::mem::MaybeUninit;

use plbf_kernel::{Checksum, DomainName, Id, KeyHash, KeyKind, ListSet, ReadAt, ReadError, Reader};

use crate::keys::{CKey, Ipv4, Ipv6, wire_name};
use crate::pointer;
use crate::status::*;
use crate::storage::{Slot, Storage};

/// Copies the `length` bytes at `offset` in a file to `to`, and returns 0. It returns any other number
/// if it cannot read them all, as when they lie past the end of the flash or of the file.
///
/// The `length` is 1 to 136, and nothing is aligned. It must not call this library with the same reader.
pub type ReadCallback = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        offset: u64,
        to: *mut c_void,
        length: usize,
    ) -> c_int,
>;

/// Room for an open reader. The caller owns it, may copy it, and need not close it. One thread at a
/// time may use it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct ReaderStorage {
    opaque: [MaybeUninit<usize>; 84],
    aligned: MaybeUninit<u64>,
}

/// Room for a checksum that is being computed.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct ChecksumStorage {
    opaque: [MaybeUninit<u64>; 48],
}

impl Storage for ReaderStorage {
    type Value = Reader<Callback>;
    const TAG: u32 = u32::from_be_bytes(*b"READ");
    const EMPTY: Error = Error(PLBF_ERROR_NOT_OPEN);
}

impl Storage for ChecksumStorage {
    type Value = Checksum;
    const TAG: u32 = u32::from_be_bytes(*b"SUMS");
    const EMPTY: Error = Error(PLBF_ERROR_NOT_OPEN);
}

/// A callback with its context.
pub(crate) struct Callback {
    read: unsafe extern "C" fn(*mut c_void, u64, *mut c_void, usize) -> c_int,
    context: *mut c_void,
}

impl Callback {
    /// # Safety
    ///
    /// For as long as this is used, `read` must be sound to call with `context` and any buffer.
    #[inline(always)]
    unsafe fn new(read: ReadCallback, context: *mut c_void) -> Result<Self> {
        let read = read.ok_or(Error(PLBF_ERROR_POINTER))?;
        Ok(Self { read, context })
    }
}

impl ReadAt for Callback {
    type Error = ();

    #[inline(always)]
    fn read_at(&mut self, offset: u64, to: &mut [u8]) -> core::result::Result<(), ()> {
        // SAFETY: the caller of `new` vouches for the callback, and `to` has room for that many bytes.
        let status = unsafe { (self.read)(self.context, offset, to.as_mut_ptr().cast(), to.len()) };
        (status == 0).then_some(()).ok_or(())
    }
}

impl<E> From<ReadError<E>> for Error {
    #[inline]
    fn from(error: ReadError<E>) -> Self {
        Self(match error {
            ReadError::Storage(_) => PLBF_ERROR_READ,
            ReadError::NotAnImage => PLBF_ERROR_NOT_AN_IMAGE,
            ReadError::NotAPatch => PLBF_ERROR_NOT_A_PATCH,
            ReadError::OtherBase => PLBF_ERROR_OTHER_BASE,
            ReadError::Unsupported => PLBF_ERROR_TOO_NEW,
            ReadError::Truncated => PLBF_ERROR_TRUNCATED,
            ReadError::WrongKey => PLBF_ERROR_WRONG_KIND,
            _ => PLBF_ERROR_CORRUPT,
        })
    }
}

/// Opens the image that `read` gives from offset 0, in about twenty reads. The reader keeps `read` and
/// `context`, and every lookup calls them. After an error the `reader` is as it was.
///
/// This does not compute the checksum, and a damaged image can give false negatives. So check each
/// image and each patch when it arrives, with `plbf_checksum_update` or `plbf_checksum_verify`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_open(
    reader: *mut ReaderStorage,
    read: ReadCallback,
    context: *mut c_void,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers the pointer and the callback.
        let (slot, image) = unsafe { (Slot::for_writing(reader)?, Callback::new(read, context)?) };
        let mut opened = Reader::closed(image);
        opened.open_in_place()?;
        slot.fill(opened);
        Ok(PLBF_OK)
    })
}

/// Lays the patch that `read` gives from offset 0 over an open reader, in place of any earlier one.
/// After an error the reader is as it was.
///
/// A library that was built without the cargo feature "patch" lacks this function.
#[cfg(feature = "patch")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_apply_patch(
    reader: *mut ReaderStorage,
    read: ReadCallback,
    context: *mut c_void,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers the pointer and the callback.
        let (reader, patch) = unsafe { (Slot::value_mut(reader)?, Callback::new(read, context)?) };
        reader.apply_patch(patch).map_err(|error| match error {
            ReadError::Unsupported => Error(PLBF_ERROR_PATCH_TOO_NEW),
            ReadError::Corrupt => Error(PLBF_ERROR_PATCH_CORRUPT),
            error => error.into(),
        })?;
        Ok(PLBF_OK)
    })
}

/// Like `plbf_lists_of_bytes`: sets the bit of each list that may hold the key, and returns 1 if there
/// is any, 0 or an error. A read that fails is `PLBF_ERROR_READ`, and never a miss.
///
/// The image says what the bytes mean, so this links the code for every kind of key but URLs. An
/// image of those needs `plbf_reader_lists_of_url`, unless it matches their exact text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_bytes(
    reader: *mut ReaderStorage,
    key: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the contract is the same.
    unsafe { plbf_reader_lists_of_bytes_scored(reader, key, length, f32::NAN, lists) }
}

/// Like `plbf_reader_lists_of_bytes`, for a dotted name. It links only the code for names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_name(
    reader: *mut ReaderStorage,
    name: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            Ok(reader.lists_of(DomainName::new(pointer::slice(name.cast::<u8>(), length)?))?)
        })
    }
}

/// Like `plbf_reader_lists_of_name`, for a wire name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_wire_name(
    reader: *mut ReaderStorage,
    name: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            Ok(reader.lists_of(DomainName::from(wire_name(name, length)?))?)
        })
    }
}

/// Like `plbf_reader_lists_of_bytes`, for 16 raw bytes such as a UUID's, in the least code. It needs an
/// image of bytes or of digests that has no model, as one that was built with no non-keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_id(
    reader: *mut ReaderStorage,
    id: *const c_void,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            Ok(reader.lists_of(Id::<16>(&pointer::read(id.cast())?))?)
        })
    }
}

/// Like `plbf_reader_lists_of_bytes`, for an IPv4 address in network byte order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_ipv4(
    reader: *mut ReaderStorage,
    address: u32,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            lists_of(reader, Ipv4(address), f32::NAN)
        })
    }
}

/// Like `plbf_reader_lists_of_bytes`, for an IPv6 address of 16 octets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_ipv6(
    reader: *mut ReaderStorage,
    address: *const c_void,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            lists_of(reader, pointer::read(address.cast::<Ipv6>())?, f32::NAN)
        })
    }
}

/// Like `plbf_reader_lists_of_bytes`, for an integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_u64(
    reader: *mut ReaderStorage,
    key: u64,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the contract is the same.
    unsafe { plbf_reader_lists_of_u64_scored(reader, key, f32::NAN, lists) }
}

/// Like `plbf_reader_lists_of_bytes`, for a ready-made hash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_hash(
    reader: *mut ReaderStorage,
    hash: u64,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the contract is the same.
    unsafe { plbf_reader_lists_of_hash_scored(reader, hash, f32::NAN, lists) }
}

/// Like `plbf_reader_lists_of_bytes`, with the score that your own model gives the key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_bytes_scored(
    reader: *mut ReaderStorage,
    key: *const c_void,
    length: usize,
    score: f32,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            let key = pointer::slice(key.cast::<u8>(), length)?;
            match reader.kind() {
                KeyKind::Domain => Ok(reader.lists_of_scored(DomainName::new(key), score)?),
                _ => lists_of_other_bytes(reader, key, score),
            }
        })
    }
}

/// Like `plbf_reader_lists_of_u64`, with a score.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_u64_scored(
    reader: *mut ReaderStorage,
    key: u64,
    score: f32,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe { answer(reader, lists, |reader| lists_of(reader, key, score)) }
}

/// Like `plbf_reader_lists_of_hash`, with a score.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_hash_scored(
    reader: *mut ReaderStorage,
    hash: u64,
    score: f32,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            lists_of(reader, KeyHash(hash), score)
        })
    }
}

/// Apart, so that the room for a decoded digest is not on the stack while a name is looked up.
#[inline(never)]
fn lists_of_other_bytes(reader: &mut Reader<Callback>, key: &[u8], score: f32) -> Result<ListSet> {
    match reader.kind() {
        KeyKind::Domain => Err(Error(PLBF_ERROR_WRONG_KIND)),
        _ => lists_of(reader, key, score),
    }
}

#[inline(always)]
fn lists_of<K: CKey>(reader: &mut Reader<Callback>, key: K, score: f32) -> Result<ListSet> {
    match K::suit(&[key], reader.kind()) {
        _ if K::IS_HASHED && !reader.takes_hashes() => Err(Error(PLBF_ERROR_OWN_HASHING)),
        true => Ok(reader.lists_of_scored(key, score)?),
        false => Err(Error(PLBF_ERROR_WRONG_KIND)),
    }
}

/// Writes the lists that `look_up` finds, and says whether there are any.
///
/// # Safety
///
/// The crate's contract must hold for both pointers.
#[inline(always)]
pub(crate) unsafe fn answer(
    reader: *mut ReaderStorage,
    lists: *mut u64,
    look_up: impl FnOnce(&mut Reader<Callback>) -> Result<ListSet>,
) -> c_int {
    status(|| {
        // SAFETY: the contract is the same.
        let (reader, lists) = unsafe { (Slot::value_mut(reader)?, pointer::output(lists)?) };
        Ok(c_int::from(*lists.write(look_up(reader)?.0) != 0))
    })
}

/// Returns the `PLBF_KIND_` of a reader's image, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_get_kind(reader: *const ReaderStorage) -> c_int {
    // SAFETY: the crate's contract covers the pointer.
    status(|| Ok(unsafe { Slot::value(reader) }?.kind() as c_int))
}

/// Gives the builder's number for this version of the lists, which is the patch's if there is one.
/// Returns 1, or 0 with a `*serial` of zero if the builder gave none, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_get_serial(
    reader: *mut ReaderStorage,
    serial: *mut u64,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (reader, serial) = unsafe { (Slot::value_mut(reader)?, pointer::output(serial)?) };
        let found = reader.serial()?;
        serial.write(found.unwrap_or_default());
        Ok(found.is_some().into())
    })
}

/// Like `plbf_find_list`, for a reader.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_find_list(
    reader: *mut ReaderStorage,
    name: *const c_char,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (reader, name) = unsafe {
            (
                Slot::value_mut(reader)?,
                pointer::slice(name.cast::<u8>(), length)?,
            )
        };
        let list = reader
            .list_named(name)?
            .ok_or(Error(PLBF_ERROR_NO_SUCH_LIST))?;
        Ok(list.0.trailing_zeros() as c_int)
    })
}

/// Like `plbf_check_model`, for a reader.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_check_model(
    reader: *mut ReaderStorage,
    model_id: *const c_char,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (reader, id) = unsafe {
            (
                Slot::value_mut(reader)?,
                pointer::slice(model_id.cast::<u8>(), length)?,
            )
        };
        (reader.has_model_id(id)?.then_some(PLBF_OK)).ok_or(Error(PLBF_ERROR_OTHER_MODEL))
    })
}

/// Starts on the checksum of an image or a patch. The `checksum` need not be initialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_checksum_start(checksum: *mut ChecksumStorage) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers the pointer.
        unsafe { Slot::for_writing(checksum) }?.fill(Checksum::new());
        Ok(PLBF_OK)
    })
}

/// Takes the next `length` bytes of the file. Any that lie past its end are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_checksum_update(
    checksum: *mut ChecksumStorage,
    piece: *const c_void,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        unsafe { Slot::value_mut(checksum)?.update(pointer::slice(piece.cast(), length)?) };
        Ok(PLBF_OK)
    })
}

/// Returns `PLBF_OK` if the bytes so far hold a whole and undamaged image or patch, and otherwise
/// `PLBF_ERROR_NOT_AN_IMAGE`, `PLBF_ERROR_TRUNCATED`, `PLBF_ERROR_CORRUPT` or another error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_checksum_finish(checksum: *const ChecksumStorage) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers the pointer.
        unsafe { Slot::value(checksum) }?.clone().finish()?;
        Ok(PLBF_OK)
    })
}

/// Takes those three steps for the whole of the image or the patch that `read` gives from offset 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_checksum_verify(read: ReadCallback, context: *mut c_void) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers the callback.
        Checksum::verify(unsafe { Callback::new(read, context) }?)?;
        Ok(PLBF_OK)
    })
}
