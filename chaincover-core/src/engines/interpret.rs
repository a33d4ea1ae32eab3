//! Fuzzes the model's own code, one path a step. On a step of thousands of rules that beats any evaluation of all of them.

use fastrand::Rng;

use crate::goals::Structural;
use crate::problem::{Run, aims_of};
use crate::sample::{Discovery, Event, Explorer, Walker, with_walker};
use crate::schedule::{Engine, Priority, Turn};
use crate::store::Store;
use crate::work;

pub const ENGINE: Engine = Engine {
    name: "interpret",
    run,
    is_needed: |store| store.problem.code.is_some() && store.has(Store::is_sought),
    weight: 4,
    delay: 100,
};

/// The engine runs if its steps cost so many times less than the simulator's, and leads at the square of that.
const ADVANTAGE: u64 = 5;
/// A simulator with cheaper steps is no bottleneck, and it judges all properties on the way, which the machine does not.
const SLOW_STEP: u64 = work::MILLISECOND / 40;
const TRIAL_STEPS: usize = 12;

fn run(turn: &mut Turn) {
    let (options, problem) = (turn.options.clone(), turn.problem.clone());
    if let Some(code) = &problem.code {
        with_walker(&code.source, &options, |mut walker| {
            fuzz(turn, &mut walker, &code.structural)
        });
    }
}

fn fuzz(turn: &mut Turn, walker: &mut Walker<'_>, structural: &[Structural]) {
    // The trial should not wait behind engines that take seconds to set up.
    turn.set_priority(Priority::Leading);
    let mut explorer = Explorer::new(walker, turn.seed);
    let starts = explorer.starts(walker);
    let Some([simulated, interpreted]) = starts.first().and_then(|it| costs(turn, walker, it))
    else {
        return;
    };
    tracing::debug!(simulated, interpreted);
    if simulated < SLOW_STEP.max(ADVANTAGE * interpreted) {
        return;
    }
    if simulated < ADVANTAGE.pow(2) * interpreted {
        turn.set_priority(Priority::Ordinary);
    }
    explorer.start_from(walker, &starts);
    loop {
        for Discovery { run, mut events } in explorer.explore(walker) {
            let store = turn.store();
            events.retain(|&event| is_sought(event, structural, &store));
            if !events.is_empty() {
                // Each step that is cut here saves its replay.
                let run = walker.shrink(run.clone(), 0, &events, simulated * run.steps() as u64);
                turn.show(turn.problem.import_run(run));
            }
        }
    }
}

fn is_sought(event: Event, structural: &[Structural], store: &Store) -> bool {
    match event {
        Event::Held(property) => store.is_sought(aims_of(property)[0]),
        Event::Violated(property) => store.is_sought(aims_of(property)[1]),
        Event::Sighted(criterion, probe, value) => {
            let mut own = structural
                .iter()
                .filter(|it| (it.criterion, it.probe, it.value) == (criterion, probe, value));
            own.any(|it| store.is_sought(aims_of(it.goal)[0]))
        }
        Event::Panicked(_) => true,
        Event::Arrived => false,
    }
}

/// The work of a step in the simulator, and on the machine, along one random run.
fn costs(turn: &Turn, walker: &mut Walker<'_>, start: &Run) -> Option<[u64; 2]> {
    let run = walker
        .wander(start, TRIAL_STEPS, &mut Rng::with_seed(0))
        .filter(|it| it.steps() > 0)?;
    let (mut simulator, steps) = (turn.simulator(), run.steps() as u64);
    // The first step computes everything.
    simulator.replay(turn.problem.import_run(run.prefix(1)));
    let before = work::done();
    simulator.replay(turn.problem.import_run(run.clone()));
    let between = work::done();
    walker.replay(&run, &[])?;
    Some([between - before, work::done() - between].map(|it| it / steps))
}
