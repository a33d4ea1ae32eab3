//! Shortens a run on which two models differ, by delta debugging. A run from a random walk is full of detours.

use crate::search::{Chain, Replayer, Stop};
use crate::system::{Expr, System, Tracker, Var};

/// What the attempts may cost, in instructions.
const EFFORT: usize = 200_000_000;

/// Drops ever smaller blocks of steps, wherever `differs` still holds on some step of what remains.
pub fn shorten(system: &System, differs: Expr, run: &mut Chain, stop: &Stop) {
    let mut replayer = Replayer::new(system);
    let Some(start) = replayer.start(&run.parameters) else {
        return;
    };
    let mut judge = Tracker::new(&system.exprs, &[differs, system.allowed]);
    let mut steps_left = EFFORT / system.exprs.count();
    let mut block = run.inputs.len() / 2;
    while block > 0 {
        let (mut state, mut at) = (start.clone(), 0);
        while at + block < run.inputs.len() {
            let mut trial = Some(state.clone());
            let mut rest = run.inputs[at + block..].iter().map_while(|input| {
                let before = trial.take()?;
                steps_left = steps_left.checked_sub(1)?;
                trial = replayer.step(&before, input);
                Some(judge.evaluate(|var| match var {
                    Var::State(index) => before[index as usize],
                    Var::Input { index, .. } => input[index as usize],
                    Var::Parameter(index) => run.parameters[index as usize],
                }))
            });
            if let Some(last) = rest.position(|verdict| verdict == [1, 1]) {
                run.inputs.truncate(at + block + last + 1);
                run.inputs.drain(at..at + block);
                continue;
            }
            if steps_left == 0 || stop.is_raised() {
                return;
            }
            for input in &run.inputs[at..at + block] {
                state = replayer
                    .step(&state, input)
                    .expect("all steps but the last are viable");
            }
            at += block;
        }
        block /= 2;
    }
}
