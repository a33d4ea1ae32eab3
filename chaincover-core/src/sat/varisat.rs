//! varisat, with the conflict limit and the interruption that it lacks.
//!
//! varisat logs each learnt clause to its proof, and returns when writing the proof fails. So the proof goes to a
//! writer that counts the clauses and fails once the budget is spent. A solver that has failed cannot be used again,
//! and is rebuilt from a copy of the clauses.

use std::cell::Cell;
use std::io;
use std::rc::Rc;

use varisat::{ExtendFormula, Lit, ProofFormat};

use super::{Answer, Solver, charge_call, charge_conflict};
use crate::stop::Stop;

pub struct Varisat {
    solver: Option<varisat::Solver<'static>>,
    /// All clauses, each ended by 0, from which an interrupted solver is rebuilt.
    clauses: Vec<i32>,
    /// How much of `clauses` the solver has.
    loaded: usize,
    meter: Rc<Meter>,
    model: Vec<bool>,
    core: Vec<i32>,
}

struct Meter {
    stop: Stop,
    learnt: Cell<u64>,
    limit: Cell<u64>,
    variables: Cell<usize>,
}

/// Counts the learnt clauses in varisat's own proof format, the only format that allows assumptions.
///
/// A proof is a stream of numbers. A record is a code, then some numbers or some lists, each led by its length.
struct ProofSink {
    meter: Rc<Meter>,
    /// The first bytes of a number that is not complete yet.
    partial: Vec<u8>,
    /// How many numbers to skip in the current record, before the lists that it still has.
    numbers: u64,
    lists: &'static [u64],
}

impl ProofSink {
    /// Consumes a record's code, or the length of one of its lists.
    fn read(&mut self, number: u64) {
        if let [entry_size, rest @ ..] = self.lists {
            (self.numbers, self.lists) = (number * entry_size, rest);
        } else {
            (self.numbers, self.lists) = match number {
                // Names of variables.
                0 | 2 => (2, &[][..]),
                1 | 3..=6 | 13 => (1, &[][..]),
                // A derived clause or a failed core, and the hashes of the reasons.
                7 | 8 | 17 => (0, &[1, 1][..]),
                // Unit clauses, each with a hash.
                9 => (0, &[2][..]),
                _ => (0, &[1][..]),
            };
            if matches!(number, 7 | 8) {
                self.meter.learnt.set(self.meter.learnt.get() + 1);
                charge_conflict(self.meter.variables.get());
            }
        }
    }
}

impl io::Write for ProofSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.meter.learnt.get() > self.meter.limit.get() || self.meter.stop.is_raised() {
            return Err(io::Error::other("interrupted"));
        }
        let mut buffer = std::mem::take(&mut self.partial);
        buffer.extend_from_slice(bytes);
        let mut rest = &buffer[..];
        // A number has one byte more than its lowest bits have zeros; its value follows those.
        while let [low, ..] = rest {
            let high = if *low == 0 && rest.len() > 1 {
                rest[1]
            } else {
                1
            };
            let length = u16::from_le_bytes([*low, high]).trailing_zeros() as usize + 1;
            if rest.len() < length {
                break;
            }
            if self.numbers > 0 {
                self.numbers -= 1;
            } else {
                let bits = (rest[..length].iter().rev())
                    .fold(0, |bits, &byte| (bits << 8) | u64::from(byte));
                self.read(bits >> length);
            }
            rest = &rest[length..];
        }
        self.partial = rest.to_vec();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn convert(literals: &[i32], into: &mut Vec<Lit>) {
    into.clear();
    into.extend(
        literals
            .iter()
            .map(|&literal| Lit::from_dimacs(literal as isize)),
    );
}

impl Varisat {
    pub fn new(stop: Stop) -> Self {
        Self {
            solver: None,
            clauses: Vec::new(),
            loaded: 0,
            meter: Rc::new(Meter {
                stop,
                learnt: Cell::new(0),
                limit: Cell::new(u64::MAX),
                variables: Cell::new(0),
            }),
            model: Vec::new(),
            core: Vec::new(),
        }
    }

    /// A solver that has all the clauses.
    fn take_loaded(&mut self) -> varisat::Solver<'static> {
        let mut solver = self.solver.take().unwrap_or_else(|| {
            self.loaded = 0;
            let mut solver = varisat::Solver::new();
            let sink = ProofSink {
                meter: Rc::clone(&self.meter),
                partial: Vec::new(),
                numbers: 0,
                lists: &[],
            };
            solver.write_proof(sink, ProofFormat::Varisat);
            solver
        });
        let mut literals = Vec::new();
        for clause in self.clauses[self.loaded..].split_inclusive(|&literal| literal == 0) {
            convert(&clause[..clause.len() - 1], &mut literals);
            solver.add_clause(&literals);
        }
        self.loaded = self.clauses.len();
        solver
    }

    fn solve_once(&mut self, assumptions: &[i32], conflicts: u64) -> Answer {
        let mut solver = self.take_loaded();
        let mut literals = Vec::new();
        convert(assumptions, &mut literals);
        solver.assume(&literals);
        self.meter
            .limit
            .set(self.meter.learnt.get().saturating_add(conflicts));
        let result = solver.solve();
        self.meter.limit.set(u64::MAX);
        let answer = match result {
            Err(_) => return Answer::Unknown,
            Ok(true) => {
                self.model.clear();
                for literal in solver.model().into_iter().flatten() {
                    self.model
                        .resize(self.model.len().max(literal.index() + 1), false);
                    self.model[literal.index()] = literal.is_positive();
                }
                Answer::Sat
            }
            Ok(false) => {
                let core = solver.failed_core().into_iter().flatten();
                self.core = core.map(|literal| literal.to_dimacs() as i32).collect();
                self.core.sort_unstable();
                Answer::Unsat
            }
        };
        self.solver = Some(solver);
        answer
    }

    /// Checks the unsatisfiable core, because varisat 0.2 can leave a needed assumption out of it when variables are
    /// added between calls. A correct core is refuted again at once, by the clauses that were just learnt.
    fn confirm_core(&mut self, assumptions: &[i32]) {
        let mut core = assumptions.to_vec();
        core.retain(|&assumption| self.failed(assumption));
        if core.len() < assumptions.len() && self.solve_once(&core, 100) != Answer::Unsat {
            core = assumptions.to_vec();
        }
        core.sort_unstable();
        self.core = core;
    }
}

impl Solver for Varisat {
    fn add_clause(&mut self, clause: &[i32]) {
        let variables = clause.iter().map(|literal| literal.unsigned_abs() as usize);
        (self.meter.variables).set(variables.fold(self.meter.variables.get(), usize::max));
        self.clauses.extend(clause);
        self.clauses.push(0);
    }

    fn solve(&mut self, assumptions: &[i32], conflicts: u64) -> Answer {
        charge_call(self.meter.variables.get());
        let answer = self.solve_once(assumptions, conflicts);
        if answer == Answer::Unsat {
            self.confirm_core(assumptions);
        }
        answer
    }

    fn value(&self, variable: i32) -> bool {
        self.model.get(variable as usize - 1) == Some(&true)
    }

    fn failed(&self, assumption: i32) -> bool {
        self.core.binary_search(&assumption).is_ok()
    }

    fn conflicts(&self) -> u64 {
        self.meter.learnt.get()
    }
}
