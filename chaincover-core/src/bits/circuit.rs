//! A growing circuit with an incremental solver behind it.
//!
//! The solver treats the result of a [`Call`](super::Call) as a free variable. A model counts only if it still
//! satisfies everything with the calls evaluated natively. If not, lemmas give the solver each call's true result on
//! those arguments, and it tries again: first with the same arguments, then with any. So "satisfiable" always comes
//! with real values, "unsatisfiable" is sound, and what is left is "unknown".

use super::cnf::Cnf;
use super::{Aig, Gate, Lit};
use crate::problem::Options;
use crate::sat::{self, Answer};
use crate::stop::Stop;
use crate::work::Holding;

/// What one round of refining the calls takes from the budget, in conflicts.
const ROUND_COST: u64 = 50;
const MAX_ROUNDS: u64 = 400;
/// The memory for a variable in the solver with its clauses, and for a gate.
const VARIABLE_BYTES: usize = 700;
const GATE_BYTES: usize = 80;

pub struct Circuit {
    pub aig: Aig,
    cnf: Cnf,
    stop: Stop,
    /// The added clauses, each ended by [`Lit::FALSE`]. They are kept to check a model against.
    clauses: Vec<Lit>,
    /// A cache of each node's value: twice the number of the model that it was last evaluated in, plus the value.
    values: Vec<u32>,
    model: u32,
    rounds: u64,
    holding: Holding,
}

impl Circuit {
    pub fn new(aig: Aig, options: &Options) -> Self {
        Self {
            aig,
            cnf: Cnf::new(sat::solver(options.solver, &options.stop)),
            stop: options.stop.clone(),
            clauses: Vec::new(),
            values: Vec::new(),
            model: 1,
            rounds: 0,
            holding: Holding::default(),
        }
    }

    /// The effort of all solving so far, in conflicts.
    pub fn conflicts(&self) -> u64 {
        self.cnf.solver.conflicts() + self.rounds * ROUND_COST
    }

    /// How large the solver's formula is.
    pub fn variable_count(&self) -> usize {
        self.cnf.variable_count()
    }

    /// Adds a permanent clause.
    pub fn add_clause(&mut self, clause: &[Lit]) {
        if clause.contains(&Lit::TRUE) {
            return;
        }
        self.clauses
            .extend(clause.iter().filter(|&&lit| lit != Lit::FALSE));
        self.clauses.push(Lit::FALSE);
        let clause = self.literals(clause);
        self.cnf.solver.add_clause(&clause);
    }

    fn literals(&mut self, lits: &[Lit]) -> Vec<i32> {
        let literals = lits
            .iter()
            .map(|&lit| self.cnf.literal(&self.aig, lit))
            .collect();
        self.holding
            .set(VARIABLE_BYTES * self.variable_count() + GATE_BYTES * self.aig.count());
        literals
    }

    /// Whether the clauses and all of `assumptions` can hold together.
    pub fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Answer {
        let assumed = self.literals(assumptions);
        let limit = self.conflicts().saturating_add(conflicts);
        let mut pins = Vec::new();
        for _ in 0..MAX_ROUNDS {
            if self.stop.is_raised() || self.conflicts() > limit {
                break;
            }
            let left = limit - self.conflicts();
            let answer = self.cnf.solver.solve(&[&assumed[..], &pins].concat(), left);
            if answer == Answer::Sat {
                self.read_model();
                if self.cnf.calls.is_empty() || self.model_is_real(assumptions) {
                    return answer;
                }
                self.rounds += 1;
                let arguments = self.learn_calls();
                pins = if pins.is_empty() {
                    arguments
                } else {
                    Vec::new()
                };
            } else if pins.is_empty() {
                return answer;
            } else {
                pins.clear();
            }
        }
        Answer::Unknown
    }

    fn read_model(&mut self) {
        self.model += 1;
        self.values.resize(self.aig.count(), 0);
        for &node in &self.cnf.inputs {
            self.values[node] = 2 * self.model + u32::from(self.cnf.value(Lit::of_node(node)));
        }
    }

    fn model_is_real(&mut self, assumptions: &[Lit]) -> bool {
        let clauses = std::mem::take(&mut self.clauses);
        let real = assumptions.iter().all(|&lit| self.value(lit))
            && clauses
                .split_inclusive(|&lit| lit == Lit::FALSE)
                .all(|clause| clause.iter().any(|&lit| self.value(lit)));
        self.clauses = clauses;
        real
    }

    /// Adds lemmas that give each call's result, on the solver's arguments and on the natively evaluated ones. Returns
    /// the assumptions that pin the arguments to the evaluated ones.
    fn learn_calls(&mut self) -> Vec<i32> {
        let mut lemmas = Vec::new();
        let mut pins = Vec::new();
        for index in self.cnf.calls.clone() {
            let call = self.aig.calls()[index].clone();
            self.value(call.result[0]);
            let (guessed, real) = (|lit| self.cnf.value(lit), |lit| self.evaluated(lit));
            let arguments = |value: &dyn Fn(Lit) -> bool| -> Vec<Lit> {
                call.operands
                    .iter()
                    .flatten()
                    .map(|&bit| bit.negate_if(!value(bit)))
                    .collect()
            };
            let result = |value: u128| -> Vec<Lit> {
                (0..)
                    .zip(&call.result)
                    .map(|(i, bit)| bit.negate_if((value >> i) & 1 == 0))
                    .collect()
            };
            pins.extend(arguments(&real));
            for value in [&guessed as &dyn Fn(Lit) -> bool, &real] {
                let result = result(call.apply(value));
                if !result.iter().all(|&bit| guessed(bit)) {
                    lemmas.push((arguments(value), result));
                }
            }
        }
        lemmas.dedup();
        for (arguments, result) in lemmas {
            let applies = self.aig.all(arguments);
            for bit in result {
                let clause = self.literals(&[!applies, bit]);
                self.cnf.solver.add_clause(&clause);
            }
        }
        self.literals(&pins)
    }

    fn evaluated(&self, lit: Lit) -> bool {
        (self.values[lit.node()] & 1 == 1) != lit.is_negated()
    }

    /// The value of any literal in the last model, even of one built since. Unconstrained inputs are false.
    pub fn value(&mut self, root: Lit) -> bool {
        self.values.resize(self.aig.count(), 0);
        let stamp = 2 * self.model;
        let mut pending = vec![root.node()];
        while let Some(&node) = pending.last() {
            crate::work::charge(15);
            if self.values[node] < stamp {
                let waiting = pending.len();
                pending.extend(
                    self.aig
                        .operands(node)
                        .map(Lit::node)
                        .filter(|&operand| self.values[operand] < stamp),
                );
                if pending.len() > waiting {
                    continue;
                }
                match self.aig.gate(node) {
                    Gate::False | Gate::Input => self.values[node] = stamp,
                    Gate::And(a, b) => {
                        self.values[node] =
                            stamp + u32::from(self.evaluated(a) && self.evaluated(b))
                    }
                    Gate::Result { call, .. } => {
                        let call = &self.aig.calls()[call as usize];
                        let result = call.apply(|bit| self.evaluated(bit));
                        for (i, bit) in call.result.iter().enumerate() {
                            self.values[bit.node()] = stamp + ((result >> i) & 1) as u32;
                        }
                    }
                }
            }
            pending.pop();
        }
        self.evaluated(root)
    }

    pub fn word_value(&mut self, word: &[Lit]) -> u128 {
        word.iter()
            .rev()
            .fold(0, |sum, &bit| (sum << 1) | u128::from(self.value(bit)))
    }

    /// Directly after [`Answer::Unsat`]: whether the refutation used this assumption.
    pub fn failed(&self, assumption: Lit) -> bool {
        self.cnf.solver.failed(self.cnf.known(assumption))
    }
}
