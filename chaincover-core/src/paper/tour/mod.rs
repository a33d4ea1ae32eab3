//! The asymmetric travelling-salesman problem: in which order, and in which chains, to cover the goals.
//!
//! Going from one goal to the next may also mean ending the chain and starting another. With that folded into
//! the matrix, the shortest tour is also the best partition into chains.

mod exact;
mod local;

use crate::effort::Effort;

/// The most goals whose best order is computed exactly.
pub const MAX_EXACT: usize = 20;
/// The cost of an edge that does not exist. It is small enough that the sum over an exact tour fits in a `u32`.
const IMPOSSIBLE: i64 = 1 << 27;
/// The cap on a reset's price. It exceeds the steps of any tour, so fewer chains still win.
pub const DEAREST_RESET: u64 = 1 << 22;

/// A square matrix over the goals `0..count` and the depot, `count`.
#[derive(Clone, Debug)]
pub struct Costs {
    count: usize,
    cells: Vec<i64>,
}

impl Costs {
    pub fn new(count: usize, weight: impl Fn(usize, usize) -> Option<usize>) -> Self {
        let cell = |index| {
            weight(index / (count + 1), index % (count + 1))
                .map_or(IMPOSSIBLE, |weight| weight as i64)
        };
        Self {
            count,
            cells: (0..(count + 1).pow(2)).map(cell).collect(),
        }
    }

    fn get(&self, from: usize, to: usize) -> i64 {
        self.cells[from * (self.count + 1) + to]
    }

    fn by_reset(&self, from: usize, to: usize, reset: i64) -> i64 {
        self.get(from, self.count) + reset + self.get(self.count, to)
    }

    pub fn with_resets(&self, reset: i64) -> Self {
        Self::new(self.count, |from, to| {
            let direct = self.get(from, to);
            let is_inner = from.max(to) < self.count;
            Some(if is_inner {
                direct.min(self.by_reset(from, to, reset))
            } else {
                direct
            } as usize)
        })
    }

    fn total(&self, order: &[usize]) -> i64 {
        let depot = [self.count];
        let (sources, targets) = (depot.iter().chain(order), order.iter().chain(&depot));
        sources
            .zip(targets)
            .map(|(&from, &to)| self.get(from, to))
            .sum()
    }
}

/// A short tour, found with little effort.
pub fn good_order(costs: &Costs, effort: &mut Effort) -> Vec<usize> {
    local::search(costs, None, 20, effort)
}

/// A lower bound on the cost of any tour. It is exact if there are few goals and the effort suffices.
pub fn lower_bound(costs: &Costs, effort: &mut Effort) -> usize {
    let order = good_order(costs, effort);
    if let Some(best) = exact::shortest(costs, &order, effort) {
        return costs.total(&best) as usize;
    }
    let vertices = || 0..=costs.count;
    let cheapest = |cost: &dyn Fn(usize, usize) -> i64| -> i64 {
        let of = |one| {
            vertices()
                .filter(|&other| other != one)
                .map(|other| cost(one, other))
                .min()
        };
        vertices().filter_map(of).sum()
    };
    let (leaving, entering) = (
        cheapest(&|a, b| costs.get(a, b)),
        cheapest(&|a, b| costs.get(b, a)),
    );
    leaving.max(entering) as usize
}

/// A tour with resets and path constraints.
pub struct Problem<'a> {
    pub costs: &'a Costs,
    pub reset: i64,
    /// Sequences of two goals or more that no chain may have in this order, with or without others between.
    pub forbidden: &'a [Vec<usize>],
}

impl Problem<'_> {
    /// The goals of each chain, in order.
    pub fn routes(&self, effort: &mut Effort) -> Vec<Vec<usize>> {
        let folded = self.costs.with_resets(self.reset);
        let constrained = |order: &[usize]| self.cut(order, |_| {});
        let judge =
            (!self.forbidden.is_empty()).then_some(&constrained as &dyn Fn(&[usize]) -> i64);
        let mut order = local::search(&folded, judge, 2000, effort);
        if let Some(best) = exact::shortest(&folded, &order, effort)
            && constrained(&best) < constrained(&order)
        {
            order = best;
        }
        let mut starts = vec![0];
        self.cut(&order, |position| starts.push(position));
        starts.push(order.len());
        starts
            .windows(2)
            .map(|ends| order[ends[0]..ends[1]].to_vec())
            .collect()
    }

    /// The cost of `order` when a new chain starts wherever that is cheaper or a constraint demands it. `on_cut` gets
    /// each such position.
    fn cut(&self, order: &[usize], mut on_cut: impl FnMut(usize)) -> i64 {
        let costs = self.costs;
        let mut matched = vec![0; self.forbidden.len()];
        let (mut previous, mut total) = (costs.count, 0);
        for (position, &goal) in order.iter().enumerate() {
            let mut progress = self.forbidden.iter().zip(&matched);
            let is_barred = progress.any(|(sequence, &matched)| sequence[matched..] == [goal]);
            let (direct, restart) = (
                costs.get(previous, goal),
                costs.by_reset(previous, goal, self.reset),
            );
            if position > 0 && (is_barred || restart < direct) {
                on_cut(position);
                matched.fill(0);
                total += restart;
            } else {
                total += direct;
            }
            for (sequence, matched) in self.forbidden.iter().zip(&mut matched) {
                *matched += usize::from(sequence[*matched] == goal);
            }
            previous = goal;
        }
        total + costs.get(previous, costs.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stop::Stop;

    fn effort() -> Effort {
        Effort::new(u64::MAX, &Stop::default())
    }

    fn random_costs(count: usize, seed: u64) -> Costs {
        Costs::new(count, |from, to| {
            Some(fastrand::Rng::with_seed(seed << 20 | (from << 10 | to) as u64).usize(1..50))
        })
    }

    fn best_by_trying(costs: &Costs, order: &mut Vec<usize>) -> i64 {
        let unused: Vec<usize> = (0..costs.count)
            .filter(|goal| !order.contains(goal))
            .collect();
        let with = |goal| {
            order.push(goal);
            let best = best_by_trying(costs, order);
            order.pop();
            best
        };
        unused
            .into_iter()
            .map(with)
            .min()
            .unwrap_or_else(|| costs.total(order))
    }

    #[test]
    fn the_exact_tour_is_the_best_permutation() {
        for seed in 0..20 {
            let costs = random_costs(6, seed);
            let order = exact::shortest(&costs, &[0, 1, 2, 3, 4, 5], &mut effort()).unwrap();
            assert_eq!(costs.total(&order), best_by_trying(&costs, &mut Vec::new()));
        }
    }

    #[test]
    fn local_search_gets_within_a_twentieth_of_a_tour_hidden_among_many_goals() {
        let (count, noise) = (60, random_costs(60, 7));
        let costs = Costs::new(count, |from, to| {
            Some(if (from + 17) % 61 == to {
                1
            } else {
                noise.get(from, to) as usize
            })
        });
        let routes = Problem {
            costs: &costs,
            reset: IMPOSSIBLE,
            forbidden: &[],
        }
        .routes(&mut effort());
        assert!(costs.total(&routes[0]) <= 64);
        assert_eq!(lower_bound(&costs, &mut effort()), 61);
    }

    #[test]
    fn constraints_change_the_order_and_then_the_number_of_chains() {
        let costs = Costs::new(3, |from, to| Some(if (from + 1) % 4 == to { 1 } else { 5 }));
        let routes = |forbidden: &[Vec<usize>]| {
            Problem {
                costs: &costs,
                reset: 1000,
                forbidden,
            }
            .routes(&mut effort())
        };
        assert_eq!(routes(&[]), [[0, 1, 2]]);
        let [route] = &routes(&[vec![0, 2]])[..] else {
            panic!("one chain will do")
        };
        assert!(
            route.iter().position(|&goal| goal == 2) < route.iter().position(|&goal| goal == 0)
        );
        assert_eq!(routes(&[vec![0, 2], vec![2, 0]]).len(), 2);
    }
}
