//! Gets past timers and filters by holding one input until the system's comparisons have a new outcome.
//!
//! While every variable changes by a constant amount, the next 64 states can be predicted and then checked in one
//! batch. That is exact, and many times faster than taking the steps one by one.

use rustc_hash::FxHashSet;

use super::simulator::Simulator;
use crate::effort::Effort;
use crate::explicit::part::Part;
use crate::explicit::rows::hash;
use crate::explicit::stepper::{Move, StepResults, Stepper};
use crate::system::{CompareOp, Expr, LANES, Node, Var};

/// The most steps for which one input is held.
const MAX_STEPS: usize = 1 << 21;

/// A hold goes on beyond this many steps only while some variable keeps moving in one direction.
const PATIENCE: usize = 1024;
const CHECK_EVERY: usize = 128;

pub struct Holder {
    /// A stepper whose probes are all the system's comparisons and one-bit variables.
    stepper: Stepper,
    steps: StepResults,
}

impl Holder {
    pub fn new(simulator: &mut Simulator) -> Self {
        let exprs = &mut simulator.system.exprs;
        let is_atom = |&expr: &Expr| {
            exprs.width(expr) == 1
                && matches!(
                    exprs.node(expr),
                    Node::Compare(..) | Node::Float(..) | Node::Var(Var::State(_))
                )
        };
        let roots = [simulator.part.roots(), vec![simulator.part.accepting]].concat();
        let mut probes: Vec<Expr> = exprs.cone(&roots).into_iter().filter(is_atom).collect();
        // Samples far ahead miss the moment at which two numbers are equal, so each equality also gets an ordering
        // probe.
        for index in 0..probes.len() {
            if let Node::Compare(CompareOp::Equal, a, b) = exprs.node(probes[index]) {
                probes.push(exprs.less(a, b));
            }
        }
        let part = Part {
            probes,
            ..simulator.part.clone()
        };
        Self {
            stepper: Stepper::new(&mut simulator.system, &part, None),
            steps: StepResults::default(),
        }
    }

    /// Holds `input` from `start` on, until just before a step whose comparisons are not in `seen`, that is not viable,
    /// or that changes nothing. Returns the state there and the number of steps to it.
    pub fn hold(
        &mut self,
        start: &[u64],
        input: &[u128],
        seen: &mut FxHashSet<u64>,
        effort: &mut Effort,
    ) -> Option<(Vec<u64>, usize)> {
        let fields = self.stepper.packing.fields.clone();
        let mut rows = vec![start.to_vec()];
        let (mut count, mut checked_at, mut checked_row) = (0, 0, start.to_vec());
        // For each variable: whether it has risen, and whether it has fallen.
        let mut trends = vec![(false, false); fields.len()];
        let (mut stride, mut was_steady) = (Vec::new(), false);
        while count < MAX_STEPS && !effort.is_spent() {
            let moves: Vec<Move> = rows.iter().map(|row| (&row[..], input)).collect();
            effort.spend(self.stepper.run(&moves, &mut self.steps) + 300);
            let mut lane = 0;
            loop {
                let is_new = seen.insert(hash(self.steps.marks(lane).iter().copied())) && count > 0;
                if is_new || !self.steps.is_viable(lane) || self.steps.next(lane) == rows[lane] {
                    return (count > 0).then(|| (rows.swap_remove(lane), count));
                }
                count += 1;
                if rows
                    .get(lane + 1)
                    .is_none_or(|guess| guess != self.steps.next(lane))
                {
                    break;
                }
                lane += 1;
            }
            let (row, is_steady) = (self.steps.next(lane).to_vec(), lane + 1 == LANES);
            let moved: Vec<u64> = row
                .iter()
                .zip(&rows[lane])
                .map(|(now, before)| now.wrapping_sub(*before))
                .collect();
            let onwards = |row: &Vec<u64>| {
                Some(
                    row.iter()
                        .zip(&moved)
                        .map(|(a, b)| a.wrapping_add(*b))
                        .collect(),
                )
            };
            rows = std::iter::successors(Some(row), onwards)
                .take(if moved == stride { LANES } else { 1 })
                .collect();
            stride = moved;
            if is_steady
                && !was_steady
                && !self.has_news_ahead(&rows[0], &stride, input, seen, effort)
            {
                return None;
            }
            was_steady = is_steady;
            if count >= checked_at + CHECK_EVERY {
                for (field, (rose, fell)) in fields.iter().zip(&mut trends) {
                    let order = field.read(&rows[0]).cmp(&field.read(&checked_row));
                    *rose |= order.is_gt();
                    *fell |= order.is_lt();
                }
                (checked_at, checked_row) = (count, rows[0].clone());
                if count >= PATIENCE && trends.iter().all(|(rose, fell)| rose == fell) {
                    break;
                }
            }
        }
        None
    }

    /// Whether the comparisons have a new outcome in any of a series of ever more distant states, if every step adds
    /// `stride`.
    fn has_news_ahead(
        &mut self,
        row: &[u64],
        stride: &[u64],
        input: &[u128],
        seen: &FxHashSet<u64>,
        effort: &mut Effort,
    ) -> bool {
        let after = |steps: u64| {
            row.iter()
                .zip(stride)
                .map(|(word, more)| word.wrapping_add(more.wrapping_mul(steps)))
                .collect()
        };
        let distances = std::iter::successors(Some(1), |steps| Some(steps + steps / 3 + 1));
        let rows: Vec<Vec<u64>> = distances
            .take_while(|&steps| steps < MAX_STEPS as u64)
            .map(after)
            .collect();
        let moves: Vec<Move> = rows.iter().map(|row| (&row[..], input)).collect();
        effort.spend(self.stepper.run(&moves, &mut self.steps));
        (0..rows.len()).any(|index| !seen.contains(&hash(self.steps.marks(index).iter().copied())))
    }
}
