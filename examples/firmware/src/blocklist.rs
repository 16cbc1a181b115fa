//! Choosing the image and the patch that serve.
//!
//! Nothing records that choice. A file is sound only once its last byte is written, and the highest
//! serial wins. So a cut write, which goes to an idle slot, leaves the choice as it was.

use board::{File, Slot};
use plbf_kernel::{Filter, KeyKind, Pair, Verdict};

/// The highest false-positive rate at which an image may drop queries with no other to confirm it.
const MAX_UNCONFIRMED_RATE: f64 = 1e-5;

/// The slots that a blocklist is read from.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slots {
    image: Slot,
    patch: Option<Slot>,
}

/// An image with its patch, or with the image that confirms it. All are read in place.
pub struct Blocklist {
    slots: Slots,
    filter: Filter<'static>,
    confirming: Option<Filter<'static>>,
}

impl Blocklist {
    /// The sound blocklist with the highest serial, other than the one that is `serving`. `None` if
    /// there is none, or if its serial would go backwards.
    pub fn newest(serving: Option<&Self>) -> Option<Self> {
        let mut newest: Option<Self> = None;
        for image in [Slot::First, Slot::Second] {
            for patch in [None, Some(Slot::First), Some(Slot::Second)] {
                let slots = Slots { image, patch };
                if serving.is_none_or(|serving| serving.slots != slots)
                    && let Some(found) = Self::open(slots)
                    && serving
                        .is_none_or(|serving| serial(&found.filter) >= serial(&serving.filter))
                    && (newest.as_ref())
                        .is_none_or(|newest| serial(&found.filter) > serial(&newest.filter))
                {
                    newest = Some(found);
                }
            }
        }
        newest
    }

    fn open(slots: Slots) -> Option<Self> {
        let mut filter = Filter::open(File::Image.read(slots.image)).ok()?;
        if slots
            .patch
            .is_some_and(|slot| !apply_patch(&mut filter, slot))
            || filter.kind() != KeyKind::Domain
            || filter.needs_score()
        {
            return None;
        }
        let mut confirming = None;
        if filter.info().rate_bound > MAX_UNCONFIRMED_RATE {
            let strict = Filter::open(File::Confirming.read(slots.image)).ok()?;
            Pair::new(&filter, confirming.insert(strict)).ok()?;
        }
        Some(Self {
            slots,
            filter,
            confirming,
        })
    }

    /// The slot that an update of `file` goes to. This blocklist borrows nothing from it.
    pub fn idle_slot(&self, file: File) -> Slot {
        match file {
            File::Image | File::Confirming => self.slots.image.other(),
            File::Patch => self.slots.patch.map_or(Slot::First, Slot::other),
        }
    }

    pub fn verdict(&self, name: &[u8]) -> Verdict {
        match &self.confirming {
            _ if !self.filter.contains(name) => Verdict::Passed,
            Some(confirming) if !confirming.contains(name) => Verdict::Cleared,
            _ => Verdict::Confirmed,
        }
    }
}

/// A file that was built without a serial is older than any other.
fn serial(filter: &Filter<'_>) -> u64 {
    filter.info().serial.unwrap_or_default()
}

/// False unless the slot holds a patch for this image, with a higher serial.
#[cfg(feature = "patch")]
fn apply_patch(filter: &mut Filter<'static>, slot: Slot) -> bool {
    let base_serial = serial(filter);
    filter.apply_patch(File::Patch.read(slot)).is_ok() && serial(filter) > base_serial
}

#[cfg(not(feature = "patch"))]
fn apply_patch(_: &mut Filter<'static>, _: Slot) -> bool {
    false
}
