//! What became of the structural goals, in terms of the source.

use std::collections::BTreeMap;

use chaincover_core::goals::{Criterion, Structural};
use chaincover_core::search::{Position, Verdict};

use super::{Probed, Site};
use crate::findings::Status;
use crate::model::Model;
use crate::settings::Deny;

#[derive(Default)]
pub struct Results {
    /// Those that were asked for, even if they have no goals.
    pub criteria: Vec<Criterion>,
    /// By criterion, then in the order of the source.
    pub findings: Vec<Finding>,
    denies_dead: bool,
    least_percent: Option<f64>,
}

/// One branch, or the MC/DC of one condition.
pub struct Finding {
    pub criterion: Criterion,
    pub site: Site,
    /// For a branch, its value. For a condition's MC/DC, none.
    pub value: Option<bool>,
    /// For MC/DC, a covered goal's position is the later of its two.
    pub status: Status,
    /// Where the condition is true, and where it is false, each time deciding the outcome.
    pub pair: Option<[Position; 2]>,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub covered: usize,
    pub dead: usize,
    pub undecided: usize,
    /// Of stored tests, where nothing was searched.
    pub uncovered: usize,
}

impl Tally {
    pub fn total(self) -> usize {
        self.covered + self.dead + self.undecided + self.uncovered
    }

    /// Rounded down to a tenth, so that 100 means all. Where nothing was measured it is 0.
    pub fn percent(self) -> f64 {
        (self.covered * 1000).checked_div(self.total()).unwrap_or(0) as f64 / 10.0
    }
}

impl Finding {
    pub fn name(&self) -> String {
        match self.value {
            Some(value) => format!("{} {}", self.site.name(), self.site.outcome(value)),
            None => self.site.name(),
        }
    }
}

impl Results {
    /// `verdicts` has one for each goal of the system.
    pub fn new(model: &Model, goals: &[Structural], verdicts: &[Verdict]) -> Self {
        let settings = &model.harness.package.settings;
        let mut results = Self {
            criteria: model.entries.coverage.criteria.clone(),
            findings: Vec::new(),
            denies_dead: settings.deny.contains(&Deny::Dead),
            least_percent: settings.fail_under.map(|percent| percent.0),
        };
        model
            .probed
            .iter()
            .for_each(|probed| results.add(probed, goals, verdicts));
        results
    }

    fn add(&mut self, probed: &Probed, goals: &[Structural], verdicts: &[Verdict]) {
        let mut rest = goals;
        while let Some(first) = rest.first() {
            let site = &probed.catalogue.sites[first.probe];
            let is_pair = first.criterion == Criterion::Mcdc && site.values().len() == 2;
            let own;
            (own, rest) = rest.split_at(if is_pair { 2 } else { 1 });
            if first.criterion == Criterion::Mcdc
                && !is_pair
                && self.criteria.contains(&Criterion::Branch)
            {
                continue;
            }
            let statuses = own
                .iter()
                .map(|goal| status(site, goal, is_pair, &verdicts[goal.goal]));
            let statuses: Vec<_> = statuses.collect();
            let pair = statuses
                .iter()
                .filter_map(Status::position)
                .collect::<Vec<_>>()
                .try_into()
                .ok();
            let worst = statuses.into_iter().max_by_key(|status| match status {
                Status::Covered(position) => (0, position.chain, position.step),
                Status::Unreachable(_) => (2, 0, 0),
                _ => (1, 0, 0),
            });
            self.findings.extend(worst.map(|status| Finding {
                criterion: first.criterion,
                site: site.clone(),
                value: (!is_pair).then_some(first.value),
                status,
                pair,
            }));
        }
        self.findings
            .sort_by(|a, b| (a.criterion, &a.site.location).cmp(&(b.criterion, &b.site.location)));
    }

    pub fn tally(&self, criterion: Criterion) -> Tally {
        let mut tally = Tally::default();
        for finding in self
            .findings
            .iter()
            .filter(|finding| finding.criterion == criterion)
        {
            match finding.status {
                Status::Covered(_) => tally.covered += 1,
                Status::Unreachable(_) => tally.dead += 1,
                Status::Uncovered(_) => tally.uncovered += 1,
                _ => tally.undecided += 1,
            }
        }
        tally
    }

    /// How many goals each step is the first to cover.
    pub fn news(&self, chain: usize) -> BTreeMap<usize, usize> {
        let mut news = BTreeMap::new();
        for finding in &self.findings {
            let positions = finding.pair.map_or_else(
                || finding.status.position().into_iter().collect(),
                Vec::from,
            );
            for position in positions.iter().filter(|position| position.chain == chain) {
                *news.entry(position.step).or_default() += 1;
            }
        }
        news
    }

    /// Why the run fails, if it does.
    pub fn shortfalls(&self) -> Vec<String> {
        let mut shortfalls = Vec::new();
        for &criterion in &self.criteria {
            let (tally, name) = (self.tally(criterion), criterion.label());
            if self.denies_dead && tally.dead > 0 {
                shortfalls.push(format!(
                    "{name} coverage has dead logic, which `--deny dead` forbids"
                ));
            }
            match self.least_percent {
                Some(least) if tally.total() == 0 && least > 0.0 => shortfalls.push(format!(
                    "{name} coverage measured nothing, and `--fail-under` asks for {least}%"
                )),
                Some(least) if (tally.covered as f64) * 100.0 < least * tally.total() as f64 => {
                    shortfalls.push(format!(
                        "{name} coverage is {}%, and `--fail-under` asks for {least}%",
                        tally.percent()
                    ));
                }
                None if tally.undecided > 0 => {
                    shortfalls.push(format!("{name} coverage has undecided goals"))
                }
                _ => {}
            }
        }
        shortfalls
    }
}

fn status(site: &Site, goal: &Structural, is_half: bool, verdict: &Verdict) -> Status {
    let about = |reason: &str| match is_half {
        true => format!(
            "a step on which it {} and decides the outcome: {reason}",
            site.outcome(goal.value)
        ),
        false => reason.to_owned(),
    };
    match verdict {
        Verdict::Covered(position) => Status::Covered(*position),
        Verdict::Unreachable { reason } => Status::Unreachable(about(reason)),
        Verdict::Undecided { reason } => Status::Undecided(about(reason)),
        Verdict::Violated { .. } => unreachable!("a structural goal asserts nothing"),
    }
}
