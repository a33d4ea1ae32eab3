//! How fast a model is simulated, for the benchmark.

use std::time::Instant;

use super::Model;
use crate::problem::{Chain, Options, Problem, Role, Run};
use crate::sample::with_walker;
use crate::simulate::Simulator;

/// The steps a second of the simulator and of the bytecode machine, each on as much of a viable chain as it takes in a
/// second. The machine runs it once before, to lower the code.
pub fn steps_per_second(model: &Model, chain: &Chain) -> Option<[f64; 2]> {
    let (options, run) = (Options::default(), Run::from(chain));
    let problem = Problem::new(model.system.monitored(), &[], Role::Question, &options);
    let mut simulator = Simulator::new(&problem);
    let first = simulator.initial(&run.parameters)?;
    simulator.stand_at(&first);
    let (imported, mut hits) = (problem.import_run(run.clone()), problem.set_of([]));
    let simulated = rate(
        imported
            .stretches
            .iter()
            .map(|it| simulator.take(it, &mut hits).then_some(it.steps)),
    )?;
    let interpreted = with_walker(model.source.as_ref()?, &options, |mut walker| {
        let inputs = chain
            .inputs
            .iter()
            .map(|it| walker.input.spell(it[..].into()))
            .collect::<Option<Vec<_>>>()?;
        let mut pass = || {
            let mut position = walker.start(&run.parameters)?;
            rate(
                inputs
                    .iter()
                    .map(|it| walker.step(&mut position, it, &mut Vec::new()).then_some(1)),
            )
        };
        pass().and_then(|_| pass())
    })??;
    Some([simulated, interpreted])
}

fn rate(stretches: impl Iterator<Item = Option<usize>>) -> Option<f64> {
    let (start, mut steps) = (Instant::now(), 0);
    for (index, taken) in stretches.enumerate() {
        steps += taken?;
        if index % 64 == 63 && start.elapsed().as_secs() >= 1 {
            break;
        }
    }
    Some(steps as f64 / start.elapsed().as_secs_f64())
}
