//! Reads any bytes as a geosite list.
#![no_main]

use plbf_lists::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Geosite];
    plbf_fuzz::lists::check_format(&formats, bytes);
});
