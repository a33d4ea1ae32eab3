//! One-hot encoding: gives a state variable that takes few values one bit per value.
//!
//! An operation on such variables is evaluated here for every combination, and becomes a table of the condition for
//! each result. A float adder or a divider shrinks to a few gates, and the solver can learn "not this value yet" as one
//! literal.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Oracle;
use crate::problem::Options;
use crate::sat::Answer;
use crate::system::{Expr, Exprs, Node, StateVar, System, Var};

/// A variable with more values than this stays in binary.
const MAX_VALUES: usize = 64;
/// The most rows in the table of an operation whose circuit is large.
const MAX_ROWS: usize = 4096;
/// Inputs up to this width are split into their values.
const MAX_SPLIT_WIDTH: u32 = 4;

/// The values of an expression, each with the condition under which it has that value. Exactly one condition holds.
type Cases = Vec<(u128, Expr)>;

/// A system with the same inputs, runs and goals as `system`, and `invariant` in its terms.
///
/// `invariant` holds in every reachable state. Outputs, hints and the goals' assumptions are dropped.
pub fn one_hot_encoded(system: &System, invariant: Expr, options: &Options) -> (System, Expr) {
    let sets = value_sets(system, invariant, options);
    let mut one_hot = system.clone();
    one_hot.outputs.clear();
    one_hot.hints.clear();
    one_hot
        .goals
        .iter_mut()
        .for_each(|goal| goal.assumptions.clear());
    let mut exprs = std::mem::take(&mut one_hot.exprs);

    let mut tables = Translation::default();
    let mut facts = Vec::new();
    let mut count = 0;
    for (index, (state, set)) in (0..).zip(system.states.iter().zip(&sets)) {
        let old = exprs.var(Var::State(index), state.width);
        let mut declare = |width| {
            count += 1;
            exprs.var(Var::State(count - 1), width)
        };
        let Some(set) = set else {
            tables.words.insert(old, declare(state.width));
            continue;
        };
        let cases: Cases = set.iter().map(|&value| (value, declare(1))).collect();
        facts.push(exactly_one(&mut exprs, &cases));
        tables.set_cases(&mut exprs, old, cases);
    }

    let mut conditions = vec![&mut one_hot.allowed, &mut one_hot.accepting];
    conditions.extend(one_hot.faults.iter_mut().map(|fault| &mut fault.when));
    conditions.extend(
        one_hot
            .goals
            .iter_mut()
            .flat_map(|goal| [&mut goal.trigger, &mut goal.violation]),
    );
    let mut roots: Vec<Expr> = conditions.iter().map(|condition| **condition).collect();
    roots.extend(
        system
            .states
            .iter()
            .flat_map(|state| [state.init, state.next]),
    );
    roots.push(invariant);
    for expr in exprs.cone(&roots) {
        tables.translate(&mut exprs, expr);
    }
    for condition in conditions {
        *condition = tables.words[condition];
    }

    one_hot.states.clear();
    for (state, set) in system.states.iter().zip(&sets) {
        match set {
            None => one_hot.states.push(StateVar {
                init: tables.words[&state.init],
                next: tables.words[&state.next],
                ..state.clone()
            }),
            Some(set) => one_hot.states.extend(set.iter().map(|&value| StateVar {
                name: format!("{}={value}", state.name),
                width: 1,
                init: tables.has_value(&mut exprs, state.init, value),
                next: tables.has_value(&mut exprs, state.next, value),
            })),
        }
    }
    facts.push(tables.words[&invariant]);
    let invariant = exprs.all(facts);
    one_hot.exprs = exprs;
    (one_hot, invariant)
}

/// Per state variable wider than a bit, the values that the invariant leaves it, if they are few.
fn value_sets(system: &System, invariant: Expr, options: &Options) -> Vec<Option<Vec<u128>>> {
    let mut exprs = system.exprs.clone();
    let mut oracle = Oracle::new(options);
    oracle.assert(&exprs, invariant);
    let constrained = exprs.support(&[invariant]);
    let values = |(index, state): (u32, &StateVar)| {
        if state.width == 1 || !constrained.contains(&Var::State(index)) {
            return None;
        }
        let var = exprs.var(Var::State(index), state.width);
        let (mut values, mut others) = (Vec::new(), Vec::new());
        while values.len() <= MAX_VALUES {
            match oracle.solve(&exprs, &others, 1000) {
                Answer::Sat => {}
                Answer::Unsat => {
                    values.sort_unstable();
                    return Some(values).filter(|values| !values.is_empty());
                }
                Answer::Unknown => break,
            }
            let value = oracle.value(&exprs, var);
            let same = exprs.is(var, value);
            values.push(value);
            others.push(exprs.not(same));
        }
        None
    };
    (0..).zip(&system.states).map(values).collect()
}

fn exactly_one(exprs: &mut Exprs, cases: &Cases) -> Expr {
    let conditions = cases.iter().map(|&(_, condition)| condition);
    let (some, several) = (exprs.any(conditions.clone()), exprs.several(conditions));
    exprs.and_not(some, several)
}

/// Maps the old system's expressions to the new system's.
#[derive(Default)]
struct Translation {
    words: FxHashMap<Expr, Expr>,
    /// The cases of those expressions that take few values.
    cases: FxHashMap<Expr, Cases>,
}

impl Translation {
    fn translate(&mut self, exprs: &mut Exprs, expr: Expr) {
        let (node, width) = (exprs.node(expr), exprs.width(expr));
        if !self.words.contains_key(&expr) {
            if let Some(cases) = self.tabulate(exprs, node, width) {
                return self.set_cases(exprs, expr, cases);
            }
            let word = exprs.make(node.map_operands(|operand| self.words[&operand]), width);
            self.words.insert(expr, word);
        }
        let word = self.words[&expr];
        if let Some(value) = exprs.as_constant(word) {
            self.cases.insert(expr, vec![(value, Expr::TRUE)]);
        } else if width == 1 || (width <= MAX_SPLIT_WIDTH && matches!(node, Node::Var(_))) {
            let split = || {
                (0..1 << width)
                    .map(|value| (value, exprs.is(word, value)))
                    .collect()
            };
            self.cases.entry(expr).or_insert_with(split);
        }
    }

    fn tabulate(&self, exprs: &mut Exprs, node: Node, width: u32) -> Option<Cases> {
        let operands: Vec<Expr> = node.operands().collect();
        if operands.iter().all(|&operand| exprs.width(operand) == 1) && width == 1
            || operands.is_empty()
        {
            return None;
        }
        let tables: Vec<&Cases> = operands
            .iter()
            .map(|operand| self.cases.get(operand))
            .collect::<Option<_>>()?;
        let mut merged = BTreeMap::new();
        if let Node::Ite(condition, then, otherwise) = node {
            for &(value, _) in tables[1].iter().chain(tables[2]) {
                let [then, otherwise] =
                    [then, otherwise].map(|branch| self.has_value(exprs, branch, value));
                merged.insert(value, exprs.ite(self.words[&condition], then, otherwise));
            }
        } else {
            let rows: usize = tables.iter().map(|table| table.len()).product();
            let sizes: usize = tables.iter().map(|table| table.len()).sum();
            if rows
                > if node.is_costly() {
                    MAX_ROWS
                } else {
                    4 * sizes + 32
                }
            {
                return None;
            }
            for mut row in 0..rows {
                let mut chosen = [(0, Expr::TRUE); 3];
                for (choice, table) in chosen.iter_mut().zip(&tables) {
                    *choice = table[row % table.len()];
                    row /= table.len();
                }
                let of = |operand| {
                    chosen[operands
                        .iter()
                        .position(|&other| other == operand)
                        .unwrap_or(0)]
                    .0
                };
                let value = exprs.apply(node, width, of)?;
                let condition = exprs.all(chosen.map(|(_, condition)| condition));
                let entry = merged.entry(value).or_insert(Expr::FALSE);
                *entry = exprs.or(*entry, condition);
            }
        }
        merged.retain(|_, condition| *condition != Expr::FALSE);
        (merged.len() <= 4 * MAX_VALUES).then(|| merged.into_iter().collect())
    }

    fn set_cases(&mut self, exprs: &mut Exprs, expr: Expr, mut cases: Cases) {
        let mut word: Option<Expr> = None;
        for position in 0..exprs.width(expr) {
            let (ones, zeros): (Cases, Cases) = cases
                .iter()
                .partition(|(value, _)| (value >> position) & 1 == 1);
            let bit = if zeros.is_empty() {
                Expr::TRUE
            } else {
                exprs.any(ones.iter().map(|&(_, condition)| condition))
            };
            word = Some(word.map_or(bit, |low| exprs.concat(bit, low)));
        }
        let word = word.unwrap_or(Expr::FALSE);
        if exprs.width(expr) == 1 {
            cases = vec![(0, exprs.not(word)), (1, word)];
        }
        self.words.insert(expr, word);
        self.cases.insert(expr, cases);
    }

    fn has_value(&self, exprs: &mut Exprs, expr: Expr, value: u128) -> Expr {
        match self.cases.get(&expr) {
            Some(cases) => cases
                .iter()
                .find(|&&(other, _)| other == value)
                .map_or(Expr::FALSE, |&(_, condition)| condition),
            None => exprs.is(self.words[&expr], value),
        }
    }
}
