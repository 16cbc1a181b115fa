//! Reads any bytes as a resolver's query log.
#![no_main]

use plbf_lists::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let formats = [
        Format::DnsmasqLog,
        Format::BindLog,
        Format::UnboundLog,
        Format::CoreDnsLog,
    ];
    plbf_fuzz::lists::check_format(&formats, bytes);
});
