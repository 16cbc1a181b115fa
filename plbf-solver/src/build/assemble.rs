//! The one loop of a build: score, plan, fill and check.
//!
//! A plan only predicts the array's rate and the image's size. If the real ones miss, the next try
//! asks for a little more or less, and makes again only what that has outdated. When an aim is met,
//! or cannot be, [`Aims`] says whether the build is done.

use std::ops::ControlFlow;

use plbf_kernel::Filter;

use super::advice::{self, Finished};
use super::input::{Facts, Input, Scoring};
use super::size::Aims;
use crate::fill::{Filled, Filling};
use crate::histogram::Scale;
use crate::options::{Excepted, WORST_OVER_RATE};
use crate::plan::{Plan, Planner};
use crate::report::Observer;
use crate::shortcuts::Shortcuts;
use crate::write::{BLOCK_BYTES, Contents, Part, Room};
use crate::{BuildError, Image, Note, Options, Report, Target};

/// Nearly every build takes one or two tries. The corrections double every few tries, so long
/// before this many they have outgrown any bad luck.
const MAX_TRIES: u32 = 64;
const TRIES_TO_DOUBLE: u32 = 4;

/// Why a try gave no image.
enum Miss {
    /// No plan meets the goal.
    NoPlan,
    /// The filled array lets through so many times what the target or a cap allows.
    Permissive { over: f64 },
    /// The image is larger than the target size.
    TooLarge { excess: u64, exceptions: usize },
}

/// A build in progress. What a miss has outdated is `None`, and the next try makes it again.
struct Assembly<'a> {
    input: &'a mut dyn Input,
    aims: Aims<'a>,
    /// The options of the aim at hand, but for what has been given up.
    options: Options,
    /// The sections that follow from the options.
    own_parts: [Part; 2],
    planner: Planner,
    scoring: Option<Scoring>,
    shortcuts: Option<Shortcuts>,
    plan: Option<Plan>,
}

pub(super) fn assemble(
    input: &mut dyn Input,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Image, BuildError> {
    let mut aims = Aims::new(options, &input.facts());
    let mut assembly = Assembly {
        input,
        options: aims.first(),
        aims,
        own_parts: [Part::hash(options), Part::caller_model(options)],
        planner: Planner::new(options),
        scoring: None,
        shortcuts: None,
        plan: None,
    };
    let (mut tries, mut excepted) = (0, assembly.options.excepted);
    loop {
        let stride = 1 << (tries / TRIES_TO_DOUBLE);
        tries += 1;
        let mut image = match assembly.try_once(observer)? {
            Err(miss) if tries < MAX_TRIES && assembly.mend(&miss, stride) => continue,
            outcome => outcome.ok(),
        };
        let has_lost_sample = excepted == Excepted::Sample && assembly.options.excepted != excepted;
        if let Some(image) = image
            .as_mut()
            .filter(|image| has_lost_sample && image.report.non_keys > 0)
        {
            image.report.notes.push(Note::NoRoomForExceptions);
        }
        match assembly.aims.next(image, &assembly.input.facts())? {
            ControlFlow::Break(image) => return Ok(image),
            ControlFlow::Continue(aim) => {
                (tries, excepted) = (0, aim.excepted);
                (assembly.options, assembly.scoring, assembly.plan) = (aim, None, None);
            }
        }
    }
}

impl Assembly<'_> {
    fn try_once(&mut self, observer: &mut Observer<'_>) -> Result<Result<Image, Miss>, BuildError> {
        if self.scoring.is_none() {
            (self.planner, self.shortcuts) = (self.fresh_planner(), None);
            self.scoring = Some((self.input).score(&self.options, &mut self.planner, observer)?);
        }
        if self.plan.is_none() {
            observer.tell("planning", 0, 1);
            self.plan = self.fresh_plan()?.map(|plan| self.with_room_for_luck(plan));
        }
        match (&self.scoring, &self.plan) {
            (Some(scoring), Some(plan)) => self.realise(scoring, plan, observer),
            _ => Ok(Err(Miss::NoPlan)),
        }
    }

    /// The sections of the list that the image is to have.
    fn kept<'a>(&'a self, facts: &Facts<'a>) -> impl Iterator<Item = &'a Part> + use<'a> {
        let aims: &Aims<'a> = &self.aims;
        facts.parts.iter().filter(|part| aims.keeps(part))
    }

    fn fresh_planner(&self) -> Planner {
        let (facts, mut planner) = (self.input.facts(), Planner::new(&self.options));
        planner.most_lookups = facts.most_lookups();
        planner.parts = Room::of(self.own_parts.iter().chain(self.kept(&facts)));
        planner.covered_keys = (facts.header_keys() - facts.keys.distinct) as f64;
        planner
    }

    /// The first plan for a scoring decides the shortcuts, and is made again with room for them.
    fn fresh_plan(&mut self) -> Result<Option<Plan>, BuildError> {
        let Some(scoring) = &self.scoring else {
            return Ok(None);
        };
        let plan = scoring.plan(&self.planner);
        // Where any rate will do, the smallest image is wanted.
        let is_settled = self.shortcuts.is_some() || self.options.target == Target::Rate(1.0);
        let Some(first) = plan.as_ref().filter(|_| !is_settled) else {
            return Ok(plan);
        };
        let shortcuts = self.input.shortcuts(first)?;
        let planner = Planner {
            parts: self.planner.parts.with(&shortcuts.parts),
            extra_probes: shortcuts.extra_probes(),
            ..self.planner
        };
        let roomy = (!shortcuts.parts.is_empty()).then(|| scoring.plan(&planner));
        match roomy.flatten() {
            Some(roomy) if roomy.uses_scores() || shortcuts.gate.is_none() => {
                (self.planner, self.shortcuts) = (planner, Some(shortcuts));
                Ok(Some(roomy))
            }
            _ => {
                self.shortcuts = Some(Shortcuts::default());
                Ok(plan)
            }
        }
    }

    /// A large array starts with enough to spare that it is seldom filled twice.
    fn with_room_for_luck(&self, mut plan: Plan) -> Plan {
        if let Target::Rate(_) = self.options.target {
            plan.array_bytes += 3 * self.large_luck(&plan).unwrap_or(0);
        }
        plan
    }

    /// The bytes that the luck of the hash is worth, if the array is slow to fill.
    fn large_luck(&self, plan: &Plan) -> Option<u64> {
        let luck = self.planner.costs.luck(plan.array_bytes);
        (luck >= 16 * BLOCK_BYTES).then_some(luck)
    }

    /// Fills the array, adds the rest of the image, and holds the result against the goal.
    fn realise(
        &self,
        scoring: &Scoring,
        plan: &Plan,
        observer: &mut Observer<'_>,
    ) -> Result<Result<Image, Miss>, BuildError> {
        let (facts, goal) = (self.input.facts(), self.planner.goal);
        let own_parts = self.own_parts.each_ref();
        let bare = Contents {
            parts: &own_parts
                .into_iter()
                .chain(facts.url_part())
                .collect::<Vec<_>>(),
            ..self.bare_contents(&facts, scoring, plan)
        };
        let filling = Filling {
            keys: &facts.keys.sorted,
            scale: facts.scale,
            plan,
            gate: self
                .shortcuts
                .as_ref()
                .and_then(|shortcuts| shortcuts.gate.as_ref()),
            contents: bare,
        };
        let Filled { mut draft, rounds } = filling.fill(observer)?;
        let rates = plan.rates(&rounds);
        let mut bound = plan.exposure.bound(&rates, goal.confidence);
        if !goal.is_met(&plan.exposure, &rates) {
            let over = goal.over_caps(&plan.exposure, &rates);
            let over = match goal.target {
                Target::Rate(rate) => over.max(bound / rate),
                Target::Size(_) => over,
            };
            return Ok(Err(Miss::Permissive { over }));
        }

        let findings = self.input.false_positives(&self.options, &draft.filter())?;
        // An exception vetoes a hash whatever it is looked up for, so none may be a key's.
        let storable = |mut hashes: Vec<u64>| {
            hashes.sort_unstable();
            hashes.dedup();
            hashes.retain(|&hash| !facts.keys.contains(hash));
            hashes
        };
        let allowed = storable(findings.allowed);
        let exceptions = storable([&allowed[..], &findings.sampled].concat());
        let shortcuts = self.shortcuts.iter().flat_map(|shortcuts| &shortcuts.parts);
        let parts: Vec<&Part> = self
            .kept(&facts)
            .chain(own_parts)
            .chain(shortcuts)
            .collect();
        let whole = Contents {
            exceptions: &exceptions,
            parts: &parts,
            ..bare
        };
        let bytes = whole.outline().overhead() + draft.array_bytes();
        if let Target::Size(budget) = self.options.target
            && bytes > budget
        {
            let (excess, exceptions) = (bytes - budget, exceptions.len());
            return Ok(Err(Miss::TooLarge { excess, exceptions }));
        }
        if !exceptions.is_empty() || parts.iter().any(|part| !part.bytes.is_empty()) {
            draft = draft.with_contents(&whole)?;
        }

        if let Target::Rate(target) = goal.target {
            // The target is known to be a bound, and the search stops a hair above the least.
            bound = bound.min(target);
        }
        if scoring.is_capped_by_rate {
            // A hair more, since the image rounds its bound down.
            bound = bound.max(plan.exposure.worst(&rates) / WORST_OVER_RATE * (1.0 + 1e-6));
        }
        draft.seal(plan.exposure.expected(&rates).min(bound), bound);
        Filter::open(draft.bytes()).map_err(|_| BuildError::FailedCheck)?;
        let finished = Finished {
            keys: facts.header_keys(),
            plan,
            bound,
            bytes,
            sample_size: facts.sample_size,
            held_out: findings.held_out,
        };
        let report = Report {
            sample_exceptions: (exceptions.len() - allowed.len()) as u64,
            ..advice::complete(facts.report, &self.options, &finished)
        };
        Ok(Ok(Image::new(draft, report)))
    }

    fn bare_contents<'a>(
        &'a self,
        facts: &Facts<'_>,
        scoring: &'a Scoring,
        plan: &'a Plan,
    ) -> Contents<'a> {
        Contents {
            options: &self.options,
            scored: facts.scale != Scale::Model,
            any_traffic: plan.uses_scores() && plan.exposure.is_any_traffic(),
            keys: facts.header_keys(),
            suffix_labels: facts.suffix_labels,
            regions: &plan.regions,
            model: if plan.uses_scores() {
                &scoring.section
            } else {
                &[]
            },
            exceptions: &[],
            parts: &[],
        }
    }

    /// Changes what the next try asks for, by `stride` times the least step. False if nothing helps.
    fn mend(&mut self, miss: &Miss, stride: u64) -> bool {
        let Some(mut plan) = self.plan.take() else {
            return self.give_way();
        };
        match (miss, self.planner.goal.target) {
            (&Miss::Permissive { over }, Target::Rate(_)) => {
                let luck = self.planner.costs.luck(plan.array_bytes);
                // A large array grows by enough at once: 1% more blocks lower nearly any plan's
                // rate by 2% or more.
                let enough = self
                    .large_luck(&plan)
                    .map_or(0.0, |_| (over - 1.0).min(0.1) / 2.0);
                let enough = (plan.array_bytes as f64 * enough) as u64 / BLOCK_BYTES * BLOCK_BYTES;
                plan.array_bytes += enough.max(luck.max(BLOCK_BYTES) * stride);
                self.plan = Some(plan);
            }
            (&Miss::Permissive { over }, _) => self.planner.goal.tighten_caps(over),
            // The exceptions come out of the budget, and a smaller array may need more of them.
            (&Miss::TooLarge { exceptions, .. }, _)
                if exceptions > self.planner.exceptions.reserved =>
            {
                self.planner.exceptions.reserved = exceptions;
            }
            (&Miss::TooLarge { excess, .. }, Target::Size(planned)) => {
                // A smaller step could lead to the same probe counts again.
                let step = excess.max((planned >> 10) * stride);
                self.planner.goal.target = Target::Size(planned.saturating_sub(step));
            }
            _ => return false,
        }
        true
    }

    /// Where no plan fits a size: stores fewer of the sample's false positives, and scores anew.
    fn give_way(&mut self) -> bool {
        let (mut any_size, scoring) = (self.planner, self.scoring.take());
        let target = std::mem::replace(&mut any_size.goal.target, Target::Rate(1.0));
        let lacks_only_room = |scoring: Scoring| scoring.plan(&any_size).is_some();
        if !matches!(target, Target::Size(_)) || !scoring.is_some_and(lacks_only_room) {
            return false;
        }
        let fewer = self.options.excepted.fewer();
        fewer.map(|fewer| self.options.excepted = fewer).is_some()
    }
}
