//! The value of every input, output and state field on every step of some chains.
//!
//! Outputs and state come from the encoding. A step's row has its input, its output, and the state after it.

use chaincover_core::analysis;
use chaincover_core::search::{Chain, Replayer};
use chaincover_core::system::{Reading, Signal, Tracker};

use crate::build::compiled::CompiledModel;
use crate::model::column::{self, Column, Flat, Role};
use crate::model::run::Run;

/// The bits of a value. A field of a variant that is not in use has none.
pub type Cell = Option<u128>;

pub struct Traces {
    /// The columns of `init`, the input, the output and the state, in that order.
    pub columns: Vec<Column>,
    pub chains: Vec<Trace>,
}

pub struct Trace {
    /// The chain's index in the suite.
    pub index: usize,
    pub run: Run,
    /// For each column, the steps at which the column takes a new value, from step 0 on.
    pub changes: Vec<Vec<(usize, Cell)>>,
}

/// Evaluates the outputs, or the state's fields.
pub struct Signals {
    pub columns: Vec<Column>,
    readings: Vec<Reading>,
    values: Tracker,
}

impl Signals {
    pub fn new(encoded: &analysis::Model, signals: &[Signal], role: Role) -> Self {
        let exprs = &encoded.system.exprs;
        let (mut columns, mut readings, mut roots) = (Vec::new(), Vec::new(), Vec::new());
        for signal in signals {
            if let Some(column) = Column::of_signal(signal, role, exprs.width(signal.value)) {
                columns.push(column);
                readings.push(signal.reading.clone());
                roots.extend([signal.live, signal.value]);
            }
        }
        Self {
            columns,
            readings,
            values: Tracker::new(exprs, &roots),
        }
    }

    pub fn cells(&mut self, state: &[u128], input: &[u128]) -> impl Iterator<Item = Cell> {
        self.values.update(|var| var.read(state, input));
        let values = &self.values;
        self.readings.iter().enumerate().map(|(index, reading)| {
            let cell = || column::cell(reading, values.value(2 * index + 1));
            values.holds(2 * index).then(cell)
        })
    }
}

impl Traces {
    /// `runs` are `chains` with their marks. Every step of them must be viable.
    pub fn new(
        model: &CompiledModel,
        encoded: &analysis::Model,
        chains: &[Chain],
        runs: &[Run],
    ) -> Self {
        let init = Flat::new(model.entries.parameter.as_ref(), Role::Init);
        let input = Flat::new(Some(&model.entries.input), Role::Input);
        let mut outputs = Signals::new(encoded, &encoded.system.outputs, Role::Output);
        let mut fields = Signals::new(encoded, &encoded.state, Role::State);
        let columns = [
            &init.columns,
            &input.columns,
            &outputs.columns,
            &fields.columns,
        ];
        let columns: Vec<_> = columns.into_iter().flatten().cloned().collect();
        let mut replayer = Replayer::new(&encoded.system);
        let mut traces = Vec::new();
        for (index, (chain, run)) in chains.iter().zip(runs).enumerate() {
            let mut changes = vec![Vec::<(usize, Cell)>::new(); columns.len()];
            let mut state = replayer.start(&chain.parameters).expect("a chain starts");
            let initial = init.cells(run.initial.as_deref().unwrap_or_default());
            for (step, (choices, leaves)) in chain.inputs.iter().zip(&run.steps).enumerate() {
                let next = replayer.step(&state, choices).expect("a chain is viable");
                let cells = (initial.iter().copied().chain(input.cells(leaves)))
                    .chain(outputs.cells(&state, choices))
                    .chain(fields.cells(&next, &[]));
                for (changes, cell) in changes.iter_mut().zip(cells) {
                    if changes.last().is_none_or(|last| last.1 != cell) {
                        changes.push((step, cell));
                    }
                }
                state = next;
            }
            traces.push(Trace {
                index,
                run: run.clone(),
                changes,
            });
        }
        Self {
            columns,
            chains: traces,
        }
    }

    pub fn keep_columns(&mut self, is_kept: impl Fn(&Column) -> bool) {
        for trace in &mut self.chains {
            let mut columns = self.columns.iter();
            trace
                .changes
                .retain(|_| columns.next().is_some_and(&is_kept));
        }
        self.columns.retain(is_kept);
    }
}

impl Trace {
    /// The cells of each step.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
        let mut rests: Vec<_> = self.changes.iter().map(Vec::as_slice).collect();
        (0..self.run.steps.len()).map(move |step| {
            let cells = rests.iter_mut().map(|rest| {
                if rest.get(1).is_some_and(|change| change.0 == step) {
                    *rest = &rest[1..];
                }
                rest[0].1
            });
            cells.collect()
        })
    }

    /// The properties whose first input is `step`.
    pub fn covered_at(&self, step: usize) -> impl Iterator<Item = &str> {
        let marks = &self.run.marks;
        let from_here = &marks[marks.partition_point(|mark| mark.step < step)..];
        let here = from_here.iter().take_while(move |mark| mark.step == step);
        here.map(|mark| &*mark.property)
    }
}
