//! Linear terms over the counters. The guess treats each as one more variable, and so finds relations.

use super::profile::Profile;
use crate::system::support::{Kind, kinds};
use crate::system::{BinaryOp, Expr, Exprs, System, mask, signed};

/// The most sums and differences, and the most counters in equalities.
const MOST: usize = 32;
/// An equality with a larger factor is taken for an accident of the samples.
const MAX_FACTOR: i128 = 1 << 12;

/// A sum of state variables with factors, modulo its width.
pub struct Term {
    pub parts: Vec<(usize, i128)>,
    pub width: u32,
}

impl Term {
    pub fn value(&self, state: &[u128]) -> u128 {
        let parts = self
            .parts
            .iter()
            .map(|&(index, factor)| state[index].wrapping_mul(factor as u128));
        parts.fold(0, u128::wrapping_add) & mask(self.width)
    }

    pub fn expr(&self, exprs: &mut Exprs, profiles: &[Profile]) -> Expr {
        let zero = exprs.constant(self.width, 0);
        self.parts.iter().fold(zero, |sum, &(index, factor)| {
            let variable = exprs.resize(profiles[index].var, self.width);
            let scaled = exprs.binary_with(BinaryOp::Mul, variable, factor.unsigned_abs());
            exprs.binary(
                if factor < 0 {
                    BinaryOp::Sub
                } else {
                    BinaryOp::Add
                },
                sum,
                scaled,
            )
        })
    }
}

/// The terms that are constant over the samples, then the differences and sums of counters that meet in the code, and
/// then the differences of the others.
pub fn terms(system: &System, profiles: &[Profile], samples: &[Vec<u128>]) -> Vec<Term> {
    let kinds = kinds(system);
    let is_counter = |&index: &usize| {
        matches!(kinds[index], Kind::Counter | Kind::Sample)
            && profiles[index].width <= 64
            && samples
                .iter()
                .any(|state| state[index] != samples[0][index])
    };
    let counters: Vec<usize> = (0..kinds.len()).filter(is_counter).collect();
    let pairs = (1..counters.len()).flat_map(|gap| counters.iter().zip(&counters[gap..]));
    let (akin, others): (Vec<_>, Vec<_>) =
        pairs.partition(|&(&a, &b)| profiles[a].family == profiles[b].family);
    let paired = akin
        .into_iter()
        .flat_map(|(&a, &b)| [-1, 1].map(|sign| vec![(a, 1), (b, sign)]))
        .chain(others.into_iter().map(|(&a, &b)| vec![(a, 1), (b, -1)]))
        .take(MOST);
    let term = |parts: Vec<(usize, i128)>| Term {
        width: parts
            .iter()
            .map(|&(index, _)| profiles[index].width)
            .fold(1, u32::max),
        parts,
    };
    equalities(&counters[..counters.len().min(MOST)], profiles, samples)
        .into_iter()
        .chain(paired)
        .map(term)
        .collect()
}

/// A basis of the linear terms that have the same value on all samples, by elimination.
fn equalities(
    counters: &[usize],
    profiles: &[Profile],
    samples: &[Vec<u128>],
) -> Vec<Vec<(usize, i128)>> {
    let unit = |one: usize| {
        (0..counters.len())
            .map(|it| i128::from(it == one))
            .collect()
    };
    let mut basis: Vec<Vec<i128>> = (0..counters.len()).map(unit).collect();
    for state in samples {
        let moved =
            |&it: &usize| signed(state[it].wrapping_sub(samples[0][it]), profiles[it].width);
        let moves: Vec<i128> = counters.iter().map(moved).collect();
        let error = |row: &Vec<i128>| {
            row.iter()
                .zip(&moves)
                .map(|(factor, moved)| factor * moved)
                .sum::<i128>()
        };
        if let Some(broken) = basis.iter().position(|row| error(row) != 0) {
            let pivot = basis.remove(broken);
            for row in &mut basis {
                let (own, other) = (error(row), error(&pivot));
                row.iter_mut()
                    .zip(&pivot)
                    .for_each(|(factor, with)| *factor = *factor * other - with * own);
                let divisor = row
                    .iter()
                    .fold(0, |divisor, factor| num_integer::gcd(divisor, *factor));
                row.iter_mut().for_each(|factor| *factor /= divisor.max(1));
            }
            basis.retain(|row| row.iter().all(|factor| factor.abs() <= 1 << 30));
        }
    }
    basis.retain(|row| row.iter().all(|factor| factor.abs() <= MAX_FACTOR));
    let parts = |row: Vec<i128>| {
        counters
            .iter()
            .copied()
            .zip(row)
            .filter(|&(_, factor)| factor != 0)
            .collect()
    };
    basis.into_iter().map(parts).collect()
}
