//! The two proof obligations of an inductive invariant, initiation and consecution, as queries to a solver.

use rustc_hash::FxHashMap;

use super::guess::Conjunct;
use super::random_runs::Point;
use crate::effort::Effort;
use crate::problem::Options;
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::{Expr, Exprs, System, Var};

/// One query may take `1 / SHARE` of the effort that is left.
const SHARE: u64 = 12;

/// Some initial state, with an input that is viable there if one is easily found.
pub fn some_start(system: &mut System, options: &Options, effort: &mut Effort) -> Option<Point> {
    let inits: Vec<Expr> = system.states.iter().map(|state| state.init).collect();
    let viable = system.viable();
    let viable = with_state(&mut system.exprs, &[viable], |index| Some(inits[index]))[0];
    let (mut oracle, exprs) = (Oracle::new(options), &mut system.exprs);
    oracle.assert(exprs, system.parameters.valid);
    [viable, Expr::TRUE].into_iter().find(|&wish| {
        let wish = oracle.bit(exprs, wish);
        effort.solve(&mut oracle.circuit, &[wish], SHARE) == Answer::Sat
    })?;
    Some(point(&mut oracle, system, &inits))
}

/// Replaces each state variable in `roots` by the expression that `value` gives for its index, if any.
pub fn with_state(
    exprs: &mut Exprs,
    roots: &[Expr],
    value: impl Fn(usize) -> Option<Expr>,
) -> Vec<Expr> {
    exprs.substitute(roots, |_, var, _| match var {
        Var::State(index) => value(index as usize),
        _ => None,
    })
}

/// The values of `state` and of the input, in the oracle's last model.
fn point(oracle: &mut Oracle, system: &mut System, state: &[Expr]) -> Point {
    let input = |index| Var::Input { ahead: 0, index };
    Point {
        state: state
            .iter()
            .map(|&value| oracle.value(&system.exprs, value))
            .collect(),
        input: oracle.choices(&mut system.exprs, &system.inputs, input),
    }
}

/// The obligation that the guess holds on arrival in a state, either at the start or after a step.
pub struct Obligation {
    oracle: Oracle,
    /// Per state variable, its value on arrival.
    state: Vec<Expr>,
    /// Caches each conjunct with the values on arrival substituted for the state.
    arrived: FxHashMap<Expr, Expr>,
    /// The solver's number of variables after its first query. The gates of old guesses pile up on top of that.
    size: Option<usize>,
    /// Set once a query about all conjuncts together has been too hard.
    one_by_one: bool,
}

pub enum Check {
    Holds,
    /// A state on arrival in which some conjunct is false.
    Broken(Point),
    TooHard(Conjunct),
}

impl Obligation {
    pub fn new(exprs: &Exprs, possible: Expr, state: Vec<Expr>, options: &Options) -> Self {
        let mut oracle = Oracle::new(options);
        oracle.assert(exprs, possible);
        Self {
            oracle,
            state,
            arrived: FxHashMap::default(),
            size: None,
            one_by_one: false,
        }
    }

    /// The state and the input before the step, in the model of the last check.
    pub fn departure(&mut self, system: &mut System) -> Point {
        let variables = (0..)
            .zip(&system.states)
            .map(|(index, it)| system.exprs.var(Var::State(index), it.width));
        let variables: Vec<Expr> = variables.collect();
        point(&mut self.oracle, system, &variables)
    }

    /// Whether old guesses have grown the solver so much that a new one would be faster.
    pub fn is_cluttered(&self) -> bool {
        self.size
            .is_some_and(|size| self.oracle.circuit.variable_count() > 2 * size + 2_000)
    }

    /// Whether all `conjuncts` hold on arrival, given that `assumed` held before.
    pub fn check(
        &mut self,
        system: &mut System,
        assumed: &[(Conjunct, Expr)],
        conjuncts: &[(Conjunct, Expr)],
        effort: &mut Effort,
    ) -> Check {
        let exprs = &mut system.exprs;
        let (known, gates) = (exprs.count(), self.oracle.circuit.aig.count());
        let mut assumptions: Vec<_> = assumed
            .iter()
            .map(|&(_, before)| self.oracle.bit(exprs, before))
            .collect();
        let broken = |&(_, condition): &(Conjunct, Expr)| {
            let arrived = || with_state(exprs, &[condition], |index| Some(self.state[index]))[0];
            let arrived = *self.arrived.entry(condition).or_insert_with(arrived);
            !self.oracle.bit(exprs, arrived)
        };
        let broken: Vec<_> = conjuncts.iter().map(broken).collect();
        effort.spend_propagations(
            8 * (exprs.count() - known)
                + 2 * (self.oracle.circuit.aig.count() - gates)
                + 2 * conjuncts.len(),
        );

        let circuit = &mut self.oracle.circuit;
        let mut ask = |broken: &[_]| {
            assumptions.push(circuit.aig.any(broken.iter().copied()));
            let answer = effort.solve(circuit, &assumptions, SHARE);
            assumptions.pop();
            answer
        };
        let mut answer = if self.one_by_one {
            Answer::Unknown
        } else {
            ask(&broken)
        };
        if answer == Answer::Unknown {
            self.one_by_one = true;
            for (&(conjunct, _), &broken) in conjuncts.iter().zip(&broken) {
                answer = ask(&[broken]);
                match answer {
                    Answer::Unknown => return Check::TooHard(conjunct),
                    Answer::Sat => break,
                    Answer::Unsat => {}
                }
            }
        }
        self.size
            .get_or_insert(self.oracle.circuit.variable_count());
        match answer {
            Answer::Sat => Check::Broken(point(&mut self.oracle, system, &self.state)),
            _ => Check::Holds,
        }
    }
}
