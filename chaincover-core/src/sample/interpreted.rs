//! Lets the [audit](crate::audit) hold the bytecode machine against the encoding, as it does the compiled model.

use super::walker::{Walker, with_walker};
use crate::audit::{Answer, Call, Compiled, Plan};
use crate::encode::{Cause, EntryPoint, Heap, Model, Role};
use crate::problem::{Chain, Options};
use crate::stop::Stop;

/// The model's code on the machine.
pub struct Interpreted;

impl Compiled for Interpreted {
    fn run(&self, model: &Model, plan: &Plan, _: &Stop) -> Result<Vec<Vec<Answer>>, String> {
        let answers = |mut walker: Walker<'_>| {
            let entries = model
                .functions
                .iter()
                .map(|it| walker.loader.entry_point(&it.entry, Heap::Temporary));
            let entries = entries.collect::<Option<Vec<_>>>()?;
            let trials = plan
                .walks
                .iter()
                .flat_map(|walk| walk.trials.iter().map(move |calls| (&walk.run, calls)));
            trials
                .map(|(run, calls)| trial(&mut walker, model, &entries, run, calls))
                .collect()
        };
        let answers = model
            .source
            .as_ref()
            .and_then(|source| with_walker(source, &Options::default(), answers));
        answers
            .flatten()
            .ok_or_else(|| "the model does not run on the machine".to_owned())
    }

    fn describe(&self, _: &Model, run: &Chain) -> String {
        format!("on the machine, after {:?}", run.inputs)
    }
}

fn trial(
    walker: &mut Walker<'_>,
    model: &Model,
    entries: &[EntryPoint],
    run: &Chain,
    calls: &[Call],
) -> Option<Vec<Answer>> {
    let Some(start) = walker.start(&run.parameters) else {
        return Some(Vec::new());
    };
    walker.loader.restore(&start.variables);
    let step = entries[model
        .functions
        .iter()
        .position(|it| it.role == Role::Step)?];
    let (mut answers, mut taken) = (vec![Answer::Returned(true)], 0);
    let mut invoke = |entry: EntryPoint, inputs: &[Vec<u128>]| {
        let inputs = inputs
            .iter()
            .map(|it| walker.input.spell(it[..].into()))
            .collect::<Option<Vec<_>>>()?;
        let loader = &mut walker.loader;
        let result = loader.call(entry, inputs.iter().map(|it| &it.leaves[..]));
        Some(
            result
                .map(|holds| (holds, loader.output.clone(), loader.state().to_vec()))
                .map_err(|it| loader.reasons[it].cause.clone()),
        )
    };
    for call in calls {
        for input in run.inputs[taken..call.at].chunks(1) {
            invoke(step, input)?.ok()?;
        }
        let role = model.functions[call.function].role;
        taken = call.at + usize::from(role == Role::Step);
        match invoke(entries[call.function], &call.inputs)? {
            Ok((_, output, state)) if role == Role::Step => {
                answers.push(Answer::Stepped { output, state })
            }
            Ok((holds, ..)) => answers.push(Answer::Returned(holds || role != Role::Predicate)),
            Err(cause) => {
                answers.extend((cause == Cause::Rejected).then_some(Answer::Rejected));
                break;
            }
        }
    }
    Some(answers)
}
