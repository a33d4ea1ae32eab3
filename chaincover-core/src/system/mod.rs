//! A model as a transition system over hash-consed word-level expressions.

mod accelerate;
mod approximate;
mod build;
mod cases;
mod coarsen;
pub mod draw;
mod enclosure;
#[cfg(test)]
mod enclosure_tests;
mod eval;
mod expr;
pub mod float;
mod interpreter;
mod key;
mod localise;
mod monitor;
pub mod narrow;
mod order;
#[cfg(test)]
pub mod random;
mod range;
mod rewrite;
mod simplify;
#[cfg(test)]
mod simplify_tests;
mod slice;
mod specialise;
pub mod support;
#[cfg(test)]
pub mod testing;
mod tracker;
mod value;

pub use cases::{Question, cases};
pub use enclosure::Enclosure;
pub use eval::{Evaluator, LANES};
pub use expr::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp, Var};
pub use interpreter::float_places;
pub use order::Order;
pub use range::Range;
pub use specialise::is_within;
pub use tracker::{Operation, Tracker};
pub use value::{mask, signed};

use std::fmt;

/// A deterministic machine, and what is asked of it.
///
/// Expressions read the state before a step and that step's input, unless their comment says otherwise.
#[derive(Clone, Debug)]
pub struct System {
    pub exprs: Exprs,
    pub states: Vec<StateVar>,
    pub inputs: Domain,
    /// The parameters select the initial state, and are chosen once per chain.
    pub parameters: Domain,
    /// The condition that all constraints hold.
    pub allowed: Expr,
    /// The condition that a chain may end in this state. It reads no input.
    pub accepting: Expr,
    pub faults: Vec<Fault>,
    pub goals: Vec<Goal>,
    pub hints: Vec<Hint>,
    pub outputs: Vec<Signal>,
}

#[derive(Clone, Debug)]
pub struct StateVar {
    pub name: String,
    pub width: u32,
    /// The initial value, which reads only the parameters.
    pub init: Expr,
    /// The value after the step. It is meaningless if the step is not [`System::viable`].
    pub next: Expr,
}

/// The values that one step's input, or a chain's parameters, can take.
#[derive(Clone, Debug)]
pub struct Domain {
    pub choices: Vec<Choice>,
    /// The condition that an assignment is permitted. It implies each choice's `max` and `only_if`, and may be
    /// stronger.
    pub valid: Expr,
}

impl Domain {
    /// Adds a choice to a step's inputs, and returns its variable. `valid` does not constrain the new choice.
    pub fn add_input(&mut self, exprs: &mut Exprs, choice: Choice) -> Expr {
        let (index, width) = (self.choices.len() as u32, choice.width);
        self.choices.push(choice);
        exprs.var(Var::Input { ahead: 0, index }, width)
    }
}

/// One free variable of a [`Domain`].
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub name: String,
    pub width: u32,
    pub max: u128,
    /// The choice is 0 unless this earlier choice is itself in use and has this value: an enum's payload.
    pub only_if: Option<(usize, u128)>,
    /// If the bits are an IEEE float: the least and the greatest number that is valid.
    pub float_range: Option<[f64; 2]>,
}

impl Choice {
    /// A choice that can have any value of its width.
    pub fn any(name: &str, width: u32) -> Self {
        Self {
            name: name.to_owned(),
            width,
            max: mask(width),
            only_if: None,
            float_range: None,
        }
    }

    /// Whether the choice has too many values to treat each as a case of its own.
    pub fn is_wide(&self) -> bool {
        self.max >= 255
    }

    /// The permitted value that is nearest to `value`.
    pub fn fitted(&self, value: u128) -> u128 {
        let value = value & mask(self.width);
        let number = float::to_f64(value, self.width);
        match self.float_range {
            None => value.min(self.max),
            Some([least, most]) if least < number && number < most => value,
            Some([least, most]) => {
                float::from_f64(if number >= most { most } else { least }, self.width)
            }
        }
    }
}

/// Something that ends a run. Faults exclude each other: the first to happen is the one that holds.
#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    /// The condition under which the fault happens. It implies that no constraint has forbidden the step.
    pub when: Expr,
    pub message: String,
    pub location: Option<Location>,
    /// Function names, outermost first.
    pub call_path: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    /// The model panics: a finding, and the step is in no chain.
    Panic,
    /// The encoding does not say what happens next. If a run can get here, the model is encoded deeper, or refused.
    Gap,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// A goal is covered at step `k` if its trigger holds there and steps `k..k + span` are all in the chain.
#[derive(Clone, Debug)]
pub struct Goal {
    pub name: String,
    /// How many steps' inputs the expressions may read, through [`Var::Input`]'s `ahead`.
    pub span: usize,
    pub trigger: Expr,
    /// The condition that the goal is triggered and an assertion fails.
    pub violation: Expr,
    /// The property's assumptions, in the order that they run. They explain why a goal is unreachable.
    pub assumptions: Vec<Assumption>,
    /// The goal is a branch or an MC/DC condition, rather than a property.
    pub is_structural: bool,
}

impl Goal {
    /// A nameless goal that spans one step.
    pub fn of(trigger: Expr, violation: Expr) -> Self {
        Self {
            name: String::new(),
            span: 1,
            trigger,
            violation,
            assumptions: Vec::new(),
            is_structural: false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Assumption {
    pub text: String,
    pub location: Option<Location>,
    /// Neither this assumption nor an earlier one rejects the run.
    pub passed: Expr,
}

/// A user's claim about every reachable state, to be checked before it is used.
#[derive(Clone, Debug)]
pub struct Hint {
    pub name: String,
    pub holds: Expr,
}

/// One scalar of a step's result or of the state, as the source declares it.
#[derive(Clone, Debug)]
pub struct Signal {
    /// Such as `output.motor`, or `state.mode.Running.0` for an enum's data.
    pub name: String,
    /// The signal's bytes in the step's result or in the `#[state]` value. `None` for a field of a global.
    pub bytes: Option<std::ops::Range<usize>>,
    /// The condition that the enum variants which hold the signal are in use.
    pub live: Expr,
    /// The signal's bits, or zero where it is not live.
    pub value: Expr,
    pub reading: Reading,
}

/// What a signal's bits mean.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Bool,
    Unsigned,
    Signed,
    Float,
    /// An enum's variants by tag. The one without a tag is in use whenever no other is.
    /// A negative discriminant has its sign extended beyond the signal's width.
    Variants(std::sync::Arc<[(String, Option<u128>)]>),
    /// An address, which differs from run to run.
    Address,
    /// Part of a union or a bit field; it may be uninitialised.
    Raw,
}

impl System {
    /// A machine with no state, no input and no goal, to be filled in.
    pub fn new(exprs: Exprs) -> Self {
        let empty = Domain {
            choices: Vec::new(),
            valid: Expr::TRUE,
        };
        Self {
            exprs,
            states: Vec::new(),
            inputs: empty.clone(),
            parameters: empty,
            allowed: Expr::TRUE,
            accepting: Expr::TRUE,
            faults: Vec::new(),
            goals: Vec::new(),
            hints: Vec::new(),
            outputs: Vec::new(),
        }
    }

    /// The condition that a step may be in a chain: its input is valid and allowed, and no fault happens.
    pub fn viable(&mut self) -> Expr {
        let faulty = self.exprs.any(self.faults.iter().map(|fault| fault.when));
        let sound = self.exprs.not(faulty);
        self.exprs.all([self.inputs.valid, self.allowed, sound])
    }
}
