//! Why JSON is refused.

use crate::error::{Flaw, Quoted};
use crate::limits::{
    MAX_IDLE_LINES, MAX_JSON_DEPTH, MAX_JSON_PATHS, MAX_JSON_WAITING, MAX_LINE_LEN,
};

#[derive(Debug, thiserror::Error)]
pub(super) enum JsonFlaw {
    #[error("the JSON is damaged or cut short: {0}")]
    Syntax(String),
    #[error("the JSON is nested past the limit of {MAX_JSON_DEPTH} arrays and objects")]
    Deep,
    #[error("the JSON has more than the limit of {MAX_JSON_PATHS} distinct paths")]
    ManyPaths,
    #[error(
        "the JSON has a value, a gap or one object's own fields past the limit of {MAX_LINE_LEN} bytes"
    )]
    Long,
    #[error("no entry in {MAX_IDLE_LINES} values of the JSON, which is the limit")]
    Idle,
    #[error("no field {wanted} among {}; pick one with --key-column", listed(.fields))]
    NoField { wanted: String, fields: Vec<Quoted> },
    #[error(
        "several fields could hold the keys: {}; pick one with --key-column, or several with \
         commas between",
        listed(.0)
    )]
    SeveralFields(Vec<Quoted>),
    #[error(
        "the name of {0} may mean that its keys are not to be blocked; to list them, name it \
         with --key-column"
    )]
    Title(Quoted),
    #[error(
        "a field here changes the meaning of keys before it, which are past the limit of \
         {MAX_JSON_WAITING} values that may wait for one; put that field first"
    )]
    LateVerdict,
}

impl Flaw for JsonFlaw {
    fn is_about_header(&self) -> bool {
        matches!(self, Self::NoField { .. })
    }
}

fn listed(fields: &[Quoted]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = fields.iter().take(SHOWN).map(Quoted::to_string).collect();
    match fields.len() {
        0 => "none".to_owned(),
        1..=SHOWN => shown.join(", "),
        count => format!("{} and {} more", shown.join(", "), count - SHOWN),
    }
}
