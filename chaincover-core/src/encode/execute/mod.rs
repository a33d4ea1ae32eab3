//! Symbolic execution of IR, with paths merged wherever they meet.
//!
//! Paths run one after another, and they never overlap. One that panics or cannot go on is recorded as an
//! [`Incident`] and taken out of [`Executor::alive`]. Every other result only has to be right while
//! `alive` holds, which keeps the many overflow and bounds checks out of the values.

mod access;
mod address;
mod branches;
mod budget;
mod call;
mod copy_loop;
mod decided;
mod foreign;
mod frame;
mod globals;
mod guard;
mod havoc;
mod instruction;
mod local;
mod operand;
mod operator;
mod path;
mod places;
mod probe;
mod report;
mod rounds;
mod summary;
mod values;

use std::collections::BTreeSet;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

pub use branches::Branch;
pub use call::Routine;
pub use globals::{Footprint, UnwrittenVariable};
pub use path::Path;
pub use probe::Sightings;

use super::depths::Depths;
use super::halt::{Cause, Incident};
use super::library::UnknownResult;
use super::memory::{Cell, Memory, Objects};
use super::value::{Terms, Word};
use crate::ir::{Program, SourceType, Symbol};
use crate::problem::Options;
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::{Choice, Expr, Exprs, Location};
use crate::work;

/// The conflict limit of one query about a path. A query that runs out counts as satisfiable.
const CONFLICTS: u64 = 2000;
const QUERY_WORK: u64 = work::SECOND;

pub struct Executor<'a> {
    pub terms: Terms,
    pub objects: Objects,
    pub program: &'a mut Program,
    pub run: Run,
    pub unknown_results: Vec<UnknownResult>,
    /// The choices of an input, and then those that stand for what abstracted loops compute.
    pub choices: Vec<Choice>,
    /// The types of the state and of the globals, as far as they have been looked up.
    pub types: FxHashMap<u64, Option<SourceType>>,
    pub options: &'a Options,
    pub depths: &'a Depths,
    /// The address of each name, by the module that uses it, since a local name differs between modules.
    addresses: FxHashMap<(Option<usize>, Rc<str>), Word>,
    symbols: FxHashMap<Symbol, Word>,
    routines: FxHashMap<Symbol, Rc<Routine>>,
    frames: Vec<frame::Frame>,
    forks: u32,
    /// The marked step, once it has run, and the first C function that it calls.
    step: Option<Symbol>,
    step_in_c: Option<Symbol>,
    summaries: Vec<Rc<summary::Summary>>,
    copy_loops: copy_loop::Memo,
    /// The first place in the user's code for each `DILocation`, by module.
    user_locations: FxHashMap<(usize, u32), Option<Location>>,
    globals: globals::Globals,
    budget: budget::Budget,
    local_answers: FxHashMap<[Expr; 2], bool>,
}

/// What belongs to the execution of one entry point.
pub struct Run {
    /// The condition that the inputs or the parameters are valid. Every query assumes it.
    pub given: Expr,
    /// The condition that no incident has happened so far.
    pub alive: Expr,
    pub incidents: Vec<Incident>,
    /// The index of each incident, by what tells it from the others.
    incident_indices: FxHashMap<(Cause, Option<Location>, String), usize>,
    /// The condition that the calls of the step have had no incident. `alive` implies it.
    survived_steps: Expr,
    /// A pointer to the stack has been stored outside it.
    has_leaked_stack: bool,
    pub is_step: bool,
    pub is_property: bool,
    pub may_allocate: bool,
    /// The run ends at `observe`, before the value is dropped.
    pub ends_when_observed: bool,
    pub observed: Option<Observation>,
    /// The condition under which each call of the step function happens.
    pub steps: Vec<Expr>,
    /// The path guard of each of those calls. It equals the entry of `steps` while the run is alive, and is mostly a
    /// constant, which spares the solver a query for each property.
    pub step_guards: Vec<Expr>,
    /// The conditions under which a loop is abstracted, so that nothing can be predicted.
    pub abstracted: Vec<Expr>,
    /// Some of `steps` are guessed from a call of C.
    pub has_stepped_in_c: bool,
    /// For each page outside the stack, a mask of the bytes that were stored to.
    pub written: FxHashMap<u64, u32>,
    /// What the probes saw. If this is `None`, probes are ignored.
    pub sightings: Option<Sightings>,
    /// The constants that a 64-bit integer was compared with. They are the candidate bounds of a `usize` in the state.
    pub thresholds: BTreeSet<u128>,
    pub branches: branches::Branches,
    oracle: Option<Oracle>,
    /// The expressions that the oracle has been given, and how many of them are costly.
    weighed: FixedBitSet,
    costly: u64,
    /// What was computed on the way to some loop, each with whether it depends on the state.
    before_loops: FxHashMap<Expr, bool>,
    targets: FxHashMap<(Expr, u64, Expr), Rc<address::Targets>>,
}

pub struct Observation {
    pub ty: SourceType,
    pub cells: Vec<Cell>,
    pub memory: Memory,
}

impl Run {
    pub fn new(given: Expr) -> Self {
        Self {
            given,
            alive: Expr::TRUE,
            incidents: Vec::new(),
            incident_indices: FxHashMap::default(),
            survived_steps: Expr::TRUE,
            has_leaked_stack: false,
            is_step: false,
            is_property: false,
            may_allocate: true,
            ends_when_observed: false,
            observed: None,
            steps: Vec::new(),
            step_guards: Vec::new(),
            abstracted: Vec::new(),
            has_stepped_in_c: false,
            written: FxHashMap::default(),
            sightings: None,
            thresholds: BTreeSet::new(),
            branches: branches::Branches::default(),
            oracle: None,
            weighed: FixedBitSet::new(),
            costly: 0,
            before_loops: FxHashMap::default(),
            targets: FxHashMap::default(),
        }
    }
}

impl<'a> Executor<'a> {
    pub fn new(program: &'a mut Program, depths: &'a Depths, options: &'a Options) -> Self {
        Self {
            terms: Terms::default(),
            objects: Objects::default(),
            program,
            run: Run::new(Expr::TRUE),
            options,
            depths,
            addresses: FxHashMap::default(),
            symbols: FxHashMap::default(),
            routines: FxHashMap::default(),
            frames: Vec::new(),
            forks: 0,
            step: None,
            step_in_c: None,
            summaries: Vec::new(),
            copy_loops: copy_loop::Memo::default(),
            user_locations: FxHashMap::default(),
            unknown_results: Vec::new(),
            choices: Vec::new(),
            types: FxHashMap::default(),
            globals: globals::Globals::default(),
            budget: budget::Budget::default(),
            local_answers: FxHashMap::default(),
        }
    }

    /// The condition that the run is alive and on `path`, and that `condition` holds.
    pub fn reaches(&mut self, path: &Path, condition: Expr) -> Expr {
        self.terms
            .exprs
            .all([path.guard.total(), condition, self.run.alive])
    }

    /// Whether all of `conditions` can hold, in any state, reachable or not.
    pub fn solve(&mut self, conditions: &[Expr]) -> Answer {
        if conditions.contains(&Expr::FALSE) {
            return Answer::Unsat;
        }
        let oracle = self
            .run
            .oracle
            .get_or_insert_with(|| Oracle::new(self.options));
        let conditions = [conditions, &[self.run.given]].concat();
        let before = work::done();
        let answer = ask(oracle, &self.terms.exprs, &conditions, CONFLICTS);
        self.budget.solving += work::done() - before;
        answer
    }

    /// As [`Self::solve`], for a question whose answer only saves work. It stays open once the solver has had its share.
    pub fn solve_if_cheap(&mut self, conditions: &[Expr]) -> Answer {
        self.weigh(conditions);
        match self.may_solve() || conditions.contains(&Expr::FALSE) {
            true => self.solve(conditions),
            false => Answer::Unknown,
        }
    }

    /// The same for a question about a path, which a frugal encoding leaves to the search.
    pub fn prune(&mut self, conditions: &[Expr]) -> Answer {
        match self.depths.is_frugal && !conditions.contains(&Expr::FALSE) {
            true => Answer::Unknown,
            false => self.solve_if_cheap(conditions),
        }
    }

    pub fn may_hold(&mut self, condition: Expr) -> bool {
        self.prune(&[condition]) != Answer::Unsat
    }

    /// The value of `expr` in the solution that [`Self::solve`] has just found.
    fn solution(&mut self, expr: Expr) -> u128 {
        self.run
            .oracle
            .as_mut()
            .map_or(0, |oracle| oracle.value(&self.terms.exprs, expr))
    }

    fn new_fork(&mut self) -> u32 {
        self.forks += 1;
        self.forks
    }
}

/// Solves with fewer `conflicts` on a large circuit, so that no query takes much more than [`QUERY_WORK`].
fn ask(oracle: &mut Oracle, exprs: &Exprs, conditions: &[Expr], conflicts: u64) -> Answer {
    let lits = Vec::from_iter(conditions.iter().map(|&it| oracle.bit(exprs, it)));
    let per_conflict = 10 * oracle.circuit.aig.count() as u64 + 1;
    oracle
        .circuit
        .solve(&lits, conflicts.min(QUERY_WORK / per_conflict))
}
