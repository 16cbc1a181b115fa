//! The resolver against the plainest way to apply rules.

use std::collections::HashMap;

use plbf_lists::resolve::{Outcome, Owner, Resolver};
use plbf_lists::{Dialect, Entry, KeyKind, Reader, Scope};

use crate::precedence::{resolve, suffixes};

#[derive(Clone, Copy, Debug)]
struct Rule<'a> {
    name: &'a str,
    scope: Scope,
    blocks: bool,
    is_important: bool,
    excluded: Option<&'a str>,
}

impl<'a> Rule<'a> {
    fn random(rng: &mut fastrand::Rng, names: &'a [String], is_adblock: bool) -> Self {
        Self {
            name: &names[rng.usize(..15)],
            scope: [Scope::Exact, Scope::Under, Scope::Subtree][rng.usize(..3)],
            blocks: rng.u8(..3) > 0,
            is_important: is_adblock && rng.u8(..4) == 0,
            excluded: (is_adblock && rng.u8(..6) == 0).then(|| &*names[rng.usize(..15)]),
        }
    }

    fn covers(&self, name: &str, subdomains: bool) -> bool {
        let is_under = suffixes(name).skip(1).any(|suffix| suffix == self.name);
        let is_excluded = suffixes(name).any(|suffix| Some(suffix) == self.excluded);
        !is_excluded
            && match self.scope {
                Scope::Exact => name == self.name || is_under && self.blocks && subdomains,
                Scope::Under => is_under,
                Scope::Subtree => name == self.name || is_under,
            }
    }

    fn is_implied(&self, name: &str) -> bool {
        self.scope == Scope::Exact && name != self.name
    }

    fn as_adblock(&self) -> String {
        let start = [
            (Scope::Exact, "|"),
            (Scope::Under, "||*."),
            (Scope::Subtree, "||"),
        ];
        let start = start
            .iter()
            .find(|(scope, _)| *scope == self.scope)
            .unwrap()
            .1;
        let important = if self.is_important { "important," } else { "" };
        let excluded = self
            .excluded
            .map_or(String::new(), |name| format!("denyallow={name}"));
        let mark = if self.blocks { "" } else { "@@" };
        format!("{mark}{start}{}^${important}{excluded}\n", self.name)
    }

    fn as_zone(&self) -> String {
        let (name, action) = (self.name, if self.blocks { "." } else { "rpz-passthru." });
        let [exact, under] = [
            format!("{name} CNAME {action}\n"),
            format!("*.{name} CNAME {action}\n"),
        ];
        match self.scope {
            Scope::Exact => exact,
            Scope::Under => under,
            Scope::Subtree => exact + &under,
        }
    }
}

/// A tree of names. Rules are about the first 15, and the rest lie under those.
fn names() -> Vec<String> {
    let mut names = vec!["t".to_owned()];
    for parent in 0..15 {
        names.extend(["a", "b"].map(|label| format!("{label}.{}", names[parent])));
    }
    names
}

#[test]
fn random_lists_agree_with_trying_every_rule() {
    let (names, mut rng) = (names(), fastrand::Rng::with_seed(1));
    for _ in 0..3000 {
        let subdomains = rng.u8(..4) > 0;
        let mut rules = |is_adblock: bool| -> Vec<Rule> {
            (0..rng.usize(..8))
                .map(|_| Rule::random(&mut rng, &names, is_adblock))
                .collect()
        };
        let (adblock, zone) = (rules(true), rules(false));
        let texts: [String; 2] = [
            adblock.iter().map(Rule::as_adblock).collect(),
            ["$TTL 1\n".to_owned()]
                .into_iter()
                .chain(zone.iter().map(Rule::as_zone))
                .collect(),
        ];
        let resolved = resolve(&[&texts[0], &texts[1]], subdomains);
        for name in &names {
            let covers = |rule: &&Rule| rule.covers(name, subdomains);
            let by_rank = (adblock.iter().filter(covers))
                .max_by_key(|rule| (rule.is_important && !rule.is_implied(name), !rule.blocks));
            let by_length = (zone.iter().filter(covers).rev())
                .max_by_key(|rule| (rule.name.len(), !rule.is_implied(name)));
            let is_blocked = [by_rank, by_length]
                .iter()
                .flatten()
                .any(|rule| rule.blocks);
            // Without subdomains, a name matches only if a rule that blocks it spells it out.
            let spells =
                |rule: &Rule| rule.name == name && rule.blocks && rule.scope != Scope::Under;
            let must_match = is_blocked && subdomains
                || [(by_rank, &adblock), (by_length, &zone)]
                    .iter()
                    .any(|(winner, rules)| {
                        winner.is_some_and(|rule| rule.blocks) && rules.iter().any(spells)
                    });
            let found = resolved.blocks(name);
            assert!(
                found == must_match || found && is_blocked,
                "{name}: {found} by {texts:#?}, {resolved:?}"
            );
        }
    }
}

/// An Adblock rule that may rewrite the answer.
#[derive(Clone, Copy, Debug)]
struct Rewriting<'a> {
    rule: Rule<'a>,
    answer: Option<&'a str>,
}

/// Whether these rules, each taken as written, block a name.
fn adblock_blocks(rules: &[Rewriting], name: &str) -> bool {
    let covering = || rules.iter().filter(|any| any.rule.covers(name, false));
    let cancels = |exception: &Rewriting, rewrite: &Rewriting| {
        !exception.rule.blocks
            && (exception.answer == Some("") || exception.answer == rewrite.answer)
            && (exception.rule.is_important || !rewrite.rule.is_important)
    };
    let mut rewrites = covering().filter(|any| any.rule.blocks && any.answer.is_some());
    let others = covering().filter(|any| any.answer.is_none());
    rewrites.any(|rewrite| !covering().any(|exception| cancels(exception, rewrite)))
        || (others.max_by_key(|any| (any.rule.is_important, !any.rule.blocks)))
            .is_some_and(|winner| winner.rule.blocks)
}

#[test]
fn each_list_keeps_its_own_rules_as_written() {
    let (names, rng) = (names(), &mut fastrand::Rng::with_seed(2));
    let answers = ["", "REFUSED", "0.0.0.0"];
    for _ in 0..2000 {
        let mut list = || -> Vec<Rewriting> {
            let rule = |rng: &mut fastrand::Rng| Rewriting {
                rule: Rule::random(rng, &names, true),
                answer: answers.get(rng.usize(..7)).copied(),
            };
            (0..rng.usize(..10)).map(|_| rule(rng)).collect()
        };
        let lists = [(0, list()), (63, list())];
        let mut rules = Resolver::new(false);
        for (number, list) in &lists {
            let line = |any: &Rewriting| {
                let rewrite = any.answer.map(|answer| format!("$dnsrewrite={answer},"));
                (any.rule.as_adblock()).replace('$', rewrite.as_deref().unwrap_or("$"))
            };
            let text: String = list.iter().map(line).collect();
            let dialect = Dialect::new(KeyKind::Domain);
            let reader = Reader::new("list", text.as_bytes(), &dialect);
            let add = |entry: &Entry| {
                let mut rule = plbf_lists::resolve::Rule::from_entry(entry);
                rule.owner = Owner::List(*number);
                Ok(rules.add(&rule)?)
            };
            reader.unwrap().list(add).unwrap();
        }
        let mut outcomes = HashMap::new();
        let keep = |outcome: &Outcome| {
            outcomes.insert(outcome.key.to_vec(), outcome.blocked);
            Ok(())
        };
        rules.resolve(|error| error, keep).unwrap();

        for (name, (number, list)) in names
            .iter()
            .flat_map(|name| [name; 2].into_iter().zip(&lists))
        {
            let found = suffixes(name)
                .find_map(|suffix| Some(outcomes.get(suffix.as_bytes())?.for_name(suffix == name)));
            let is_blocked = found.unwrap_or_default().contains((*number).into());
            assert_eq!(
                is_blocked,
                adblock_blocks(list, name),
                "{name} in {list:#?}"
            );
        }
    }
}
