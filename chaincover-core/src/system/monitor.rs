//! Turns goals that span several steps into goals of one step, over added monitor state.
//!
//! A goal's expressions are delayed by one step at a time. Each delay renames the inputs, and puts the values from
//! before the step into latches, unless the model's own next state already holds them. A flag per delay says that the
//! goal can still trigger. Where it cannot, all its latches are zero, so that failed attempts do not multiply the
//! states.

use rustc_hash::FxHashMap;

use super::{Expr, Node, StateVar, System, Var};

impl System {
    /// The same machine, in which a goal that spanned steps `k..k + span` triggers at the last of them.
    ///
    /// An assumption's `passed` holds at the step that decides it.
    pub fn monitored(&self) -> Self {
        let mut system = self.clone();
        for index in 0..system.goals.len() {
            if system.goals[index].span > 1 {
                system.monitor_goal(index);
            }
        }
        system
    }

    fn monitor_goal(&mut self, index: usize) {
        let mut goal = self.goals[index].clone();
        let mut alive = Expr::TRUE;
        let mut undecided: Vec<usize> = (0..goal.assumptions.len()).collect();
        for _ in 1..goal.span {
            undecided.retain(|&assumption| {
                let passed = &mut goal.assumptions[assumption].passed;
                let is_open = self.exprs.support(&[*passed]).into_iter().any(is_ahead);
                if !is_open {
                    *passed = self.exprs.and(alive, *passed);
                }
                is_open
            });
            let mut roots = vec![goal.trigger, goal.violation];
            roots.extend(undecided.iter().map(|&i| goal.assumptions[i].passed));
            let possible = self.exprs.may_hold(&roots, is_ahead);
            let possible = self.exprs.any(possible);
            let going_on = self.exprs.and(alive, possible);
            let moved = self.one_step_later(&roots, going_on, &goal.name);
            alive = self.latch(going_on, Expr::TRUE, &goal.name);
            (goal.trigger, goal.violation) = (moved[0], moved[1]);
            for (&assumption, &passed) in undecided.iter().zip(&moved[2..]) {
                goal.assumptions[assumption].passed = passed;
            }
        }
        goal.trigger = self.exprs.and(alive, goal.trigger);
        goal.violation = self.exprs.and(alive, goal.violation);
        for assumption in undecided {
            let passed = &mut goal.assumptions[assumption].passed;
            *passed = self.exprs.and(alive, *passed);
        }
        goal.span = 1;
        self.goals[index] = goal;
    }

    /// Expressions that give, on the next step, the values that `roots` have now, provided that `guard` holds now.
    fn one_step_later(&mut self, roots: &[Expr], guard: Expr, name: &str) -> Vec<Expr> {
        let held: FxHashMap<Expr, usize> = (self.states.iter().enumerate())
            .map(|(index, state)| (state.next, index))
            .collect();
        // Each expression that needs no latch of its own, and whether it reads a later input.
        let mut moved: FxHashMap<Expr, (Expr, bool)> = FxHashMap::default();
        for expr in self.exprs.cone(roots) {
            let (node, width) = (self.exprs.node(expr), self.exprs.width(expr));
            let looks_ahead = (node.operands()).any(|a| moved.get(&a).is_some_and(|later| later.1));
            let later = match (node, held.get(&expr)) {
                (Node::Const(_), _) => (expr, false),
                (Node::Var(Var::Input { ahead, index }), _) if ahead > 0 => {
                    let ahead = ahead - 1;
                    (self.exprs.var(Var::Input { ahead, index }, width), true)
                }
                (_, Some(&state)) => (self.exprs.var(Var::State(state as u32), width), false),
                (Node::Var(_), _) => continue,
                _ if looks_ahead || node.operands().all(|a| moved.contains_key(&a)) => {
                    let node = node.map_operands(|operand| match moved.get(&operand) {
                        Some(later) => later.0,
                        None => self.latch(operand, guard, name),
                    });
                    (self.exprs.make(node, width), looks_ahead)
                }
                _ => continue,
            };
            moved.insert(expr, later);
        }
        let later = |&root| match moved.get(&root) {
            Some(later) => later.0,
            None => self.latch(root, guard, name),
        };
        roots.iter().map(later).collect()
    }

    /// State that holds the previous step's `value` if `guard` held, and zero if not.
    fn latch(&mut self, value: Expr, guard: Expr, name: &str) -> Expr {
        let (width, init) = (self.exprs.width(value), self.exprs.constant_like(value, 0));
        let next = self.exprs.ite(guard, value, init);
        let is_same = |state: &StateVar| state.next == next && state.init == init;
        let index = self.states.iter().position(is_same).unwrap_or_else(|| {
            self.states.push(StateVar {
                name: format!("{name}#{}", self.states.len()),
                width,
                init,
                next,
            });
            self.states.len() - 1
        });
        self.exprs.var(Var::State(index as u32), width)
    }
}

fn is_ahead(var: Var) -> bool {
    matches!(var, Var::Input { ahead: 1.., .. })
}
