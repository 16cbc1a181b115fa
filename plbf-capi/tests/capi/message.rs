//! Compressed names, in a response with a CNAME.

use std::ptr::null;

use plbf_capi::*;

use crate::opened;

const IMAGE: &[u8] = include_bytes!("../../../plbf-kernel/tests/golden/v1/domains.plbf");
/// After the header come `allowed.example` at 12, `www.Listed.example` at 29, and a loop at 42.
const MESSAGE: &[u8] =
    b"............\x07allowed\x07example\0\x03www\x06Listed\xc0\x14\x01a\xc0\x2a";

#[test]
fn a_name_is_looked_up_with_its_pointers_followed() {
    let (filter, start, length) = (opened(IMAGE), MESSAGE.as_ptr().cast(), MESSAGE.len());
    let malformed = PLBF_ERROR_MALFORMED_NAME;
    for (offset, expected) in [(12, 0), (29, 1), (42, malformed), (length, malformed)] {
        let mut lists = 7;
        let statuses = unsafe {
            [
                plbf_contains_message_name(&filter, start, length, offset, null()),
                plbf_lists_of_message_name(&filter, start, length, offset, &mut lists),
            ]
        };
        assert_eq!(statuses, [expected; 2], "at {offset}");
        assert_eq!(lists, u64::try_from(expected).unwrap_or(7));
    }
    let no_filter = unsafe { plbf_contains_message_name(null(), start, length, 29, null()) };
    assert_eq!(no_filter, PLBF_ERROR_POINTER);
}

#[test]
fn a_name_is_expanded_and_an_error_leaves_the_outputs_alone() {
    let (mut name, mut end) = ([0; PLBF_MAX_WIRE_NAME], 0);
    let mut expand = |offset| unsafe {
        let (start, length) = (MESSAGE.as_ptr().cast(), MESSAGE.len());
        plbf_expand_name(start, length, offset, name.as_mut_ptr(), &mut end)
    };
    assert_eq!([expand(29), expand(42)], [20, PLBF_ERROR_MALFORMED_NAME]);
    assert_eq!(
        (&name[..20], end),
        (&b"\x03www\x06Listed\x07example\0"[..], 42)
    );
}
