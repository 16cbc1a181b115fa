//! Reads any bytes as JSON lines or documents.
#![no_main]

use plbf_lists::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Json];
    plbf_fuzz::lists::check_format(&formats, bytes);
});
