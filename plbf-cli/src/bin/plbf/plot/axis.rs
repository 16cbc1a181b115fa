//! The axis of scores.

use crate::show;

/// How scores lie along the horizontal axis.
#[derive(Debug)]
pub(super) enum Axis {
    /// Each region is one unit wide; these are the thresholds between them.
    Regions(Vec<f32>),
    Linear,
    /// For probabilities, which pile up near 0 and 1.
    LogOdds,
}

impl Axis {
    pub fn caption(&self) -> &'static str {
        match self {
            Self::Regions(_) => "score (each region drawn equally wide)",
            Self::Linear => "score",
            Self::LogOdds => "score (log-odds scale)",
        }
    }

    pub fn place(&self, score: f32) -> f64 {
        match self {
            Self::Regions(thresholds) => thresholds.partition_point(|&t| t <= score) as f64,
            Self::Linear => score.into(),
            Self::LogOdds => {
                let chance = f64::from(score).clamp(1e-7, 1.0 - 1e-7);
                (chance / (1.0 - chance)).log10()
            }
        }
    }

    pub fn label(&self, place: f64) -> String {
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
