//! Numbers and conditions, which look much the same in both languages.

use super::Printer;
use super::text::marked;
use crate::program::{Call, Condition, Number, Place};

/// How tightly a condition binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Comparison,
    Prefix,
}

impl Printer<'_> {
    pub(super) fn condition(&mut self, condition: &Condition) -> String {
        self.bound(condition, Binding::Or)
    }

    /// Fit to follow `&&`.
    pub(super) fn conjunct(&mut self, condition: &Condition) -> String {
        self.bound(condition, Binding::And)
    }

    fn bound(&mut self, condition: &Condition, least: Binding) -> String {
        let (text, binding) = match condition {
            Condition::Compare(left, operator, right) => {
                let (left, right) = (self.operand(left), self.operand(right));
                let text = marked(&format!("{left} {operator} {right}"));
                (text, Binding::Comparison)
            }
            Condition::Flag(_) | Condition::Pressed(_) | Condition::Call(_) => {
                (marked(&self.truth_value(condition)), Binding::Prefix)
            }
            Condition::Not(inner) => match **inner {
                // The tool counts such a negation as a part of the condition.
                Condition::Flag(_) | Condition::Pressed(_) | Condition::Call(_) => {
                    let text = marked(&format!("!{}", self.truth_value(inner)));
                    (text, Binding::Prefix)
                }
                _ => (format!("!({})", self.condition(inner)), Binding::Prefix),
            },
            Condition::And(sides) | Condition::Or(sides) => {
                let is_and = matches!(condition, Condition::And(_));
                self.lazy(sides, is_and)
            }
            Condition::Eager(operator, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.condition(side));
                let text = format!("({left}) {operator} ({right})");
                (text, Binding::Comparison)
            }
        };
        match binding < least {
            true => format!("({text})"),
            false => text,
        }
    }

    /// Now and then by De Morgan's law.
    fn lazy(&mut self, sides: &[Condition; 2], is_and: bool) -> (String, Binding) {
        let is_dual = self.rng.u8(..10) == 0;
        let (operator, binding) = match is_and != is_dual {
            true => ("&&", Binding::And),
            false => ("||", Binding::Or),
        };
        let [left, right] = sides.each_ref().map(|side| match is_dual {
            true => self.bound(&side.clone().negated(), binding),
            false => self.bound(side, binding),
        });
        match is_dual {
            true => (format!("!({left} {operator} {right})"), Binding::Prefix),
            false => (format!("{left} {operator} {right}"), binding),
        }
    }

    fn truth_value(&mut self, condition: &Condition) -> String {
        let data = &self.program.data;
        match condition {
            Condition::Flag(flag) if data.flags_are_options => self.flag(*flag) + ".is_some()",
            Condition::Flag(flag) => self.flag(*flag),
            Condition::Pressed(input) => self.of_input(*input, "pressed"),
            Condition::Call(call) => self.call(call),
            _ => unreachable!("it has an operator"),
        }
    }

    pub(super) fn call(&mut self, call: &Call) -> String {
        let (helper, argument) = (self.helper(call.helper), self.number(&call.argument));
        format!("{helper}({}, i{}, {argument})", self.state, call.input)
    }

    pub(super) fn helper(&self, index: usize) -> String {
        self.symbol(&format!("helper{index}"))
    }

    /// All the models in C share one translation unit.
    pub(super) fn symbol(&self, name: &str) -> String {
        match self.is_c() {
            true => format!("{}_{name}", self.name),
            false => name.to_owned(),
        }
    }

    pub(super) fn flag(&self, index: usize) -> String {
        self.member(self.state, &format!("flag{index}"))
    }

    fn member(&self, owner: &str, name: &str) -> String {
        format!("{owner}{}{name}", if self.is_c() { "->" } else { "." })
    }

    fn of_input(&self, input: usize, name: &str) -> String {
        let member = self.member(&format!("i{input}"), name);
        match self.program.data.input_is_enum {
            true => member + "()",
            false => member,
        }
    }

    pub(super) fn place(&mut self, place: &Place) -> String {
        match place {
            Place::Field(0) if self.program.data.first_field_is_global => self.symbol("field0"),
            Place::Field(index) => self.member(self.state, &format!("field{index}")),
            Place::Local(index) => format!("t{index}"),
            Place::Cell(index) => self.member(self.state, "cells") + &self.subscript(index),
        }
    }

    fn subscript(&mut self, index: &Number) -> String {
        match self.is_c() {
            true => format!("[{}]", self.number(index)),
            false => format!("[{} as usize]", self.operand(index)),
        }
    }

    pub(super) fn number(&mut self, number: &Number) -> String {
        match number {
            Number::Literal(value) => value.to_string(),
            Number::Read(place) => self.place(place),
            Number::Level(input) => self.of_input(*input, "level"),
            Number::Counter(label) => format!("k{label}"),
            Number::Lookup(index) => self.symbol("TABLE") + &self.subscript(index),
            Number::Binary(left, operator, right) => {
                format!("{} {operator} {}", self.operand(left), self.operand(right))
            }
            Number::Reduced(inner, size) => {
                let (inner, integer) = (self.operand(inner), self.program.data.integer.rust);
                match (size.is_power_of_two(), self.is_c()) {
                    (true, _) => format!("{inner} & {}", size - 1),
                    (false, true) => format!("(uint8_t){inner} % {size}"),
                    (false, false) => format!("({inner} as u8 % {size}) as {integer}"),
                }
            }
            Number::Choice(choice) => {
                let condition = self.condition(&choice.0);
                let (then, otherwise) = (self.operand(&choice.1), self.operand(&choice.2));
                match self.is_c() {
                    true => format!("{condition} ? {then} : {otherwise}"),
                    false => format!("if {condition} {{ {then} }} else {{ {otherwise} }}"),
                }
            }
        }
    }

    pub(super) fn operand(&mut self, number: &Number) -> String {
        match number {
            Number::Binary(..) | Number::Reduced(..) | Number::Choice(_) => {
                format!("({})", self.number(number))
            }
            _ => self.number(number),
        }
    }
}
