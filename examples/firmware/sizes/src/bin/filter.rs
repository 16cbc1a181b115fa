//! Takes an image and any patch into memory, and prints the queries that match. It asks a `Filter` in
//! every way, and a `Reader`, and fails unless they all agree.
//!
//! Each call of the filter is a function whose name starts with `filter_`, so that it can be measured.
#![no_std]
#![no_main]

use board::{Event, Network, print};
use plbf_kernel::{DomainName, Filter, KeyKind, OpenError, Reader, WireName};

#[inline(never)]
#[unsafe(no_mangle)]
fn filter_open(image: &[u8]) -> Result<Filter<'_>, OpenError> {
    Filter::open(image)
}

#[inline(never)]
#[unsafe(no_mangle)]
fn filter_apply_patch<'a>(filter: &mut Filter<'a>, patch: &'a [u8]) -> Option<()> {
    filter.apply_patch(patch).ok()
}

#[inline(never)]
#[unsafe(no_mangle)]
fn filter_contains(filter: &Filter<'_>, key: &[u8]) -> bool {
    filter.contains(key)
}

#[inline(never)]
#[unsafe(no_mangle)]
fn filter_contains_batch(filter: &Filter<'_>, keys: &[&[u8]]) -> Option<usize> {
    filter.contains_batch(keys, &mut [0]).ok()
}

#[inline(never)]
#[unsafe(no_mangle)]
fn filter_contains_wire_name(filter: &Filter<'_>, packet: &[u8]) -> Option<bool> {
    Some(filter.contains(WireName::parse(packet).ok()?))
}

fn main(mut network: Network) -> Option<()> {
    let [image, patch] = &mut [[0; 256 << 10]; 2];
    let Event::Image = network.next_event()? else {
        return None;
    };
    network.receive(image);
    let (mut filter, mut reader) = (filter_open(image).ok()?, Reader::open(&image[..]).ok()?);
    let check = |filter: &Filter<'_>, reader: &mut Reader<&[u8]>, network: &mut Network| {
        while let Some(Event::Query(key)) = network.next_event() {
            let is_hit = match core::str::from_utf8(key) {
                Ok(text) if filter.kind() == KeyKind::Ip => match text.parse().ok()? {
                    core::net::IpAddr::V4(address) => agreed(filter, reader, &address.octets())?,
                    core::net::IpAddr::V6(address) => agreed(filter, reader, &address.octets())?,
                },
                _ => agreed(filter, reader, key)?,
            };
            if is_hit {
                print(key);
                print("\n");
            }
        }
        Some(())
    };
    check(&filter, &mut reader, &mut network)?;
    if network.receive(patch) > 0 {
        filter_apply_patch(&mut filter, patch)?;
        reader.apply_patch(patch).ok()?;
    }
    check(&filter, &mut reader, &mut network)
}

/// The answer for a key, if every way of asking gives it.
fn agreed(filter: &Filter<'_>, reader: &mut Reader<&[u8]>, key: &[u8]) -> Option<bool> {
    let lists = reader.lists_of(key).ok()?;
    let is_hit = !lists.is_empty();
    let mut agree = filter_contains(filter, key) == is_hit
        && filter_contains_batch(filter, core::hint::black_box(&[key; 3]))?
            == 3 * usize::from(is_hit);
    if filter.kind() == KeyKind::Domain {
        let packet = wire_form(key)?;
        let name = DomainName::from(WireName::parse(&packet).ok()?);
        agree &= filter_contains_wire_name(filter, &packet)? == is_hit
            && reader.lists_of(name).ok()? == lists;
    }
    agree.then_some(is_hit)
}

/// A name as a DNS query would carry it, in upper case.
fn wire_form(name: &[u8]) -> Option<[u8; 256]> {
    let (mut packet, mut end) = ([0; _], 0);
    for label in name.split(|&byte| byte == b'.') {
        for byte in [label.len() as u8].iter().chain(label) {
            *packet.get_mut(end)? = byte.to_ascii_uppercase();
            end += 1;
        }
    }
    Some(packet)
}

board::entry!(main);
