//! A model's file of generated tests.
//!
//! The file is also the only record of its chains: [`read()`] gives back the tests that [`render()`] was given. So no
//! second file can fall out of step, and one atomic write replaces everything.

mod comparison;
mod folder;
mod header;
mod read;
mod render;
mod scope;

pub use comparison::{COUNTEREXAMPLE, comparison_key, read_terms, render_comparison};
pub use folder::{Change, Slot, others, remove_others};
pub use read::{Reading, read, read_loosely};
pub use render::render;

use crate::model::findings::Findings;
use crate::model::run::Run;
use crate::model::status::{Failure, Status};
use crate::support::wording::{count, one_line};

#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub name: String,
    pub purpose: Purpose,
    pub run: Run,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    /// Covers properties, and ends in a final state.
    Chain,
    /// Stops as soon as it has shown what the comment says.
    Failure {
        comment: String,
        /// The run ends in undefined behaviour, which may not show natively, so the test ends with a `panic!`.
        always_fails: bool,
    },
}

/// The tests that show `findings`. Their names may repeat until [`number`] has seen them.
pub fn tests_of(findings: &Findings) -> Vec<Test> {
    let mut tests: Vec<_> = findings.chains.iter().cloned().map(Test::chain).collect();
    for goal in &findings.goals {
        if let Status::Violated(None, failure) = &goal.status {
            let name = format!("{}_holds", as_function_name(&goal.name));
            tests.push(Test::failure(
                name,
                &format!("`{}` fails", goal.name),
                failure,
            ));
        }
    }
    for failure in &findings.panics {
        tests.push(Test::failure(
            "does_not_panic".into(),
            "the model panics",
            failure,
        ));
    }
    for (invariant, failure) in &findings.false_invariants {
        let name = format!("{}_holds", as_function_name(invariant));
        tests.push(Test::failure(
            name,
            &format!("`{invariant}` is false"),
            failure,
        ));
    }
    tests
}

/// Makes names unique. Several chains count from 0, as they do in the tool's output.
pub fn number(tests: &mut [Test]) {
    let is_chain = |test: &Test| test.purpose == Purpose::Chain;
    tests.sort_by_key(|test| !is_chain(test));
    let chains = tests.iter().filter(|test| is_chain(test)).count();
    let mut taken = std::collections::HashSet::new();
    for (index, test) in tests.iter_mut().enumerate() {
        if is_chain(test) {
            test.name = if chains == 1 {
                "chain".into()
            } else {
                format!("chain_{index}")
            };
        }
        let stem = test.name.clone();
        for suffix in 2.. {
            if taken.insert(test.name.clone()) {
                break;
            }
            test.name = format!("{stem}_{suffix}");
        }
    }
}

impl Purpose {
    pub fn always_fails(&self) -> bool {
        matches!(self, Self::Failure { always_fails, .. } if *always_fails)
    }
}

impl Test {
    fn chain(run: Run) -> Self {
        Self {
            name: "chain".into(),
            purpose: Purpose::Chain,
            run,
        }
    }

    fn failure(name: String, event: &str, failure: &Failure) -> Self {
        let steps = count(failure.run.steps.len(), "step");
        let comment = match failure.message.as_str() {
            "" => format!("After {steps}, {event}."),
            message => format!("After {steps}, {event}: {}", one_line(message, 200)),
        };
        Self {
            name,
            purpose: Purpose::Failure {
                comment,
                always_fails: failure.is_undefined,
            },
            run: failure.run.clone(),
        }
    }
}

fn as_function_name(path: &str) -> String {
    let path = path.replace("r#", "").to_lowercase();
    let words = path.split(|c: char| !c.is_alphanumeric() && c != '_');
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}
