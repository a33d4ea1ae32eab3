//! Decides whether any run can reach a bad step.

use fastrand::Rng;

use super::{Counterexample, Engine, Options, Proof, STOPPED};
use crate::problem::{Problem, Role};
use crate::store::{NEVER_HIT, Store};
use crate::suite::{Demand, Purpose, polish, shrink_run};
use crate::system::{Expr, System};
use crate::work::MILLISECOND;
use crate::{engines, schedule};

/// The work that goes into shrinking all runs of one kind after a stop.
pub const WINDING_UP: u64 = 100 * MILLISECOND;

/// How much an answer matters.
#[derive(Clone, Copy, PartialEq)]
pub enum Inquiry {
    /// Other work depends on the answer, and any counterexample will do.
    Premise,
    /// A quick look, which ends soon after the first counterexample.
    Gaps,
    /// The answer is the whole job, and so is the shortest counterexample.
    Thorough,
}

impl Inquiry {
    pub(super) fn thoroughness(self) -> f64 {
        match self {
            Self::Gaps => 0.08,
            Self::Premise => 0.2,
            Self::Thorough => 2.0,
        }
    }
}

/// Tries to prove that each of `bad`, a condition on the state and a valid input, holds after no run of viable steps. A
/// counterexample's last input is the bad one, and that step need not be viable.
pub fn prove(system: &System, bad: &[Expr], inquiry: Inquiry, options: &Options) -> Vec<Proof> {
    if bad.iter().all(|&it| it == Expr::FALSE) {
        return vec![Proof::Holds; bad.len()];
    }
    let system = System {
        goals: Vec::new(),
        accepting: Expr::TRUE,
        ..system.clone()
    };
    let role = match inquiry {
        Inquiry::Premise => Role::Question,
        Inquiry::Gaps => Role::Gap,
        Inquiry::Thorough => Role::Failure,
    };
    let store = Store::new(Problem::new(system, bad, role, options));
    let store = schedule::run(
        store,
        &engines::portfolio(options.engine),
        inquiry.thoroughness(),
        options,
    );
    (0..bad.len())
        .map(|target| proof(&store, target, options))
        .collect()
}

/// What the store knows of whether no run hits the target.
pub(super) fn proof(store: &Store, target: usize, options: &Options) -> Proof {
    let (fewest, problem) = (store.statuses[target].fewest, &store.problem);
    let Some(mut run) = store.witness(target) else {
        return match fewest {
            NEVER_HIT => Proof::Holds,
            _ => Proof::Open {
                depth: fewest as usize - 1,
                reason: limit(store, target, options),
            },
        };
    };
    if options.stop.is_raised() && store.wants_shorter(target) {
        let demand = Demand {
            targets: problem.set_of([target]),
            is_chain: false,
        };
        let work = WINDING_UP / store.targets(Store::wants_shorter).count_ones(..) as u64;
        run = shrink_run(
            &mut (*store.simulator).clone(),
            &run,
            &demand,
            work,
            &mut Rng::with_seed(0),
        );
    }
    let mut run = run.to_chain();
    assert!(
        run.inputs.len() as u64 >= fewest,
        "the search proved a bound that a run refutes"
    );
    if !matches!(problem.targets[target].role, Role::Question | Role::Gap) {
        let purpose = Purpose {
            events: vec![(run.inputs.len() - 1, problem.targets[target].when)],
            is_chain: false,
        };
        polish(&problem.system, &mut run, &purpose, &options.stop);
    }
    Proof::Fails(Counterexample {
        shortest: run.inputs.len() as u64 == fewest,
        run: problem.export(run),
    })
}

/// Why the target is still open.
pub(super) fn limit(store: &Store, target: usize, options: &Options) -> String {
    match options.bound {
        _ if store.is_too_deep(target) => "a run has no room for more".to_owned(),
        _ if options.stop.is_raised() => STOPPED.to_owned(),
        Some(bound) if options.engine == Engine::Bmc && store.is_trigger(target) => {
            format!("no chain was found within the bound of {bound}")
        }
        _ if store.is_unfitted(target) => {
            "a run triggers it, but no way on to a final state was found".to_owned()
        }
        _ => "the search reached its effort limit with neither a run nor a proof".to_owned(),
    }
}
