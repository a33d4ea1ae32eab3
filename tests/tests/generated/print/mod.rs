//! Writes a program as source code, in one of many styles that mean the same.

mod c;
mod expressions;
mod module;
mod rust;
mod text;

pub use text::Text;

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::program::{Block, Condition, Language, Program, Property, Statement};

/// One model's files.
pub struct Source {
    /// Of its module, of its files, and at the start of its symbols in C.
    pub name: String,
    pub rust: Text,
    pub c: Option<Text>,
    /// Rust that follows the module in the oracle's build, and describes the model to the driver.
    pub subject: String,
}

/// `original` is the model whose input type a twin shares. A twin has no properties.
pub fn source(program: &Program, name: &str, original: Option<&str>, style: u64) -> Source {
    let mut rng = Rng::with_seed(style);
    let mut printer = Printer {
        program,
        name,
        original,
        step_is_method: program.data.language == Language::Rust && rng.bool(),
        rng,
        text: String::new(),
        indent: 0,
        state: "s",
        enclosing: Vec::new(),
        jumped_to: BTreeSet::new(),
    };
    Source {
        name: name.to_owned(),
        c: printer.is_c().then(|| printer.c_file()),
        rust: printer.module(),
        subject: printer.subject(),
    }
}

/// Each statement gets a line of its own, so that a line names the place of a panic.
struct Printer<'a> {
    program: &'a Program,
    name: &'a str,
    original: Option<&'a str>,
    /// It chooses the style.
    rng: Rng,
    step_is_method: bool,
    text: String,
    indent: usize,
    /// What the current function calls the state.
    state: &'static str,
    /// Innermost last. These decide whether a plain `break` or `continue` will do.
    enclosing: Vec<Construct>,
    /// The labels in C that a `goto` has named.
    jumped_to: BTreeSet<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Construct {
    Loop(usize),
    /// A `switch` in C, or a labelled block in Rust: a plain `break` cannot leave a loop around it.
    Barrier,
}

impl<'a> Printer<'a> {
    fn is_c(&self) -> bool {
        self.program.data.language == Language::C
    }

    fn properties(&self) -> &'a [Property] {
        match self.original {
            Some(_) => &[],
            None => &self.program.properties,
        }
    }

    /// By the names of their attributes. Only a constraint takes an input.
    fn predicates(&self) -> Vec<(&'static str, &'a Condition)> {
        let all = [
            ("constraint", &self.program.constraint),
            ("final_state", &self.program.final_state),
            ("invariant", &self.program.invariant),
        ];
        all.into_iter()
            .filter_map(|(role, condition)| Some((role, condition.as_ref()?)))
            .collect()
    }

    /// Indents by the braces at the line's ends.
    fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        self.indent -= usize::from(line.starts_with('}'));
        self.text += &format!("{}{line}\n", "    ".repeat(self.indent));
        self.indent += usize::from(line.ends_with('{'));
    }

    fn finish(&mut self) -> Text {
        Text::new(std::mem::take(&mut self.text))
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            match self.is_c() {
                true => self.c_statement(statement),
                false => self.rust_statement(statement),
            }
        }
    }

    fn braced(&mut self, head: impl AsRef<str>, block: &[Statement]) {
        self.line(format!("{} {{", head.as_ref()));
        self.block(block);
        self.line("}");
    }

    fn if_head(&mut self, condition: &Condition) -> String {
        let condition = self.condition(condition);
        match self.is_c() {
            true => format!("if ({condition})"),
            false => format!("if {condition}"),
        }
    }

    fn if_else(&mut self, condition: &Condition, then: &Block, otherwise: &Block) {
        if !otherwise.is_empty() && self.rng.u8(..4) == 0 {
            return self.if_else(&condition.clone().negated(), otherwise, then);
        }
        let head = self.if_head(condition);
        self.line(format!("{head} {{"));
        self.block(then);
        if !otherwise.is_empty() {
            self.line("} else {");
            self.block(otherwise);
        }
        self.line("}");
    }

    /// Runs the statement `failure` unless the condition holds.
    fn unless(&mut self, condition: &Condition, failure: &str) {
        let head = self.if_head(&condition.clone().negated());
        self.line(format!("{head} {{ {failure} }}"));
    }
}
