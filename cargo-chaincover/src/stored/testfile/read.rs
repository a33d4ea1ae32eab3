//! Reads generated tests back, against today's input type.

use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail};
use chaincover_core::entries::Entries;
use chaincover_core::input::Shape;
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, ExprMethodCall, Item, ItemFn, Lit, Meta, Stmt};

use super::{Purpose, Test};
use crate::model::run::{Leaves, Mark, Run};
use crate::model::value::{leaves_of, nearest_leaves};

/// More than any search gives, and few enough to hold in memory.
const MOST_STEPS: usize = 50_000_000;

/// Fails on a damaged file, and on inputs that no longer fit.
pub fn read(text: &str, entries: &Entries) -> Result<Vec<Test>> {
    let Reading { tests, misfit } = read_loosely(text, entries)?;
    misfit.map_or(Ok(tests), |misfit| Err(anyhow!(misfit)))
}

#[derive(Default)]
pub struct Reading {
    pub tests: Vec<Test>,
    /// The first place that no longer fits the model's input types. The tests get substitute values in such places.
    pub misfit: Option<String>,
}

/// Fails only on a damaged file.
pub fn read_loosely(text: &str, entries: &Entries) -> Result<Reading> {
    let file = syn::parse_file(text)
        .map_err(|error| anyhow!("line {}: {error}", error.span().start().line))?;
    let (mut tests, mut misfit) = (Vec::new(), None);
    for item in &file.items {
        match item {
            Item::Fn(function) if function.block.stmts.is_empty() => {}
            Item::Fn(function) => tests.push(test(function, entries, &mut misfit)?),
            _ => bail!(unexpected(item)),
        }
    }
    Ok(Reading { tests, misfit })
}

fn unexpected(code: &impl Spanned) -> String {
    format!(
        "line {} is not as it was generated",
        code.span().start().line
    )
}

fn test(function: &ItemFn, entries: &Entries, misfit: &mut Option<String>) -> Result<Test> {
    let name = function.sig.ident.to_string();
    let (statements, always_fails) = match &function.block.stmts[..] {
        [rest @ .., Stmt::Macro(last)] if last.mac.path.is_ident("panic") => (rest, true),
        all => (all, false),
    };
    let (purpose, statements) = match statements.split_last() {
        Some((Stmt::Expr(Expr::MethodCall(last), _), rest)) if last.method == "finish" => {
            (Purpose::Chain, rest)
        }
        Some((Stmt::Expr(Expr::MethodCall(last), _), rest)) if last.method == "finish_anywhere" => {
            let comment = comment(function).unwrap_or_default();
            (
                Purpose::Failure {
                    comment,
                    always_fails,
                },
                rest,
            )
        }
        _ => bail!("the test `{name}` does not end with `chain.finish()`"),
    };
    let statements = without_parts(statements);
    let mut reader = Reader {
        entries,
        run: Run::default(),
        outputs: Vec::new(),
        misfit,
    };
    reader.statements(statements.iter().copied())?;
    let mut run = reader.run;
    for (step, output) in reader.outputs.iter().enumerate() {
        run.recording
            .set_output(step, output.as_deref().unwrap_or_default());
    }
    if !run.recording.is_empty() {
        let mut step = 0;
        for statement in statements {
            let mut alone = Reader {
                entries,
                run: Run::default(),
                outputs: Vec::new(),
                misfit: &mut None,
            };
            alone.statements([statement])?;
            let is_step = alone.run.steps.len() == 1;
            run.recording.pinned.extend(is_step.then_some(step));
            step += alone.run.steps.len();
        }
    }
    if let (None, Some(shape)) = (&run.initial, &entries.parameter) {
        misfit.get_or_insert(format!("the test `{name}` gives `init` no argument"));
        run.initial = Some(nearest_leaves(None, shape).into());
    }
    run.marks.sort();
    Ok(Test { name, purpose, run })
}

/// Flattens a long chain, which is written in parts: each part is a function, followed by its call.
fn without_parts(mut statements: &[Stmt]) -> Vec<&Stmt> {
    let mut flat = Vec::new();
    loop {
        statements = match statements {
            [
                Stmt::Item(Item::Fn(part)),
                Stmt::Expr(Expr::Call(call), _),
                rest @ ..,
            ] if matches!(&*call.func, Expr::Path(callee) if callee.path.is_ident(&part.sig.ident)) =>
            {
                flat.extend(&part.block.stmts);
                rest
            }
            [first, rest @ ..] => {
                flat.push(first);
                rest
            }
            [] => return flat,
        };
    }
}

fn comment(function: &ItemFn) -> Option<String> {
    function
        .attrs
        .iter()
        .find_map(|attribute| match &attribute.meta {
            Meta::NameValue(doc) if doc.path.is_ident("doc") => {
                Some(string(&doc.value)?.trim().to_owned())
            }
            _ => None,
        })
}

pub(super) fn string(literal: &Expr) -> Option<String> {
    match literal {
        Expr::Lit(ExprLit {
            lit: Lit::Str(text),
            ..
        }) => Some(text.value()),
        _ => None,
    }
}

/// The `n` of `0..n`.
fn repeats(range: &Expr) -> Option<usize> {
    let number = |bound: &Option<Box<Expr>>| match bound.as_deref()? {
        Expr::Lit(ExprLit {
            lit: Lit::Int(int), ..
        }) => int.base10_parse().ok(),
        _ => None,
    };
    match range {
        Expr::Range(range) if matches!(range.limits, syn::RangeLimits::HalfOpen(_)) => {
            number(&range.end).filter(|times| *times > 0 && number(&range.start) == Some(0))
        }
        _ => None,
    }
}

struct Reader<'a> {
    entries: &'a Entries,
    run: Run,
    /// The expected output of each step.
    outputs: Vec<Option<Rc<str>>>,
    misfit: &'a mut Option<String>,
}

impl Reader<'_> {
    fn statements<'s>(&mut self, statements: impl IntoIterator<Item = &'s Stmt>) -> Result<()> {
        for statement in statements {
            match statement {
                Stmt::Item(Item::Use(_)) | Stmt::Local(_) => {}
                Stmt::Expr(Expr::MethodCall(call), _) => self.call(call)?,
                Stmt::Expr(Expr::ForLoop(repeat), _) => {
                    let start = self.run.steps.len();
                    self.statements(&repeat.body.stmts)?;
                    let body = self.run.steps.split_off(start);
                    let steps =
                        repeats(&repeat.expr).and_then(|times| times.checked_mul(body.len()));
                    let steps = steps.filter(|steps| *steps <= MOST_STEPS - start.min(MOST_STEPS));
                    self.run.steps.extend(
                        body.iter()
                            .cycle()
                            .take(steps.with_context(|| unexpected(repeat))?)
                            .cloned(),
                    );
                    for step in self.outputs.len()..self.run.steps.len() {
                        self.outputs.push(self.outputs[step - body.len()].clone());
                    }
                }
                _ => bail!(unexpected(statement)),
            }
        }
        Ok(())
    }

    fn call(&mut self, call: &ExprMethodCall) -> Result<()> {
        match (
            call.method.to_string().as_str(),
            &*call.receiver,
            call.args.first(),
        ) {
            ("isolate", Expr::Path(_), None) => self.run.isolated = true,
            ("init", Expr::Path(_), Some(argument)) => match &self.entries.parameter {
                Some(shape) => self.run.initial = Some(self.input(argument, shape)),
                None => {
                    _ = (self.misfit).get_or_insert("`init` no longer takes an argument".into())
                }
            },
            ("step", Expr::Path(_), Some(argument)) => {
                let input = self.input(argument, &self.entries.input);
                self.run.steps.push(input);
                self.outputs.push(None);
            }
            (method @ ("covers" | "outputs" | "leaves"), Expr::MethodCall(earlier), Some(name)) => {
                self.call(earlier)?;
                let (step, text) = self
                    .run
                    .steps
                    .len()
                    .checked_sub(1)
                    .zip(string(name))
                    .with_context(|| unexpected(call))?;
                match method {
                    "covers" => self.run.marks.push(Mark {
                        step,
                        property: text,
                    }),
                    "outputs" => self.outputs[step] = Some(text.into()),
                    _ => _ = self.run.recording.states.insert(step, text),
                }
            }
            _ => bail!(unexpected(call)),
        }
        Ok(())
    }

    fn input(&mut self, argument: &Expr, shape: &Shape) -> Leaves {
        let quoted = match argument {
            Expr::Macro(quoted) => quoted.mac.parse_body().ok(),
            _ => None,
        };
        let literal = quoted.as_ref().unwrap_or(argument);
        let leaves = leaves_of(literal, shape).unwrap_or_else(|| {
            self.misfit.get_or_insert_with(|| {
                let line = argument.span().start().line;
                format!("the input on line {line} is no longer a value of its type")
            });
            nearest_leaves(Some(literal), shape)
        });
        leaves.into()
    }
}
