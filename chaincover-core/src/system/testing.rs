//! Builds small machines by hand, for tests.

use std::ops::{Deref, DerefMut};

use fastrand::Rng;

use super::{
    Assumption, BinaryOp, Choice, CompareOp, Domain, Expr, Exprs, Fault, FaultKind, Goal, Hint,
    Node, StateVar, System, Var,
};

/// A [`System`] under construction. It dereferences to its [`Exprs`].
pub struct Machine {
    pub system: System,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            system: System::new(Exprs::default()),
        }
    }
}

impl Deref for Machine {
    type Target = Exprs;

    fn deref(&self) -> &Exprs {
        &self.system.exprs
    }
}

impl DerefMut for Machine {
    fn deref_mut(&mut self) -> &mut Exprs {
        &mut self.system.exprs
    }
}

impl Machine {
    /// An input with the values `0..=max`.
    pub fn input(&mut self, name: &str, max: u128) -> Expr {
        let System { exprs, inputs, .. } = &mut self.system;
        add_choice(exprs, inputs, name, max, |index| Var::Input {
            ahead: 0,
            index,
        })
    }

    /// A parameter with the values `0..=max`.
    pub fn parameter(&mut self, name: &str, max: u128) -> Expr {
        let system = &mut self.system;
        add_choice(
            &mut system.exprs,
            &mut system.parameters,
            name,
            max,
            Var::Parameter,
        )
    }

    /// A state variable that keeps its value until [`Machine::set_next`] says otherwise.
    pub fn state(&mut self, name: &str, width: u32, init: u128) -> Expr {
        let init = self.constant(width, init);
        self.state_from(name, init)
    }

    /// `init` is over the parameters.
    pub fn state_from(&mut self, name: &str, init: Expr) -> Expr {
        let (index, width) = (self.system.states.len() as u32, self.width(init));
        let next = self.var(Var::State(index), width);
        self.system.states.push(StateVar {
            name: name.to_owned(),
            width,
            init,
            next,
        });
        next
    }

    pub fn set_next(&mut self, state: Expr, next: Expr) {
        let Node::Var(Var::State(index)) = self.node(state) else {
            panic!("not a state variable");
        };
        self.system.states[index as usize].next = next;
    }

    /// `expr` one step later. Call it once the state that `expr` reads has its next values.
    pub fn later(&mut self, expr: Expr) -> Expr {
        let System { exprs, states, .. } = &mut self.system;
        exprs.substitute(&[expr], |exprs, var, width| match var {
            Var::State(index) => Some(states[index as usize].next),
            Var::Input { ahead, index } => Some(exprs.var(
                Var::Input {
                    ahead: ahead + 1,
                    index,
                },
                width,
            )),
            Var::Parameter(_) => None,
        })[0]
    }

    /// A goal of one step that is never violated.
    pub fn goal(&mut self, name: &str, trigger: Expr) {
        self.property(name, 1, &[trigger], Expr::TRUE);
    }

    /// The assumptions' texts are `a0`, `a1` and so on.
    pub fn property(&mut self, name: &str, span: usize, assumed: &[Expr], asserted: Expr) {
        let mut trigger = Expr::TRUE;
        let assumption = |(index, &condition)| {
            trigger = self.and(trigger, condition);
            Assumption {
                text: format!("a{index}"),
                location: None,
                passed: trigger,
            }
        };
        let assumptions = assumed.iter().enumerate().map(assumption).collect();
        let violation = self.and_not(trigger, asserted);
        self.system.goals.push(Goal {
            name: name.to_owned(),
            span,
            assumptions,
            ..Goal::of(trigger, violation)
        });
    }

    /// Call it once the constraints are set.
    pub fn panic(&mut self, message: &str, when: Expr) {
        let earlier: Vec<Expr> = self.system.faults.iter().map(|fault| fault.when).collect();
        let (allowed, earlier) = (self.system.allowed, self.any(earlier));
        let attempted = self.and_not(allowed, earlier);
        let when = self.and(attempted, when);
        self.system.faults.push(Fault {
            kind: FaultKind::Panic,
            when,
            message: message.to_owned(),
            location: None,
            call_path: Vec::new(),
        });
    }

    pub fn hint(&mut self, name: &str, holds: Expr) {
        self.system.hints.push(Hint {
            name: name.to_owned(),
            holds,
        });
    }

    /// Each of the expressions has the value beside it.
    pub fn at(&mut self, values: &[(Expr, u128)]) -> Expr {
        let tests: Vec<Expr> = values
            .iter()
            .map(|&(expr, value)| self.is(expr, value))
            .collect();
        self.all(tests)
    }

    /// The value beside the first condition that holds.
    pub fn cases(&mut self, cases: &[(Expr, Expr)], otherwise: Expr) -> Expr {
        (cases.iter().rev()).fold(otherwise, |rest, &(when, value)| {
            self.ite(when, value, rest)
        })
    }

    /// `rows[row][column]`, as a value of `width` bits.
    pub fn table(&mut self, row: Expr, column: Expr, rows: &[Vec<u128>], width: u32) -> Expr {
        let select = |entries: &Vec<u128>| {
            let entries: Vec<Expr> = entries.iter().map(|&e| self.constant(width, e)).collect();
            self.select(column, &entries)
        };
        let rows: Vec<Expr> = rows.iter().map(select).collect();
        self.select(row, &rows)
    }
}

/// A mode and two counters of `width` bits with random rules, in signed and unsigned arithmetic that may wrap around.
/// It has three goals, and perhaps a constraint, a panic and final states.
pub fn random_counters(random: &mut Rng, width: u32) -> System {
    let mut m = Machine::default();
    let (event, amount, mode) = (
        m.input("event", 2),
        m.input("amount", 2),
        m.state("mode", 2, 0),
    );
    let counters = [
        m.state("a", width, 0),
        m.state("b", width, random.u128(..4)),
    ];
    let amount = m.resize(amount, width);
    let number = |m: &mut Machine, random: &mut Rng| {
        let ([own, other], constant) = (
            [0, 1].map(|_| counters[random.usize(..2)]),
            random.u128(2..6),
        );
        let part = m.extract(own, random.u32(..3), width - 2);
        match random.u8(..12) {
            0 => m.sub(own, other),
            1 => m.add(own, amount),
            2 => m.binary_with(BinaryOp::UnsignedRem, own, constant * u128::from(width)),
            3 => m.binary_with(BinaryOp::SignedDiv, own, constant),
            4 => m.binary_with(BinaryOp::Mul, own, constant),
            5 => m.resize(part, width),
            6 => m.resize_signed(part, width),
            _ => own,
        }
    };
    let condition = |m: &mut Machine, random: &mut Rng| {
        let op = [
            CompareOp::Equal,
            CompareOp::UnsignedLess,
            CompareOp::SignedLess,
        ][random.usize(..3)];
        let mut sides = [
            number(m, random),
            m.constant(width, random.u128(..1 << width) >> random.u32(..3)),
        ];
        if random.u8(..6) == 0 {
            sides[1] = number(m, random);
        }
        random.shuffle(&mut sides);
        let tests = [
            m.compare(op, sides[0], sides[1]),
            m.is(mode, random.u128(..3)),
            m.is(event, random.u128(..3)),
        ];
        let first = random.usize(..3);
        m.and(tests[first], tests[random.usize(first..3)])
    };
    let changes = [(); 3].map(|()| (condition(&mut m, random), m.constant(2, random.u128(..3))));
    let next = m.cases(&changes, mode);
    m.set_next(mode, next);
    for counter in counters {
        let strides = [1, 1, 2, u128::MAX].map(|it| m.binary_with(BinaryOp::Add, counter, it));
        let others = [
            counter,
            m.add(counter, amount),
            m.constant(width, 0),
            number(&mut m, random),
        ];
        let rules = [(); 3].map(|()| {
            (
                condition(&mut m, random),
                [strides, others][random.usize(..2)][random.usize(..4)],
            )
        });
        let next = m.cases(&rules, strides[random.usize(..4)]);
        m.set_next(counter, next);
    }
    let mut rare = |m: &mut Machine| {
        let (exact, also) = (
            m.is(counters[random.usize(..2)], random.u128(..1 << width)),
            condition(m, random),
        );
        (m.and(exact, also), random.u8(..3) == 0)
    };
    for _ in 0..3 {
        let (trigger, _) = rare(&mut m);
        m.goal("goal", trigger);
    }
    if let (forbidden, true) = rare(&mut m) {
        m.system.allowed = m.not(forbidden);
    }
    if let (when, true) = rare(&mut m) {
        m.panic("broken", when);
    }
    if random.bool() {
        m.system.accepting = m.is(mode, 0);
    }
    m.system
}

fn add_choice(
    exprs: &mut Exprs,
    domain: &mut Domain,
    name: &str,
    max: u128,
    var: fn(u32) -> Var,
) -> Expr {
    let width = (128 - max.leading_zeros()).max(1);
    let choice = exprs.var(var(domain.choices.len() as u32), width);
    let bounded = exprs.at_most(choice, max);
    domain.valid = exprs.and(domain.valid, bounded);
    domain.choices.push(Choice {
        name: name.to_owned(),
        width,
        max,
        only_if: None,
        float_range: None,
    });
    choice
}
