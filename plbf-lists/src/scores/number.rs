//! Numbers and labels, as spreadsheets and data frames write them.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::row::Separator;
use crate::{DecimalMark, Label};

const AMBIGUOUS: &str = "has a mark that could be a decimal mark or group thousands; pass \
    --decimal point or --decimal comma";

/// Parses a number with either decimal mark and no grouping.
#[inline]
pub(crate) fn parse<T: FromStr>(text: &[u8]) -> Option<T> {
    let number = |text: &[u8]| str::from_utf8(text).ok()?.parse().ok();
    number(text).or_else(|| {
        let mut copy = [0; 64];
        let copy = copy.get_mut(..text.len())?;
        copy.copy_from_slice(text);
        *copy.iter_mut().find(|byte| **byte == b',')? = b'.';
        number(copy)
    })
}

/// Whether `mark` could be grouping thousands in `whole`, as in `12,345`.
fn is_grouped(whole: &[u8], mark: u8) -> bool {
    let digits = whole.strip_prefix(b"-").unwrap_or(whole);
    let mut groups = digits.split(|&byte| byte == mark);
    matches!(groups.next(), Some([b'1'..=b'9', rest @ ..]) if rest.len() < 3)
        && groups.all(|group| group.len() == 3)
        && digits.iter().all(|&b| b == mark || b.is_ascii_digit())
}

/// Reads the numbers of one file, which must agree on their decimal mark.
///
/// `1,234` alone has two readings. It is read as a decimal; the file is refused
/// unless its separator or another of its numbers bears that out.
#[derive(Debug)]
pub(crate) struct Numbers {
    /// The mark that groups thousands, if the user has said.
    grouping: Option<u8>,
    /// The decimal mark that goes with the file's separator.
    usual: u8,
    /// The decimal mark met so far.
    seen: Option<u8>,
    is_settled: bool,
    doubt: Option<Error>,
}

impl Numbers {
    pub(crate) fn new(stated: Option<DecimalMark>, separator: Separator) -> Self {
        let has_semicolons = separator == Separator::Byte(b';');
        Self {
            grouping: stated.map(|mark| match mark {
                DecimalMark::Point => b',',
                DecimalMark::Comma => b'.',
            }),
            usual: if has_semicolons { b',' } else { b'.' },
            seen: None,
            is_settled: false,
            doubt: None,
        }
    }

    /// Reads a finite number from the cell `text` of `column`.
    #[inline]
    pub(crate) fn read<T: FromStr + Copy + Into<f64>>(
        &mut self,
        text: &[u8],
        column: &'static str,
        line: u64,
    ) -> Result<T> {
        let number: Option<T> = match self.grouping {
            Some(grouping) => parse_grouped(text, grouping),
            None => parse(text),
        };
        let Some(number) = number.filter(|&number| number.into().is_finite()) else {
            let is_grouped = |mark| parse_grouped::<f64>(text, mark).is_some_and(f64::is_finite);
            return Err(if text.is_empty() {
                Error::new(format!("the {column} is empty")).at(line)
            } else if self.grouping.is_none() && is_grouped(b',') != is_grouped(b'.') {
                Error::quoting(line, text, AMBIGUOUS)
            } else {
                Error::quoting(
                    line,
                    text,
                    format_args!("is not a finite number, as a {column} is"),
                )
            });
        };
        if self.grouping.is_none() {
            self.note_mark(text, line)?;
        }
        Ok(number)
    }

    #[inline]
    fn note_mark(&mut self, text: &[u8], line: u64) -> Result {
        let Some(&mark) = text.iter().find(|byte| matches!(byte, b'.' | b',')) else {
            return Ok(());
        };
        let ambiguous = || Error::quoting(line, text, AMBIGUOUS);
        if *self.seen.get_or_insert(mark) != mark {
            return Err(self.doubt.take().unwrap_or_else(ambiguous));
        }
        if self.is_settled {
            return Ok(());
        }
        if mark == self.usual || !is_grouped(text, mark) {
            (self.is_settled, self.doubt) = (true, None);
        } else {
            self.doubt.get_or_insert_with(ambiguous);
        }
        Ok(())
    }

    /// Refuses a file whose decimal mark was never borne out.
    pub(crate) fn finish(self) -> Result {
        self.doubt.map_or(Ok(()), Err)
    }
}

fn parse_grouped<T: FromStr>(text: &[u8], grouping: u8) -> Option<T> {
    if !text.contains(&grouping) {
        return parse(text);
    }
    let is_decimal_mark = |&byte: &u8| matches!(byte, b'.' | b',') && byte != grouping;
    let whole_len = text.iter().position(is_decimal_mark).unwrap_or(text.len());
    if !is_grouped(&text[..whole_len], grouping) || text[whole_len..].contains(&grouping) {
        return None;
    }
    let digits: Vec<u8> = text.iter().copied().filter(|&b| b != grouping).collect();
    parse(&digits)
}

/// The value of a label in a known spelling: 1, 0 or -1.
#[inline]
pub(crate) fn label_value(text: &[u8]) -> Option<i8> {
    let is_any = |words: [&[u8]; 2]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    match text {
        b"1" => Some(1),
        b"0" => Some(0),
        _ if is_any([b"true", b"yes"]) => Some(1),
        _ if is_any([b"false", b"no"]) => Some(0),
        _ => {
            let number: f64 = parse(text)?;
            [1, 0, -1].into_iter().find(|&v| f64::from(v) == number)
        }
    }
}

/// Reads the labels of one file, which must have only two classes.
#[derive(Debug)]
pub(crate) struct Labels<'a> {
    key_label: Option<&'a [u8]>,
    non_key_value: Option<i8>,
}

impl<'a> Labels<'a> {
    pub(crate) fn new(key_label: Option<&'a str>) -> Self {
        Self {
            key_label: key_label.map(str::as_bytes),
            non_key_value: None,
        }
    }

    #[inline]
    pub(crate) fn read(&mut self, text: &[u8], line: u64) -> Result<Label> {
        let is_key = match (self.key_label, label_value(text)) {
            _ if text.is_empty() => return Err(Error::new("the label is empty").at(line)),
            (Some(key_label), None) => text.eq_ignore_ascii_case(key_label),
            (Some(key_label), value) => value == label_value(key_label),
            (None, None) => {
                let predicate = "is not 1/0, 1/-1, true/false or yes/no; name the label of keys \
                                 with --key-label";
                return Err(Error::quoting(line, text, predicate));
            }
            (None, Some(1)) => true,
            (None, Some(value)) if *self.non_key_value.get_or_insert(value) == value => false,
            (None, Some(_)) => {
                let refusal = "the labels include both 0 and -1, so one may mean unlabelled; pass \
                               --key-label 1 if both mark non-keys";
                return Err(Error::new(refusal).at(line));
            }
        };
        Ok(if is_key { Label::Key } else { Label::NonKey })
    }
}
