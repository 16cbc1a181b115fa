//! Why a score, a label or a weight is refused.

use crate::error::{Flaw, Quoted};
use crate::limits::MAX_SEGMENTS;

#[derive(Debug, thiserror::Error)]
pub(super) enum NumberFlaw {
    #[error("the histogram has more than the limit of {MAX_SEGMENTS} segments")]
    ManySegments,
    #[error("the {column} {text} is not a finite number")]
    NotANumber { column: &'static str, text: Quoted },
    #[error("the weight {0} is negative")]
    NegativeWeight(Quoted),
    #[error("{0} is a row of totals, not a segment; remove it")]
    Totals(Quoted),
    #[error(
        "the mark in {0} could be a decimal mark or group thousands; pass --decimal point \
         or --decimal comma"
    )]
    AmbiguousNumber(Quoted),
    #[error(
        "the label {0} is not 1/0, 1/-1, true/false or yes/no; name the label of keys with \
         --key-label"
    )]
    UnknownLabel(Quoted),
    #[error(
        "the labels include both 0 and -1, so one may mean unlabelled; pass --key-label 1 \
         if both mark non-keys"
    )]
    ThreeLabels,
}

impl Flaw for NumberFlaw {}
