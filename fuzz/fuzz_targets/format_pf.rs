//! Reads any bytes as tables of pf.
#![no_main]

use plbf_lists::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Pf];
    plbf_fuzz::lists::check_format(&formats, bytes);
});
