//! Groups the variables of a system whose parts interact, by greedy agglomerative clustering.
//!
//! Variables that often appear in the same *context*, a goal or a next value, probably belong to one part. The pairs
//! with the strongest ties are joined first. A tie that is weak beside the strongest of either variable joins nothing.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

/// A context that names more variables than this says little about any two of them.
const MAX_CONTEXT: usize = 48;

/// Splits `states` into clusters of at most `most` variables. `states` must be sorted, and each cluster is too.
pub fn clusters(
    states: &[usize],
    most: usize,
    nexts_read: &[Vec<usize>],
    goals_read: impl Iterator<Item = Vec<usize>>,
) -> Vec<Vec<usize>> {
    let places = |read: &[usize]| -> Vec<usize> {
        read.iter()
            .filter_map(|it| states.binary_search(it).ok())
            .collect()
    };
    let mut ties: FxHashMap<(usize, usize), u64> = FxHashMap::default();
    for context in goals_read
        .map(|read| places(&read))
        .filter(|context| context.len() <= MAX_CONTEXT)
    {
        for (index, &a) in context.iter().enumerate() {
            for &b in &context[index + 1..] {
                *ties.entry((a, b)).or_default() += 1000 / context.len() as u64;
            }
        }
    }
    for (a, &state) in states.iter().enumerate() {
        let context = places(&nexts_read[state]);
        for &b in context
            .iter()
            .filter(|&&b| a != b && context.len() <= MAX_CONTEXT)
        {
            let is_mutual = nexts_read[states[b]].binary_search(&state).is_ok();
            *ties.entry((a.min(b), a.max(b))).or_default() +=
                if is_mutual { 2000 } else { 1000 } / context.len() as u64;
        }
    }
    let mut ties: Vec<(Reverse<u64>, (usize, usize))> = ties
        .into_iter()
        .map(|(pair, tie)| (Reverse(tie), pair))
        .collect();
    ties.sort_unstable();

    let mut strongest = vec![0; states.len()];
    let mut cluster_of: Vec<usize> = (0..states.len()).collect();
    let mut members: Vec<Vec<usize>> = (0..states.len()).map(|place| vec![place]).collect();
    for (Reverse(tie), (a, b)) in ties {
        let (into, from) = (cluster_of[a], cluster_of[b]);
        let is_first =
            strongest[a].min(strongest[b]) == 0 && 4 * tie >= strongest[a].max(strongest[b]);
        let is_strong = 2 * tie > strongest[a].max(strongest[b]);
        if into != from
            && (is_first || is_strong)
            && members[into].len() + members[from].len() <= most
        {
            let moved = std::mem::take(&mut members[from]);
            moved.iter().for_each(|&place| cluster_of[place] = into);
            members[into].extend(moved);
        }
        for place in [a, b] {
            strongest[place] = strongest[place].max(tie);
        }
    }
    members.retain(|cluster| !cluster.is_empty());
    for cluster in &mut members {
        cluster.iter_mut().for_each(|place| *place = states[*place]);
        cluster.sort_unstable();
    }
    members
}
