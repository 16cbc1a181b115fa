//! The suffix by which a name is blocked.

use plbf_capi::*;

use crate::opened;

const DOMAINS: &[u8] = include_bytes!("../../../plbf-kernel/tests/golden/v1/domains.plbf");
const SCORED: &[u8] = include_bytes!("../../../plbf-kernel/tests/golden/v1/scored.plbf");

/// The status and the offset, which starts as 99, for a dotted name and for its wire form.
fn suffixes(image: &[u8], name: &str, lists: u64) -> [(i32, usize); 2] {
    let labels = name.split_terminator('.').chain([""]);
    let wire = labels.flat_map(|label| [&[label.len() as u8], label.as_bytes()].concat());
    let wire: Vec<u8> = wire.chain(*b"\x01a\0").collect();
    let (filter, mut offsets) = (opened(image), [99; 2]);
    let [text_offset, wire_offset] = &mut offsets;
    let statuses = unsafe {
        let (text, start) = (name.as_ptr().cast(), wire.as_ptr().cast());
        [
            plbf_matching_suffix(&filter, text, name.len(), lists, text_offset),
            plbf_matching_wire_suffix(&filter, start, wire.len(), lists, wire_offset),
        ]
    };
    [0, 1].map(|form| (statuses[form], offsets[form]))
}

#[test]
fn the_offset_is_that_of_the_listed_suffix() {
    for (name, lists, expected) in [
        ("cdn.www.Listed.example.", u64::MAX, (1, 8)),
        ("www.listed.example", 1, (1, 4)),
        ("listed.example", 1, (1, 0)),
        ("listed.example", 2, (0, 99)),
        ("allowed.example", u64::MAX, (0, 99)),
    ] {
        assert_eq!(suffixes(DOMAINS, name, lists), [expected; 2], "{name}");
    }
    let refused = (PLBF_ERROR_WRONG_KIND, 99);
    assert_eq!(suffixes(SCORED, "listed", 1), [refused; 2]);
}
