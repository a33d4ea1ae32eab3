//! Chooses the calls of an audit, as a concolic tester would.
//!
//! Wherever a walk is the first to meet an [aim](super::aims), the function that it belongs to is called, and the
//! state becomes a waypoint. A solver then looks for inputs that meet the remaining aims from the waypoints.

use fastrand::Rng;

use super::aims::{self, Aim};
use super::circuit::{Circuit, Sample};
use super::draw::ValidSampler;
use super::predictor::{Expected, Predictor, STEP};
use super::{Call, Extent, Plan, Walk};
use crate::effort::{Effort, PROPAGATION, SECOND, whole_propagations};
use crate::encode::Model;
use crate::encode::Role;
use crate::problem::{Chain, Options};
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::{Expr, Exprs, Node, Var};

/// The budget of each of the three phases, for planning and native calls together: a base, and more per expression.
const EFFORT: u64 = whole_propagations(SECOND / 45);
const EFFORT_PER_EXPRESSION: u64 = 20 * PROPAGATION;
/// What it costs natively to start a trial, with a process of its own and without.
const TRIAL_COST: [usize; 2] = [3000, 200];
/// What it costs to hand the unoptimised compiled model one choice that differs from the input before.
const CHANGE_COST: usize = 12;
/// How many random steps follow an input that the solver found.
const FOLLOW_UP: usize = 4;

/// A place on a walk.
#[derive(Clone)]
struct Waypoint {
    walk: usize,
    at: usize,
    state: Vec<u128>,
    /// What it costs to send the steps up to here to the compiled model.
    cost: usize,
}

/// Which calls to make on a step besides those that meet an aim.
#[derive(Clone, Copy, PartialEq)]
enum Sampling {
    Nothing,
    Step,
    /// The step, and one other function in rotation.
    StepAndOne,
}

pub struct Planner<'a> {
    model: &'a Model,
    options: &'a Options,
    extent: Extent,
    predictor: Predictor<'a>,
    aims: Vec<Aim>,
    /// The aims that nothing has met yet.
    open: Vec<usize>,
    walks: Vec<Walk>,
    waypoints: Vec<Waypoint>,
    /// The samplers of `init`'s argument and of inputs.
    drawers: Option<[ValidSampler; 2]>,
    /// The most inputs that a function takes.
    span: usize,
    turn: usize,
    samples: Vec<Sample>,
    effort: Effort,
    rng: Rng,
}

fn input(ahead: usize) -> impl Fn(u32) -> Var {
    move |index| Var::Input {
        ahead: ahead as u32,
        index,
    }
}

fn sending_cost(previous: Option<&Vec<u128>>, input: &[u128]) -> usize {
    let changes = previous.map_or(input.len(), |it| {
        it.iter().zip(input).filter(|(a, b)| a != b).count()
    });
    CHANGE_COST * changes + input.len() / 4
}

impl<'a> Planner<'a> {
    pub fn new(model: &'a Model, extent: Extent, options: &'a Options) -> Self {
        let mut system = model.system.clone();
        let aims = aims::of(model, &mut system);
        // Arguments on which `init` panics are drawn too.
        let parameters = (model.parameter.as_ref()).map_or(&system.parameters, |it| &it.domain);
        let drawers =
            ValidSampler::new(&mut system.exprs, parameters, Var::Parameter, options).zip(
                ValidSampler::new(&mut system.exprs, &system.inputs, input(0), options),
            );
        let watched: Vec<Expr> = aims.iter().map(|aim| aim.condition).collect();
        Self {
            model,
            options,
            extent,
            predictor: Predictor::new(model, system, &watched),
            open: (0..aims.len()).collect(),
            aims,
            walks: Vec::new(),
            waypoints: Vec::new(),
            drawers: drawers.map(Into::into),
            span: model
                .functions
                .iter()
                .map(|it| it.inputs)
                .fold(1, usize::max),
            turn: 0,
            samples: Vec::new(),
            effort: Effort::new(0, &options.stop),
            rng: Rng::with_seed(extent.seed),
        }
    }

    fn begin_phase(&mut self, times: usize) {
        let expressions = self.model.system.exprs.count() as u64;
        let units = (EFFORT + EFFORT_PER_EXPRESSION * expressions) * times as u64;
        self.effort = Effort::new(units, &self.options.stop);
    }

    /// Follows the search's own runs, shortest first, since they reach states that random runs never would.
    pub fn follow(&mut self, runs: &[Chain]) {
        self.begin_phase(1);
        let mut runs = Vec::from_iter(runs);
        runs.sort_by_key(|run| run.inputs.len());
        for run in runs {
            if self.effort.is_spent() {
                return;
            }
            let Some(mut place) = self.start(run.parameters.clone()) else {
                continue;
            };
            for at in 0..run.inputs.len() {
                let is_last = at + 1 == run.inputs.len();
                let sampling = if is_last {
                    Sampling::Step
                } else {
                    Sampling::Nothing
                };
                if self.effort.is_spent() || !self.visit(&mut place, &run.inputs[at..], sampling) {
                    break;
                }
            }
        }
    }

    /// Random walks, from the start and from waypoints.
    pub fn wander(&mut self) {
        let mut left = self.extent.random_steps;
        self.begin_phase(left.div_ceil(Extent::default().random_steps));
        while left > 0 && !self.effort.is_spent() {
            let steps = self
                .rng
                .usize(1..=self.extent.random_steps.div_ceil(8))
                .min(left);
            let place = match (&mut self.drawers, self.rng.choice(&self.waypoints).cloned()) {
                (None, _) => return,
                (_, Some(waypoint)) if self.rng.bool() => Some(self.branch_off(&waypoint)),
                (Some([parameters, _]), _) => {
                    let parameters = parameters.next(&mut self.rng);
                    self.start(parameters)
                }
            };
            left -= place.map_or(1, |mut place| {
                self.walk_randomly(&mut place, steps, Sampling::StepAndOne);
                steps
            });
        }
    }

    /// Solves for the open aims: those of `init`, then the others at each waypoint, then one step after each.
    pub fn aim(&mut self) {
        self.begin_phase(1);
        let (model, mut oracle) = (self.model, Oracle::new(self.options));
        if let Some(layout) = &model.parameter {
            let mut wanted = self.open_aims(|role| role == Role::Init);
            while self.solve(&mut oracle, layout.domain.valid, &mut wanted) {
                let exprs = &mut self.predictor.system.exprs;
                let parameters = oracle.choices(exprs, &layout.domain, Var::Parameter);
                if let Some(mut place) = self.start(parameters) {
                    self.walk_randomly(&mut place, FOLLOW_UP, Sampling::Step);
                }
            }
        }
        let (domain, exprs) = (&model.system.inputs, &mut self.predictor.system.exprs);
        let valid = (0..=self.span).fold(Expr::TRUE, |all, ahead| {
            let later = exprs.substitute(&[domain.valid], |exprs, var, width| match var {
                Var::Input { index, .. } => Some(exprs.var(input(ahead)(index), width)),
                _ => None,
            });
            exprs.and(all, later[0])
        });
        // For each number of steps before the aim, how many waypoints have had their turn.
        let mut done = [0, 0];
        while let Some(lead) = done.iter().position(|&done| done < self.waypoints.len())
            && !self.effort.is_spent()
        {
            let waypoint = self.waypoints[done[lead]].clone();
            let mut wanted = self.open_aims_from(&waypoint.state, lead == 1);
            while self.solve(&mut oracle, valid, &mut wanted) {
                let exprs = &mut self.predictor.system.exprs;
                let inputs =
                    (0..lead + self.span).map(|ahead| oracle.choices(exprs, domain, input(ahead)));
                let (inputs, mut place) = (Vec::from_iter(inputs), self.branch_off(&waypoint));
                for window in inputs.windows(self.span) {
                    self.visit(&mut place, window, Sampling::Step);
                }
                self.walk_randomly(&mut place, FOLLOW_UP, Sampling::Step);
            }
            done[lead] += 1;
        }
    }

    pub fn finish(mut self) -> Result<Plan, String> {
        if self.extent.checks_circuit {
            let circuit = Circuit::new(&self.predictor.system.exprs, &self.predictor.step_roots);
            if !self.samples.chunks(64).all(|batch| circuit.agrees(batch)) {
                return Err("the circuit and the evaluator disagree".to_owned());
            }
        }
        for walk in &mut self.walks {
            let calls = walk.trials.iter().flatten().map(|call| call.at);
            let needed = calls
                .chain(walk.end.as_ref().map(|(steps, _)| *steps))
                .max();
            walk.run.inputs.truncate(needed.unwrap_or(0));
        }
        Ok(Plan { walks: self.walks })
    }

    /// The index and the condition of each open aim whose function has a wanted role.
    fn open_aims(&self, is_wanted: impl Fn(Role) -> bool) -> Vec<(usize, Expr)> {
        let all = self.open.iter().map(|&aim| (aim, self.aims[aim]));
        all.filter(|(_, aim)| is_wanted(self.model.functions[aim.function].role))
            .map(|(index, aim)| (index, aim.condition))
            .collect()
    }

    /// The open aims with their conditions in `state`, or after one viable step from it. Most conditions fold to false,
    /// and the rest to a few operations on the inputs.
    fn open_aims_from(&mut self, state: &[u128], after_a_step: bool) -> Vec<(usize, Expr)> {
        let (aims, conditions): (Vec<_>, Vec<_>) = self
            .open_aims(|role| role != Role::Init)
            .into_iter()
            .unzip();
        let (exprs, effort) = (&mut self.predictor.system.exprs, &mut self.effort);
        let widths = self
            .model
            .system
            .states
            .iter()
            .map(|variable| variable.width);
        let mut state: Vec<Expr> = widths
            .zip(state)
            .map(|(width, &value)| exprs.constant(width, value))
            .collect();
        let mut at = |exprs: &mut Exprs, roots: &[Expr], state: &[Expr], later: u32| {
            exprs.rewrite(roots, |exprs, expr| {
                effort.spend_propagations(2);
                match exprs.node(expr) {
                    Node::Var(Var::State(index)) => Some(state[index as usize]),
                    Node::Var(Var::Input { ahead, index }) => {
                        Some(exprs.var(input((ahead + later) as usize)(index), exprs.width(expr)))
                    }
                    _ => None,
                }
            })
        };
        let mut is_viable = Expr::TRUE;
        if after_a_step {
            state = at(exprs, &self.predictor.step_roots[..=state.len()], &state, 0);
            is_viable = state.remove(0);
        }
        let conditions = at(exprs, &conditions, &state, after_a_step.into());
        let conditions = conditions
            .into_iter()
            .map(|condition| exprs.and(is_viable, condition));
        aims.into_iter().zip(conditions).collect()
    }

    /// Solves for any aim of `wanted`, and removes all that the solution meets. Returns whether there was a solution.
    fn solve(&mut self, oracle: &mut Oracle, valid: Expr, wanted: &mut Vec<(usize, Expr)>) -> bool {
        wanted.retain(|(aim, condition)| {
            *condition != Expr::FALSE && self.open.binary_search(aim).is_ok()
        });
        if wanted.is_empty() || self.effort.is_spent() {
            return false;
        }
        let exprs = &self.predictor.system.exprs;
        let lits: Vec<_> = wanted
            .iter()
            .map(|&(_, condition)| oracle.bit(exprs, condition))
            .collect();
        let question = [
            oracle.bit(exprs, valid),
            oracle.circuit.aig.any(lits.iter().copied()),
        ];
        let is_met = self.effort.solve(&mut oracle.circuit, &question, 4) == Answer::Sat;
        if is_met {
            let mut lits = lits.into_iter();
            wanted.retain(|_| lits.next().is_some_and(|lit| !oracle.circuit.value(lit)));
        }
        is_met
    }

    /// Begins a walk. Gives nothing if `init` panics.
    fn start(&mut self, parameters: Vec<u128>) -> Option<Waypoint> {
        let state = self.predictor.initial_state(&parameters)?;
        let walk = self.add_walk(
            Chain {
                parameters,
                inputs: Vec::new(),
            },
            state.is_some(),
        );
        let place = Waypoint {
            walk,
            at: 0,
            state: state?,
            cost: 0,
        };
        if self
            .waypoints
            .iter()
            .all(|known| known.state != place.state)
        {
            self.waypoints.push(place.clone());
        }
        Some(place)
    }

    /// Begins a walk that repeats the steps up to `waypoint`.
    fn branch_off(&mut self, waypoint: &Waypoint) -> Waypoint {
        self.effort.spend_propagations(waypoint.cost);
        let Chain { parameters, inputs } = &self.walks[waypoint.walk].run;
        let run = Chain {
            parameters: parameters.clone(),
            inputs: inputs[..waypoint.at].to_vec(),
        };
        Waypoint {
            walk: self.add_walk(run, true),
            ..waypoint.clone()
        }
    }

    fn add_walk(&mut self, run: Chain, starts: bool) -> usize {
        self.spend_on_trial(2 * run.inputs.len());
        self.walks.push(Walk {
            run,
            starts,
            trials: vec![Vec::new()],
            end: None,
        });
        self.walks.len() - 1
    }

    fn spend_on_trial(&mut self, steps: usize) {
        self.effort
            .spend_propagations(TRIAL_COST[usize::from(!self.model.has_globals)] + 3 * steps);
    }

    fn walk_randomly(&mut self, place: &mut Waypoint, steps: usize, sampling: Sampling) {
        let Some([_, drawer]) = &mut self.drawers else {
            return;
        };
        let inputs: Vec<_> = (1..steps + self.span)
            .map(|_| drawer.next(&mut self.rng))
            .collect();
        for window in inputs.windows(self.span) {
            if !self.effort.is_spent() {
                self.visit(place, window, sampling);
            }
        }
    }

    /// Plans the calls at `place`, the end of its walk. Takes the first of `inputs` if it is viable, and returns
    /// whether it was.
    fn visit(&mut self, place: &mut Waypoint, inputs: &[Vec<u128>], sampling: Sampling) -> bool {
        let parameters = &self.walks[place.walk].run.parameters;
        let work = self.predictor.evaluate(parameters, &place.state, inputs) as usize;
        self.effort
            .spend_propagations(5 + (work + self.open.len()) / PROPAGATION as usize);
        let met = self
            .open
            .extract_if(.., |aim| self.predictor.is_watched_true(*aim));
        let mut functions: Vec<usize> = met.map(|aim| self.aims[aim].function).collect();
        let is_new = !functions.is_empty();
        if is_new
            && self
                .waypoints
                .last()
                .is_none_or(|last| last.state != place.state)
        {
            self.waypoints.push(place.clone());
        }
        if sampling == Sampling::StepAndOne {
            self.turn += 1;
            functions.push(self.turn % self.model.functions.len());
        }
        functions.extend((sampling != Sampling::Nothing).then_some(STEP));
        // The step goes last, as it moves the trial on. `init` has been called already.
        functions.sort_unstable_by(|a, b| b.cmp(a));
        functions.dedup();
        for function in functions.into_iter().filter(|&function| function >= STEP) {
            self.plan_call(place, function, inputs);
        }
        if self.extent.checks_circuit {
            self.samples.push(Sample {
                state: place.state.clone(),
                input: inputs[0].clone(),
                values: self.predictor.step_values(),
            });
        }
        // A viable step that is called moves the trial on, where a predicate leaves it here.
        let last_call = self.walks[place.walk].trials[0]
            .last()
            .filter(|call| call.at == place.at);
        let ends_after_step = last_call.map(|call| call.function == STEP);
        if ends_after_step == Some(false) {
            self.end_trial_at(place);
        }
        let is_viable = self.predictor.is_viable();
        if is_viable {
            self.predictor.advance(&mut place.state);
            let taken = &mut self.walks[place.walk].run.inputs;
            let cost = sending_cost(taken.last(), &inputs[0]);
            taken.push(inputs[0].clone());
            self.effort.spend_propagations(cost);
            place.cost += cost;
            place.at += 1;
        }
        if ends_after_step == Some(true) {
            self.end_trial_at(place);
        }
        is_viable
    }

    /// Notes that the first trial of the walk gets as far as `place`, so that its globals are compared there.
    fn end_trial_at(&mut self, place: &Waypoint) {
        let bytes: u64 = self.model.c_globals.iter().map(|global| global.size).sum();
        let end = &mut self.walks[place.walk].end;
        if bytes > 0 && end.replace((place.at, place.state.clone())).is_none() {
            self.effort.spend_propagations(2 * bytes as usize);
        }
    }

    fn plan_call(&mut self, place: &Waypoint, function: usize, inputs: &[Vec<u128>]) {
        let Some(expected) = self.predictor.expected(function) else {
            return;
        };
        let called = &self.model.functions[function];
        let padded = inputs.iter().chain(inputs.last().into_iter().cycle());
        let inputs: Vec<_> = padded.take(called.inputs).cloned().collect();
        // Only a step or a predicate that returns can share the walk's trial. Any other call ends the trial or changes
        // its state.
        let stays_on_walk = match &expected {
            Expected::Steps(signals) => {
                self.effort.spend_propagations(4 * signals.len());
                true
            }
            other => matches!(other, Expected::Returns(_)) && called.role == Role::Predicate,
        };
        let mut previous = self.walks[place.walk].run.inputs.last();
        for input in &inputs {
            self.effort
                .spend_propagations(sending_cost(previous.replace(input), input));
        }
        let call = Call {
            at: place.at,
            function,
            inputs,
            expected,
        };
        if stays_on_walk {
            self.walks[place.walk].trials[0].push(call);
        } else {
            self.spend_on_trial(place.at);
            self.walks[place.walk].trials.push(vec![call]);
        }
    }
}
