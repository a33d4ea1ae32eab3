//! Random numbers and conditions. `depth` is how much further they may nest.

use super::{Generator, MUTATIONS, Role};
use crate::program::{CELLS, Call, Condition, HelperKind, LOCALS, Language, Number, Place, TABLE};

const COMPARISONS: [&str; 6] = ["==", "<=", "<", "!=", ">", ">="];

impl Generator {
    /// It may call helpers.
    pub(super) fn condition(&mut self, depth: u8) -> Condition {
        self.nested(depth, true)
    }

    pub(super) fn pure_condition(&mut self, depth: u8) -> Condition {
        self.nested(depth, false)
    }

    fn nested(&mut self, depth: u8, may_call: bool) -> Condition {
        let Some(depth) = depth.checked_sub(1) else {
            return self.atom(may_call);
        };
        match self.rng.u8(..100) {
            0..25 => self.atom(may_call),
            25..50 => self
                .nested(depth, may_call)
                .and(self.nested(depth, may_call)),
            50..82 => self
                .nested(depth, may_call)
                .or(self.nested(depth, may_call)),
            82..95 => self.nested(depth + 1, may_call).negated(),
            _ => {
                let sides = [(); 2].map(|()| self.pure_condition(depth));
                Condition::Eager(self.pick(&["&", "|", "^", "=="]), Box::new(sides))
            }
        }
    }

    fn atom(&mut self, may_call: bool) -> Condition {
        let kind = match self.scope.changes_state() {
            true => HelperKind::Test,
            false => HelperKind::Check,
        };
        if may_call
            && self.chance(20)
            && let Some(call) = self.call(kind)
        {
            return Condition::Call(call);
        }
        match self.rng.u8(..100) {
            0..30 if self.scope.inputs > 0 => self.input_test(),
            30..45 if self.data.flags > 0 => Condition::Flag(self.rng.usize(..self.data.flags)),
            45..65 => {
                let right = match self.rng.bool() {
                    true => Number::Literal(self.rng.u8(1..=2)),
                    false => self.variable(),
                };
                let left = self.computed(1);
                let operator = self.pick(&COMPARISONS);
                self.compare(left, operator, right)
            }
            _ => {
                let (field, size) = self.any_field();
                self.split(Number::field(field), size)
            }
        }
    }

    pub(super) fn input_test(&mut self) -> Condition {
        let input = self.any_input();
        match self.rng.u8(..6) {
            0 | 1 => Condition::Pressed(input),
            2 => Condition::Pressed(input).negated(),
            _ => self.split(Number::Level(input), self.data.levels),
        }
    }

    /// A comparison that holds of some values in `0..size`, and not of all.
    fn split(&mut self, number: Number, size: u8) -> Condition {
        let operator = self.pick(&COMPARISONS);
        let value = match operator {
            "<" | ">=" => self.rng.u8(1..size),
            "<=" | ">" => self.rng.u8(..size - 1),
            _ => self.rng.u8(..size),
        };
        self.compare(number, operator, Number::Literal(value))
    }

    fn compare(&mut self, left: Number, mut operator: &'static str, right: Number) -> Condition {
        if self.mutation == Some(self.comparisons % MUTATIONS) {
            operator = match operator {
                "==" => "!=",
                "!=" => "==",
                "<" => "<=",
                "<=" => "<",
                ">" => ">=",
                _ => ">",
            };
        }
        self.comparisons += 1;
        Condition::Compare(left, operator, right)
    }

    /// A condition that holds more often than not.
    pub(super) fn either(&mut self) -> Condition {
        self.condition(0).or(self.condition(1))
    }

    /// A condition that holds nearly always, or always.
    pub(super) fn likely(&mut self) -> Condition {
        let (field, size) = self.any_field();
        let in_range = Condition::Compare(Number::field(field), "<", Number::Literal(size));
        match self.rng.u8(..12) {
            0 | 1 => self.condition(1).or(in_range),
            10 | 11 => self.either().or(self.either()),
            2 => {
                let either = self.pure_condition(1);
                (either.clone().and(in_range)).or(either.negated())
            }
            3..6 => {
                let rare = self.condition(0).and(self.condition(1));
                rare.and(self.condition(0)).negated()
            }
            _ => self.either().or(self.condition(0)),
        }
    }

    /// Of a helper of this kind, if there is one.
    pub(super) fn call(&mut self, kind: HelperKind) -> Option<Call> {
        let fitting: Vec<usize> = (0..self.helpers.len())
            .filter(|&helper| self.helpers[helper].kind == kind)
            .collect();
        (self.scope.role != Role::Predicate && !fitting.is_empty()).then(|| Call {
            helper: self.pick(&fitting),
            input: self.any_input(),
            argument: self.number(0),
        })
    }

    fn any_input(&mut self) -> usize {
        match self.chance(80) {
            true => self.scope.current_input,
            false => self.rng.usize(..self.scope.inputs),
        }
    }

    pub(super) fn number(&mut self, depth: u8) -> Number {
        match self.chance(30) {
            true => Number::Literal(self.rng.u8(..4)),
            false => self.computed(depth),
        }
    }

    /// No literal, so that Rust knows its type.
    pub(super) fn computed(&mut self, depth: u8) -> Number {
        let Some(depth) = depth.checked_sub(1) else {
            return self.variable();
        };
        if self.dares(20) {
            let left = self.computed(depth);
            return match self.rng.u8(..5) {
                0 => left.with("/", self.variable().with("^", Number::Literal(2))),
                // C's compilers may fold a signed overflow away, so only Rust gets large numbers.
                1 if self.data.language == Language::Rust => left.with("*", Number::Literal(100)),
                _ => left
                    .with("+", Number::Literal(1))
                    .with("-", self.computed(depth)),
            };
        }
        match self.rng.u8(..100) {
            0..35 => {
                let (left, operator) = (self.computed(depth), self.pick(&["+", "+", "^", "|"]));
                left.with(operator, self.number(depth))
            }
            35..45 => Number::Lookup(Box::new(self.index(TABLE.len() as u8))),
            45..65 if self.data.has_cells => Number::Read(self.cell()),
            65..75 => {
                let choice = (self.pure_condition(1), self.variable(), self.number(0));
                Number::Choice(Box::new(choice))
            }
            _ => self.variable(),
        }
    }

    pub(super) fn variable(&mut self) -> Number {
        match self.rng.u8(..100) {
            0..25 if self.scope.inputs > 0 => Number::Level(self.any_input()),
            25..45 if self.scope.role != Role::Predicate => {
                Number::Read(Place::Local(self.rng.usize(..LOCALS)))
            }
            45..70 if !self.scope.loops.is_empty() => {
                Number::Counter(self.scope.loops[self.rng.usize(..self.scope.loops.len())])
            }
            _ => Number::field(self.any_field().0),
        }
    }

    /// A number in `0..size`.
    pub(super) fn bounded(&mut self, size: u8) -> Number {
        match self.chance(25) {
            true => Number::Literal(self.rng.u8(..size)),
            false => self.computed(1).reduced(size),
        }
    }

    pub(super) fn cell(&mut self) -> Place {
        Place::Cell(Box::new(self.index(CELLS)))
    }

    fn index(&mut self, length: u8) -> Number {
        match self.dares(35) {
            true => self.variable(),
            false => self.variable().reduced(length),
        }
    }
}
