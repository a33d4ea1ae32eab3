//! Iterated local search for a short tour.
//!
//! Each round removes some goals and reinserts each where it costs least. It then swaps neighbouring stretches of the
//! tour while that helps. This is the one 3-opt move that reverses nothing, which matters since the costs are
//! asymmetric.

use super::Costs;
use crate::effort::Effort;

/// Gives the true cost of an order when path constraints make it differ from the matrix's.
type Judge<'a> = Option<&'a dyn Fn(&[usize]) -> i64>;

pub fn search(costs: &Costs, judge: Judge, rounds: usize, effort: &mut Effort) -> Vec<usize> {
    let count = costs.count;
    let cost = |order: &[usize]| judge.map_or_else(|| costs.total(order), |judge| judge(order));
    let mut random = fastrand::Rng::with_seed(1);
    let mut best: Vec<usize> = (0..count).collect();
    for _ in 0..rounds.min(count * count) {
        let mut order = best.clone();
        let taken = random.usize(1..=count.min(12));
        let mut removed: Vec<usize> = if random.bool() {
            let first = random.usize(..=count - taken);
            order.drain(first..first + taken).collect()
        } else {
            (0..taken)
                .map(|_| order.remove(random.usize(..order.len())))
                .collect()
        };
        random.shuffle(&mut removed);
        for goal in removed {
            insert(costs, judge, &mut order, goal);
        }
        let mut swapped = order.clone();
        while swap_stretches(costs, &mut swapped) {
            effort.spend_propagations(count * count / 10);
        }
        best = [swapped, order, best]
            .into_iter()
            .min_by_key(|order| cost(order))
            .unwrap_or_default();
        effort.spend_propagations(count * count * if judge.is_some() { 20 } else { 1 } / 5);
        if effort.is_spent() {
            break;
        }
    }
    best
}

/// The vertices on either side of the gap before `position`.
fn around(costs: &Costs, order: &[usize], position: usize) -> (usize, usize) {
    let at = |position: usize| order.get(position).copied().unwrap_or(costs.count);
    (at(position.wrapping_sub(1)), at(position))
}

fn insert(costs: &Costs, judge: Judge, order: &mut Vec<usize>, goal: usize) {
    let positions = 0..=order.len();
    let best = positions.min_by_key(|&position| {
        let Some(judge) = judge else {
            let (before, after) = around(costs, order, position);
            return costs.get(before, goal) + costs.get(goal, after) - costs.get(before, after);
        };
        order.insert(position, goal);
        let cost = judge(order);
        order.remove(position);
        cost
    });
    order.insert(best.unwrap_or(0), goal);
}

/// Makes one swap that shortens the tour, if there is one.
fn swap_stretches(costs: &Costs, order: &mut [usize]) -> bool {
    let gaps: Vec<(usize, usize)> = (0..=order.len())
        .map(|position| around(costs, order, position))
        .collect();
    let count = gaps.len();
    // The gain criterion: an improving swap gains on its first new edge, when seen from one of its three gaps.
    for (first, &(a, a_next)) in gaps.iter().enumerate() {
        for offset in 1..count {
            let (b, b_next) = gaps[(first + offset) % count];
            let gain = costs.get(a, a_next) - costs.get(a, b_next);
            if gain <= 0 {
                continue;
            }
            for further in offset + 1..count {
                let (c, c_next) = gaps[(first + further) % count];
                if gain + costs.get(b, b_next) + costs.get(c, c_next)
                    > costs.get(b, c_next) + costs.get(c, a_next)
                {
                    let mut cuts = [0, offset, further].map(|offset| (first + offset) % count);
                    cuts.sort_unstable();
                    order[cuts[0]..cuts[2]].rotate_left(cuts[1] - cuts[0]);
                    return true;
                }
            }
        }
    }
    false
}
