//! The rows of the report, and its table.

use std::io::{self, Write};

use serde::Serialize;

use super::runs::{self, Query, Run};
use crate::peers::{Fastbloom, Peer, Sbbf};

/// One measurement.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Row {
    pub keys: usize,
    pub filter: &'static str,
    pub mode: &'static str,
    /// `native` for a peer or the floor.
    pub backend: &'static str,
    /// Wall-clock time per query, so two threads should halve it.
    pub ns: f64,
    pub bits_per_key: f64,
    /// Counted on non-keys that the builder never saw. The floor has none.
    pub fpr: Option<f64>,
    pub key_type: &'static str,
    pub members: u8,
    pub threads: u8,
    pub min_probes: u8,
}

/// A filter's size, and its rate on a run over `unseen` non-keys.
pub(super) fn describe(
    base: &Row,
    filter: &'static str,
    bytes: usize,
    run: &Run<'_>,
    unseen: usize,
) -> Row {
    let fpr = Some(run.answer(0..unseen) as f64 / unseen as f64);
    Row {
        filter,
        backend: "native",
        bits_per_key: 8.0 * bytes as f64 / base.keys as f64,
        fpr,
        ..base.clone()
    }
}

pub(super) fn describe_peer<P: Peer, K: Query>(
    base: &Row,
    peer: &P,
    unseen: &[K],
    hash: impl Fn(&K) -> u64 + Sync,
) -> Row {
    describe(
        base,
        P::NAME,
        peer.bytes(),
        &runs::peer(peer, unseen, hash),
        unseen.len(),
    )
}

pub(super) fn write_table(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    let setting = |row: &Row| (row.keys, row.members, row.threads, row.mode);
    for heat in rows.chunk_by(|left, right| setting(left) == setting(right)) {
        let (keys, members, threads, mode) = setting(&heat[0]);
        writeln!(
            out,
            "{keys} keys, {mode}, {members}% members, {threads} thread(s)"
        )?;
        writeln!(
            out,
            "  filter        back end  key     min probes  bits/key     rate      ns  x sbbf  x fastbloom"
        )?;
        let time_of = |filter| {
            heat.iter()
                .find(|row| row.filter == filter)
                .map_or(f64::NAN, |row| row.ns)
        };
        for Row {
            filter,
            backend,
            key_type,
            min_probes,
            bits_per_key,
            fpr,
            ns,
            ..
        } in heat
        {
            let rate = fpr.map_or("-".into(), |fpr| format!("{:.3}%", 100.0 * fpr));
            let [sbbf, fastbloom] = [Sbbf::NAME, Fastbloom::NAME].map(|peer| time_of(peer) / ns);
            writeln!(
                out,
                "  {filter:<13} {backend:<9} {key_type:<7} {min_probes:>10} {bits_per_key:>9.2} {rate:>8} \
                 {ns:>7.2} {sbbf:>7.2} {fastbloom:>12.2}"
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}
