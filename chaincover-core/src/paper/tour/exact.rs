//! The Held-Karp algorithm: dynamic programming over the set of goals visited and the last of them.

use super::{Costs, MAX_EXACT};
use crate::effort::Effort;

/// The best order of the goals, or `None` if that is too much work. The cost of the order `known` prunes the search.
pub fn shortest(costs: &Costs, known: &[usize], effort: &mut Effort) -> Option<Vec<usize>> {
    let count = costs.count;
    if count > MAX_EXACT {
        return None;
    }
    let members = |mut set: usize| {
        std::iter::from_fn(move || {
            let goal = (set != 0).then(|| set.trailing_zeros() as usize);
            set &= set.wrapping_sub(1);
            goal
        })
    };
    let entering = |to| {
        (0..=count)
            .filter(|&from| from != to)
            .map(|from| costs.get(from, to))
            .min()
            .unwrap_or(0)
    };
    let entering: Vec<i64> = (0..=count).map(entering).collect();
    let (all, to_beat) = ((1 << count) - 1, costs.total(known));

    // Each entry is the cost plus one. Zero then means unreached, and untouched pages of the table stay unallocated.
    let mut table = vec![0_u32; count << count];
    let mut is_reached = vec![false; 1 << count];
    for goal in 0..count {
        table[(count << goal) + goal] = costs.get(count, goal) as u32 + 1;
        is_reached[1 << goal] = true;
    }
    let mut ends = Vec::new();
    for set in 1..all {
        if !is_reached[set] {
            continue;
        }
        if effort.is_spent() {
            return None;
        }
        ends.clear();
        ends.extend(
            members(set)
                .map(|last| (last, i64::from(table[set * count + last]) - 1))
                .filter(|&(_, cost)| cost >= 0),
        );
        effort.spend_propagations(4 + ends.len());
        let remaining =
            entering[count] + members(all ^ set).map(|goal| entering[goal]).sum::<i64>();
        for next in members(all ^ set) {
            let cost = ends
                .iter()
                .map(|&(last, cost)| cost + costs.get(last, next))
                .min()?;
            if cost + remaining - entering[next] < to_beat {
                table[(set | 1 << next) * count + next] = cost as u32 + 1;
                is_reached[set | 1 << next] = true;
            }
        }
    }

    let (mut order, mut set, mut next) = (Vec::new(), all, count);
    while let Some(last) = members(set)
        .filter(|&last| table[set * count + last] > 0)
        .min_by_key(|&last| i64::from(table[set * count + last]) + costs.get(last, next))
    {
        order.insert(0, last);
        (set, next) = (set ^ 1 << last, last);
    }
    Some(if order.len() == count && costs.total(&order) < to_beat {
        order
    } else {
        known.to_vec()
    })
}
