//! One step of a system, bit-blasted to an and-inverter graph. It is built once, and copied for every frame.

use crate::bits::{Aig, Blaster, Lit, Word};
use crate::system::{Domain, Expr, Exprs, System, Var};

/// One bit of state.
#[derive(Clone, Copy, Debug)]
pub struct Latch {
    /// The bit's present value, which is an input of the graph.
    pub current: Lit,
    /// The bit's initial value, in terms of the parameters.
    pub init: Lit,
    pub next: Lit,
}

/// The circuit of a system whose goals span one step each.
#[derive(Clone, Debug)]
pub struct BitMachine {
    pub aig: Aig,
    pub latches: Vec<Latch>,
    /// The bits of each state variable. `inputs` and `parameters` have those of each choice.
    pub states: Vec<Word>,
    pub inputs: Vec<Word>,
    pub parameters: Vec<Word>,
    pub parameters_valid: Lit,
    /// As [`System::viable`].
    pub viable: Lit,
    pub accepting: Lit,
    blaster: Blaster,
}

impl BitMachine {
    pub fn new(system: &System) -> Self {
        let (mut aig, mut blaster) = (Aig::default(), Blaster::default());
        let mut declare = |widths: Vec<u32>, var: &dyn Fn(u32) -> Var| -> Vec<Word> {
            let words: Vec<Word> = widths
                .into_iter()
                .map(|width| aig.input_word(width))
                .collect();
            (0..)
                .zip(&words)
                .for_each(|(index, word)| blaster.bind(var(index), word.clone()));
            words
        };
        let widths = |domain: &Domain| domain.choices.iter().map(|choice| choice.width).collect();
        let states = declare(
            system.states.iter().map(|state| state.width).collect(),
            &Var::State,
        );
        let inputs = declare(widths(&system.inputs), &|index| Var::Input {
            ahead: 0,
            index,
        });
        let parameters = declare(widths(&system.parameters), &Var::Parameter);

        let mut blast = |expr| blaster.word(&mut aig, &system.exprs, expr);
        let mut latches = Vec::new();
        for (state, word) in system.states.iter().zip(&states) {
            let (init, next) = (blast(state.init), blast(state.next));
            latches.extend((0..word.len()).map(|i| Latch {
                current: word[i],
                init: init[i],
                next: next[i],
            }));
        }
        let mut viable = vec![blast(system.inputs.valid)[0], blast(system.allowed)[0]];
        viable.extend(system.faults.iter().map(|fault| !blast(fault.when)[0]));
        let (parameters_valid, accepting) = (
            blast(system.parameters.valid)[0],
            blast(system.accepting)[0],
        );
        let viable = aig.all(viable);
        Self {
            aig,
            latches,
            states,
            inputs,
            parameters,
            parameters_valid,
            viable,
            accepting,
            blaster,
        }
    }

    /// Bit-blasts a condition over the state and the input into the graph.
    pub fn bit(&mut self, exprs: &Exprs, condition: Expr) -> Lit {
        self.blaster.bit(&mut self.aig, exprs, condition)
    }

    pub fn word(&mut self, exprs: &Exprs, expr: Expr) -> Word {
        self.blaster.word(&mut self.aig, exprs, expr)
    }
}
