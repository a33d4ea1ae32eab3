//! Random statements. `depth` is how much further they may nest.

use super::{Generator, Role};
use crate::program::{
    Arm, Block, Condition, Handling, HelperKind, LOCALS, Language, Loop, LoopForm, Number, Place,
    Source, Statement,
};

impl Generator {
    pub(super) fn block(&mut self, depth: u8) -> Block {
        let length = self.pick(&[1, 1, 2]);
        (0..length).map(|_| self.statement(depth)).collect()
    }

    pub(super) fn statement(&mut self, depth: u8) -> Statement {
        match depth > 0 && self.chance(55) {
            true => self.compound(depth),
            false => self.simple(),
        }
    }

    pub(super) fn compound(&mut self, depth: u8) -> Statement {
        let inner = depth - 1;
        match self.rng.u8(..100) {
            0..18 => self.switch(inner),
            18..36 => Statement::Loop(self.repetition(inner)),
            36..44 => {
                let label = self.new_label();
                self.scope.blocks.push(label);
                let mut body = self.block(inner);
                let leave = Statement::If(self.condition(1), vec![self.jump()], Vec::new());
                body.insert(self.rng.usize(..body.len()), leave);
                self.scope.blocks.pop();
                Statement::Labelled(label, body)
            }
            44..60 => self.attempt(inner),
            _ => {
                let (condition, then) = (self.condition(2), self.branch(inner));
                let otherwise = self.chance(35).then(|| self.block(inner));
                Statement::If(condition, then, otherwise.unwrap_or_default())
            }
        }
    }

    fn simple(&mut self) -> Statement {
        if self.chance(15) {
            return Statement::Assign(Place::Local(self.rng.usize(..LOCALS)), self.bounded(4));
        }
        if !self.scope.changes_state() {
            return match self.rng.bool() {
                true => Statement::Assume(self.either()),
                false => Statement::Assert(self.likely()),
            };
        }
        if self.dares(20) {
            return match self.chance(20) {
                true => Statement::Assume(self.likely()),
                false => Statement::Assert(self.likely()),
            };
        }
        match self.rng.u8(..100) {
            0..30 if self.data.flags > 0 => {
                Statement::SetFlag(self.rng.usize(..self.data.flags), self.condition(1))
            }
            30..55 if self.data.has_cells => Statement::Assign(self.cell(), self.bounded(2)),
            _ => {
                let field = self.rng.usize(1..self.data.fields.len());
                let size = self.data.fields[field].size;
                let value = match self.rng.bool() {
                    true => Number::field(field)
                        .with("+", self.computed(1))
                        .reduced(size),
                    false => self.bounded(size),
                };
                Statement::Assign(Place::Field(field), value)
            }
        }
    }

    /// A block that runs on some condition, and so may end in a jump.
    fn branch(&mut self, depth: u8) -> Block {
        let mut block = self.block(depth);
        if self.chance(30) {
            block.truncate(self.rng.usize(..2));
            block.push(self.jump());
        }
        block
    }

    fn jump(&mut self) -> Statement {
        let loops = self.scope.loops.clone();
        let labels = [&loops[..], &self.scope.blocks].concat();
        if self.dares(10) {
            Statement::Abort
        } else if !loops.is_empty() && self.chance(35) {
            Statement::Continue(self.pick(&loops))
        } else if !labels.is_empty() && self.chance(80) {
            Statement::Break(self.pick(&labels))
        } else {
            Statement::Return(self.returned())
        }
    }

    fn new_label(&mut self) -> usize {
        self.labels += 1;
        self.labels
    }

    fn switch(&mut self, depth: u8) -> Statement {
        let (subject, is_c) = (self.computed(1), self.data.language == Language::C);
        let mut values: Vec<u8> = (0..4).collect();
        self.rng.shuffle(&mut values);
        let mut arms = Vec::new();
        for _ in 0..2 {
            arms.push(Arm {
                values: values.split_off(values.len() - self.pick(&[1, 1, 2])),
                guard: (!is_c && self.chance(30)).then(|| self.pure_condition(1)),
                falls_through: is_c && self.chance(40),
                body: self.branch(depth),
            });
        }
        Statement::Switch(subject, arms, self.chance(40).then(|| self.block(0)))
    }

    fn repetition(&mut self, depth: u8) -> Loop {
        use LoopForm::{Endless, For, Jumping, TestedLast, While};

        let label = self.new_label();
        let bound = match self.rng.u8(..8) {
            // Only the reachable states bound this loop, which is slow to show of a wide type.
            0 if self.scope.loops.is_empty() && self.data.integer.rust.ends_with('8') => {
                Number::field(self.any_field().0)
            }
            0..4 => Number::Literal(self.rng.u8(2..=3)),
            _ => self.variable().reduced(4),
        };
        let mut goes_on = Condition::Compare(Number::Counter(label), "<", bound.clone());
        if self.chance(30) {
            goes_on = goes_on.and(self.condition(1));
        }
        let has_side_entry = self.data.language == Language::C && self.chance(30);
        let entry = has_side_entry.then(|| self.condition(1));
        self.scope.loops.push(label);
        let mut body = self.block(depth);
        if self.chance(70) {
            let leave = Statement::If(self.condition(1), vec![self.jump()], Vec::new());
            body.insert(self.rng.usize(..=body.len()), leave);
        }
        self.scope.loops.pop();
        Loop {
            label,
            form: self.pick(&[For, While, Endless, TestedLast, Jumping]),
            bound,
            goes_on,
            side_entry: entry.map(|when| (when, self.rng.usize(..body.len()))),
            body,
        }
    }

    pub(super) fn attempt(&mut self, depth: u8) -> Statement {
        let may_call = self.scope.changes_state() && self.chance(85);
        let source = match may_call.then(|| self.call(HelperKind::Fallible)).flatten() {
            Some(call) => Source::Helper(call),
            None => {
                let margin = Number::Literal(self.rng.u8(..2));
                Source::Difference(self.variable().with("+", margin), self.variable())
            }
        };
        let handling = if self.scope.role == Role::Helper(HelperKind::Fallible) && self.chance(80) {
            Handling::Propagate
        } else if self.dares(15) {
            Handling::Unwrap
        } else if self.rng.bool() {
            let mut block = self.block(0);
            block.truncate(self.rng.usize(..2));
            block.push(self.jump());
            Handling::Otherwise(block)
        } else {
            let further = self.rng.bool().then(|| self.condition(1));
            Handling::IfPresent(further, self.branch(depth))
        };
        Statement::Try(self.rng.usize(..LOCALS), source, handling)
    }
}
