//! Failures inside C. Natively such a failure only kills the process, so its message and place come from the analysis.

use chaincover_core::encode::UNDEFINED;
use chaincover_core::search::Counterexample;
use chaincover_core::system::Fault;

use crate::build::compiled::CompiledModel;
use crate::model::run::Run;
use crate::model::status::Failure;

/// Turns `predicted` into a finding, if it is undefined behaviour or a failure in C that the native run confirms. The
/// native run must have reached the last step. If it failed there, `seen` is the place that it names, which is empty
/// for a crash. Undefined behaviour needs no confirmation, as nothing obliges a compiler to trap on it.
pub fn failure_in_c(
    model: &CompiledModel,
    run: &Run,
    counterexample: &Counterexample,
    predicted: &Fault,
    seen: Option<&str>,
) -> Option<Failure> {
    let location = predicted.location.as_ref()?;
    let is_in_c = location.file.ends_with(".c") || location.file.ends_with(".h");
    // A native failure with a place is a Rust panic, whose message may only look like undefined behaviour.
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
