//! Seeded random simulation of a few runs at once. It gives the guess the states that the solver would find next.

use fastrand::Rng;

use crate::effort::Effort;
use crate::system::draw::Sampler;
use crate::system::{Evaluator, Expr, System, Var};

const RUNS: usize = 8;
/// Each run changes its input about once in this many steps. Some seldom do, because timers need an input that is held.
const CHANGE_INTERVAL: [u32; RUNS] = [1, 1, 1, 2, 4, 16, 64, 4_096];

/// A state, and an input that is worth trying there.
#[derive(Clone, Debug)]
pub struct Point {
    pub state: Vec<u128>,
    pub input: Vec<u128>,
}

#[derive(Clone)]
struct RandomRun {
    at: Point,
    tried: Vec<u128>,
    moved: bool,
}

pub struct RandomRuns {
    /// Evaluates the next state, and then whether the step is viable.
    step: Evaluator,
    sampler: Sampler,
    random: Rng,
    runs: Vec<RandomRun>,
}

impl RandomRuns {
    pub fn new(system: &mut System) -> Self {
        let mut roots: Vec<Expr> = system.states.iter().map(|state| state.next).collect();
        roots.push(system.viable());
        Self {
            step: Evaluator::new(&system.exprs, &roots),
            sampler: Sampler::new(&system.inputs, &system.exprs, &roots),
            random: Rng::with_seed(0),
            runs: Vec::new(),
        }
    }

    pub fn start_at(&mut self, point: Point) {
        let run = RandomRun {
            tried: point.input.clone(),
            at: point,
            moved: true,
        };
        self.runs = vec![run; RUNS];
    }

    /// Starts anew, and takes the point's step with other data in each run.
    pub fn vary_step(&mut self, point: &Point, effort: &mut Effort) {
        self.start_at(point.clone());
        for run in &mut self.runs {
            run.tried = self.sampler.scramble(&point.input, &mut self.random);
        }
        self.take_tried(effort);
    }

    /// Lets each run try one input. A run stays where it is if that step is not viable.
    pub fn advance(&mut self, effort: &mut Effort) {
        (0..RUNS).for_each(|lane| self.choose_input(lane));
        self.take_tried(effort);
    }

    fn take_tried(&mut self, effort: &mut Effort) {
        effort.spend_propagations(self.step.cost() / 8 + 20);
        for lane in 0..RUNS {
            let run = &self.runs[lane];
            self.step.load(lane, |var| match var {
                Var::State(index) => run.at.state[index as usize],
                Var::Input { index, .. } => run.tried[index as usize],
                Var::Parameter(_) => 0,
            });
        }
        self.step.run(RUNS);
        for (lane, run) in self.runs.iter_mut().enumerate() {
            run.moved = false;
            if self.step.holds(run.at.state.len(), lane) {
                run.at.input.clone_from(&run.tried);
                for (index, value) in run.at.state.iter_mut().enumerate() {
                    let old = std::mem::replace(value, self.step.value(index, lane));
                    run.moved |= old != *value;
                }
            }
        }
    }

    /// The new states of the runs that the last step moved.
    pub fn arrivals(&self) -> impl Iterator<Item = &[u128]> {
        self.runs
            .iter()
            .filter(|run| run.moved)
            .map(|run| run.at.state.as_slice())
    }

    /// Holds the last viable input, mutates it, or draws a new one.
    fn choose_input(&mut self, lane: usize) {
        let (run, random) = (&mut self.runs[lane], &mut self.random);
        if run.moved && random.u32(..CHANGE_INTERVAL[lane]) > 0 {
            run.tried.clone_from(&run.at.input);
            return;
        }
        run.tried = self.sampler.mutate(&run.at.input, random);
    }
}
