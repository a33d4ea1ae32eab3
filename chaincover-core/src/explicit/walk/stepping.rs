//! Tries many inputs at once in one state of the whole system, for the guided walk.

use crate::effort::Effort;
use crate::explicit::alphabet::{Alphabet, input};
use crate::explicit::part::Part;
use crate::explicit::space::{InitialState, initial_states};
use crate::explicit::stepper::{Move, StepResults, Stepper};
use crate::problem::Options;
use crate::simulate::Packing;
use crate::system::{Expr, System};

pub struct Stepping {
    pub system: System,
    pub options: Options,
    /// The number of conditions that are watched, as the first marks of a step.
    pub goals: usize,
    pub alphabet: Alphabet,
    pub starts: Vec<InitialState>,
    /// The results of the last moves.
    pub steps: StepResults,
    stepper: Stepper,
    acceptance: Stepper,
}

impl Stepping {
    pub fn new(
        system: &System,
        goals: Vec<Expr>,
        selector: Option<usize>,
        options: &Options,
    ) -> Self {
        let mut system = system.clone();
        let mut part = Part::whole(&mut system, goals);
        let mut alphabet = Alphabet::new(
            &mut system.exprs,
            &part.inputs,
            input,
            &part.roots(),
            options,
        );
        alphabet.keep_cheap();
        // Inputs that are pieced together from several views may not be valid.
        part.viable = system.exprs.and(part.viable, part.inputs.valid);
        let stepper = Stepper::new(&mut system, &part, selector);
        Self {
            starts: initial_states(&mut system, &stepper.packing, options).0,
            acceptance: Stepper::for_acceptance(&mut system, &part),
            options: options.clone(),
            goals: part.probes.len(),
            steps: StepResults::default(),
            system,
            alphabet,
            stepper,
        }
    }

    pub fn packing(&self) -> &Packing {
        &self.stepper.packing
    }

    pub fn letters_in(&mut self, row: &[u64], effort: &mut Effort) -> Vec<Vec<u128>> {
        let fields = &self.stepper.packing.fields;
        let letters = self
            .alphabet
            .letters_in(
                &self.system.exprs,
                &|index| fields[index as usize].read(row),
                effort,
            )
            .to_vec();
        letters
            .into_iter()
            .map(|it| self.alphabet.letters[it as usize].clone())
            .collect()
    }

    /// Evaluates one step from `row` for each input, and leaves the results in `steps`.
    pub fn try_inputs(&mut self, row: &[u64], inputs: &[Vec<u128>], effort: &mut Effort) {
        let moves: Vec<Move> = inputs.iter().map(|input| (row, &input[..])).collect();
        effort.spend(self.stepper.run(&moves, &mut self.steps) + 200 * moves.len());
    }

    pub fn accepts(&mut self, row: &[u64], effort: &mut Effort) -> bool {
        let mut result = StepResults::default();
        effort.spend(self.acceptance.run(&[(row, &[])], &mut result));
        result.is_viable(0)
    }
}
