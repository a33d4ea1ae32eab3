//! [Shrinks](crate::suite::shrink) each chain of the suite, and each witness of a failure.

use std::sync::Arc;

use fastrand::Rng;

use crate::schedule::{Engine, Turn};
use crate::simulate::Replayed;
use crate::store::Store;
use crate::suite::{Demand, shrink_run};
use crate::work::MILLISECOND;

pub const ENGINE: Engine = Engine {
    name: "shrink",
    run,
    is_needed: |store| store.may_improve() || store.has(Store::wants_shorter),
    weight: 2,
    delay: 200,
};

/// The work for one run. It doubles each time that the run withstands it, up to [`TRIES`] times.
const FIRST_WORK: u64 = 100 * MILLISECOND;
const TRIES: usize = 6;

fn run(turn: &mut Turn) {
    let (mut simulator, mut rng) = (turn.simulator(), Rng::with_seed(turn.seed));
    // One entry for each try on a run. A chain has no target of its own.
    let mut tried: Vec<(Arc<Replayed>, Option<usize>)> = Vec::new();
    loop {
        let store = turn.store();
        let chains = store
            .suite
            .chains
            .iter()
            .filter(|_| store.may_improve())
            .map(|chain| (chain, None));
        let failing = store.targets(Store::wants_shorter);
        let witnesses = failing
            .ones()
            .filter_map(|it| Some((&store.statuses[it].witness.as_ref()?.0, Some(it))));
        let runs: Vec<(&Arc<Replayed>, Option<usize>)> = witnesses.chain(chains).collect();
        let is_same = |old: &(Arc<Replayed>, _), new: &(&Arc<Replayed>, _)| {
            Arc::ptr_eq(&old.0, new.0) && old.1 == new.1
        };
        tried.retain(|old| runs.iter().any(|new| is_same(old, new)));
        let counted = runs
            .iter()
            .map(|new| (tried.iter().filter(|old| is_same(old, new)).count(), new));
        let next = counted.min_by_key(|&(tries, (run, target))| {
            (tries, target.is_none(), std::cmp::Reverse(run.steps()))
        });
        let Some((tries, &(run, target))) = next.filter(|&(tries, _)| tries < TRIES) else {
            turn.wait(store.version);
            continue;
        };
        tried.push((run.clone(), target));
        let demand = match (
            target,
            store
                .suite
                .chains
                .iter()
                .position(|chain| Arc::ptr_eq(chain, run)),
        ) {
            (None, Some(chain)) => Demand {
                targets: store.suite.owed_by(chain),
                is_chain: true,
            },
            _ => Demand {
                targets: turn.problem.set_of(target),
                is_chain: false,
            },
        };
        // A long run takes long to replay, and has more to lose.
        let work = (FIRST_WORK << tries) * (1 + run.run().stretches.len() as u64 / 32);
        let shorter = shrink_run(&mut simulator, run.run(), &demand, work, &mut rng);
        match demand.is_chain {
            true => turn.offer([shorter]),
            false => turn.show(shorter),
        }
    }
}
