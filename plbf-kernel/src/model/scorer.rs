//! The two ways in which an image can score keys by itself.
//!
//! With a sample of traffic the builder trains a [`Model`]. With none, names can still be told apart
//! by their [`LabelCount`].

use super::{BurstScores, Classify, Model};
use crate::format::{OpenError, Section, Sections};
use crate::isa::{Scalar, Spilled, entered, set_bits};
use crate::key::{Fold, Form, Key, KeyKind, Keys, NameBuffer, Texts, WINDOW_LEN};
use crate::regions::Score;

/// What scores an image's keys.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scorer<'a> {
    Model(Model<'a>),
    LabelCount(LabelCount),
}

impl<'a> Scorer<'a> {
    /// Checks the section that scores an image's keys, if it has one.
    pub fn open(sections: Sections<'a>) -> Result<Option<Self>, OpenError> {
        let tag = Section::LABEL_COUNT;
        match (sections.get(Section::MODEL), sections.get(tag)) {
            (None, None) => Ok(None),
            (Some(model), None) => Ok(Some(Self::Model(Model::open(model)?))),
            (None, Some(&[most_dots])) => Ok(Some(Self::LabelCount(LabelCount { most_dots }))),
            (None, Some(_)) => Err(OpenError::UnknownSection { tag }),
            (Some(_), Some(_)) => Err(OpenError::corrupt("models", "1", 2)),
        }
    }

    #[inline(always)]
    pub fn score_on(&self, isa: impl Classify, form: &Form<'_>) -> Score {
        match self {
            Self::Model(model) => model.score_on(isa, form),
            Self::LabelCount(count) => entered!(isa, count.score_on(isa, form)),
        }
    }
}

/// A score that needs no training: it falls as a name has more labels.
///
/// Where subdomains match, a query tries one suffix for each count of labels. With this score the
/// regions are a table from that count to the probes, so the counts that have most of the keys can
/// get most of the rate. Only the dots in a name's last window are counted. So all of a query's
/// suffixes that fill a window look alike, and they score one less than a short name does.
#[derive(Clone, Copy, Debug)]
pub struct LabelCount {
    /// More dots than this are counted as this many.
    pub most_dots: u8,
}

impl LabelCount {
    /// The score of a key. Only a name has one.
    pub fn score(self, form: Form<'_>) -> Score {
        self.score_on(Scalar, &form)
    }

    /// The score of a name that has so many dots in its last window.
    #[inline(always)]
    pub fn score_of(self, dots: u32, is_short: bool) -> Score {
        Score(i32::from(is_short) - 2 * dots.min(self.most_dots.into()) as i32)
    }

    #[inline(always)]
    fn score_on(self, isa: impl Fold, form: &Form<'_>) -> Score {
        let Form::Name(name) = *form else {
            return Score::MISSING;
        };
        let dots = isa.count_dots(&isa.window(name, name.len()));
        self.score_of(dots, name.len() < WINDOW_LEN)
    }

    /// Scores the keys whose bits are in `lanes`.
    #[inline(always)]
    pub(crate) fn score_burst(
        self,
        isa: impl Fold,
        kind: KeyKind,
        texts: Texts<'_, impl Keys>,
        lanes: u64,
        scores: &mut BurstScores,
    ) {
        for lane in set_bits(lanes & texts.folded.names) {
            if let (Some(Spilled(window)), len, Some(score)) = (
                texts.windows.get(lane),
                texts.folded.lengths.get(lane),
                scores.get_mut(lane),
            ) {
                *score = self
                    .score_of(isa.count_dots(window), (len as usize) < WINDOW_LEN)
                    .0;
            }
        }
        for lane in set_bits(lanes & !texts.folded.names) {
            if let (Some(key), Some(score)) = (texts.keys.at(lane), scores.get_mut(lane)) {
                *score = self.score(key.form(kind, &mut NameBuffer::new())).0;
            }
        }
    }
}
