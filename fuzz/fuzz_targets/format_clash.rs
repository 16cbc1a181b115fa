//! Reads any bytes as the rules of Clash or Surge.
#![no_main]

use plbf_lists::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [Format::Clash];
    plbf_fuzz::lists::check_format(&formats, bytes);
});
