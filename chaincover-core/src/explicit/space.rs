//! The reachable states of a part, explored breadth first.

use super::alphabet::{Alphabet, input};
use super::part::Part;
use super::stepper::{Move, StepResults, Stepper};
use crate::effort::Effort;
use crate::problem::{NEVER, Price, STEP};
use crate::problem::{Options, Run, Stretch};
use crate::rows::{Rows, has, ones, set, words_for};
use crate::simulate::Packing;
use crate::suite::tour::{Adjacency, Edge, EdgeKind, Graph, ROOT};
use crate::system::{Evaluator, Expr, Exprs, System, Var};

/// The memory that the states and steps may take. The graph and its tables take about twice as much again.
const MAX_BYTES: usize = 200 << 20;

/// About this many moves are evaluated together.
const BATCH: usize = 512;

/// How far to explore.
#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    /// The further states that are allowed per step of depth. A timer makes many states, but few at each depth.
    pub per_depth: usize,
    pub effort: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub to: u32,
    label: u32,
    pub letter: u32,
}

/// The first move on which a probe held, from which a witness run can be rebuilt.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    state: u32,
    letter: u32,
    /// The number of steps before the move.
    pub depth: usize,
}

pub struct StateSpace {
    pub states: Rows,
    pub alphabet: Alphabet,
    /// The parameters of each initial state. Those states come first.
    pub starts: Vec<Vec<u128>>,
    /// The choices of the parameters that make a difference.
    pub used_parameters: Vec<usize>,
    pub sightings: Vec<Option<Sighting>>,
    /// Every run of up to this many steps is known.
    pub exact_depth: usize,
    /// Whether no initial state and no class of inputs has been left out.
    pub is_exact: bool,
    own_choices: usize,
    stepper: Stepper,
    acceptance: Stepper,
    pub is_final: Vec<bool>,
    /// For each state, its parent in the breadth-first tree and the letter that leads from there.
    parents: Vec<(u32, u32)>,
    /// The viable steps from the expanded states, except self-loops on which no labelling probe holds.
    steps: Vec<Step>,
    first_step: Vec<u32>,
    /// How many of the first probes label the steps. The others are only sighted.
    labelling: usize,
    labels: Rows,
    marks: Rows,
    label_of_marks: Vec<u32>,
    /// The depth of the next state to expand.
    depth: usize,
    /// The first state beyond that depth.
    layer_end: usize,
}

/// An initial state, packed, and the parameters that give it.
#[derive(Clone)]
pub struct InitialState {
    pub parameters: Vec<u128>,
    pub row: Vec<u64>,
}

/// One initial state of each class, and the alphabet that they came from.
pub fn initial_states(
    system: &mut System,
    packing: &Packing,
    options: &Options,
) -> (Vec<InitialState>, Alphabet) {
    let inits: Vec<Expr> = packing
        .states
        .iter()
        .map(|&index| system.states[index].init)
        .collect();
    let mut alphabet = Alphabet::new(
        &mut system.exprs,
        &system.parameters,
        Var::Parameter,
        &inits,
        options,
    );
    let letters = alphabet
        .letters_in(&system.exprs, &|_| 0, &mut Effort::new(1, &options.stop))
        .to_vec();
    let mut evaluator = Evaluator::new(&system.exprs, &inits);
    let start = |letter: u32| {
        let parameters = &alphabet.letters[letter as usize];
        let state = evaluator.evaluate(|var| match var {
            Var::Parameter(index) => parameters[index as usize],
            _ => 0,
        });
        InitialState {
            parameters: parameters.clone(),
            row: packing.pack(state),
        }
    };
    (letters.into_iter().map(start).collect(), alphabet)
}

impl StateSpace {
    pub fn new(system: &mut System, part: &Part, labelling: usize, options: &Options) -> Self {
        let stepper = Stepper::new(system, part, None);
        let (mut starts, parameters) = initial_states(system, &stepper.packing, options);
        let mut states = Rows::new(stepper.packing.words);
        starts.retain(|start| states.insert(&start.row).1);
        let mut labels = Rows::new(words_for(labelling));
        labels.insert(&vec![0; words_for(labelling)]);
        Self {
            alphabet: Alphabet::new(
                &mut system.exprs,
                &part.inputs,
                input,
                &part.roots(),
                options,
            ),
            used_parameters: parameters.used().to_vec(),
            sightings: vec![None; part.probes.len()],
            exact_depth: 0,
            own_choices: system.inputs.choices.len(),
            is_exact: parameters.is_complete(),
            acceptance: Stepper::for_acceptance(system, part),
            is_final: Vec::new(),
            parents: vec![(0, 0); starts.len()],
            steps: Vec::new(),
            first_step: vec![0],
            marks: Rows::new(words_for(part.probes.len() + 1)),
            label_of_marks: Vec::new(),
            depth: 0,
            layer_end: starts.len(),
            starts: starts.into_iter().map(|start| start.parameters).collect(),
            states,
            stepper,
            labelling,
            labels,
        }
    }

    pub fn packing(&self) -> &Packing {
        &self.stepper.packing
    }

    fn expanded(&self) -> usize {
        self.first_step.len() - 1
    }

    /// Whether every reachable state and every step is known.
    pub fn is_complete(&self) -> bool {
        self.is_exact && self.expanded() == self.states.count()
    }

    /// Explores until the space is complete, a limit is reached, or a state has too many classes of inputs. Returns the
    /// effort spent.
    pub fn grow(&mut self, exprs: &Exprs, limits: Limits, options: &Options) -> u64 {
        let mut effort = Effort::new(limits.effort, &options.stop);
        let mut results = StepResults::default();
        while self.expanded() < self.states.count() {
            let count = self.states.count();
            let bytes =
                self.states.bytes() + self.marks.bytes() + 16 * count + 12 * self.steps.len();
            // States that multiply this fast are past any limit within a few more steps.
            let is_exploding = count > 30_000 && count > 3 * self.expanded() && self.depth > 2;
            if !self.is_exact
                || is_exploding
                || count > limits.states + limits.per_depth * self.depth
                || bytes > MAX_BYTES
                || effort.is_spent()
            {
                break;
            }
            self.expand_batch(exprs, &mut results, &mut effort);
        }
        let states = self.states.count();
        for first in (self.is_final.len()..states).step_by(BATCH) {
            let ids = first..states.min(first + BATCH);
            let moves: Vec<Move> = ids
                .map(|id| (self.states.get(id as u32), &[][..]))
                .collect();
            self.acceptance.run(&moves, &mut results);
            self.is_final
                .extend((0..moves.len()).map(|index| results.is_viable(index)));
        }
        limits.effort - effort.left()
    }

    /// Expands some states, all of one depth.
    fn expand_batch(&mut self, exprs: &Exprs, results: &mut StepResults, effort: &mut Effort) {
        let mut pairs: Vec<(u32, u32)> = Vec::with_capacity(BATCH);
        let mut ids = self.expanded() as u32..self.expanded() as u32;
        while pairs.len() < BATCH
            && (ids.end as usize) < self.layer_end
            && (ids.is_empty() || !effort.is_spent())
        {
            let (row, packing) = (self.states.get(ids.end), &self.stepper.packing);
            let letters =
                self.alphabet
                    .letters_in(exprs, &|index| packing.field(index).read(row), effort);
            pairs.extend(letters.iter().map(|&letter| (ids.end, letter)));
            ids.end += 1;
        }
        self.is_exact &= self.alphabet.is_complete();
        let as_move = |&(id, letter): &(u32, u32)| {
            (
                self.states.get(id),
                &self.alphabet.letters[letter as usize][..],
            )
        };
        let moves: Vec<Move> = pairs.iter().map(as_move).collect();
        effort.spend(self.stepper.run(&moves, results) + 60 * pairs.len());
        crate::work::charge(60 * pairs.len());
        let (mut index, mut steps) = (0, Vec::new());
        for id in ids {
            while let Some(&(_, letter)) = pairs.get(index).filter(|&&(state, _)| state == id) {
                let label = self.label(results.marks(index), id, letter);
                let next = results.next(index);
                let stays = next.iter().eq(self.states.get(id));
                if results.is_viable(index) && (label != 0 || !stays) {
                    let (to, is_new) = self.states.insert(next);
                    self.parents.extend(is_new.then_some((id, letter)));
                    steps.push(Step { to, label, letter });
                }
                index += 1;
            }
            crate::work::charge(50 * steps.len());
            steps.sort_unstable();
            steps.dedup_by_key(|step| (step.to, step.label));
            self.steps.append(&mut steps);
            self.first_step.push(self.steps.len() as u32);
        }
        if self.expanded() == self.layer_end {
            self.depth += 1;
            self.layer_end = self.states.count();
            self.exact_depth += usize::from(self.is_exact);
        }
    }

    fn label(&mut self, marks: &[u64], state: u32, letter: u32) -> u32 {
        let (id, is_new) = self.marks.insert(marks);
        if is_new {
            let mut label = vec![0; words_for(self.labelling)];
            for probe in ones(marks)
                .take_while(|&probe| probe < self.sightings.len())
                .collect::<Vec<_>>()
            {
                self.sightings[probe].get_or_insert(Sighting {
                    state,
                    letter,
                    depth: self.depth,
                });
                if probe < self.labelling {
                    set(&mut label, probe, true);
                }
            }
            self.label_of_marks.push(self.labels.insert(&label).0);
        }
        self.label_of_marks[id as usize]
    }

    /// No run on which the probe holds has fewer steps than this. `None` means that there is no such run.
    pub fn fewest_steps(&self, probe: usize) -> Option<u64> {
        let depth = self.sightings[probe].map(|seen| seen.depth.min(self.exact_depth));
        depth
            .or((!self.is_complete()).then_some(self.exact_depth))
            .map(|depth| 1 + depth as u64)
    }

    /// The shortest known run that ends with the sighted move.
    pub fn run_to(&self, sighting: Sighting) -> Run {
        let (mut state, mut letters) = (sighting.state as usize, vec![sighting.letter]);
        while state >= self.starts.len() {
            let (parent, letter) = self.parents[state];
            letters.push(letter);
            state = parent as usize;
        }
        letters.reverse();
        self.run(state, &letters)
    }

    /// The run from an initial state, without the choices that a view has added to the system's.
    fn run(&self, start: usize, letters: &[u32]) -> Run {
        let stretch = |same: &[u32]| Stretch {
            input: self.alphabet.letters[same[0] as usize][..self.own_choices].into(),
            steps: same.len(),
        };
        Run {
            parameters: self.starts[start].clone(),
            stretches: letters.chunk_by(u32::eq).map(stretch).collect(),
        }
    }

    /// The labelling probes that hold on `step`.
    pub fn probes_of(&self, step: &Step) -> impl Iterator<Item = usize> {
        ones(self.labels.get(step.label))
    }

    pub fn steps_from(&self, state: u32) -> &[Step] {
        let range = self.first_step.get(state as usize..state as usize + 2);
        range.map_or(&[], |range| {
            &self.steps[range[0] as usize..range[1] as usize]
        })
    }

    /// The graph for planning tours, in which state `n` is node `n + 1`. Goal `g` is covered where the probe
    /// `wanted[g]` holds, if it has one. Steps after which no final state is in reach are left out.
    pub fn graph(&self, wanted: &[Option<usize>], price: Price) -> Graph {
        let states = self.states.count() as u32;
        let (kinds, kind_of) = self.kinds(wanted, price);
        let build = |is_live: &dyn Fn(u32) -> bool| {
            let (mut forward, mut edges) = (Adjacency::default(), Vec::new());
            edges.extend(
                (1..=self.starts.len() as u32)
                    .filter(|&to| is_live(to))
                    .map(|to| Edge { to, kind: START }),
            );
            forward.push(&mut edges);
            for state in 0..states {
                let edge = |step: &Step| Edge {
                    to: step.to + 1,
                    kind: kind_of[step.label as usize],
                };
                edges.extend(
                    self.steps_from(state)
                        .iter()
                        .map(edge)
                        .filter(|edge| is_live(edge.to)),
                );
                edges.extend(self.is_final[state as usize].then_some(Edge {
                    to: ROOT,
                    kind: END,
                }));
                forward.push(&mut edges);
            }
            Graph::new(forward, kinds.clone(), wanted.len())
        };
        let graph = build(&|_| true);
        let home = graph.distances(&graph.backward, ROOT);
        if !home.contains(&NEVER) {
            return graph;
        }
        drop(graph);
        build(&|node| home[node as usize] < NEVER)
    }

    /// The kinds of edge, and the kind of each label.
    fn kinds(&self, wanted: &[Option<usize>], price: Price) -> (Vec<EdgeKind>, Vec<u32>) {
        let mut distinct = Rows::new(words_for(wanted.len()));
        let kind_of = |label: u32| {
            let mut goals = vec![0; words_for(wanted.len())];
            for (goal, probe) in wanted.iter().enumerate() {
                set(
                    &mut goals,
                    goal,
                    probe.is_some_and(|probe| has(self.labels.get(label), probe)),
                );
            }
            END + 1 + distinct.insert(&goals).0
        };
        let kind_of = (0..self.labels.count() as u32).map(kind_of).collect();
        let plain = [0, price.chain()].map(|cost| EdgeKind {
            cost,
            goals: Vec::new(),
        });
        let steps = (0..distinct.count() as u32).map(|id| EdgeKind {
            cost: STEP,
            goals: ones(distinct.get(id)).collect(),
        });
        (plain.into_iter().chain(steps).collect(), kind_of)
    }

    /// The chains that a tour of [`StateSpace::graph`] stands for.
    pub fn chains(&self, tour: &[Edge], wanted: &[Option<usize>], price: Price) -> Vec<Run> {
        let (_, kind_of) = self.kinds(wanted, price);
        let chain = |edges: &[Edge]| {
            let input = |pair: &[Edge]| {
                let is_it = |step: &&Step| {
                    step.to + 1 == pair[1].to && kind_of[step.label as usize] == pair[1].kind
                };
                let step = self.steps_from(pair[0].to - 1).iter().find(is_it);
                step.expect("edges come from steps").letter
            };
            self.run(
                edges[0].to as usize - 1,
                &Vec::from_iter(edges.windows(2).map(input)),
            )
        };
        tour.split(|edge| edge.to == ROOT)
            .filter(|edges| edges.len() > 1)
            .map(chain)
            .collect()
    }
}

/// The kind of the edges that leave the root.
const START: u32 = 0;
/// The kind of the edges that return to the root.
const END: u32 = 1;
