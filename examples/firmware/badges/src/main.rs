//! A door that prints each revoked badge it is shown. The list is in the program's own flash.
#![no_std]
#![no_main]

use board::{Event, Network, print};
use plbf_kernel::{Id, Reader};

static REVOKED: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/revoked.plbf"));

fn main(mut network: Network) -> Option<()> {
    let mut revoked = Reader::closed(REVOKED);
    revoked.open_in_place().ok()?;
    while let Some(Event::Query(badge)) = network.next_event() {
        if revoked.contains(Id::<12>(badge.try_into().ok()?)).ok()? {
            print(badge);
            print("\n");
        }
    }
    Some(())
}

board::entry!(main);
