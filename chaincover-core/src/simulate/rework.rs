//! Changes the data along a known way, and keeps its course.
//!
//! A target may need a value that was entered many steps ago, and checked on the way. Steering at the end of the way
//! tells which of the inputs that get stored to change, and those are changed on all its steps. Where the modes then
//! leave their old course, they are steered back to it.

use fastrand::Rng;

use super::distance::Distances;
use super::steer::{Style, steer, steer_mode};
use super::{Simulator, State};
use crate::problem::{Stretch, Targets};
use crate::system::support::Kind;

const MAX_STRETCHES: usize = 100;
const MAX_REPAIRS: usize = 24;

/// The stretches from `start` with other data, unless steering has none to propose. The simulator must stand at their
/// end.
pub fn rework(
    simulator: &mut Simulator,
    distances: &mut Distances,
    start: &State,
    stretches: &[Stretch],
    target: usize,
    style: Style,
    rng: &mut Rng,
) -> Option<Vec<Stretch>> {
    let (mut new, wiring) = (stretches.to_vec(), simulator.wiring.clone());
    // Returns whether any stored choice has changed.
    let spread = |new: &mut [Stretch], before: &[u128], after: &[u128]| {
        let changed = Vec::from_iter(
            wiring
                .is_stored
                .ones()
                .filter(|&it| before[it] != after[it]),
        );
        for stretch in new.iter_mut().filter(|_| !changed.is_empty()) {
            let mut input = stretch.input.to_vec();
            changed
                .iter()
                .for_each(|&choice| wiring.sampler.set(&mut input, choice, after[choice]));
            stretch.input = input.into();
        }
        !changed.is_empty()
    };
    // The last input may have the right data already, and only too late. So steering starts from any.
    let any = &rng
        .choice(stretches)
        .filter(|_| stretches.len() <= MAX_STRETCHES)?
        .input;
    let mut steered = any.to_vec();
    steer(simulator, distances, &mut steered, target, style, rng);
    spread(&mut new, any, &steered).then_some(())?;

    simulator.stand_at(start);
    let course = Vec::from_iter(stretches.iter().map(|stretch| {
        simulator.take(stretch, &mut Targets::new());
        simulator.state()
    }));
    let (mut index, mut repairs, mut from) = (0, 0, start.clone());
    while index < new.len() && repairs < MAX_REPAIRS {
        simulator.stand_at(&from);
        simulator.take(&new[index], &mut Targets::new());
        let olds = wiring
            .packing
            .fields
            .iter()
            .map(|field| field.read(&course[index]))
            .enumerate();
        let strayed =
            olds.filter(|&(it, old)| wiring.kinds[it] == Kind::Mode && simulator.value(it) != old);
        let (strayed, end, before) = (
            rng.choice(Vec::from_iter(strayed)),
            simulator.state(),
            new[index].input.clone(),
        );
        let mut steered = before.to_vec();
        if let Some((variable, value)) = strayed {
            simulator.stand_at(&from);
            steer_mode(
                simulator,
                distances,
                &mut steered,
                variable,
                value,
                style,
                rng,
            );
        }
        if *steered == *before {
            (index, from) = (index + 1, end);
            continue;
        }
        (new[index].input, repairs) = (steered[..].into(), repairs + 1);
        if spread(&mut new[..index], &before, &steered) {
            (index, from) = (0, start.clone());
        }
    }
    Some(new)
}
