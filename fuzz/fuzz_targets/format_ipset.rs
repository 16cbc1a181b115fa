//! Reads any bytes as saved IP sets.
#![no_main]

use plbf_lists::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Ipset];
    plbf_fuzz::lists::check_format(&formats, bytes);
});
