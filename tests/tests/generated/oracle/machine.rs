//! All that a compiled model does in its reachable states, as the driver printed it.

use serde_json::Value;

pub struct Machine {
    /// The initial state for each argument of `init`.
    pub(super) starts: Vec<usize>,
    /// In breadth-first order.
    pub(super) states: Vec<State>,
    /// For each property, how many steps it takes.
    pub spans: Vec<usize>,
    /// The conditions that have probes.
    pub(super) sites: Vec<u64>,
}

pub(super) struct State {
    /// The fewest steps that lead here.
    pub depth: usize,
    pub is_final: bool,
    pub leads_to_final: bool,
    pub keeps_invariant: bool,
    /// One for each input.
    pub steps: Vec<Step>,
    /// For each property, one for each tuple of inputs. The last input varies fastest.
    pub outcomes: Vec<Vec<Outcome>>,
}

pub(super) enum Step {
    Forbidden,
    Panics {
        line: u64,
    },
    Returns {
        next: usize,
        output: i64,
        /// Twice the site of each condition that it evaluates, plus its value.
        branches: Vec<u64>,
    },
}

/// Of calling a property.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Held,
    Rejected,
    Panicked { steps_begun: usize },
}

fn list<T>(value: &Value, item: impl Fn(&Value) -> T) -> Vec<T> {
    value.as_array().unwrap().iter().map(item).collect()
}

fn index(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

impl Machine {
    pub(super) fn new(table: &Value, sites: Vec<u64>) -> Self {
        let mut machine = Self {
            starts: list(&table["starts"], index),
            states: list(&table["states"], State::new),
            spans: list(&table["spans"], index),
            sites,
        };
        machine.measure_depths();
        machine.find_ways_to_final_states();
        machine
    }

    pub(super) fn inputs(&self) -> usize {
        self.states[0].steps.len()
    }

    fn measure_depths(&mut self) {
        for &start in &self.starts {
            self.states[start].depth = 0;
        }
        for state in 0..self.states.len() {
            let depth = self.states[state].depth + 1;
            for next in self.states[state].successors() {
                self.states[next].depth = self.states[next].depth.min(depth);
            }
        }
    }

    fn find_ways_to_final_states(&mut self) {
        while let Some(found) = self.states.iter().position(|state| {
            let leads_on = |next: &usize| self.states[*next].leads_to_final;
            !state.leads_to_final && (state.is_final || state.successors().iter().any(leads_on))
        }) {
            self.states[found].leads_to_final = true;
        }
    }
}

impl State {
    fn new(row: &Value) -> Self {
        let outcome = |letter: char| match letter {
            'h' => Outcome::Held,
            'r' => Outcome::Rejected,
            digit => Outcome::Panicked {
                steps_begun: digit.to_digit(10).unwrap() as usize,
            },
        };
        Self {
            depth: usize::MAX,
            is_final: row["is_final"] == true,
            leads_to_final: false,
            keeps_invariant: row["keeps_invariant"] == true,
            steps: list(&row["steps"], Step::new),
            outcomes: list(&row["properties"], |letters| {
                letters.as_str().unwrap().chars().map(outcome).collect()
            }),
        }
    }

    fn successors(&self) -> Vec<usize> {
        self.steps.iter().filter_map(Step::next).collect()
    }
}

impl Step {
    fn new(cell: &Value) -> Self {
        if cell.is_null() {
            Self::Forbidden
        } else if let Some(line) = cell["panic"].as_u64() {
            Self::Panics { line }
        } else {
            Self::Returns {
                next: index(&cell["next"]),
                output: cell["output"].as_i64().unwrap(),
                branches: list(&cell["branches"], |branch| branch.as_u64().unwrap()),
            }
        }
    }

    pub fn next(&self) -> Option<usize> {
        match self {
            Self::Returns { next, .. } => Some(*next),
            _ => None,
        }
    }
}
