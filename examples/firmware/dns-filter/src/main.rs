//! A DNS filter for a microcontroller, with no allocator and no panic path.
//!
//! It says which of five lists block each name, from an image in SPI flash. An update is a new image
//! or a small patch. It is written to an idle slot, and the highest serial in the marked slots serves.
//! Local rules change a patch and keep its serial, so of two such patches the later one serves.
#![no_std]
#![no_main]

mod slots;

use board::{Event, Flash, Network, print};
use plbf_kernel::{DomainName, KeyKind, ListSet, Partition, Reader};

use slots::{IMAGES, PATCHES, Slot};

const LISTS: [&str; 5] = ["ads", "trackers", "gambling", "scams", "malware"];

/// An image, perhaps with a patch.
struct Blocklist {
    reader: Reader<Partition<Flash>>,
    image: Slot,
    patch: Option<Slot>,
    /// Zero for a file that was built without one.
    serial: u64,
    /// The bit of each of [`LISTS`] in this image.
    bits: [ListSet; LISTS.len()],
}

impl Blocklist {
    fn open(image: Slot, patch: Option<Slot>) -> Option<Self> {
        let mut reader = Reader::open(image.file()?).ok()?;
        if let Some(patch) = patch {
            reader.apply_patch(patch.file()?).ok()?;
        }
        let mut bits = [ListSet::NONE; _];
        for (bit, name) in bits.iter_mut().zip(LISTS) {
            *bit = reader.list_named(name).ok()??;
        }
        let serial = reader.serial().ok()?.unwrap_or(0);
        (reader.kind() == KeyKind::Domain).then_some(Self {
            reader,
            image,
            patch,
            serial,
            bits,
        })
    }

    /// Of all that the marked slots can serve, that with the highest serial. A patch wins a tie.
    fn newest() -> Option<Self> {
        let mut newest: Option<Self> = None;
        for image in IMAGES {
            for patch in [None, Some(PATCHES[0]), Some(PATCHES[1])] {
                if let Some(found) = Self::open(image, patch)
                    && (newest.as_ref()).is_none_or(|newest| found.serial >= newest.serial)
                {
                    newest = Some(found);
                }
            }
        }
        print("serving ");
        board::print_number(newest.as_ref().map_or(0, |newest| newest.serial as u32));
        print("\n");
        newest
    }

    /// Unmarks the patch in use, if the one that has arrived in `slot` has the same serial.
    fn yield_to(&self, slot: Slot) -> Option<()> {
        let is_tie = Self::open(self.image, Some(slot))?.serial == self.serial;
        self.patch.filter(|_| is_tie)?.unmark()
    }

    /// Prints a name that is blocked, and its lists. A resolver would answer an error with SERVFAIL.
    fn answer(&mut self, name: &[u8]) {
        match self.reader.lists_of(DomainName::new(name)) {
            Ok(ListSet::NONE) => return,
            Ok(lists) => {
                print(name);
                let mut separator = "\t";
                for (bit, list) in self.bits.into_iter().zip(LISTS) {
                    if !(lists & bit).is_empty() {
                        print(core::mem::replace(&mut separator, ","));
                        print(list);
                    }
                }
            }
            Err(_) => print("a lookup failed"),
        }
        print("\n");
    }
}

fn idle([first, second]: [Slot; 2], in_use: Option<Slot>) -> Slot {
    if in_use == Some(first) { second } else { first }
}

fn main(mut network: Network) -> Option<()> {
    let mut serving = Blocklist::newest();
    while let Some(event) = network.next_event() {
        let slot = match event {
            Event::Query(name) => {
                serving.as_mut()?.answer(name);
                continue;
            }
            Event::Image => idle(IMAGES, serving.as_ref().map(|serving| serving.image)),
            Event::Patch => idle(PATCHES, serving.as_ref().and_then(|serving| serving.patch)),
        };
        match slot.receive(&mut network) {
            Some(()) => {
                serving.as_ref().and_then(|serving| serving.yield_to(slot));
                serving = Blocklist::newest();
            }
            None => print("refused\n"),
        }
    }
    Some(())
}

board::entry!(main);
