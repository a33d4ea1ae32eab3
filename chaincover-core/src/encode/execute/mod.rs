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
mod decided;
mod foreign;
mod frame;
mod globals;
mod guard;
mod instruction;
mod local;
mod operand;
mod operator;
mod path;
mod probe;
mod report;
mod rounds;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use branches::Branch;
pub use call::Routine;
pub use globals::UnwrittenVariable;
pub use path::Path;
pub use probe::Sightings;

use super::halt::Incident;
use super::library::UnknownResult;
use super::limits::Depths;
use super::memory::{Cell, Memory, Objects};
use super::value::{Terms, Word};
use crate::effort::PROPAGATION;
use crate::ir::{Program, SourceType, Symbol};
use crate::problem::Options;
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::Expr;

/// The conflict limit of one query about a path. A query that runs out counts as satisfiable.
const CONFLICTS: u64 = 2000;

pub struct Executor<'a> {
    pub terms: Terms,
    pub objects: Objects,
    pub program: &'a mut Program,
    pub run: Run,
    pub unknown_results: Vec<UnknownResult>,
    pub options: &'a Options,
    depths: &'a Depths,
    /// The address of each name, by the module that uses it, since a local name differs between modules.
    addresses: FxHashMap<(Option<usize>, Rc<str>), Word>,
    symbols: FxHashMap<Symbol, Word>,
    routines: FxHashMap<Symbol, Rc<Routine>>,
    frames: Vec<frame::Frame>,
    forks: u32,
    step_in_c: Option<Symbol>,
    globals: globals::Globals,
    profile: budget::Profile,
    local_answers: FxHashMap<[Expr; 2], bool>,
}

/// What belongs to the execution of one entry point.
pub struct Run {
    /// The condition that the inputs or the parameters are valid. Every query assumes it.
    pub given: Expr,
    /// The condition that no incident has happened so far.
    pub alive: Expr,
    pub incidents: Vec<Incident>,
    pub may_allocate: bool,
    /// The run ends at `observe`, before the value is dropped.
    pub ends_when_observed: bool,
    pub observed: Option<Observation>,
    /// The condition under which each call of the step function happens.
    pub steps: Vec<Expr>,
    /// The path guard of each of those calls. It equals the entry of `steps` while the run is alive, and is mostly a
    /// constant, which spares the solver a query for each property.
    pub step_guards: Vec<Expr>,
    /// Some of `steps` are guessed from a call of C.
    pub has_stepped_in_c: bool,
    /// For each page outside the stack, a mask of the bytes that were stored to.
    pub written: FxHashMap<u64, u32>,
    /// What the probes saw. If this is `None`, probes are ignored.
    pub sightings: Option<Sightings>,
    /// The constants that a 64-bit integer was compared with. They are the candidate bounds of a `usize` in the state.
    pub thresholds: BTreeSet<u128>,
    pub branches: branches::Branches,
    instructions: u64,
    /// The solver's effort: `solving` on paths, `narrowing` the part of that on pointers, and `on_loops` on abstracted
    /// loops.
    solving: u64,
    narrowing: u64,
    on_loops: u64,
    oracle: Option<Oracle>,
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
            may_allocate: true,
            ends_when_observed: false,
            observed: None,
            steps: Vec::new(),
            step_guards: Vec::new(),
            has_stepped_in_c: false,
            written: FxHashMap::default(),
            sightings: None,
            thresholds: BTreeSet::new(),
            branches: branches::Branches::default(),
            instructions: 0,
            solving: 0,
            narrowing: 0,
            on_loops: 0,
            oracle: None,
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
            step_in_c: None,
            unknown_results: Vec::new(),
            globals: globals::Globals::default(),
            profile: budget::Profile::default(),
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
        let before = oracle.circuit.conflicts();
        let answer = oracle.solve(&self.terms.exprs, &conditions, CONFLICTS);
        self.run.solving += work(oracle, before);
        answer
    }

    pub fn may_hold(&mut self, condition: Expr) -> bool {
        self.solve(&[condition]) != Answer::Unsat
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

/// What the oracle's last answer took, in the units of an [`Effort`](crate::effort::Effort).
fn work(oracle: &Oracle, earlier_conflicts: u64) -> u64 {
    let circuit = &oracle.circuit;
    (5 + circuit.conflicts() - earlier_conflicts) * circuit.variable_count() as u64 / 10
        * PROPAGATION
}
