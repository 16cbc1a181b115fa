//! Caps on the worst case, on DNS traffic.

use std::path::Path;

use anyhow::Result;

use crate::lists::ListSet;
use crate::space::{Dns, Settings, bits_per_key, build, promised_share};
use crate::synthetic::RATE;

/// The last column is for an image that was built on a sample of bare sites, and asked real names.
pub(super) fn run(data_dir: &Path, settings: &Settings) -> Result<()> {
    let bare = ListSet::load(&data_dir.join("domains"))?;
    let Dns { set, later } = Dns::load(data_dir, &bare)?;
    let mismatched = bare.never_seen(set.unseen.clone());
    println!("| cap | bits a key | worst case | unseen | later | mismatched |");
    println!("|---|---|---|---|---|---|");
    for cap in [1.0, 0.1, 0.01, 0.003, RATE] {
        let mut means = [0.0; 5];
        for seed in settings.seeds() {
            let options = settings
                .options(RATE)
                .kind(set.kind)
                .seed(seed)
                .worst_rate(cap);
            let image = build(options.clone(), &set.keys, &set.sample)?;
            let misled = build(options, &set.keys, &bare.sample)?;
            let figures = [
                bits_per_key(&image),
                100.0 * image.filter().worst_rate(),
                100.0 * promised_share(&image, &set.unseen),
                100.0 * promised_share(&image, &later),
                100.0 * promised_share(&misled, &mismatched),
            ];
            for (mean, figure) in means.iter_mut().zip(figures) {
                *mean += figure / settings.seeds().count() as f64;
            }
        }
        let [bits, worst, unseen, later, mismatched] = means;
        println!(
            "| {}% | {bits:.2} | {worst:.2}% | {unseen:.3}% | {later:.3}% | {mismatched:.2}% |",
            100.0 * cap
        );
    }
    Ok(())
}
