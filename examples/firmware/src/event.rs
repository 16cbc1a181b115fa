//! What happens to the device. The lines of the queries' partition stand in for its network, its
//! updater and its power supply.

use crate::File;

/// One line.
pub enum Event {
    /// `!write image|confirming|patch OFFSET BYTE`: the next byte of an update has arrived.
    Write { file: File, offset: usize, byte: u8 },
    /// `!swap`: an update is complete.
    Swap,
    /// `!restart`: the power was cut.
    Restart,
    /// Any other line is a name.
    Query(&'static [u8]),
}

impl Event {
    pub fn parse(line: &'static [u8]) -> Self {
        let mut words = line.split(|&byte| byte == b' ');
        match words.next().unwrap_or_default() {
            b"!swap" => Self::Swap,
            b"!restart" => Self::Restart,
            b"!write" => Self::Write {
                file: match words.next().unwrap_or_default() {
                    b"image" => File::Image,
                    b"confirming" => File::Confirming,
                    _ => File::Patch,
                },
                offset: number(words.next()),
                byte: number(words.next()) as u8,
            },
            _ => Self::Query(line),
        }
    }
}

fn number(word: Option<&[u8]>) -> usize {
    let digits = word.unwrap_or_default().iter();
    digits.fold(0, |number, digit| 10 * number + usize::from(digit & 15))
}
