//! Draws an image's score distributions above its probe counts.

use anyhow::Result;
use plbf_solver::kernel::Region;
use plotters::prelude::*;

use super::axis::Axis;
use super::density::density;
use super::{Area, BLUE, FONT, GREY, Mark, ORANGE, page};
use crate::show;

#[derive(Debug, Default)]
pub struct Scores {
    pub keys: Vec<f32>,
    pub non_keys: Vec<f32>,
}

#[derive(Debug)]
pub struct Plot {
    axis: Axis,
    /// Where each region starts, and where the last one ends.
    edges: Vec<f64>,
    /// The mean of each region.
    probes: Vec<f64>,
    /// The shares of keys, and of non-keys, in equal steps between the outer edges.
    shares: [Vec<f64>; 2],
}

fn thresholds(regions: &[Region]) -> impl Iterator<Item = f32> {
    regions
        .iter()
        .map(|region| region.upper)
        .take(regions.len() - 1)
}

fn mean_probes(region: &Region) -> f64 {
    f64::from(region.probes) + f64::from(region.extra_probe_share)
}

impl Plot {
    /// One bin for each region, from the shares that the image records.
    pub fn of_regions(regions: &[Region]) -> Self {
        let shares = |share: fn(&Region) -> Option<f32>| {
            let whole = (regions.len() == 1).then_some(1.0);
            let shares = regions.iter().filter_map(|region| share(region).or(whole));
            shares.map(f64::from).collect()
        };
        Self {
            axis: Axis::Regions(thresholds(regions).collect()),
            edges: (0..=regions.len()).map(|edge| edge as f64).collect(),
            probes: regions.iter().map(mean_probes).collect(),
            shares: [
                shares(|region| region.key_share),
                shares(|region| region.non_key_share),
            ],
        }
    }

    /// Smooth curves. There must be at least one score.
    pub fn of_scores(regions: &[Region], scores: &Scores) -> Self {
        let all = scores
            .keys
            .iter()
            .chain(&scores.non_keys)
            .copied()
            .chain(thresholds(regions));
        let (least, most) = all.fold((f32::MAX, f32::MIN), |(a, b), s| (a.min(s), b.max(s)));
        let axis = if least >= 0.0 && most <= 1.0 {
            Axis::LogOdds
        } else {
            Axis::Linear
        };
        let (start, end) = (axis.place(least), axis.place(most));
        let margin = if start < end {
            (end - start) / 100.0
        } else {
            start.abs().max(1.0)
        };
        let (start, end) = (start - margin, end + margin);
        let shares = [&scores.keys, &scores.non_keys].map(|scores| {
            let places = scores.iter().map(|&score| axis.place(score));
            density(places.map(|place| (place - start) / (end - start)))
        });
        let inner = thresholds(regions).map(|threshold| axis.place(threshold));
        Self {
            edges: [start].into_iter().chain(inner).chain([end]).collect(),
            probes: regions.iter().map(mean_probes).collect(),
            shares,
            axis,
        }
    }

    pub fn to_svg(&self, title: &str) -> Result<String> {
        let legend = [
            ("keys", Mark::Fill(ORANGE)),
            ("non-keys", Mark::Fill(BLUE)),
            ("thresholds between regions", Mark::Line(GREY)),
        ];
        page(title, &legend, |top, bottom| {
            self.draw_shares(top)?;
            self.draw_probes(bottom)
        })
    }

    fn span(&self) -> std::ops::Range<f64> {
        self.edges[0]..self.edges[self.edges.len() - 1]
    }

    fn draw_shares(&self, area: &Area) -> Result<()> {
        let (span, is_smooth) = (self.span(), !matches!(self.axis, Axis::Regions(_)));
        let top = 1.05 * self.shares.iter().flatten().copied().fold(1e-3, f64::max);
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .y_label_area_size(80)
            .build_cartesian_2d(span.clone(), 0.0..top)?;
        (chart.configure_mesh().disable_mesh().label_style(FONT))
            .y_desc(if is_smooth {
                "density, smoothed"
            } else {
                "share"
            })
            .y_labels(if is_smooth { 0 } else { 6 })
            .y_label_formatter(&|&share| show::percent(share))
            .draw()?;

        let inner = self.edges[1..self.edges.len() - 1].iter();
        chart.draw_series(inner.map(|&x| PathElement::new([(x, 0.0), (x, top)], GREY.mix(0.5))))?;
        for ((shares, colour), side) in self.shares.iter().zip([ORANGE, BLUE]).zip([0.5, 0.1]) {
            let at = |step: f64| span.start + (span.end - span.start) * step / shares.len() as f64;
            let steps = (0..).map(f64::from).zip(shares.iter().copied());
            if is_smooth {
                let points = steps.map(|(step, share)| (at(step + 0.5), share));
                let curve = LineSeries::new(points.clone(), colour);
                let base = [(span.end, 0.0), (span.start, 0.0)];
                let outline: Vec<_> = points.chain(base).collect();
                chart.draw_series([Polygon::new(outline, Mark::fill(colour))])?;
                chart.draw_series(curve)?;
            } else {
                chart.draw_series(steps.map(|(step, share)| {
                    let corners = [(at(step + side), 0.0), (at(step + side + 0.4), share)];
                    Rectangle::new(corners, Mark::fill(colour))
                }))?;
            }
        }
        Ok(())
    }

    fn draw_probes(&self, area: &Area) -> Result<()> {
        let most = self.probes.iter().copied().fold(0.0, f64::max);
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .x_label_area_size(50)
            .y_label_area_size(80)
            .build_cartesian_2d(self.span(), 0.0..1.2 * most + 1.0)?;
        (chart.configure_mesh().disable_mesh().label_style(FONT))
            .x_desc(self.axis.caption())
            .x_labels(if matches!(self.axis, Axis::LogOdds) {
                10
            } else {
                16
            })
            .x_label_formatter(&|&place| self.axis.label(place))
            .y_desc("probes")
            .y_labels(5)
            .y_label_formatter(&|&probes| show::digits(probes, 3))
            .draw()?;
        let digit_width = (self.span().end - self.span().start) / 120.0;
        for (edges, &probes) in self.edges.windows(2).zip(&self.probes) {
            let corners = [(edges[0], 0.0), (edges[1], probes)];
            let styles = [GREY.mix(0.25).filled(), GREY.into()];
            chart.draw_series(styles.map(|style| Rectangle::new(corners, style)))?;
            let text = ((10.0 * probes).round() / 10.0).to_string();
            if edges[1] - edges[0] < digit_width * text.len() as f64 {
                continue;
            }
            let label = EmptyElement::at(((edges[0] + edges[1]) / 2.0, probes))
                + Text::new(text.clone(), (-4 * text.len() as i32, -14), FONT);
            chart.draw_series([label])?;
        }
        Ok(())
    }
}
