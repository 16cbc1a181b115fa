//! Which version of which lists an image holds, and which model it expects.

use core::ffi::{c_char, c_int};

use crate::FilterStorage;
use crate::pointer;
use crate::status::*;
use crate::storage::Slot;

/// The most lists in an image: one for each bit of a mask.
pub const PLBF_MAX_LISTS: usize = 64;

const _: () = {
    assert!(PLBF_MAX_LISTS == plbf_kernel::raw::MAX_LISTS);
    assert!(size_of::<Identity>() == 96 + 4 * size_of::<usize>());
    assert!(size_of::<List>() == 48 + 2 * size_of::<usize>());
};

/// What an image says that it is. With a patch, it describes the patched lists.
///
/// Each text is UTF-8 within the image or the patch, and has no final NUL. Its length is zero if
/// the builder gave none.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Identity {
    /// The builder's number for this version of the lists, or zero if it gave none.
    pub serial: u64,
    /// How many of the keys take no room, since a listed name above them answers for them.
    pub covered_keys: u64,
    /// The size of your own model, if the builder was told it.
    pub model_bytes: u64,
    /// The size of the patch, or zero if there is none.
    pub patch_bytes: u64,
    /// The same for all images that block the same keys, however they were built. Zeros if the
    /// builder recorded none.
    pub list_digest: [u8; 16],
    /// How many named lists there are. An image that was built from one list with no name has none.
    pub lists: u32,
    /// Whether the builder gave a serial.
    pub has_serial: bool,
    /// Whether the builder recorded a digest.
    pub has_list_digest: bool,
    /// The image's name.
    pub name: *const c_char,
    /// Its length.
    pub name_length: usize,
    /// The builder's name for your own model.
    pub model_id: *const c_char,
    /// Its length.
    pub model_id_length: usize,
    /// Zeros: room for later releases.
    reserved: [u64; 5],
}

/// One of an image's named lists.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct List {
    /// Its name, within the image and with no final NUL: letters, digits, - and _.
    pub name: *const c_char,
    /// The length of that name.
    pub name_length: usize,
    /// How many distinct keys and ranges it has.
    pub keys: u64,
    /// The digest of this list alone.
    pub digest: [u8; 16],
    /// Zeros: room for later releases.
    reserved: [u64; 3],
}

/// Gives the name, the serial and the digest of an open filter, and the name of its model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_get_identity(
    filter: *const FilterStorage,
    identity: *mut Identity,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (filter, identity) = unsafe { (Slot::value(filter)?, pointer::output(identity)?) };
        let figures = filter.info();
        let name = filter.name().unwrap_or_default();
        let model_id = filter.model_id().unwrap_or_default();
        identity.write(Identity {
            serial: figures.serial.unwrap_or_default(),
            covered_keys: figures.covered_keys,
            model_bytes: figures.caller_model_bytes,
            patch_bytes: figures.patch_bytes,
            list_digest: figures.list_digest.unwrap_or_default().0,
            lists: filter.lists().len() as u32,
            has_serial: figures.serial.is_some(),
            has_list_digest: figures.list_digest.is_some(),
            name: name.as_ptr().cast(),
            name_length: name.len(),
            model_id: model_id.as_ptr().cast(),
            model_id_length: model_id.len(),
            reserved: [0; _],
        });
        Ok(PLBF_OK)
    })
}

/// Describes the list that has bit `index` in a mask. Past the last named list, returns
/// `PLBF_ERROR_NO_SUCH_LIST`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_get_list(
    filter: *const FilterStorage,
    index: usize,
    list: *mut List,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (filter, list) = unsafe { (Slot::value(filter)?, pointer::output(list)?) };
        let found = filter.lists().nth(index);
        let found = found.ok_or(Error(PLBF_ERROR_NO_SUCH_LIST))?;
        list.write(List {
            name: found.name.as_ptr().cast(),
            name_length: found.name.len(),
            keys: found.keys,
            digest: found.digest.0,
            reserved: [0; _],
        });
        Ok(PLBF_OK)
    })
}

/// Returns the index of the list whose name is these `length` bytes, `PLBF_ERROR_NO_SUCH_LIST` or
/// another error. A new image may number its lists differently, so ask each image anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_find_list(
    filter: *const FilterStorage,
    name: *const c_char,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (filter, name) = unsafe {
            (
                Slot::value(filter)?,
                pointer::slice(name.cast::<u8>(), length)?,
            )
        };
        let index = filter.lists().position(|list| list.name.as_bytes() == name);
        Ok(index.ok_or(Error(PLBF_ERROR_NO_SUCH_LIST))? as c_int)
    })
}

/// Checks that the image was built from the scores of the model whose name is these `length` bytes.
/// Scores from any other model can miss keys, so call this before the first lookup.
///
/// Returns `PLBF_OK`, `PLBF_ERROR_OTHER_MODEL` or another error. An image that names no model
/// passes only with a `length` of zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_check_model(
    filter: *const FilterStorage,
    model_id: *const c_char,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (filter, model_id) = unsafe {
            (
                Slot::value(filter)?,
                pointer::slice(model_id.cast::<u8>(), length)?,
            )
        };
        if filter.model_id().unwrap_or_default().as_bytes() == model_id {
            Ok(PLBF_OK)
        } else {
            Err(Error(PLBF_ERROR_OTHER_MODEL))
        }
    })
}
