//! Concolic search: keeps the modes along the way to a state near an open target, and leaves all inputs to the solver.
//! That finds data which was entered and checked many steps before the target needs it. With the modes known, most of
//! each step folds away.

use std::sync::Arc;

use crate::effort::{Effort, SECOND};
use crate::problem::{Run, Stretch, Targets, append};
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::schedule::{Engine, Turn};
use crate::simulate::Simulator;
use crate::store::Store;
use crate::system::support::Kind;
use crate::system::{Expr, Exprs, Var};

pub const ENGINE: Engine = Engine {
    name: "concolic",
    run,
    is_needed: |store| store.has(Store::is_sought),
    weight: 4,
    delay: 2000,
};

/// The steps before these keep their inputs.
const MOST_STEPS: usize = 40;
/// A way is given up if its steps take more expressions than this.
const MOST_EXPRESSIONS: usize = 200_000;
/// The budget for one way.
const EFFORT: u64 = SECOND / 4;

fn run(turn: &mut Turn) {
    let (mut simulator, mut tried) = (turn.simulator(), Vec::<Arc<Run>>::new());
    let mut rng = fastrand::Rng::with_seed(turn.seed);
    loop {
        let store = turn.store();
        // A way that is nearest to many targets is drawn more often.
        let ways = store.targets(Store::is_sought);
        let ways = ways
            .ones()
            .filter_map(|it| store.statuses[it].approach.clone());
        match rng.choice(Vec::from_iter(
            ways.filter(|it| it.steps() > 0 && !tried.contains(it)),
        )) {
            None => turn.wait(store.version),
            Some(way) => {
                follow(turn, &mut simulator, &way);
                tried.push(way);
            }
        }
    }
}

/// Looks for inputs that take the same course as `way`, and then hit any open target.
fn follow(turn: &mut Turn, simulator: &mut Simulator, way: &Run) {
    let mut system = turn.problem.system.clone();
    let (fixed, viable) = (
        way.prefix(way.steps().saturating_sub(MOST_STEPS)),
        system.viable(),
    );
    let mut roots = vec![system.inputs.valid, viable];
    roots.extend(system.states.iter().map(|it| it.next));
    simulator.replay(fixed.clone());
    let exprs = &mut system.exprs;
    let most = exprs.count() + MOST_EXPRESSIONS;
    let mut state = Vec::from_iter(
        system
            .states
            .iter()
            .enumerate()
            .map(|(index, it)| exprs.constant(it.width, simulator.value(index))),
    );
    let (rest, mut course, mut steps) = (way.without(0..fixed.steps()), Vec::new(), 0);
    for input in rest
        .stretches
        .iter()
        .flat_map(|it| std::iter::repeat_n(&it.input, it.steps))
    {
        simulator.take(
            &Stretch {
                input: input.clone(),
                steps: 1,
            },
            &mut Targets::new(),
        );
        let mut next = at_step(exprs, &roots, &state, steps);
        (state, steps) = (next.split_off(2), steps + 1);
        if exprs.count() > most {
            return;
        }
        course.extend(next);
        for (index, value) in state
            .iter_mut()
            .enumerate()
            .filter(|it| simulator.wiring.kinds[it.0] == Kind::Mode)
        {
            course.push(exprs.is(*value, simulator.value(index)));
            *value = exprs.constant_like(*value, simulator.value(index));
        }
    }
    let targets = Vec::from_iter(turn.store().targets(Store::is_sought).ones());
    let conditions = Vec::from_iter(
        targets
            .iter()
            .map(|&it| turn.problem.targets[it].when)
            .chain([system.inputs.valid]),
    );
    let mut hits = at_step(exprs, &conditions, &state, steps);
    course.extend(hits.pop());
    let mut open = Vec::from_iter(
        targets
            .into_iter()
            .zip(hits)
            .filter(|it| it.1 != Expr::FALSE),
    );
    let (mut oracle, mut effort) = (
        Oracle::new(&turn.options),
        Effort::new(EFFORT, &turn.options.stop),
    );
    course
        .iter()
        .filter(|_| !open.is_empty())
        .for_each(|&it| oracle.assert(exprs, it));
    while !open.is_empty() {
        let any = exprs.any(open.iter().map(|it| it.1));
        let any = oracle.bit(exprs, any);
        if effort.solve(&mut oracle.circuit, &[any], 1) != Answer::Sat {
            return;
        }
        let (mut run, known) = (fixed.clone(), open.len());
        for ahead in 0..=steps {
            let input = oracle.choices(exprs, &system.inputs, |index| Var::Input { ahead, index });
            append(&mut run.stretches, &input.into(), 1);
        }
        open.retain(|it| oracle.value(exprs, it.1) == 0);
        turn.show(run);
        // The solver's circuit only approximates some operations.
        open.truncate(known - 1);
    }
}

/// `roots` in `state`, over the input of the step with this number.
fn at_step(exprs: &mut Exprs, roots: &[Expr], state: &[Expr], ahead: u32) -> Vec<Expr> {
    exprs.substitute(roots, |exprs, var, width| match var {
        Var::State(index) => Some(state[index as usize]),
        Var::Input { index, .. } => Some(exprs.var(Var::Input { ahead, index }, width)),
        Var::Parameter(_) => None,
    })
}
