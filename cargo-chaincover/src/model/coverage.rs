//! What became of the structural goals, in terms of the source.

use std::collections::BTreeMap;

use chaincover_core::goals::Criterion;
use chaincover_core::search::Position;

use crate::model::site::Site;
use crate::model::status::Status;

#[derive(Default)]
pub struct Coverage {
    /// The criteria that were asked for, even if they have no goals.
    pub criteria: Vec<Criterion>,
    /// Sorted by criterion, then in the order of the source.
    pub goals: Vec<CodeGoal>,
    /// From `--deny dead`.
    pub denies_dead: bool,
    /// From `--fail-under`.
    pub least_percent: Option<f64>,
}

/// One branch, or the MC/DC of one condition.
pub struct CodeGoal {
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
    /// Goals that provably need more steps than a chain can have.
    pub too_deep: usize,
    /// Goals that the stored tests miss. Only `check` has these, since it does not search.
    pub uncovered: usize,
}

impl Tally {
    pub fn total(self) -> usize {
        self.covered + self.dead + self.undecided + self.too_deep + self.uncovered
    }

    /// The share that is covered, rounded down to a tenth so that 100 means all. It is 0 if there are no goals.
    pub fn percent(self) -> f64 {
        (self.covered * 1000).checked_div(self.total()).unwrap_or(0) as f64 / 10.0
    }
}

impl CodeGoal {
    pub fn name(&self) -> String {
        match self.value {
            Some(value) => format!("{} {}", self.site.name(), self.site.outcome(value)),
            None => self.site.name(),
        }
    }
}

impl Coverage {
    pub fn tally(&self, criterion: Criterion) -> Tally {
        let mut tally = Tally::default();
        for goal in self.goals.iter().filter(|goal| goal.criterion == criterion) {
            match goal.status {
                Status::Covered(_) => tally.covered += 1,
                Status::Unreachable(_) => tally.dead += 1,
                Status::Uncovered(_) => tally.uncovered += 1,
                Status::TooDeep(_) => tally.too_deep += 1,
                _ => tally.undecided += 1,
            }
        }
        tally
    }

    /// For each step of `chain`, how many goals it is the first to cover.
    pub fn first_covered_per_step(&self, chain: usize) -> BTreeMap<usize, usize> {
        let mut news = BTreeMap::new();
        for goal in &self.goals {
            let positions = goal
                .pair
                .map_or_else(|| goal.status.position().into_iter().collect(), Vec::from);
            for position in positions.iter().filter(|position| position.chain == chain) {
                *news.entry(position.step).or_default() += 1;
            }
        }
        news
    }

    /// A message for each way in which the coverage counts as a finding.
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
