//! Which of the rules that cover a name decides it.

use std::cmp::Reverse;

use super::rule::{Family, Rule, Style};
use crate::precedence::Order;
use crate::precedence::Rank;
use crate::{Scope, Verdict};

/// A rule that covers the name in question.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim<'a> {
    pub rule: Rule,
    pub style: &'a Style,
    /// The length of the rule's own name.
    pub len: usize,
    /// Whether the rule is for one name, and covers this one only as every key covers its subtree.
    pub is_implied: bool,
}

impl Claim<'_> {
    pub(super) fn blocks(&self) -> bool {
        self.style.verdict == Verdict::Block
    }
}

/// The claim that decides among all formats. Each format is a list of its own, so a name is
/// blocked if any of them blocks it. Only the user's allowlist can overrule that.
pub(super) fn decide<'a>(claims: &[Claim<'a>]) -> Option<Claim<'a>> {
    let overruling = Family::Allowlist { wins: true };
    if let Some(claim) = claims.iter().find(|claim| claim.style.family == overruling) {
        return Some(*claim);
    }
    let is_first = |&(at, claim): &(usize, &Claim)| {
        (claims[..at].iter()).all(|earlier| earlier.style.family != claim.style.family)
    };
    let families = claims.iter().enumerate().filter(is_first);
    let winners = families.filter_map(|(_, claim)| decide_in(claim.style.family, claims));
    winners.max_by_key(Claim::blocks)
}

/// The claim that decides among those of one family.
pub(super) fn decide_in<'a>(family: Family, claims: &[Claim<'a>]) -> Option<Claim<'a>> {
    let claims = (claims.iter().copied()).filter(move |claim| claim.style.family == family);
    let earliest = |claim: &Claim| Reverse((claim.style.file, claim.rule.line));
    let is_narrow = |claim: &Claim| claim.style.scope != Scope::Subtree;
    match family {
        Family::Of(Order::HighestRank) => adblock(claims),
        // At one name, dnsmasq answers for itself before it forwards.
        Family::Of(Order::LongestThenBlock) => claims.max_by_key(|claim| {
            (
                claim.len,
                !claim.is_implied,
                is_narrow(claim),
                claim.blocks(),
            )
        }),
        Family::Of(Order::NearestZone) => {
            let zones = claims.clone().filter(|claim| !is_narrow(claim));
            match zones.max_by_key(|claim| (claim.len, earliest(claim))) {
                Some(zone) if zone.style.rank == Rank::Important => Some(zone),
                _ => claims.max_by_key(|claim| {
                    (
                        claim.len,
                        !claim.is_implied,
                        is_narrow(claim),
                        earliest(claim),
                    )
                }),
            }
        }
        Family::Of(Order::FirstFile) => {
            claims.max_by_key(|claim| (claim.len, !claim.is_implied, earliest(claim)))
        }
        Family::Of(Order::FirstLine) => {
            claims.max_by_key(|claim| (!claim.is_implied, earliest(claim)))
        }
        _ => claims.max_by_key(|claim| (claim.len, !claim.blocks())),
    }
}

/// Rewrites come first, and only an exception to rewrites cancels one. Then come `$important`
/// rules, then the rest. Within a rank an exception wins, wherever it stands.
fn adblock<'a>(claims: impl Iterator<Item = Claim<'a>> + Clone) -> Option<Claim<'a>> {
    let rank = |claim: &Claim| {
        if claim.is_implied {
            Rank::Plain
        } else {
            claim.style.rank
        }
    };
    let rewrites = claims.clone().filter(|claim| rank(claim) == Rank::Rewrite);
    let cancelling = |rewrite: &Claim| {
        (rewrites.clone().filter(|claim| !claim.blocks())).find(|exception| {
            exception.style.answer.is_empty() || exception.style.answer == rewrite.style.answer
        })
    };
    let mut cancelled = None;
    for rewrite in rewrites.clone().filter(Claim::blocks) {
        match cancelling(&rewrite) {
            Some(exception) => cancelled = Some(exception),
            None => return Some(rewrite),
        }
    }
    let others = claims.filter(|claim| rank(claim) != Rank::Rewrite);
    let others =
        others.filter(|claim| claim.style.rank != Rank::Rewrite || cancelling(claim).is_none());
    (others.max_by_key(|claim| (rank(claim), !claim.blocks()))).or(cancelled)
}
