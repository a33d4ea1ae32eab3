//! Loop acceleration: asks a solver for runs that consist of a few *stretches*, each of which holds one input for any
//! number of steps.

use std::iter::repeat_n;
use std::ops::RangeInclusive;

use super::{BitMachine, Claims, StartState, Unroller};
use crate::bits::{Circuit, Lit, Word, constant, resize};
use crate::effort::{Effort, whole_propagations};
use crate::sat::Answer;
use crate::search::{Chain, Options, Replayer};
use crate::system::{Expr, System};

/// The width of the sum of the steps in a whole run.
const TOTAL_BITS: u32 = 26;
/// A step of more expressions than this is not accelerated, since every frame would hold three copies of it.
const MAX_SIZE: usize = 10_000;
/// Only this many of the shortest proposals for one query are worth a replay.
const KEPT: usize = 3;
/// The most stretches in a run that [`refute`] looks for.
const MAX_REFUTING_FRAMES: usize = 12;

/// A machine in which each frame is one stretch.
pub struct AcceleratedMachine {
    pub machine: BitMachine,
    pub goals: Vec<Lit>,
    /// How many more times a frame repeats its step. It is empty if every stretch is a single step.
    repeats: Word,
}

/// A run of the accelerated machine. The real system may not be able to follow it, so it must be replayed.
pub struct Proposal {
    pub parameters: Vec<u128>,
    /// Each input, and for how many steps it is held.
    pub stretches: Vec<(Vec<u128>, usize)>,
}

impl Proposal {
    fn steps(&self) -> usize {
        self.stretches.iter().map(|(_, steps)| steps).sum()
    }

    fn chain(self) -> Chain {
        let inputs = (self.stretches.into_iter()).flat_map(|(input, steps)| repeat_n(input, steps));
        Chain {
            parameters: self.parameters,
            inputs: inputs.collect(),
        }
    }
}

/// Replays the proposals in order, and returns the first that `is_real` accepts. The replays are charged to `effort`.
pub fn first_real(
    proposals: Vec<Proposal>,
    replayer: &mut Replayer,
    effort: &mut Effort,
    is_real: impl Fn(&mut Replayer, &Chain) -> bool,
) -> Option<Chain> {
    let before = replayer.work();
    let real = (proposals.into_iter())
        .take_while(|_| !effort.is_stopped())
        .map(Proposal::chain)
        .find(|chain| is_real(replayer, chain));
    effort.spend(whole_propagations(replayer.work() - before) as usize);
    real
}

impl AcceleratedMachine {
    /// Returns `None` if no counter runs for long, or the step is too large. The system's goals must span one step
    /// each.
    pub fn new(system: &System) -> Option<Self> {
        (system.cone().len() <= MAX_SIZE).then_some(())?;
        let mut this = Self::single_steps(&system.accelerated()?);
        this.repeats = this.machine.inputs.pop()?;
        Some(this)
    }

    /// The machine without acceleration, whose proposals are always real.
    pub fn single_steps(system: &System) -> Self {
        let mut machine = BitMachine::new(system);
        let goals = (system.goals.iter()).map(|goal| machine.bit(&system.exprs, goal.trigger));
        Self {
            goals: goals.collect(),
            machine,
            repeats: Word::new(),
        }
    }

    /// Runs of `frames` frames on which `wanted` holds and whose length is in `steps`, shortest first. The length is
    /// minimised by bisection, and `ask` makes each solver call and says whether it found a model.
    pub fn propose(
        &self,
        unroller: &mut Unroller,
        frames: usize,
        wanted: Lit,
        steps: RangeInclusive<usize>,
        mut ask: impl FnMut(&mut Circuit, &[Lit]) -> bool,
    ) -> Vec<Proposal> {
        let total = (0..frames).fold(constant(TOTAL_BITS, frames as u128), |total, frame| {
            let more = resize(&unroller.word_at(frame, &self.repeats), TOTAL_BITS as usize);
            unroller.circuit.aig.add(&total, &more)
        });
        let fitting = Chain::max_steps(self.machine.inputs.len());
        let (mut least, mut most) = (frames.max(*steps.start()), fitting.min(*steps.end()));
        let (mut proposals, mut aim) = (Vec::new(), most);
        while least <= most {
            let limit = constant(TOTAL_BITS, aim as u128);
            let is_longer = unroller.circuit.aig.less(&limit, &total);
            let conditions = [wanted, !is_longer];
            let conditions = &conditions[..1 + usize::from(is_longer != Lit::FALSE)];
            if ask(&mut unroller.circuit, conditions) {
                let proposal = self.read(unroller, frames);
                most = proposal.steps() - 1;
                proposals.insert(0, proposal);
            } else {
                least = aim + 1;
            }
            // The caller's lower bound is often the optimum, and so is the first model. Both are tested before
            // bisecting.
            aim = match proposals.len() {
                1 if least == *steps.start() => least,
                1 if aim < most => most,
                _ => least.midpoint(most),
            };
        }
        proposals.truncate(KEPT);
        proposals
    }

    fn read(&self, unroller: &mut Unroller, frames: usize) -> Proposal {
        let Chain { parameters, inputs } = unroller.chain(frames);
        let steps = (0..frames).map(|frame| {
            let repeats = unroller.word_at(frame, &self.repeats);
            1 + unroller.circuit.word_value(&repeats) as usize
        });
        Proposal {
            parameters,
            stretches: inputs.into_iter().zip(steps).collect(),
        }
    }
}

/// Looks for runs past long timers on which a goal of the system triggers. Claim `i` is goal `i`.
pub fn refute(system: &System, claims: &mut Claims, options: &Options, effort: &mut Effort) {
    let mut system = system.clone();
    for goal in &mut system.goals {
        goal.trigger = system.exprs.and(goal.trigger, system.inputs.valid);
    }
    let Some(accelerated) = AcceleratedMachine::new(&system) else {
        return;
    };
    let mut unroller = Unroller::new(&accelerated.machine, StartState::Initial, options);
    let mut replayer = Replayer::new(&system);
    for frame in 0..MAX_REFUTING_FRAMES {
        // The last step need not be viable, so it cannot be part of a longer stretch.
        let repeats = unroller.word_at(frame, &accelerated.repeats);
        let is_single = unroller.circuit.aig.is_zero(&repeats);
        for claim in claims.unrefuted() {
            let is_bad = unroller.at(frame, accelerated.goals[claim]);
            let wanted = unroller.circuit.aig.and(is_single, is_bad);
            let ask =
                |circuit: &mut Circuit, lits: &[Lit]| effort.solve(circuit, lits, 8) == Answer::Sat;
            let steps = claims.depth(claim) + 1..=usize::MAX;
            let proposals = accelerated.propose(&mut unroller, frame + 1, wanted, steps, ask);
            let bad = system.goals[claim].trigger;
            let is_real =
                |replayer: &mut Replayer, run: &Chain| ends_in(&system, replayer, run, bad);
            if let Some(run) = first_real(proposals, &mut replayer, effort, is_real) {
                claims.refute_for_now(claim, run);
            }
        }
        if effort.is_spent() {
            return;
        }
        let viable = unroller.at(frame, accelerated.machine.viable);
        unroller.circuit.add_clause(&[viable]);
    }
}

fn ends_in(system: &System, replayer: &mut Replayer, run: &Chain, bad: Expr) -> bool {
    let (before, last) = run.inputs.split_at(run.inputs.len() - 1);
    let start = replayer.start(&run.parameters);
    let replay = replayer.replay_from(start, before);
    replay.viable && (system.exprs).evaluate(&[bad], |var| var.read(&replay.state, &last[0])) == [1]
}
