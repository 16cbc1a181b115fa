//! The pictures of `inspect` and `eval`, and the page that they share.

mod axis;
mod density;
mod drift;
mod scores;

pub use drift::drift_svg;
pub use scores::{Plot, Scores};

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::{files, show};

const SIZE: (u32, u32) = (960, 620);
const FONT: (&str, u32) = ("sans-serif", 15);
// Told apart with any form of colour blindness.
const ORANGE: RGBColor = RGBColor(213, 94, 0);
const BLUE: RGBColor = RGBColor(0, 114, 178);
const GREY: RGBColor = RGBColor(110, 110, 110);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Writes a picture, and says whether it went to stdout, which then has room for nothing else.
pub fn save(path: &Path, svg: &str) -> Result<bool> {
    let is_stdout = files::is_standard_stream(path);
    if is_stdout {
        show::print(svg)?;
    } else {
        fs::write(path, svg).with_context(|| files::cannot_write(path))?;
    }
    Ok(is_stdout)
}

/// How something is drawn, for the legend.
#[derive(Clone, Copy)]
enum Mark {
    Fill(RGBColor),
    Line(RGBColor),
}

impl Mark {
    fn fill(colour: RGBColor) -> ShapeStyle {
        colour.mix(0.55).filled()
    }
}

/// An SVG of two charts. The legend has a row of its own above them, so nothing runs through it.
fn page(
    title: &str,
    legend: &[(&str, Mark)],
    draw: impl FnOnce(&Area, &Area) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        let body = page.margin(10, 0, 0, 0).titled(title, (FONT.0, 20))?;
        let (row, charts) = body.split_vertically(26);
        let width = |name: &str| 50 + 7 * name.len() as i32;
        let mut x = (SIZE.0 as i32 - legend.iter().map(|item| width(item.0)).sum::<i32>()) / 2;
        for &(name, mark) in legend {
            match mark {
                Mark::Fill(colour) => {
                    row.draw(&Rectangle::new([(x, 10), (x + 16, 24)], Mark::fill(colour)))
                }
                Mark::Line(colour) => {
                    row.draw(&PathElement::new([(x + 12, 9), (x + 12, 25)], colour))
                }
            }?;
            row.draw(&Text::new(name, (x + 22, 12), FONT))?;
            x += width(name);
        }
        let (top, bottom) = charts.split_vertically(320);
        draw(&top, &bottom)?;
        page.present()?;
    }
    Ok(svg)
}
