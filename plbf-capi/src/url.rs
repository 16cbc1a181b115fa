//! URLs: whole, or as the host and the target of a request.

use core::ffi::{c_int, c_void};

use plbf_kernel::Url;

use crate::burst::contains_burst;
use crate::keys::{Gathered, gather};
use crate::lists::{lists_of, lists_of_burst};
use crate::reader::answer;
use crate::single::contains;
use crate::status::{Result, status};
use crate::{FilterStorage, ReaderStorage, pointer};

/// Whether a URL of `length` bytes may be in the set: 1, 0 or an error. It may be spelt in any way,
/// with its scheme or without, but a Unicode host must be in punycode. An image of domains or of
/// addresses answers for its host.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_url(
    filter: *const FilterStorage,
    url: *const c_void,
    length: usize,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, whole(url, length)?, score) })
}

/// Like `plbf_contains_url`, for the Host of a request, with or without its port, and its target,
/// such as "/a?b". A target that is a whole URL overrules the host.
///
/// Where the path is not known, only the rules for whole hosts apply. Pass the target of a CONNECT
/// as it is, or "*" beside the name from a TLS handshake.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_request(
    filter: *const FilterStorage,
    host: *const c_void,
    host_length: usize,
    target: *const c_void,
    target_length: usize,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        contains(
            filter,
            request(host, host_length, target, target_length)?,
            score,
        )
    })
}

/// Like `plbf_contains_bytes_burst`, with each key as in `plbf_contains_url`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_url_burst(
    filter: *const FilterStorage,
    urls: *const *const c_void,
    lengths: *const usize,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        contains_burst(filter, &whole_burst(urls, lengths, count)?, 0, scores, hits)
    })
}

/// Like `plbf_contains_bytes_burst`, with each key as in `plbf_contains_request`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_request_burst(
    filter: *const FilterStorage,
    hosts: *const *const c_void,
    host_lengths: *const usize,
    targets: *const *const c_void,
    target_lengths: *const usize,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        contains_burst(
            filter,
            &request_burst([hosts, targets], [host_lengths, target_lengths], count)?,
            0,
            scores,
            hits,
        )
    })
}

/// Like `plbf_lists_of_bytes`, for a key as in `plbf_contains_url`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_url(
    filter: *const FilterStorage,
    url: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, whole(url, length)?, lists) })
}

/// Like `plbf_lists_of_bytes`, for a key as in `plbf_contains_request`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_request(
    filter: *const FilterStorage,
    host: *const c_void,
    host_length: usize,
    target: *const c_void,
    target_length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        lists_of(
            filter,
            request(host, host_length, target, target_length)?,
            lists,
        )
    })
}

/// Like `plbf_lists_of_bytes_burst`, with each key as in `plbf_contains_url`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_url_burst(
    filter: *const FilterStorage,
    urls: *const *const c_void,
    lengths: *const usize,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        lists_of_burst(filter, &whole_burst(urls, lengths, count)?, 0, lists, hits)
    })
}

/// Like `plbf_lists_of_bytes_burst`, with each key as in `plbf_contains_request`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_request_burst(
    filter: *const FilterStorage,
    hosts: *const *const c_void,
    host_lengths: *const usize,
    targets: *const *const c_void,
    target_lengths: *const usize,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        lists_of_burst(
            filter,
            &request_burst([hosts, targets], [host_lengths, target_lengths], count)?,
            0,
            lists,
            hits,
        )
    })
}

/// Like `plbf_lists_of_url`, for a reader of URLs or of domains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_url(
    reader: *mut ReaderStorage,
    url: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            Ok(reader.lists_of(whole(url, length)?)?)
        })
    }
}

/// Like `plbf_lists_of_request`, for a reader of URLs or of domains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_reader_lists_of_request(
    reader: *mut ReaderStorage,
    host: *const c_void,
    host_length: usize,
    target: *const c_void,
    target_length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    unsafe {
        answer(reader, lists, |reader| {
            Ok(reader.lists_of(request(host, host_length, target, target_length)?)?)
        })
    }
}

/// # Safety
///
/// As for [`pointer::slice`].
#[inline(always)]
unsafe fn whole<'a>(url: *const c_void, length: usize) -> Result<Url<'a>> {
    // SAFETY: the contract is the same.
    unsafe { pointer::slice(url.cast::<u8>(), length) }.map(Url::new)
}

/// # Safety
///
/// As for [`pointer::slice`], for both parts.
#[inline(always)]
unsafe fn request<'a>(
    host: *const c_void,
    host_length: usize,
    target: *const c_void,
    target_length: usize,
) -> Result<Url<'a>> {
    // SAFETY: the contract is the same.
    let (host, target) = unsafe {
        (
            pointer::slice(host.cast::<u8>(), host_length)?,
            pointer::slice(target.cast::<u8>(), target_length)?,
        )
    };
    Ok(Url::from_parts(host, target))
}

/// # Safety
///
/// As for [`gather`].
#[inline(always)]
unsafe fn whole_burst<'a>(
    urls: *const *const c_void,
    lengths: *const usize,
    count: usize,
) -> Result<Gathered<Url<'a>>> {
    let (mut texts, mut gathered) = (Gathered::new(), Gathered::new());
    // SAFETY: the contract is the same.
    unsafe { gather(urls, lengths, count, &mut texts) }?;
    for &text in &texts {
        // There is room for as many as were gathered.
        let _ = gathered.push(Url::new(text));
    }
    Ok(gathered)
}

/// Each array is given for the hosts, and then for the targets.
///
/// # Safety
///
/// As for [`gather`], for both parts.
#[inline(always)]
unsafe fn request_burst<'a>(
    starts: [*const *const c_void; 2],
    lengths: [*const usize; 2],
    count: usize,
) -> Result<Gathered<Url<'a>>> {
    let (mut hosts, mut targets, mut gathered) =
        (Gathered::new(), Gathered::new(), Gathered::new());
    // SAFETY: the contract is the same.
    unsafe {
        gather(starts[0], lengths[0], count, &mut hosts)?;
        gather(starts[1], lengths[1], count, &mut targets)?;
    }
    for (&host, &target) in hosts.iter().zip(&targets) {
        // There is room for as many as were gathered.
        let _ = gathered.push(Url::from_parts(host, target));
    }
    Ok(gathered)
}
