//! Cone-of-influence slicing: drops the state that nothing asked of the system depends on.
//!
//! Inputs, parameters, goals, faults and hints keep their numbers, so a chain means the same before and after.

use rustc_hash::FxHashMap;

use super::{Evaluator, Expr, Exprs, System, Var};

impl System {
    /// The system without its outputs, its constant state, and the state that no goal, fault, hint, constraint or final
    /// state depends on.
    pub fn sliced(&self) -> Self {
        let mut system = self.clone();
        system.slice();
        system
    }

    /// Makes this the [sliced](Self::sliced) system, and returns the old numbers of its state variables. Of variables
    /// with the same initial and next value, only the first stays.
    pub fn slice(&mut self) -> Vec<usize> {
        self.outputs.clear();
        let (mut stand_ins, mut firsts) = (self.constant_state(), FxHashMap::default());
        for ((index, state), stand_in) in (0..).zip(&self.states).zip(&mut stand_ins) {
            let first = *firsts.entry((state.init, state.next)).or_insert(index);
            if first != index && stand_in.is_none() {
                *stand_in = Some(self.exprs.var(Var::State(first), state.width));
            }
        }
        self.replace_variables(|_, var| match var {
            Var::State(index) => stand_ins[index as usize],
            _ => None,
        });
        let roots: Vec<Expr> = self.conditions_mut().map(|root| *root).collect();
        let kept = self.influence(&roots);
        self.keep_state(&kept);
        kept
    }

    /// Moves the system to an arena without the expressions that it no longer uses. Every engine copies the arena.
    pub fn compact(&mut self) {
        let (own, old) = (self.roots(), std::mem::take(&mut self.exprs));
        let starts = self
            .states
            .iter()
            .map(|state| state.init)
            .chain([self.parameters.valid]);
        let mut roots =
            self.exprs
                .import_with(&old, &Vec::from_iter(starts.chain(own)), Exprs::var);
        self.set_roots(&roots.split_off(self.states.len() + 1));
        self.parameters.valid = roots[self.states.len()];
        self.states
            .iter_mut()
            .zip(roots)
            .for_each(|(state, init)| state.init = init);
    }

    /// The cone of influence: the sorted state variables that `roots` depend on, now or through any number of steps.
    pub fn influence(&self, roots: &[Expr]) -> Vec<usize> {
        let mut seen = vec![false; self.exprs.count()];
        let mut pending = roots.to_vec();
        let mut states = Vec::new();
        while let Some(expr) = pending.pop() {
            if std::mem::replace(&mut seen[expr.index()], true) {
                continue;
            }
            crate::work::charge(20);
            let node = self.exprs.node(expr);
            pending.extend(node.operands());
            if let super::Node::Var(Var::State(index)) = node {
                states.push(index as usize);
                pending.push(self.states[index as usize].next);
            }
        }
        states.sort_unstable();
        states.dedup();
        states
    }

    /// Drops all state variables but `kept`, which must be sorted. No remaining expression may read a dropped one.
    pub fn keep_state(&mut self, kept: &[usize]) {
        self.states = kept.iter().map(|&old| self.states[old].clone()).collect();
        self.replace_variables(|system, var| {
            let Var::State(old) = var else { return None };
            let new = kept.binary_search(&(old as usize)).ok()?;
            Some((system.exprs).var(Var::State(new as u32), system.states[new].width))
        });
    }

    /// Substitutes variables in all of the system's [roots](Self::roots).
    pub fn replace_variables(&mut self, mut replace: impl FnMut(&mut Self, Var) -> Option<Expr>) {
        let roots = self.roots();
        let replacements: FxHashMap<Var, Expr> = (self.exprs.support(&roots))
            .into_iter()
            .filter_map(|var| Some((var, replace(self, var)?)))
            .collect();
        let roots = (self.exprs).substitute(&roots, |_, var, _| replacements.get(&var).copied());
        self.set_roots(&roots);
    }

    /// The system's expressions over the state and the input: the next state, then the conditions and the outputs.
    pub fn roots(&mut self) -> Vec<Expr> {
        let nexts: Vec<Expr> = self.states.iter().map(|state| state.next).collect();
        nexts
            .into_iter()
            .chain(self.conditions_mut().map(|root| *root))
            .collect()
    }

    /// All the expressions under the system's [roots](Self::roots).
    pub fn cone(&self) -> Vec<Expr> {
        self.exprs.cone(&self.clone().roots())
    }

    /// Replaces the roots, which come in the order of [`System::roots`].
    pub fn set_roots(&mut self, roots: &[Expr]) {
        let (nexts, conditions) = roots.split_at(self.states.len());
        for (state, &next) in self.states.iter_mut().zip(nexts) {
            state.next = next;
        }
        for (condition, &new) in self.conditions_mut().zip(conditions) {
            *condition = new;
        }
    }

    fn conditions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let goals = self.goals.iter_mut().flat_map(|goal| {
            let passed = goal.assumptions.iter_mut().map(|one| &mut one.passed);
            [&mut goal.trigger, &mut goal.violation]
                .into_iter()
                .chain(passed)
        });
        [
            &mut self.allowed,
            &mut self.accepting,
            &mut self.inputs.valid,
        ]
        .into_iter()
        .chain(self.faults.iter_mut().map(|fault| &mut fault.when))
        .chain(self.hints.iter_mut().map(|hint| &mut hint.holds))
        .chain(self.outputs.iter_mut().map(|output| &mut output.value))
        .chain(goals)
    }

    /// The value of each variable that never changes. This is a greatest fixed point: the largest set of variables
    /// whose next values simplify to their initial constants when all of them have those constants.
    fn constant_state(&mut self) -> Vec<Option<Expr>> {
        let mut constants: Vec<Option<Expr>> = (self.states.iter())
            .map(|state| self.exprs.as_constant(state.init).map(|_| state.init))
            .collect();
        self.rule_out_by_simulation(&mut constants);
        loop {
            let candidates: Vec<usize> = (0..constants.len())
                .filter(|&i| constants[i].is_some())
                .collect();
            let nexts: Vec<Expr> = candidates.iter().map(|&i| self.states[i].next).collect();
            let nexts = self.exprs.substitute(&nexts, |_, var, _| match var {
                Var::State(index) => constants[index as usize],
                _ => None,
            });
            let mut is_stable = true;
            for (index, next) in candidates.into_iter().zip(nexts) {
                if constants[index] != Some(next) {
                    (constants[index], is_stable) = (None, false);
                }
            }
            if is_stable {
                return constants;
            }
        }
    }

    /// Rules out the variables that change in a short random run, which spares most rounds of rewriting. The inputs
    /// need not be valid, since the rewriting does not use their validity either.
    fn rule_out_by_simulation(&self, constants: &mut [Option<Expr>]) {
        let nexts: Vec<Expr> = self.states.iter().map(|state| state.next).collect();
        let mut evaluator = Evaluator::new(&self.exprs, &nexts);
        let start: Vec<u128> = (self.states.iter())
            .map(|state| self.exprs.as_constant(state.init).unwrap_or(0))
            .collect();
        let (mut state, mut random) = (start.clone(), fastrand::Rng::with_seed(0));
        for _ in 0..64 {
            state = evaluator.evaluate(|var| match var {
                Var::State(index) => state[index as usize],
                _ => random.u128(..),
            });
            for (index, constant) in constants.iter_mut().enumerate() {
                constant.take_if(|_| state[index] != start[index]);
            }
        }
    }
}
