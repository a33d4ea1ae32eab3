//! Lists the reachable states breadth first, and finds the best tour of them. If they are few, that answers everything.

use std::sync::Arc;

use crate::explicit::{Limits, Part, StateSpace};
use crate::schedule::{Engine, Priority, Turn};
use crate::store::{Bound, Finding, NEVER_HIT, Store};
use crate::suite::tour;

pub const ENGINE: Engine = Engine {
    name: "exhaust",
    run,
    is_needed: Store::is_open,
    weight: 6,
    delay: 0,
};

/// The states are listed in stages, each with this many times the limits of the one before.
const GROWTH: usize = 6;
const FIRST_STAGE: usize = 8000;
/// Where states multiply so fast that a stage gets less deep than this, the graph is unlikely to fit.
const PROMISING_DEPTH: usize = 9;
const MOST_STATES: usize = 3_000_000;
/// The budget for the last round of the tour search on a complete graph.
const EXACT_EFFORT: u64 = 400_000_000;
/// The same on an incomplete graph, whose best tour may not be the system's.
const ROUGH_EFFORT: u64 = 25_000_000;

fn run(turn: &mut Turn) {
    let problem = turn.problem.clone();
    let mut system = problem.system.clone();
    let probes = problem.targets[..problem.home()]
        .iter()
        .map(|target| target.when)
        .collect();
    let part = Part::whole(&mut system, probes);
    let mut space = StateSpace::new(&mut system, &part, problem.aim_count(), &turn.options);
    let mut states = FIRST_STAGE;
    loop {
        let limits = Limits {
            states: states.min(MOST_STATES),
            per_depth: 0,
            effort: 10_000 * states as u64,
        };
        if space.grow(&system.exprs, limits, &turn.options) == 0 && !space.is_complete() {
            return;
        }
        if space.is_complete() {
            turn.set_priority(Priority::Essential);
        }
        find_tour(turn, &space);
        for target in 0..problem.home() {
            turn.post(Finding::Fewest {
                target,
                steps: space.fewest_steps(target).unwrap_or(NEVER_HIT),
            });
            let store = turn.store();
            let is_wanted = store.is_unproved(target) || store.wants_shorter(target);
            if let Some(sighting) = space.sightings[target].filter(|_| is_wanted) {
                turn.show(space.run_to(sighting));
            }
        }
        if space.is_complete() {
            // The best tour may have more steps than a chain can.
            if !turn.store().has(Store::is_pending) {
                turn.post(Finding::Exhausted);
            }
            return;
        }
        if !space.is_exact {
            return;
        }
        tracing::debug!(states = space.states.count(), space.exact_depth);
        let is_promising =
            space.exact_depth >= PROMISING_DEPTH && !turn.store().has(Store::is_too_deep);
        turn.set_priority(if is_promising {
            Priority::Essential
        } else {
            Priority::Ordinary
        });
        states *= GROWTH;
    }
}

fn find_tour(turn: &mut Turn, space: &StateSpace) {
    let (problem, is_complete) = (turn.problem.clone(), space.is_complete());
    let (price, aims) = (problem.price, 0..problem.aim_count());
    // A tour that misses some of the suite's aims bounds it only weakly.
    if aims.is_empty()
        || turn
            .store()
            .suite
            .covered
            .ones()
            .any(|aim| space.sightings[aim].is_none())
    {
        return;
    }
    let fits = |&aim: &usize| space.sightings[aim].is_none_or(|it| it.depth < problem.max_steps());
    let probes: Vec<Option<usize>> = aims.clone().map(|aim| Some(aim).filter(fits)).collect();
    let graph = space.graph(&probes, price);
    let (toured, missing): (Vec<usize>, Vec<usize>) = aims
        .filter(fits)
        .partition(|&aim| !graph.covering[aim].is_empty());
    missing
        .into_iter()
        .filter(|_| is_complete)
        .for_each(|aim| turn.post(Finding::Uncoverable(aim)));
    // A suite that leaves the listed states has a chain that is longer than the depth of those.
    let beyond = if is_complete {
        u64::MAX
    } else {
        price.of(space.exact_depth + 1, 1)
    };
    let stop = turn.options.stop.clone();
    tour::solve(
        &graph,
        if is_complete {
            EXACT_EFFORT
        } else {
            ROUGH_EFFORT
        },
        &stop,
        |tour| {
            turn.offer(space.chains(&tour.edges, &probes, price));
            let bound = Bound::on_cost(
                problem.set_of(toured.iter().copied()),
                tour.bound.min(beyond),
            );
            turn.post(Finding::Bound(Arc::new(bound)));
        },
    );
}
