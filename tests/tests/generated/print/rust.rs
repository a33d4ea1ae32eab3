//! Statements in Rust.

use super::{Construct, Printer};
use crate::program::{
    Arm, Block, Condition, Handling, LOCALS, Loop, LoopForm, Number, Returned, Source, Statement,
};

impl Printer<'_> {
    /// The locals from `first_local` on, then the statements, then the closing brace.
    pub(super) fn rust_body(&mut self, first_local: usize, body: &Block) {
        let integer = self.program.data.integer.rust;
        for local in first_local..LOCALS {
            self.line(format!("let mut t{local}: {integer} = {local};"));
        }
        self.block(body);
        self.line("}");
    }

    /// `input` is a reference.
    pub(super) fn step_call(&self, input: &str) -> String {
        match self.step_is_method {
            true => format!("s.step(*{input})"),
            false => format!("step(s, {input})"),
        }
    }

    pub(super) fn rust_statement(&mut self, statement: &Statement) {
        let line = match statement {
            Statement::If(condition, then, otherwise) => {
                return self.if_else(condition, then, otherwise);
            }
            Statement::Switch(subject, arms, default) => {
                return self.rust_match(subject, arms, default.as_deref().unwrap_or_default());
            }
            Statement::Loop(repetition) => return self.rust_loop(repetition),
            Statement::Try(local, source, handling) => {
                return self.rust_try(*local, source, handling);
            }
            Statement::Assert(condition) => return self.rust_assert(condition),
            Statement::Labelled(label, body) => {
                self.enclosing.push(Construct::Barrier);
                self.braced(format!("'l{label}:"), body);
                self.enclosing.pop();
                return;
            }
            Statement::Assign(place, value) => {
                format!("{} = {}", self.place(place), self.number(value))
            }
            Statement::SetFlag(flag, value) if self.program.data.flags_are_options => {
                let value = self.condition(value);
                format!("{} = ({value}).then_some(1)", self.flag(*flag))
            }
            Statement::SetFlag(flag, value) => {
                format!("{} = {}", self.flag(*flag), self.condition(value))
            }
            Statement::Break(label) => self.rust_jump("break", *label),
            Statement::Continue(label) => self.rust_jump("continue", *label),
            Statement::Return(returned) => match returned {
                Returned::Unit => "return".to_owned(),
                Returned::Number(value) => format!("return {}", self.number(value)),
                Returned::Truth(value) => format!("return {}", self.condition(value)),
                Returned::Optional(Some(value)) => format!("return Some({})", self.number(value)),
                Returned::Optional(None) => "return None".to_owned(),
            },
            Statement::Assume(condition) => format!("assume!({})", self.condition(condition)),
            Statement::Abort => "unreachable!()".to_owned(),
            Statement::Step(input) => format!("t0 = {}", self.step_call(&format!("i{input}"))),
        };
        self.line(line + ";");
    }

    fn rust_jump(&self, keyword: &str, label: usize) -> String {
        match self.enclosing.last() == Some(&Construct::Loop(label)) {
            true => keyword.to_owned(),
            false => format!("{keyword} 'l{label}"),
        }
    }

    fn rust_assert(&mut self, condition: &Condition) {
        let (name, rest) = match self.rng.u8(..8) {
            0 | 1 => return self.unless(condition, "panic!(\"it fails\");"),
            2 => ("assert_eq", ", true"),
            3 => ("debug_assert", ", \"it fails with {t0}\""),
            _ => ("assert", ""),
        };
        let condition = self.condition(condition);
        self.line(format!("{name}!({condition}{rest});"));
    }

    fn rust_match(&mut self, subject: &Number, arms: &[Arm], default: &[Statement]) {
        let subject = self.operand(subject);
        self.line(format!("match {subject} {{"));
        for arm in arms {
            let values: Vec<String> = arm.values.iter().map(u8::to_string).collect();
            let guard = arm.guard.as_ref().map(|guard| self.if_head(guard));
            let head = format!("{} {}", values.join(" | "), guard.unwrap_or_default());
            self.braced(format!("{} =>", head.trim_end()), &arm.body);
        }
        self.braced("_ =>", default);
        self.line("}");
    }

    fn rust_loop(&mut self, repetition: &Loop) {
        let Loop { label, form, .. } = *repetition;
        let integer = self.program.data.integer.rust;
        self.enclosing.push(Construct::Loop(label));
        if form == LoopForm::For {
            let bound = self.operand(&repetition.bound);
            self.line(format!(
                "'l{label}: for k{label} in 0_{integer}..{bound} {{"
            ));
        } else {
            self.line(format!("let mut k{label}: {integer} = 0;"));
            if form == LoopForm::While {
                let goes_on = self.condition(&repetition.goes_on);
                self.line(format!("'l{label}: while {goes_on} {{"));
            } else {
                self.line(format!("'l{label}: loop {{"));
                self.unless(&repetition.goes_on, "break;");
            }
            self.line(format!("k{label} += 1;"));
        }
        self.block(&repetition.body);
        self.line("}");
        self.enclosing.pop();
    }

    fn rust_try(&mut self, local: usize, source: &Source, handling: &Handling) {
        let source = match source {
            Source::Helper(call) => self.call(call),
            Source::Difference(left, right) => {
                format!("{}.checked_sub({})", self.operand(left), self.number(right))
            }
        };
        match handling {
            Handling::Propagate => self.line(format!("t{local} = {source}?;")),
            Handling::Unwrap => self.line(format!("t{local} = {source}.unwrap();")),
            Handling::Otherwise(block) => {
                self.line(format!("let Some(found) = {source} else {{"));
                self.block(block);
                self.line("};");
                self.line(format!("t{local} = found;"));
            }
            Handling::IfPresent(further, block) => {
                let further = (further.as_ref())
                    .map_or(String::new(), |it| format!(" && {}", self.conjunct(it)));
                self.line(format!("if let Some(found) = {source}{further} {{"));
                self.line(format!("t{local} = found;"));
                self.block(block);
                self.line("}");
            }
        }
    }
}
