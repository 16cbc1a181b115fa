//! URLs, whole and as requests, in each form of lookup.

use std::ffi::{c_int, c_void};
use std::ptr::null;

use plbf_capi::*;
use plbf_kernel::KeyKind;
use plbf_solver::{ListBuilder, Options, Target};

use crate::opened;

const HOSTS: [&str; 4] = ["A.example:8080", "a.example", "www.b.example", "c.example"];
const TARGETS: [&str; 4] = ["/x/../%79?utm=1", "/other", "/games/chess", "/y"];

fn image(kind: KeyKind, keys: &[&str]) -> Vec<u8> {
    let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-9)).kind(kind)).unwrap();
    keys.iter().for_each(|key| builder.add_key(key).unwrap());
    builder.build().unwrap().into_bytes()
}

unsafe extern "C" fn read(
    image: *mut c_void,
    offset: u64,
    to: *mut c_void,
    length: usize,
) -> c_int {
    let bytes = &unsafe { *image.cast::<&[u8]>() }[offset as usize..][..length];
    unsafe { to.copy_from(bytes.as_ptr().cast(), length) };
    0
}

fn parts(texts: [&str; 4]) -> ([*const c_void; 4], [usize; 4]) {
    (texts.map(|text| text.as_ptr().cast()), texts.map(str::len))
}

/// The mask of the four requests that match, which every call must agree on.
fn mask_of(mut image: &[u8]) -> u64 {
    let urls = [0, 1, 2, 3].map(|at| format!("https://{}{}", HOSTS[at], TARGETS[at]));
    let [(u, un), (h, hn), (t, tn)] =
        [urls.each_ref().map(String::as_str), HOSTS, TARGETS].map(parts);
    let (filter, mut reader, mut masks, mut lists) = (
        &opened(image),
        unsafe { std::mem::zeroed::<ReaderStorage>() },
        [0; 4],
        [[9; 4]; 2],
    );
    unsafe {
        assert_eq!(
            plbf_reader_open(&mut reader, Some(read), (&raw mut image).cast()),
            PLBF_OK
        );
        let [up, hp, tp] = [&u, &h, &t].map(|starts| starts.as_ptr());
        let [ul, hl, tl] = [&un, &hn, &tn].map(|lengths| lengths.as_ptr());
        plbf_contains_url_burst(filter, up, ul, 4, null(), &mut masks[0]);
        plbf_contains_request_burst(filter, hp, hl, tp, tl, 4, null(), &mut masks[1]);
        plbf_lists_of_url_burst(filter, up, ul, 4, lists[0].as_mut_ptr(), &mut masks[2]);
        plbf_lists_of_request_burst(
            filter,
            hp,
            hl,
            tp,
            tl,
            4,
            lists[1].as_mut_ptr(),
            &mut masks[3],
        );
        for at in 0..4 {
            let answers = [
                plbf_contains_url(filter, u[at], un[at], null()),
                plbf_contains_request(filter, h[at], hn[at], t[at], tn[at], null()),
                plbf_lists_of_url(filter, u[at], un[at], &mut 0),
                plbf_lists_of_request(filter, h[at], hn[at], t[at], tn[at], &mut 0),
                plbf_reader_lists_of_url(&mut reader, u[at], un[at], &mut 0),
                plbf_reader_lists_of_request(&mut reader, h[at], hn[at], t[at], tn[at], &mut 0),
                lists[0][at] as c_int,
                lists[1][at] as c_int,
            ];
            assert_eq!(answers, [(masks[0] >> at & 1) as c_int; 8], "{}", urls[at]);
        }
    }
    assert_eq!(masks, [masks[0]; 4]);
    masks[0]
}

#[test]
fn every_call_finds_pages_and_prefixes() {
    let image = image(KeyKind::Url, &["http://a.example/y", "b.example/games"]);
    assert_eq!(mask_of(&image), 0b0101);
    let url = "a.example/y?z";
    assert_eq!(
        unsafe { plbf_contains_bytes(&opened(&image), url.as_ptr().cast(), url.len(), null()) },
        1
    );
}

#[test]
fn an_image_of_domains_answers_for_the_host() {
    assert_eq!(mask_of(&image(KeyKind::Domain, &["a.example"])), 0b0011);
}

#[test]
fn an_image_of_exact_text_refuses_them() {
    for kind in [KeyKind::Bytes, KeyKind::VerbatimUrl] {
        let (image, url) = (image(kind, &["a.example/y"]), "a.example/y");
        let status =
            unsafe { plbf_contains_url(&opened(&image), url.as_ptr().cast(), url.len(), null()) };
        assert_eq!(status, PLBF_ERROR_WRONG_KIND);
    }
}
