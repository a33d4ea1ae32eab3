//! Failures inside C. Natively they only kill the process, so their words and place come from the analysis.

use chaincover_core::encode::UNDEFINED;
use chaincover_core::search::Counterexample;
use chaincover_core::system::Fault;

use crate::build::compiled::CompiledModel;
use crate::model::run::Run;
use crate::model::status::Failure;

/// `predicted` as a finding, if it is in C or undefined behaviour, and stands. The native run has reached its step;
/// if it failed there, `seen` is the place that it names, which is empty for a crash. Undefined behaviour stands in
/// any case, as nothing obliges a compiler to trap on it.
pub fn failure_in_c(
    model: &CompiledModel,
    run: &Run,
    counterexample: &Counterexample,
    predicted: &Fault,
    seen: Option<&str>,
) -> Option<Failure> {
    let location = predicted.location.as_ref()?;
    let is_in_c = location.file.ends_with(".c") || location.file.ends_with(".h");
    // Only a panic in Rust names its place, and that may say what it likes.
    let is_undefined =
        predicted.message.starts_with(UNDEFINED) && (is_in_c || seen.is_none_or(str::is_empty));
    let message = match seen {
        None if is_undefined => format!("{} (the native run goes on past it)", predicted.message),
        Some(_) if is_undefined || is_in_c => predicted.message.clone(),
        _ => return None,
    };
    Some(Failure {
        shortest: counterexample.shortest,
        is_undefined,
        ..model.failure(run.clone(), &message, &model.place(location))
    })
}
