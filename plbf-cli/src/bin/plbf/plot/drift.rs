//! Draws each region's promised and counted false positives, above its traffic.

use std::ops::Range;

use anyhow::Result;
use plbf_cli::measure::RegionCounts;
use plotters::prelude::*;

use super::{Area, BLUE, FONT, GREY, Mark, ORANGE, page};
use crate::show;

/// Where in a region's unit of width its two bars start, and how wide each is.
const PROMISED_AT: f64 = -0.4;
const COUNTED_AT: f64 = 0.0;
const BAR_WIDTH: f64 = 0.4;

/// There must be at least one region.
pub fn drift_svg(title: &str, regions: &[RegionCounts]) -> Result<String> {
    let legend = [
        ("promised, from the builder's sample", Mark::Fill(BLUE)),
        ("counted in this traffic", Mark::Fill(ORANGE)),
        ("95% interval", Mark::Line(BLACK)),
    ];
    page(title, &legend, |top, bottom| {
        draw_false_positives(top, regions)?;
        draw_traffic(bottom, regions)
    })
}

/// Region `n`, from 1, is centred on `n`.
fn span(regions: &[RegionCounts]) -> Range<f64> {
    0.4..regions.len() as f64 + 0.6
}

/// The two bars of each region, from `floor` up.
fn bars(
    heights: impl Iterator<Item = (Option<f64>, f64)>,
    floor: f64,
) -> impl Iterator<Item = Rectangle<(f64, f64)>> {
    let pairs = (1..).map(f64::from).zip(heights);
    pairs.flat_map(move |(centre, (promised, counted))| {
        let pair = [
            (promised.unwrap_or(0.0), PROMISED_AT, BLUE),
            (counted, COUNTED_AT, ORANGE),
        ];
        let visible = pair.into_iter().filter(move |bar| bar.0 > floor);
        visible.map(move |(height, start, colour)| {
            let corners = [
                (centre + start, floor),
                (centre + start + BAR_WIDTH, height),
            ];
            Rectangle::new(corners, Mark::fill(colour))
        })
    })
}

fn draw_false_positives(area: &Area, regions: &[RegionCounts]) -> Result<()> {
    let heights = regions
        .iter()
        .map(|row| row.counted.high.max(row.promised.unwrap_or(0.0)));
    let top = 1.05 * heights.fold(f64::MIN_POSITIVE, f64::max);
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .y_label_area_size(96)
        .build_cartesian_2d(span(regions), 0.0..top)?;
    (chart.configure_mesh().disable_x_mesh().max_light_lines(0))
        .bold_line_style(GREY.mix(0.2))
        .label_style(FONT)
        .y_desc("false positives, of all non-keys")
        .y_labels(6)
        .y_label_formatter(&|&share| show::percent(share))
        .draw()?;
    let heights = regions
        .iter()
        .map(|row| (row.promised, row.counted.counted));
    chart.draw_series(bars(heights, 0.0))?;
    let rows = (1..).map(f64::from).zip(regions);
    let intervals = rows
        .filter(|(_, row)| row.counted.counted > 0.0)
        .map(|(centre, row)| {
            let x = centre + COUNTED_AT + BAR_WIDTH / 2.0;
            PathElement::new([(x, row.counted.low), (x, row.counted.high)], BLACK)
        });
    chart.draw_series(intervals)?;
    Ok(())
}

/// On a log scale: the regions that let most through hold the least traffic.
fn draw_traffic(area: &Area, regions: &[RegionCounts]) -> Result<()> {
    let shares = regions.iter().map(|row| {
        let expected = row
            .promised
            .map(|_| row.region.non_key_share.unwrap_or(1.0));
        (expected.map(f64::from), row.lookups)
    });
    let all = shares
        .clone()
        .flat_map(|(expected, found)| [expected.unwrap_or(0.0), found]);
    let least = all.filter(|&share| share > 0.0).fold(0.1, f64::min);
    let floor = 10_f64.powf((least / 1.5).log10().floor());
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(50)
        .y_label_area_size(96)
        .build_cartesian_2d(span(regions), (floor..1.0).log_scale())?;
    (chart.configure_mesh().disable_x_mesh().max_light_lines(0))
        .bold_line_style(GREY.mix(0.2))
        .label_style(FONT)
        .x_desc("region, by rising score: those on the right look most like the keys")
        .x_labels((regions.len() + 1).min(24))
        .x_label_formatter(&|&place| match place.fract() == 0.0 {
            true => place.to_string(),
            false => String::new(),
        })
        .y_desc("share of the traffic")
        .y_labels(8)
        .y_label_formatter(&|&share| show::percent(share))
        .draw()?;
    chart.draw_series(bars(shares, floor))?;
    Ok(())
}
