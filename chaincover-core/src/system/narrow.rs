//! Finds the choices of an input that matter, and takes the others out. Generated code often has buses of hundreds of
//! signals, of which it reads a few.

use super::draw::Sampler;
use super::{BinaryOp, Choice, Domain, Expr, Exprs, Node, System, Var};

/// Converts inputs between a system and its narrowed form.
#[derive(Clone)]
pub struct Narrowing {
    /// The choices that are kept, in order.
    kept: Vec<usize>,
    /// The input from which the other choices get their values.
    plain: Vec<u128>,
}

impl Narrowing {
    /// Narrows `system`, whose goals must span one step each.
    pub fn of(system: &mut System) -> Self {
        let domain = std::mem::replace(
            &mut system.inputs,
            Domain {
                choices: Vec::new(),
                valid: Expr::TRUE,
            },
        );
        let plain = Sampler::new(&domain, &system.exprs, &[]).plain();
        let mut read = system.roots();
        // If the plain values are not valid, the search has to find others.
        read.extend(
            (system
                .exprs
                .evaluate(&[domain.valid], |var| var.read(&[], &plain))
                == [0])
            .then_some(domain.valid),
        );
        let (kept, valid) = relevant(&mut system.exprs, &domain, &read);
        let place = |old: usize| kept.partition_point(|&it| it < old);
        let choice = |&old: &usize| Choice {
            only_if: domain.choices[old]
                .only_if
                .map(|(tag, variant)| (place(tag), variant)),
            ..domain.choices[old].clone()
        };
        system.inputs = Domain {
            choices: kept.iter().map(choice).collect(),
            valid,
        };
        system.replace_variables(|system, var| {
            let Var::Input { ahead, index } = var else {
                return None;
            };
            let index = place(index as usize);
            Some(system.exprs.var(
                Var::Input {
                    ahead,
                    index: index as u32,
                },
                system.inputs.choices[index].width,
            ))
        });
        Self { kept, plain }
    }

    /// The number of choices before narrowing.
    pub fn full_width(&self) -> usize {
        self.plain.len()
    }

    pub fn narrowed(&self, input: &[u128]) -> Vec<u128> {
        self.kept.iter().map(|&choice| input[choice]).collect()
    }

    pub fn widened(&self, narrow: &[u128]) -> Vec<u128> {
        let mut input = self.plain.clone();
        self.kept
            .iter()
            .zip(narrow)
            .for_each(|(&choice, &value)| input[choice] = value);
        input
    }
}

/// The choices that `roots` read, with all those that the domain's conditions tie to them, and the conjunction of those
/// conditions.
pub fn relevant(exprs: &mut Exprs, domain: &Domain, roots: &[Expr]) -> (Vec<usize>, Expr) {
    let read = |exprs: &Exprs, roots: &[Expr]| -> Vec<usize> {
        let choice = |var| match var {
            Var::Input { index, .. } | Var::Parameter(index) => Some(index as usize),
            Var::State(_) => None,
        };
        exprs
            .support(roots)
            .into_iter()
            .filter_map(choice)
            .collect()
    };
    let (mut pending, mut ties) = (vec![domain.valid], Vec::new());
    while let Some(condition) = pending.pop() {
        match exprs.node(condition) {
            Node::Binary(BinaryOp::And, a, b) => pending.extend([a, b]),
            _ => ties.push((condition, read(exprs, &[condition]))),
        }
    }
    let guards = domain.choices.iter().enumerate();
    ties.extend(
        guards.filter_map(|(index, choice)| Some((Expr::TRUE, vec![index, choice.only_if?.0]))),
    );
    let mut is_used = vec![false; domain.choices.len()];
    read(exprs, roots)
        .into_iter()
        .for_each(|choice| is_used[choice] = true);
    let (mut valid, mut before) = (Expr::TRUE, usize::MAX);
    while std::mem::replace(&mut before, ties.len()) > ties.len() {
        ties.retain(|(condition, tied)| {
            let applies = tied.is_empty() || tied.iter().any(|&choice| is_used[choice]);
            if applies {
                tied.iter().for_each(|&choice| is_used[choice] = true);
                valid = exprs.and(valid, *condition);
            }
            !applies
        });
    }
    (
        (0..is_used.len())
            .filter(|&choice| is_used[choice])
            .collect(),
        valid,
    )
}
