//! Proves each target on the few variables nearest to it. On so few, every relation can be guessed and
//! checked, which the whole of a large model does not allow.

use rustc_hash::FxHashSet;

use crate::effort::{Effort, SECOND};
use crate::problem::Options;
use crate::reach::{Claims, Detail, Groundwork, Induction, Invariant, Pdr, Safety};
use crate::schedule::{Engine, Turn};
use crate::store::{Finding, NEVER_HIT, Store};
use crate::system::{Expr, System};

pub const ENGINE: Engine = Engine {
    name: "localise",
    run,
    is_needed: |store| store.has(Store::is_sought),
    weight: 6,
    delay: 1000,
};

/// The numbers of variables that are kept, in the order that they are tried.
const SIZES: [usize; 5] = [3, 6, 12, 24, 48];
/// The budget of each method, for each variable.
const EFFORT: u64 = SECOND / 400;

fn run(turn: &mut Turn) {
    let targets = Vec::from_iter(turn.store().targets(Store::is_unproved).ones());
    let (problem, mut open) = turn.problem.by_cases(&targets);
    let mut system = problem.asking(&Vec::from_iter(0..problem.home()));
    system.confine(&problem.region);
    let nearest =
        |case: usize, size: usize| system.nearest_state(problem.targets[case].subject, size);
    for size in SIZES {
        let mut tried = FxHashSet::default();
        for index in 0..targets.len() {
            while let Some(&case) = open[index]
                .last()
                .filter(|_| turn.store().is_sought(targets[index]))
            {
                let mut kept = nearest(case, size);
                kept.sort_unstable();
                if size > SIZES[0] && 2 * kept.len() <= size || !tried.insert(kept.clone()) {
                    break;
                }
                // Neighbouring branches mostly need the same invariant.
                let sought = targets
                    .iter()
                    .zip(&open)
                    .filter(|(it, _)| turn.store().is_sought(**it));
                let is_near = |&it: &usize| {
                    nearest(it, size / 2)
                        .iter()
                        .all(|state| kept.contains(state))
                };
                let cases =
                    Vec::from_iter(sought.flat_map(|(_, cases)| cases).copied().filter(is_near));
                let conditions = Vec::from_iter(cases.iter().map(|&it| system.goals[it].trigger));
                for goal in never_triggered(
                    system.localised(&kept, &conditions).coarsened(),
                    &turn.options,
                ) {
                    open.iter_mut()
                        .for_each(|own| own.retain(|&it| it != cases[goal]));
                }
                for (&target, _) in targets
                    .iter()
                    .zip(&open)
                    .filter(|(_, cases)| cases.is_empty())
                {
                    turn.post(Finding::Fewest {
                        target,
                        steps: NEVER_HIT,
                    });
                }
            }
        }
    }
}

/// Most tries end with short runs to the goals, so the invariant is inferred only for those that are left.
fn never_triggered(mut system: System, options: &Options) -> Vec<usize> {
    let (mut claims, size) = (Claims::new(system.goals.len()), system.states.len());
    let effort = |times: u64| Effort::new(times * EFFORT * (1 + size as u64), &options.stop);
    Induction::new(&Safety::new(&system, Expr::TRUE), options).run(
        &mut claims,
        2 + size,
        &mut effort(1),
    );
    let groundwork = Groundwork {
        known: Expr::TRUE,
        samples: &[],
        effort: effort(16).left(),
    };
    if !claims.open().is_empty()
        && let Some(invariant) =
            Invariant::infer_layer(&mut system, Detail::Relations, &groundwork, options)
    {
        let safety = Safety::new(&system, invariant.holds);
        Induction::new(&safety, options).run(&mut claims, 2 + size, &mut effort(1));
        Pdr::new(&safety, options).run(&mut claims, &mut effort(1), &mut effort(1));
    }
    claims.proved()
}
