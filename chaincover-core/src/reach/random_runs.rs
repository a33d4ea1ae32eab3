//! Seeded random simulation of a few runs at once. It gives the invariant its samples, and finds deep counterexamples.

use fastrand::Rng;

use super::Claims;
use crate::effort::Effort;
use crate::search::Chain;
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

#[derive(Clone)]
pub struct RandomRuns {
    /// Evaluates the next state, whether the step is viable, and the watched conditions, in that order.
    step: Evaluator,
    sampler: Sampler,
    random: Rng,
    runs: Vec<RandomRun>,
}

impl RandomRuns {
    pub fn new(system: &mut System, watched: &[Expr]) -> Self {
        let mut roots: Vec<Expr> = system.states.iter().map(|state| state.next).collect();
        roots.push(system.viable());
        let (exprs, valid) = (&mut system.exprs, system.inputs.valid);
        roots.extend(watched.iter().map(|&condition| exprs.and(valid, condition)));
        let cone = exprs.cone(&roots);
        Self {
            step: Evaluator::new(exprs, &roots),
            sampler: Sampler::new(&system.inputs, exprs, &cone),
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

    /// Lets each run try one input. A run stays where it is if that step is not viable.
    pub fn advance(&mut self, effort: &mut Effort) {
        effort.spend_propagations(self.step.cost() / 4 + 20);
        for lane in 0..RUNS {
            self.choose_input(lane);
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
        run.tried = match random.bool() {
            true => self.sampler.mutate(&run.at.input, random),
            false => self.sampler.draw(random),
        };
        self.sampler.clear_unused(&mut run.tried);
    }

    /// Looks for runs, too long for a solver, on which a watched condition holds. Claim `i` is condition `i`.
    pub fn refute(mut self, parameters: &[u128], claims: &mut Claims, effort: &mut Effort) {
        let (start, first_watched) = (self.clone(), self.runs[0].at.state.len() + 1);
        let mut open = claims.unrefuted();
        let mut steps = 0;
        while !open.is_empty() && !effort.is_spent() {
            self.advance(effort);
            effort.spend_propagations(open.len() / 4);
            open.retain(|&claim| {
                let lane = (0..RUNS).find(|&lane| self.step.holds(first_watched + claim, lane));
                if let Some(lane) = lane {
                    let mut inputs = start.clone().retrace(lane, steps, effort);
                    inputs.push(self.runs[lane].tried.clone());
                    let parameters = parameters.to_vec();
                    claims.refute_for_now(claim, Chain { parameters, inputs });
                }
                lane.is_none()
            });
            steps += 1;
        }
    }

    /// Simulates `steps` steps again and returns the inputs that moved one run, so that no run has to store its
    /// history.
    fn retrace(mut self, lane: usize, steps: usize, effort: &mut Effort) -> Vec<Vec<u128>> {
        let step = |_| {
            self.advance(effort);
            self.runs[lane].moved.then(|| self.runs[lane].tried.clone())
        };
        (0..steps).filter_map(step).collect()
    }
}
