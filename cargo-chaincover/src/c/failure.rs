//! Failures inside C. Natively they only kill the process, so their words and place come from the analysis.

use chaincover_core::encode::UNDEFINED;
use chaincover_core::search::Counterexample;
use chaincover_core::system::Fault;

use crate::findings::Failure;
use crate::model::Model;
use crate::run::Run;

/// Ends the test of such a run, which would otherwise pass: `cargo test` compiles C without checks.
pub const UNDEFINED_BEHAVIOUR_REMAINS: &str =
    "this run ends in undefined behaviour: mend the C, then run `cargo chaincover`";

/// `predicted` as a finding, if it is in C and stands. The native run has reached its step, and `is_seen` if it
/// failed there. Undefined behaviour stands in any case, as nothing obliges a compiler to trap on it.
pub fn failure(
    model: &Model,
    run: &Run,
    counterexample: &Counterexample,
    predicted: &Fault,
    is_seen: bool,
) -> Option<Failure> {
    let location = predicted.location.as_ref()?;
    let is_in_c = location.file.ends_with(".c") || location.file.ends_with(".h");
    let message = match (predicted.message.starts_with(UNDEFINED), is_seen) {
        (true, false) => format!("{} (the native run goes on past it)", predicted.message),
        (is_undefined, true) if is_undefined || is_in_c => predicted.message.clone(),
        _ => return None,
    };
    Some(Failure {
        shortest: counterexample.shortest,
        ..Failure::new(model, run.clone(), &message, &model.place(location))
    })
}
