//! Enumerates with SAT, by blocking clauses, the classes of inputs that the candidates have missed.

use super::Alphabet;
use crate::bits::{Aig, Blaster, Circuit, Lit, constant};
use crate::effort::Effort;
use crate::sat::Answer;
use crate::system::{Expr, Exprs, Node, Var};

const CONFLICTS: u64 = 2000;

impl Alphabet {
    /// Adds to `found` one input for each value of `cut` that is not in `seen`, up to `limit` in all. Returns whether
    /// no class is left.
    pub(super) fn solve_for_more(
        &self,
        exprs: &Exprs,
        (cut, state): (&[Expr], &dyn Fn(u32) -> u128),
        (seen, found): (&[Vec<u128>], &mut Vec<Vec<u128>>),
        limit: usize,
        effort: &mut Effort,
    ) -> bool {
        let (mut circuit, mut blaster) = (
            Circuit::new(Aig::default(), &self.options),
            Blaster::default(),
        );
        for expr in exprs.cone(cut) {
            if let Node::Var(var @ Var::State(index)) = exprs.node(expr) {
                blaster.bind(var, constant(exprs.width(expr), state(index)));
            }
        }
        let valid = blaster.bit(&mut circuit.aig, exprs, self.candidates.valid);
        let words: Vec<Vec<Lit>> = cut
            .iter()
            .map(|&expr| blaster.word(&mut circuit.aig, exprs, expr))
            .collect();
        let exclude = |circuit: &mut Circuit, values: &[u128]| {
            let differs = words.iter().zip(values).flat_map(|(word, value)| {
                word.iter()
                    .enumerate()
                    .map(move |(bit, lit)| lit.negate_if(value >> bit & 1 == 1))
            });
            circuit.add_clause(&differs.collect::<Vec<_>>());
        };
        circuit.add_clause(&[valid]);
        seen.iter().for_each(|values| exclude(&mut circuit, values));
        effort.spend(100_000 + 500 * circuit.aig.count());
        while found.len() <= limit && !effort.is_spent() {
            let before = circuit.conflicts();
            let answer = circuit.solve(&[], CONFLICTS);
            let conflicts = (circuit.conflicts() - before) as usize;
            effort.spend(10_000 + (20 + conflicts) * (1000 + 10 * circuit.variable_count()));
            if answer != Answer::Sat {
                return answer == Answer::Unsat;
            }
            let mut input = self.candidates.base.clone();
            for &index in &self.candidates.used {
                let word = blaster.var((self.var)(index as u32), self.choices[index].width);
                input[index] = word.map_or(0, |word| circuit.word_value(word));
            }
            found.push(input);
            let values: Vec<u128> = words.iter().map(|word| circuit.word_value(word)).collect();
            exclude(&mut circuit, &values);
        }
        false
    }
}
