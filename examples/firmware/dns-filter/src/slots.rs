//! Slots in flash whose files are whole or are never read, wherever the power is cut.
//!
//! A slot's first sector holds only its *mark*, and its file follows. An update erases the mark first
//! and writes it last, once the file's checksum is right. A cut can tear the mark too, so a mark that
//! cannot be read counts as none.

use board::{Flash, Network};
use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
use plbf_kernel::{Checksum, Partition};

const SECTOR: u32 = Flash::ERASE_SIZE as u32;
const MARK: [u8; Flash::WRITE_SIZE] = *b"a file is whole.";

/// Whole sectors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    start: u32,
    end: u32,
}

/// An update goes to the one of each two that is not in use.
pub const IMAGES: [Slot; 2] = Slot::two(0, 6 << 20);
pub const PATCHES: [Slot; 2] = Slot::two(12 << 20, 512 << 10);

impl Slot {
    const fn two(start: u32, length: u32) -> [Self; 2] {
        let (middle, end) = (start + length, start + 2 * length);
        [Self { start, end: middle }, Self { start: middle, end }]
    }

    /// Its file, if it is marked.
    pub fn file(self) -> Option<Partition<Flash>> {
        let mut mark = [0; _];
        Flash.read(self.start, &mut mark).ok()?;
        (mark == MARK).then(|| Partition::new(Flash, self.start + SECTOR..self.end))
    }

    pub fn unmark(self) -> Option<()> {
        Flash.erase(self.start, self.start + SECTOR).ok()
    }

    /// Writes the file that is arriving. The slot stays unmarked if that is damaged or does not fit.
    pub fn receive(self, network: &mut Network) -> Option<()> {
        const PAGE: usize = 256;
        self.unmark()?;
        let (mut checksum, mut address) = (Checksum::new(), self.start + SECTOR);
        loop {
            let mut page = [0xff; PAGE];
            let length = network.receive(&mut page);
            if length == 0 || address == self.end {
                break;
            }
            checksum.update(page.get(..length)?);
            if address.is_multiple_of(SECTOR) {
                Flash.erase(address, address + SECTOR).ok()?;
            }
            Flash.write(address, &page).ok()?;
            address += PAGE as u32;
        }
        checksum.finish().ok()?;
        Flash.write(self.start, &MARK).ok()
    }
}
