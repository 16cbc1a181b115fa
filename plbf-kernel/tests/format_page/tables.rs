//! Name rules and ranges.

use std::net::IpAddr;

use crate::number;

/// Each rule's name, `own` and `under`.
pub fn name_rules(section: &[u8]) -> Vec<(&[u8], u8, u8)> {
    let (entries, text) = section[4..].split_at(6 * number(&section[..4]) as usize);
    let mut start = 0;
    let rules: Vec<(&[u8], u8, u8)> = entries
        .chunks(6)
        .map(|entry| {
            let end = number(&entry[..4]) as usize;
            (
                &text[std::mem::replace(&mut start, end)..end],
                entry[4],
                entry[5],
            )
        })
        .collect();
    assert!(rules.is_sorted_by_key(|rule| (rule.0.len(), rule.0)));
    rules
}

pub fn allows_name(section: &[u8], labels: &[&str]) -> bool {
    let rules = name_rules(section);
    let mut verdicts = (0..labels.len()).filter_map(|dropped| {
        let suffix = labels[dropped..].join(".").to_ascii_lowercase();
        let &(_, own, under) = rules.iter().find(|rule| rule.0 == suffix.as_bytes())?;
        Some(if dropped == 0 { own } else { under })
    });
    verdicts.find(|&verdict| verdict != 0) == Some(2)
}

/// Whether the listed set holds an address, and whether the allowed one does.
pub fn sets_that_hold(section: &[u8], address: IpAddr) -> [bool; 2] {
    let (counts, mut rest) = section.split_at(24);
    let mut is_in = [false; 2];
    // The leading 32 bits of each boundary of the listed set.
    let mut listed = [const { Vec::new() }; 3];
    for (table, count) in counts.chunks(4).enumerate() {
        let width = [4, 8, 16][table % 3];
        let boundaries = rest.split_off(..width * number(count) as usize).unwrap();
        for bytes in boundaries.chunks(width) {
            if let Some(listed) = listed.get_mut(table) {
                listed.push(number(&bytes[width - 4..]));
            }
            let (low, high) = bytes.split_at(width.min(8));
            let value = u128::from(number(high)) << 64 | u128::from(number(low));
            is_in[table / 3] ^= match (address.to_canonical(), width) {
                (IpAddr::V4(v4), 4) => value <= v4.to_bits().into(),
                (IpAddr::V6(v6), 8) => value << 64 <= v6.to_bits(),
                (IpAddr::V6(v6), 16) => value <= v6.to_bits(),
                _ => false,
            };
        }
    }
    if let Some(bits) = rest.split_off(..4) {
        for (table, &bits) in listed.iter().zip(bits) {
            for value in 0..=1 << bits {
                let below = table
                    .iter()
                    .filter(|&&leading| leading << bits >> 32 < value);
                assert_eq!(number(rest.split_off(..4).unwrap()), below.count() as u64);
            }
        }
    }
    assert!(rest.is_empty());
    is_in
}
