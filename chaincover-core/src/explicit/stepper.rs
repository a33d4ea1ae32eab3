//! Evaluates a batch of steps at once, on packed states.

use super::part::Part;
use super::selector::with_selected;
use crate::rows::{has, words_for};
use crate::simulate::{BitField, Packing};
use crate::system::{Evaluator, Expr, Exprs, LANES, Node, System, Var};

/// The most instructions in the compiled steps for all values of a selector together.
const MAX_INSTRUCTIONS: usize = 1_000_000;

/// A state and an input.
pub type Move<'a> = (&'a [u64], &'a [u128]);

/// The results of a batch of moves, by the index of the move.
#[derive(Default)]
pub struct StepResults {
    nexts: Vec<u64>,
    marks: Vec<u64>,
    words: usize,
    probes: usize,
}

impl StepResults {
    #[inline]
    pub fn next(&self, index: usize) -> &[u64] {
        &self.nexts[index * self.words..][..self.words]
    }

    /// The move's *marks*: a bit for each probe, and then one that says whether the step is viable.
    #[inline]
    pub fn marks(&self, index: usize) -> &[u64] {
        let words = words_for(self.probes + 1);
        &self.marks[index * words..][..words]
    }

    pub fn is_viable(&self, index: usize) -> bool {
        has(self.marks(index), self.probes)
    }
}

enum Source {
    State(BitField),
    Input(usize),
}

/// A step that computes only the variables that can change and the marks that can be set.
struct CompiledStep {
    evaluator: Evaluator,
    sources: Vec<Source>,
    changed: Vec<BitField>,
    marks: Vec<usize>,
}

pub struct Stepper {
    pub packing: Packing,
    probes: usize,
    /// The selector's choice, if there is a compiled step for each of its values. Each is far shorter than one for all
    /// values.
    selector: Option<usize>,
    programs: Vec<CompiledStep>,
}

impl Stepper {
    pub fn new(system: &mut System, part: &Part, selector: Option<usize>) -> Self {
        let (packing, roots) = (Packing::new(system, &part.states), part.roots());
        let by_cases: Option<Vec<CompiledStep>> = selector.and_then(|selector| {
            let mut size = 0;
            let program = |value| {
                let roots = with_selected(system, &roots, selector, value);
                let program = CompiledStep::new(&system.exprs, &packing, &roots);
                size += program.evaluator.cost();
                (size <= MAX_INSTRUCTIONS).then_some(program)
            };
            (0..=part.inputs.choices[selector].max)
                .map(program)
                .collect()
        });
        Self {
            selector: selector.filter(|_| by_cases.is_some()),
            programs: by_cases
                .unwrap_or_else(|| vec![CompiledStep::new(&system.exprs, &packing, &roots)]),
            probes: part.probes.len(),
            packing,
        }
    }

    /// A stepper that only tests states: a move changes nothing, and counts as viable if its state is final.
    pub fn for_acceptance(system: &mut System, part: &Part) -> Self {
        let stay = |&index: &usize| {
            system
                .exprs
                .var(Var::State(index as u32), system.states[index].width)
        };
        let nexts = part.states.iter().map(stay).collect();
        Self::new(
            system,
            &Part {
                nexts,
                viable: part.accepting,
                probes: Vec::new(),
                ..part.clone()
            },
            None,
        )
    }

    /// Evaluates `moves` into `steps`, and returns the operations that this cost.
    pub fn run(&mut self, moves: &[Move], steps: &mut StepResults) -> usize {
        (steps.words, steps.probes) = (self.packing.words, self.probes);
        steps.nexts.clear();
        moves
            .iter()
            .for_each(|(state, _)| steps.nexts.extend_from_slice(state));
        steps.marks.clear();
        steps
            .marks
            .resize(moves.len() * words_for(self.probes + 1), 0);
        let program_of = |index: usize| {
            self.selector
                .map_or(0, |selector| moves[index].1[selector] as usize)
        };
        let mut order: Vec<usize> = (0..moves.len()).collect();
        order.sort_by_key(|&index| program_of(index));
        let groups = order.chunk_by(|&a, &b| program_of(a) == program_of(b));
        let work = groups.flat_map(|group| group.chunks(LANES)).map(|lanes| {
            let program = &mut self.programs[program_of(lanes[0])];
            program.run(moves, lanes, steps);
            program.evaluator.cost() * (lanes.len() + 4)
        });
        work.sum::<usize>() + steps.nexts.len() + steps.marks.len()
    }
}

impl CompiledStep {
    fn new(exprs: &Exprs, packing: &Packing, roots: &[Expr]) -> Self {
        let (nexts, marks) = roots.split_at(packing.states.len());
        let changes = |&place: &usize| {
            exprs.node(nexts[place]) != Node::Var(Var::State(packing.states[place] as u32))
        };
        let changed: Vec<usize> = (0..nexts.len()).filter(changes).collect();
        let possible: Vec<usize> = (0..marks.len())
            .filter(|&mark| marks[mark] != Expr::FALSE)
            .collect();
        let roots = changed
            .iter()
            .map(|&place| nexts[place])
            .chain(possible.iter().map(|&mark| marks[mark]));
        let evaluator = Evaluator::new(exprs, &roots.collect::<Vec<_>>());
        let source = |var| match var {
            Var::State(index) => Source::State(packing.field(index)),
            Var::Input { index, .. } | Var::Parameter(index) => Source::Input(index as usize),
        };
        Self {
            sources: evaluator.variables().map(source).collect(),
            changed: changed.iter().map(|&place| packing.fields[place]).collect(),
            marks: possible,
            evaluator,
        }
    }

    fn run(&mut self, moves: &[Move], lanes: &[usize], steps: &mut StepResults) {
        for (variable, source) in self.sources.iter().enumerate() {
            let moves = lanes.iter().map(|&index| moves[index]);
            match *source {
                Source::State(field) => self
                    .evaluator
                    .load_variable(variable, moves.map(|it| field.read(it.0))),
                Source::Input(choice) => self
                    .evaluator
                    .load_variable(variable, moves.map(|it| it.1[choice])),
            }
        }
        crate::work::charge(
            4 * lanes.len() * (self.sources.len() + self.changed.len() + self.marks.len()),
        );
        self.evaluator.run(lanes.len());
        for (root, field) in self.changed.iter().enumerate() {
            for (lane, &index) in lanes.iter().enumerate() {
                field.write(
                    &mut steps.nexts[index * steps.words..],
                    self.evaluator.value(root, lane),
                );
            }
        }
        let words = words_for(steps.probes + 1);
        for (root, &mark) in (self.changed.len()..).zip(&self.marks) {
            for (lane, &index) in lanes.iter().enumerate() {
                steps.marks[index * words + mark / 64] |=
                    u64::from(self.evaluator.holds(root, lane)) << (mark % 64);
            }
        }
    }
}
