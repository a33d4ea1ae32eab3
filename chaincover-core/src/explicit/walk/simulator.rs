//! Simulates the whole system for the guided walk, one concrete state at a time.

use super::hold::Holder;
use crate::effort::Effort;
use crate::explicit::alphabet::{Alphabet, input};
use crate::explicit::part::{Packing, Part};
use crate::explicit::space::{InitialState, initial_states};
use crate::explicit::stepper::{Move, StepResults, Stepper};
use crate::explicit::support::data_sources;
use crate::reach::AcceleratedMachine;
use crate::search::Options;
use crate::system::{Expr, System, Var};

/// One letter, held for a number of steps.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    pub letter: u32,
    pub steps: usize,
}

pub struct Simulator {
    pub system: System,
    pub options: Options,
    /// The whole system as a part. Its probes are one per goal, then one per question.
    pub part: Part,
    pub goals: usize,
    pub alphabet: Alphabet,
    /// For each state variable, whether its next value is computed from its present one, as a counter's is.
    pub accumulates: Vec<bool>,
    pub starts: Vec<InitialState>,
    /// The results of the last moves.
    pub steps: StepResults,
    pub holder: Option<Holder>,
    pub jumpers: Option<Vec<AcceleratedMachine>>,
    stepper: Stepper,
    acceptance: Stepper,
}

impl Simulator {
    pub fn new(
        system: &System,
        goals: &[Expr],
        questions: &[Expr],
        selector: Option<usize>,
        options: &Options,
    ) -> Self {
        let mut system = system.clone();
        let mut part = Part::whole(&mut system, [goals, questions].concat());
        let mut alphabet = Alphabet::new(
            &mut system.exprs,
            &part.inputs,
            input,
            &part.roots(),
            options,
        );
        alphabet.keep_cheap();
        // Inputs that are pieced together from several views may not be valid.
        for condition in part.probes[goals.len()..]
            .iter_mut()
            .chain([&mut part.viable])
        {
            *condition = system.exprs.and(*condition, part.inputs.valid);
        }
        let stepper = Stepper::new(&mut system, &part, selector);
        let accumulates =
            |(index, &next)| data_sources(&system.exprs, next).contains(&Var::State(index));
        Self {
            accumulates: (0..).zip(&part.nexts).map(accumulates).collect(),
            starts: initial_states(&mut system, &stepper.packing, options).0,
            acceptance: Stepper::for_acceptance(&mut system, &part),
            options: options.clone(),
            goals: goals.len(),
            steps: StepResults::default(),
            holder: None,
            jumpers: None,
            system,
            part,
            alphabet,
            stepper,
        }
    }

    pub fn packing(&self) -> &Packing {
        &self.stepper.packing
    }

    pub fn letters_in(&mut self, row: &[u64], effort: &mut Effort) -> Vec<u32> {
        let fields = &self.stepper.packing.fields;
        (self.alphabet.letters_in(
            &self.system.exprs,
            &|index| fields[index as usize].read(row),
            effort,
        ))
        .to_vec()
    }

    /// Evaluates one step from `row` for each input, and leaves the results in `steps`.
    pub fn try_inputs(&mut self, row: &[u64], inputs: &[Vec<u128>], effort: &mut Effort) {
        let moves: Vec<Move> = inputs.iter().map(|input| (row, &input[..])).collect();
        effort.spend(self.stepper.run(&moves, &mut self.steps) + 200 * moves.len());
    }

    /// Evaluates one step from `row` for each input, and leaves the results in `steps`.
    pub fn try_letters(&mut self, row: &[u64], letters: &[u32], effort: &mut Effort) {
        let moves: Vec<Move> = letters
            .iter()
            .map(|&it| (row, &self.alphabet.letters[it as usize][..]))
            .collect();
        effort.spend(self.stepper.run(&moves, &mut self.steps) + 200 * moves.len());
    }

    pub fn accepts(&mut self, row: &[u64], effort: &mut Effort) -> bool {
        let mut result = StepResults::default();
        effort.spend(self.acceptance.run(&[(row, &[])], &mut result));
        result.is_viable(0)
    }
}
