//! Two models that can be fed the same inputs.

use anyhow::{Error, Result, anyhow, ensure};
use chaincover_core::audit::Compiled;
use chaincover_core::compare::Mismatch;

use crate::build::compiled::CompiledModel;
use crate::build::harness::Role;
use crate::model::run::Run;

/// Two models to compare. If only one `init` takes an argument, that model comes first, since the tests are chains of
/// the first.
pub struct Pair<'a>(pub [CompiledModel<'a>; 2]);

impl<'a> Pair<'a> {
    pub fn new(mut models: [CompiledModel<'a>; 2]) -> Result<Self> {
        if models[0].entries.parameter.is_none() && models[1].entries.parameter.is_some() {
            models.reverse();
        }
        let pair = Self(models);
        let [a, b] = pair.paths();
        ensure!(
            std::ptr::eq(pair.0[0].harness.binary, pair.0[1].harness.binary),
            "`{a}` and `{b}` are in different crates\n\
             help: put both states in one crate; a state may wrap a type of another"
        );
        for (role, what) in [(Role::Step, "steps"), (Role::Init, "`init` functions")] {
            if let [Some(ours), Some(theirs)] =
                pair.0.each_ref().map(|model| input_type(model, role))
            {
                ensure!(
                    ours == theirs,
                    "the {what} of `{a}` and `{b}` take different types, `{ours}` and `{theirs}`\n\
                     help: let both take one type, and convert it in one of them"
                );
            }
        }
        Ok(pair)
    }

    pub fn compiled(&self) -> [&dyn Compiled; 2] {
        [&self.0[0], &self.0[1]]
    }

    pub fn paths(&self) -> [&str; 2] {
        self.0.each_ref().map(|model| &*model.description.path)
    }

    /// `run` for the model on `side`, without the argument of `init` if that model takes none.
    pub fn run_of(&self, side: usize, run: &Run) -> Run {
        let mut run = run.clone();
        run.initial
            .take_if(|_| self.0[side].entries.parameter.is_none());
        run
    }

    pub fn explain(&self, mismatch: &Mismatch) -> Error {
        let paths = self.paths();
        let (problem, help) = match mismatch {
            Mismatch::Empty => (
                "their steps return nothing".to_owned(),
                "return what is to be compared from both step functions",
            ),
            Mismatch::OneSided { field, side } => (
                format!("only `{}` has `{field}`", paths[*side]),
                "give both outputs the same fields; their types may differ",
            ),
            Mismatch::Pointer { field, side } => (
                format!("`{field}` of `{}` is a pointer", paths[*side]),
                "return the values themselves, or an enum in the place of a string",
            ),
            Mismatch::Enum { field, side } => (
                format!("`{field}` is an enum only in `{}`", paths[*side]),
                "convert it in one of the step functions",
            ),
        };
        let [a, b] = paths;
        anyhow!("cannot compare the outputs of `{a}` and `{b}`: {problem}\nhelp: {help}")
    }
}

fn input_type<'a>(model: &'a CompiledModel, role: Role) -> Option<&'a str> {
    let mut items = model.description.items.iter();
    items.find(|item| item.role == role)?.input_type.as_deref()
}
