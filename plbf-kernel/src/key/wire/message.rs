//! DNS names anywhere in a message, where they may be compressed.
//!
//! A compressed name ends in a pointer to the rest of its labels, which may end in another (RFC
//! 1035, section 4.1.4). The runs of labels are copied together into a plain wire name. A pointer
//! must lead to a place before the run that it ends, so the runs start ever earlier and no loop can
//! form. That bounds the work only by the message's length, so the count of pointers is limited too.

use super::{NameError, WireName};
use crate::key::{Form, Key, KeyKind, KeyWriter, MAX_NAME_LEN, NameBuffer};

/// The two high bits that tell a pointer from the length of a label.
const POINTER: u8 = 0xc0;
/// One for each label of the deepest name, and one for its root.
const MAX_POINTERS: usize = 128;

/// A DNS name from any place in a message, such as the target of a CNAME, with its compression
/// pointers followed.
///
/// As a key it equals the same name in dotted form. It holds a copy of the name; for the question
/// of a query, which is never compressed, a [`WireName`] needs none.
///
/// ```
/// use plbf_kernel::{Filter, MessageName};
///
/// # let filter = Filter::open(include_bytes!("../../../tests/golden/v1/domains.plbf"))?;
/// // A header, `www.example` at byte 12, and at byte 25 `listed` with a pointer to `example`.
/// let message = b"............\x03www\x07example\x00\x06listed\xc0\x10";
/// let name = MessageName::parse(message, 25)?;
/// assert!(filter.contains(&name));
/// assert_eq!(name.as_bytes(), b"\x06listed\x07example\x00");
/// assert_eq!(name.end(), message.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct MessageName {
    bytes: heapless::Vec<u8, { MessageName::MAX_LEN }>,
    end: usize,
}

impl MessageName {
    /// The most bytes of a name in wire form.
    pub const MAX_LEN: usize = MAX_NAME_LEN + 2;

    /// Reads the name at `offset` of a `message`, which starts with its DNS header.
    ///
    /// # Errors
    ///
    /// When the name is cut short or too long, has a reserved type of label, has a pointer that
    /// does not lead backwards, as one in any loop does not, or has over 128 pointers.
    pub fn parse(message: &[u8], offset: usize) -> Result<Self, NameError> {
        let mut bytes = heapless::Vec::new();
        let (mut run_start, mut offset) = (offset, offset);
        let (mut first_pointer_end, mut pointers) = (None, 0);
        loop {
            let rest = message.get(offset..).unwrap_or_default();
            match *rest {
                [len @ 0..64, ..] => {
                    let label = rest.get(..=len.into()).ok_or(NameError::Truncated)?;
                    (bytes.extend_from_slice(label)).or(Err(NameError::TooLong))?;
                    offset += label.len();
                    if len == 0 {
                        let end = first_pointer_end.unwrap_or(offset);
                        return Ok(Self { bytes, end });
                    }
                }
                [high @ POINTER..=u8::MAX, low, ..] => {
                    let target = u16::from_be_bytes([high & !POINTER, low]).into();
                    if target >= run_start || pointers == MAX_POINTERS {
                        return Err(NameError::BadPointer { offset });
                    }
                    first_pointer_end.get_or_insert(offset + 2);
                    (run_start, offset, pointers) = (target, target, pointers + 1);
                }
                [64..POINTER, ..] => return Err(NameError::BadLabel { offset }),
                [] | [_] => return Err(NameError::Truncated),
            }
        }
    }

    /// Where the message goes on after the name: past its root label, or its first pointer.
    pub fn end(&self) -> usize {
        self.end
    }

    /// The name in wire form with no pointers, up to and including its final zero.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The same name as a [`WireName`], to share a batch with others.
    #[inline]
    pub fn as_wire_name(&self) -> WireName<'_> {
        // `parse` has checked all that this does.
        WireName::parse(&self.bytes).unwrap_or_default()
    }
}

impl Key for MessageName {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        self.as_wire_name().into_form(kind, buffer)
    }
}
