//! Draws an image's score distributions above its probe counts.

use anyhow::Result;
use plbf_solver::kernel::Region;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::show;

const SIZE: (u32, u32) = (960, 600);
const BINS: usize = 96;
const FONT: (&str, u32) = ("sans-serif", 15);
// Told apart with any form of colour blindness.
const KEY_COLOUR: RGBColor = RGBColor(213, 94, 0);
const NON_KEY_COLOUR: RGBColor = RGBColor(0, 114, 178);
const GREY: RGBColor = RGBColor(110, 110, 110);

#[derive(Debug, Default)]
pub struct Scores {
    pub keys: Vec<f32>,
    pub non_keys: Vec<f32>,
}

/// How scores lie along the horizontal axis.
#[derive(Debug)]
enum Axis {
    /// Each region is one unit wide; these are the thresholds between them.
    Regions(Vec<f32>),
    Linear,
    /// For probabilities, which pile up near 0 and 1.
    LogOdds,
}

impl Axis {
    fn caption(&self) -> &'static str {
        match self {
            Self::Regions(_) => "score (each region drawn equally wide)",
            Self::Linear => "score",
            Self::LogOdds => "score (log-odds scale)",
        }
    }

    fn place(&self, score: f32) -> f64 {
        match self {
            Self::Regions(thresholds) => thresholds.partition_point(|&t| t <= score) as f64,
            Self::Linear => score.into(),
            Self::LogOdds => {
                let chance = f64::from(score).clamp(1e-7, 1.0 - 1e-7);
                (chance / (1.0 - chance)).log10()
            }
        }
    }

    fn label(&self, place: f64) -> String {
        let score = match self {
            Self::Regions(thresholds) => match thresholds.get((place as usize).wrapping_sub(1)) {
                Some(&threshold) if place.fract() == 0.0 => threshold.into(),
                _ => return String::new(),
            },
            Self::Linear => return show::digits(place, 6),
            Self::LogOdds => 1.0 / (1.0 + 10_f64.powf(-place)),
        };
        // Enough digits to tell a probability from 1.
        let nines = if (0.0..1.0).contains(&score) {
            -(1.0 - score).log10()
        } else {
            2.0
        };
        show::digits(score, 2 + nines as usize)
    }
}

#[derive(Debug)]
pub struct Plot {
    axis: Axis,
    /// Where each region starts, and where the last one ends.
    edges: Vec<f64>,
    probes: Vec<u8>,
    /// The shares of keys, and of non-keys, in equal bins between the outer edges.
    shares: [Vec<f64>; 2],
}

fn thresholds(regions: &[Region]) -> impl Iterator<Item = f32> {
    regions
        .iter()
        .map(|region| region.upper)
        .take(regions.len() - 1)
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
            probes: regions.iter().map(|region| region.probes).collect(),
            shares: [
                shares(|region| region.key_share),
                shares(|region| region.non_key_share),
            ],
        }
    }

    /// Fine bins. There must be at least one score.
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
            let mut bins = vec![0.0; BINS];
            for &score in scores {
                let bin = (axis.place(score) - start) / (end - start) * BINS as f64;
                bins[(bin as usize).min(BINS - 1)] += 1.0 / scores.len() as f64;
            }
            bins
        });
        let inner = thresholds(regions).map(|threshold| axis.place(threshold));
        Self {
            edges: [start].into_iter().chain(inner).chain([end]).collect(),
            probes: regions.iter().map(|region| region.probes).collect(),
            shares,
            axis,
        }
    }

    pub fn to_svg(&self, title: &str) -> Result<String> {
        let mut svg = String::new();
        {
            let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
            page.fill(&WHITE)?;
            let (top, bottom) = page.titled(title, (FONT.0, 20))?.split_vertically(350);
            self.draw_shares(&top)?;
            self.draw_probes(&bottom)?;
            page.present()?;
        }
        Ok(svg)
    }

    fn span(&self) -> std::ops::Range<f64> {
        self.edges[0]..self.edges[self.edges.len() - 1]
    }

    fn draw_shares(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
        let span = self.span();
        let top = 1.25 * self.shares.iter().flatten().copied().fold(0.01, f64::max);
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .y_label_area_size(70)
            .build_cartesian_2d(span.clone(), 0.0..top)?;
        (chart.configure_mesh().disable_mesh().label_style(FONT))
            .y_desc("share")
            .y_labels(6)
            .y_label_formatter(&|&share| {
                if share <= 1.0 {
                    show::percent(share)
                } else {
                    String::new()
                }
            })
            .draw()?;

        let classes = [("keys", KEY_COLOUR), ("non-keys", NON_KEY_COLOUR)];
        for (shares, (name, colour)) in self.shares.iter().zip(classes) {
            let edge = |bin: usize| {
                span.start + (span.end - span.start) * bin as f64 / shares.len() as f64
            };
            let fill = colour.mix(0.5).filled();
            let bars = (shares.iter().enumerate()).map(|(bin, &share)| {
                Rectangle::new([(edge(bin), 0.0), (edge(bin + 1), share)], fill)
            });
            (chart.draw_series(bars)?.label(name))
                .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 16, y + 6)], fill));
        }
        let inner = &self.edges[1..self.edges.len() - 1];
        let lines = inner
            .iter()
            .map(|&x| PathElement::new([(x, 0.0), (x, top)], GREY));
        (chart.draw_series(lines)?.label("thresholds"))
            .legend(|(x, y)| PathElement::new([(x + 8, y - 7), (x + 8, y + 7)], GREY));
        (chart.configure_series_labels().label_font(FONT))
            .position(SeriesLabelPosition::UpperMiddle)
            .background_style(WHITE.mix(0.9))
            .border_style(GREY)
            .draw()?;
        Ok(())
    }

    fn draw_probes(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
        let most = u32::from(self.probes.iter().copied().max().unwrap_or(0));
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .x_label_area_size(50)
            .y_label_area_size(70)
            .build_cartesian_2d(self.span(), 0..most + most / 5 + 1)?;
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
            .draw()?;
        let label_width = (self.span().end - self.span().start) / 65.0;
        for (edges, &probes) in self.edges.windows(2).zip(&self.probes) {
            let corners = [(edges[0], 0), (edges[1], probes.into())];
            let styles = [GREY.mix(0.25).filled(), GREY.into()];
            chart.draw_series(styles.map(|style| Rectangle::new(corners, style)))?;
            if edges[1] - edges[0] < label_width {
                continue;
            }
            let label = EmptyElement::at(((edges[0] + edges[1]) / 2.0, probes.into()))
                + Text::new(probes.to_string(), (-5, -14), FONT);
            chart.draw_series([label])?;
        }
        Ok(())
    }
}
