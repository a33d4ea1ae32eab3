//! The file of two models' back-to-back tests. The first model's `#[state]` finds it by its name.

use syn::{Expr, ExprLit, Item, Lit, Stmt};

use super::read::string;
use super::render::{self, Function};
use crate::build::pair::Pair;
use crate::model::comparison::{Comparison, Verdict};
use crate::model::run::Run;
use crate::support::wording::{count, one_line};

/// Joins the keys of two models in a file name. A key holds no dots, so the name splits in only one way.
pub(super) const VERSUS: &str = ".vs.";

/// The name of the test that shows a difference.
pub const COUNTEREXAMPLE: &str = "do_not_differ";

/// What counts as equal outputs in the tests of one file.
#[derive(Default)]
pub struct Terms {
    pub tolerance: f64,
    pub alike: Vec<[String; 2]>,
}

/// Reads the terms from the file's first test, since all its tests use the same.
pub fn read_terms(text: &str) -> Option<Terms> {
    let file = syn::parse_file(text).ok()?;
    let Item::Fn(function) = file.items.first()? else {
        return None;
    };
    let Stmt::Expr(last, _) = function.block.stmts.last()? else {
        return None;
    };
    let (mut terms, mut rest) = (Terms::default(), last);
    while let Expr::MethodCall(call) = rest {
        match (
            &*call.method.to_string(),
            &call.args.iter().collect::<Vec<_>>()[..],
        ) {
            ("alike", [ours, theirs]) => terms.alike.push([string(ours)?, string(theirs)?]),
            (
                "tolerance",
                [
                    Expr::Lit(ExprLit {
                        lit: Lit::Float(distance),
                        ..
                    }),
                ],
            ) => {
                terms.tolerance = distance.base10_parse().ok()?;
            }
            _ => {}
        }
        rest = &call.receiver;
    }
    Some(terms)
}

pub fn comparison_key(first: &str, second: &str) -> String {
    format!("{first}{VERSUS}{second}")
}

/// The text of the file, or `None` if there is nothing to test. `alike` has pairs of type names that count as equal.
pub fn render_comparison(
    pair: &Pair,
    comparison: &Comparison,
    chains: &[Run],
    alike: &[[String; 2]],
) -> Option<String> {
    let [a, b] = pair.paths();
    let (mut command, mut finish) = (format!("compare {a} {b}"), format!("against({b:?})"));
    if comparison.tolerance > 0.0 {
        command += &format!(" --tolerance {:?}", comparison.tolerance);
        finish += &format!(".tolerance({:?})", comparison.tolerance);
    }
    for [ours, theirs] in alike {
        finish += &format!(".alike({ours:?}, {theirs:?})");
    }
    finish += ".finish";

    let mut functions = Vec::new();
    for (index, run) in chains.iter().enumerate() {
        let steps = count(run.steps.len(), "step");
        functions.push(Function {
            name: match chains.len() {
                1 => "back_to_back".to_owned(),
                _ => format!("back_to_back_{index}"),
            },
            comment: format!(
                "Takes branches of `{a}` and `{b}` in {steps}, and compares them on each."
            ),
            run,
            finish: &finish,
            always_fails: false,
        });
    }
    if let Verdict::Different(difference) = &comparison.verdict {
        let steps = count(difference.run.steps.len(), "step");
        let [ours, theirs] = difference.results.each_ref().map(|it| one_line(it, 200));
        functions.push(Function {
            name: COUNTEREXAMPLE.to_owned(),
            comment: format!(
                "After {steps}, the two differ.\n/// - `{a}`: {ours}\n/// - `{b}`: {theirs}"
            ),
            run: &difference.run,
            finish: &finish,
            always_fails: false,
        });
    }
    let key = comparison_key(&pair.0[0].description.key, &pair.0[1].description.key);
    (!functions.is_empty()).then(|| render::file(&pair.0[0], &key, Some(&command), &functions))
}
