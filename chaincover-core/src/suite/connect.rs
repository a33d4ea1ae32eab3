//! Finds a short way from one state to any of some targets.

use super::{Demand, shrink};
use crate::problem::{Input, Run, Stretch, Targets, total_steps};
use crate::simulate::{Explorer, State};
use crate::work::{self, Deadline};

/// The episodes after which the search gives up, for each unit of zeal: a few for each target, up to some number.
const EPISODES: usize = 5;
const MOST_COUNTED: usize = 10;

/// The nearest targets are tried first. The end of a target's `witness` often works from other states too, so that is
/// tried as well. `input` is the one that led to `start`.
pub fn connect(
    explorer: &mut Explorer,
    start: &State,
    input: Option<Input>,
    targets: Targets,
    zeal: usize,
    witness: impl Fn(usize) -> Option<Run>,
) -> Option<Vec<Stretch>> {
    let (began, mut order) = (work::done(), Vec::from_iter(targets.ones()));
    explorer.reset(targets);
    explorer.boldness = 1 + zeal.ilog2();
    explorer.add_root(start.clone(), input);
    explorer.rng.shuffle(&mut order);
    order.sort_by(|&a, &b| explorer.distance(a).total_cmp(&explorer.distance(b)));
    order.truncate(4 * MOST_COUNTED * zeal);

    let episodes = (EPISODES * (4 + order.len().min(MOST_COUNTED)) * zeal).max(2 * order.len());
    let (mut best, mut deadline) = (None::<Vec<Stretch>>, Deadline::after(u64::MAX));
    for (episode, &target) in order.iter().cycle().take(episodes).enumerate() {
        let round = episode / order.len();
        let way = match (round == 1).then(|| witness(target)).flatten() {
            Some(Run { stretches, .. }) => {
                let mut lengths = (0..20)
                    .map(|power| 1 << (2 * power))
                    .take_while(|it| it / 4 < stretches.len());
                lengths.find_map(|it: usize| {
                    explorer.follow(0, &stretches[stretches.len().saturating_sub(it)..])
                })
            }
            None => explorer.pursue(target, round == 0),
        };
        if let Some(way) = way {
            // The first way found is seldom the shortest, so as much work again goes into others.
            deadline = if best.is_none() {
                Deadline::after(work::done() - began)
            } else {
                deadline
            };
            best = best
                .into_iter()
                .chain([way.stretches])
                .min_by_key(|it| total_steps(it));
        }
        if deadline.has_passed() || best.as_deref().map(total_steps) == Some(1) {
            break;
        }
    }
    let (best, mut hits) = (best?, Targets::new());
    explorer.simulator.stand_at(start);
    best.iter()
        .for_each(|stretch| _ = explorer.simulator.take(stretch, &mut hits));
    let demand = Demand {
        targets: &hits & &explorer.open,
        is_chain: false,
    };
    Some(shrink(
        &mut explorer.simulator,
        start,
        &best,
        &demand,
        2 * (work::done() - began),
        &mut explorer.rng,
    ))
}
