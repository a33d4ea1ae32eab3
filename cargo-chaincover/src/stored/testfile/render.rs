//! Writes tests as Rust.
//!
//! A chain is a table, one step to a line, so that a change shows as a small diff. rustfmt would spread each step
//! over several lines, and differently under each configuration, so it is told to skip these functions.

use super::scope::Scope;
use super::{Purpose, Test, header};
use crate::build::cargo::Gate;
use crate::build::compiled::CompiledModel;
use crate::build::harness::Role;
use crate::model::loops::{self, Statement};
use crate::model::recording::Recording;
use crate::model::run::Run;
use crate::model::value::{Value, WIDTH, identifier};
use crate::support::wording::count;

/// Ends the test of a run into undefined behaviour, which would otherwise pass: `cargo test` compiles C without checks.
const UNDEFINED_BEHAVIOUR_REMAINS: &str =
    "this run ends in undefined behaviour: mend the C, then run `cargo chaincover`";

const INDENT: usize = 4;

/// The compiler's time grows with the square of a function's length, so a chain of more lines is written in parts.
const LONGEST_BODY: usize = 500;
const PART: usize = 100;

/// A test as it is written.
pub(super) struct Function<'a> {
    pub name: String,
    pub comment: String,
    pub run: &'a Run,
    /// The call that runs the chain, without its last brackets.
    pub finish: &'a str,
    pub always_fails: bool,
}

pub fn render(model: &CompiledModel, tests: &[Test]) -> String {
    let functions: Vec<_> = tests.iter().map(describe).collect();
    file(model, &model.description.key, None, &functions)
}

fn describe(Test { name, purpose, run }: &Test) -> Function<'_> {
    let (comment, finish) = match purpose {
        Purpose::Chain if !run.recording.is_empty() || run.marks.is_empty() => {
            let properties = match run.marks.len() {
                0 => String::new(),
                marks => format!(" and {}", count(marks, "property")),
            };
            (
                format!(
                    "Covers the step's code{properties} in {}.",
                    count(run.steps.len(), "step")
                ),
                "finish",
            )
        }
        Purpose::Chain => (
            format!(
                "Covers {} in {}.",
                count(run.marks.len(), "property"),
                count(run.steps.len(), "step")
            ),
            "finish",
        ),
        Purpose::Failure { comment, .. } => (comment.clone(), "finish_anywhere"),
    };
    Function {
        name: name.clone(),
        comment,
        run,
        finish,
        always_fails: purpose.always_fails(),
    }
}

/// The text of a test file. `subcommand` is the one that writes the file, with its arguments.
pub(super) fn file(
    model: &CompiledModel,
    key: &str,
    subcommand: Option<&str>,
    tests: &[Function],
) -> String {
    let gate = model.harness.package.gate();
    let mut text = header::render(
        &format!("{key}.rs"),
        gate,
        model.harness.binary.needs_flag.as_deref(),
        subcommand,
    );
    for test in tests {
        text += &function(model, test, gate);
    }
    if let Some(Gate { condition, flags }) = gate {
        let reason = format!("these tests were generated with {flags}");
        text += &format!(
            "\n#[rustfmt::skip]\n#[cfg(not({condition}))]\n#[test]\n#[ignore = {reason:?}]\n\
             fn needs_other_features() {{}}\n"
        );
    }
    text
}

fn function(model: &CompiledModel, test: &Function, gate: Option<&Gate>) -> String {
    let Function {
        name,
        comment,
        run,
        finish,
        always_fails,
    } = test;
    let library = identifier(&model.description.crate_name);
    let scope = Scope::new(
        model.harness.binary.crate_name.as_deref(),
        &model.description.module,
    );
    let mut body = Body {
        model,
        library: &library,
        scope,
        recording: &run.recording,
        text: String::new(),
    };
    if run.isolated {
        body.line(INDENT, "chain.isolate();");
    }
    if let (Some(shape), Some(leaves)) = (&model.entries.parameter, &run.initial) {
        body.call(INDENT, Role::Init, &Value::new(shape, leaves), &[]);
    }
    body.chain(&loops::fold(run));

    let verdict = if *always_fails {
        format!("    panic!({UNDEFINED_BEHAVIOUR_REMAINS:?});\n")
    } else {
        String::new()
    };
    let condition = gate.map_or(String::new(), |gate| {
        format!("#[cfg({})]\n", gate.condition)
    });
    let mut imports: String = body
        .scope
        .declarations()
        .iter()
        .map(|line| format!("    {line}\n"))
        .collect();
    if !imports.is_empty() {
        imports.push('\n');
    }
    let binding = if body.text.is_empty() {
        "chain"
    } else {
        "mut chain"
    };
    format!(
        "\n/// {comment}\n#[rustfmt::skip]\n{condition}#[test]\nfn {name}() {{\n{imports}    \
         let {binding} = {library}::chain!(super::{});\n{}    chain.{finish}();\n{verdict}}}\n",
        identifier(model.name()),
        body.text
    )
}

struct Body<'a> {
    model: &'a CompiledModel<'a>,
    library: &'a str,
    scope: Scope<'a>,
    recording: &'a Recording,
    text: String,
}

impl Body<'_> {
    fn chain(&mut self, mut statements: &[Statement]) {
        if statements.iter().map(Statement::lines).sum::<usize>() <= LONGEST_BODY {
            return self.statements(INDENT, statements, vec![0]);
        }
        let ty = format!(
            "{}::Chain<super::{}>",
            self.library,
            identifier(self.model.name())
        );
        let mut first = 0;
        while !statements.is_empty() {
            let mut lines = 0;
            let fitting = statements.iter().take_while(|statement| {
                let has_room = lines < PART;
                lines += statement.lines();
                has_room
            });
            let (part, rest) = statements.split_at(fitting.count());
            self.line(INDENT, &format!("fn from_{first}(chain: &mut {ty}) {{"));
            self.statements(2 * INDENT, part, vec![first]);
            self.line(INDENT, "}");
            self.line(INDENT, &format!("from_{first}(&mut chain);"));
            first += part.iter().map(Statement::steps).sum::<usize>();
            statements = rest;
        }
    }

    /// `steps` has the number of the first step, for each time that the statements run.
    fn statements(&mut self, indent: usize, statements: &[Statement], mut steps: Vec<usize>) {
        for statement in statements {
            match statement {
                Statement::Step(leaves, marks) => {
                    let mut marks: Vec<_> = marks
                        .iter()
                        .map(|mark| ("covers", &*mark.property))
                        .collect();
                    marks.extend(self.recording.output(&steps).map(|text| ("outputs", text)));
                    let state = self
                        .recording
                        .states
                        .get(&steps[0])
                        .filter(|_| steps.len() == 1);
                    marks.extend(state.map(|text| ("leaves", &**text)));
                    self.call(
                        indent,
                        Role::Step,
                        &Value::new(&self.model.entries.input, leaves),
                        &marks,
                    );
                }
                Statement::Loop(times, body) => {
                    self.line(indent, &format!("for _ in 0..{times} {{"));
                    let period = statement.steps() / times;
                    let rounds = steps
                        .iter()
                        .flat_map(|first| (0..*times).map(move |round| first + round * period));
                    self.statements(indent + INDENT, body, rounds.collect());
                    self.line(indent, "}");
                }
            }
            steps.iter_mut().for_each(|step| *step += statement.steps());
        }
    }

    fn call(&mut self, indent: usize, role: Role, input: &Value, marks: &[(&str, &str)]) {
        let method = if role == Role::Init { "init" } else { "step" };
        let (open, close) = if !self.model.has_generic_input(role) && self.scope.admit(input) {
            (format!("chain.{method}("), ")")
        } else {
            (format!("chain.{method}({}::quoted!(", self.library), "))")
        };
        let room = WIDTH.saturating_sub(indent + open.len() + close.len() + 1);
        let call = format!("{open}{}{close}", input.wrapped(indent, room));
        let marks: Vec<_> = marks
            .iter()
            .map(|(method, text)| format!(".{method}({text:?})"))
            .collect();
        let fits = indent + call.len() + marks.concat().len() < WIDTH;
        let separator = if fits {
            String::new()
        } else {
            format!("\n{:1$}", "", indent + INDENT)
        };
        let marks: String = marks.iter().flat_map(|mark| [&*separator, mark]).collect();
        self.line(indent, &format!("{call}{marks};"));
    }

    fn line(&mut self, indent: usize, code: &str) {
        self.text += &format!("{:indent$}{code}\n", "");
    }
}
