//! A model's file in C. A number that is missing is negative there.

use super::{Construct, Printer, Text};
use crate::program::{
    Arm, Block, CELLS, Handling, HelperKind, LOCALS, Loop, LoopForm, Number, Returned, Source,
    Statement, TABLE,
};

impl Printer<'_> {
    pub(super) fn c_file(&mut self) -> Text {
        let (program, name) = (self.program, self.name);
        let integer = program.data.integer.c;
        self.c_data();
        for (index, helper) in program.helpers.iter().enumerate() {
            let result = match helper.kind {
                HelperKind::Fallible => "int",
                HelperKind::Test | HelperKind::Check => "bool",
            };
            let (symbol, parameters) = (self.helper(index), self.c_parameters(1));
            let head = format!("static {result} {symbol}({parameters}, {integer} t0)");
            self.c_function(&head, 1, &helper.body);
        }
        let head = format!("{integer} {name}_step({})", self.c_parameters(1));
        self.c_function(&head, 0, &program.step);
        for (role, condition) in self.predicates() {
            let parameters = self.c_parameters(usize::from(role == "constraint"));
            let condition = self.condition(condition);
            self.line(format!("bool {name}_{role}(const {parameters}) {{"));
            self.line(format!("return {condition};"));
            self.line("}");
        }
        for (index, property) in self.properties().iter().enumerate() {
            let parameters = self.c_parameters(property.span);
            let head = format!("void {name}_property{index}({parameters})");
            self.c_function(&head, 0, &property.body);
        }
        self.finish()
    }

    fn c_data(&mut self) {
        let (data, name) = (&self.program.data, self.name);
        let integer = data.integer.c;
        self.line("typedef struct {");
        // The array comes first, since gcc checks no index into one that ends a struct.
        if data.has_cells {
            self.line(format!("{integer} cells[{CELLS}];"));
        }
        for field in usize::from(data.first_field_is_global)..data.fields.len() {
            self.line(format!("{integer} field{field};"));
        }
        for flag in 0..data.flags {
            self.line(format!("bool flag{flag};"));
        }
        self.line(format!("}} {name}_state;"));
        self.line(format!(
            "typedef struct {{ {integer} level; bool pressed; }} {name}_input;"
        ));
        if data.first_field_is_global {
            self.line(format!("{integer} {name}_field0;"));
        }
        let values = TABLE.map(|value| value.to_string()).join(", ");
        self.line(format!(
            "static const {integer} {name}_TABLE[] = {{{values}}};"
        ));
    }

    fn c_parameters(&self, inputs: usize) -> String {
        let name = self.name;
        let inputs = (0..inputs).map(|input| format!(", const {name}_input *i{input}"));
        format!("{name}_state *s{}", inputs.collect::<String>())
    }

    fn c_function(&mut self, head: &str, first_local: usize, body: &Block) {
        self.line(format!("{head} {{"));
        for local in first_local..LOCALS {
            self.line(format!(
                "{} t{local} = {local};",
                self.program.data.integer.c
            ));
        }
        self.line("int found;");
        self.block(body);
        self.line("}");
    }

    pub(super) fn c_statement(&mut self, statement: &Statement) {
        let line = match statement {
            Statement::If(condition, then, otherwise) => {
                return self.if_else(condition, then, otherwise);
            }
            Statement::Switch(subject, arms, default) => {
                return self.c_switch(subject, arms, default.as_ref());
            }
            Statement::Loop(repetition) => return self.c_loop(repetition),
            Statement::Try(local, source, handling) => return self.c_try(*local, source, handling),
            Statement::Labelled(label, body) => {
                self.block(body);
                return self.label_if_used(&format!("after{label}"));
            }
            Statement::Assert(condition) => match self.rng.u8(..3) {
                0 => return self.unless(condition, "abort();"),
                _ => format!("assert({})", self.condition(condition)),
            },
            Statement::Assign(place, value) => {
                format!("{} = {}", self.place(place), self.number(value))
            }
            Statement::SetFlag(flag, value) => {
                format!("{} = {}", self.flag(*flag), self.condition(value))
            }
            Statement::Break(label) => match self.enclosing.last() {
                Some(&Construct::Loop(innermost)) if innermost == *label => "break".to_owned(),
                _ => self.goto(format!("after{label}")),
            },
            Statement::Continue(label) => {
                match self.enclosing.iter().rfind(|it| **it != Construct::Barrier) {
                    Some(&Construct::Loop(innermost)) if innermost == *label => {
                        "continue".to_owned()
                    }
                    _ => self.goto(format!("next{label}")),
                }
            }
            Statement::Return(returned) => match returned {
                Returned::Unit => "return".to_owned(),
                Returned::Number(value) | Returned::Optional(Some(value)) => {
                    format!("return {}", self.number(value))
                }
                Returned::Truth(value) => format!("return {}", self.condition(value)),
                Returned::Optional(None) => "return -1".to_owned(),
            },
            Statement::Assume(condition) => {
                format!("__CPROVER_assume({})", self.condition(condition))
            }
            Statement::Abort => "abort()".to_owned(),
            Statement::Step(input) => format!("t0 = {}_step(s, i{input})", self.name),
        };
        self.line(line + ";");
    }

    fn goto(&mut self, label: String) -> String {
        let statement = format!("goto {label}");
        self.jumped_to.insert(label);
        statement
    }

    fn label_if_used(&mut self, label: &str) {
        if self.jumped_to.contains(label) {
            self.line(format!("{label}:;"));
        }
    }

    fn c_switch(&mut self, subject: &Number, arms: &[Arm], default: Option<&Block>) {
        let subject = self.number(subject);
        self.line(format!("switch ({subject}) {{"));
        self.enclosing.push(Construct::Barrier);
        for arm in arms {
            let cases = arm.values.iter().map(|value| format!("case {value}:"));
            self.braced(cases.collect::<Vec<_>>().join(" "), &arm.body);
            if !arm.falls_through {
                self.line("break;");
            }
        }
        if let Some(default) = default {
            self.braced("default:", default);
        }
        self.enclosing.pop();
        self.line("}");
    }

    fn c_loop(&mut self, repetition: &Loop) {
        let Loop { label, form, .. } = *repetition;
        self.line(format!("{} k{label} = 0;", self.program.data.integer.c));
        let mut entry = 0;
        if let Some((when, index)) = &repetition.side_entry {
            let (head, jump) = (self.if_head(when), self.goto(format!("inside{label}")));
            self.line(format!("{head} {jump};"));
            entry = *index;
        }
        let goes_on = self.condition(&repetition.goes_on);
        self.line(match form {
            LoopForm::For => format!("for (; {goes_on}; k{label}++) {{"),
            LoopForm::While => format!("while ({goes_on}) {{"),
            LoopForm::Endless => "for (;;) {".to_owned(),
            LoopForm::TestedLast => "do {".to_owned(),
            LoopForm::Jumping => format!("again{label}: {{"),
        });
        if form == LoopForm::Endless {
            self.unless(&repetition.goes_on, "break;");
        }
        if form != LoopForm::For {
            self.line(format!("k{label}++;"));
        }
        let outside = self.enclosing.len();
        if form != LoopForm::Jumping {
            self.enclosing.push(Construct::Loop(label));
        }
        self.block(&repetition.body[..entry]);
        self.label_if_used(&format!("inside{label}"));
        self.block(&repetition.body[entry..]);
        self.label_if_used(&format!("next{label}"));
        self.enclosing.truncate(outside);
        self.line(match form {
            LoopForm::TestedLast => format!("}} while ({goes_on});"),
            LoopForm::Jumping => format!("}} if ({goes_on}) goto again{label};"),
            _ => "}".to_owned(),
        });
        self.label_if_used(&format!("after{label}"));
    }

    fn c_try(&mut self, local: usize, source: &Source, handling: &Handling) {
        let source = match source {
            Source::Helper(call) => self.call(call),
            Source::Difference(left, right) => {
                format!("(int){} - (int){}", self.operand(left), self.operand(right))
            }
        };
        self.line(format!("found = {source};"));
        match handling {
            Handling::Propagate => self.line("if (found < 0) return found;"),
            Handling::Unwrap => self.line("assert(found >= 0);"),
            Handling::Otherwise(block) => self.braced("if (found < 0)", block),
            Handling::IfPresent(further, block) => {
                let further = (further.as_ref())
                    .map_or(String::new(), |it| format!(" && {}", self.conjunct(it)));
                self.line(format!("if (found >= 0{further}) {{"));
                self.line(format!("t{local} = found;"));
                self.block(block);
                return self.line("}");
            }
        }
        self.line(format!("t{local} = found;"));
    }
}
