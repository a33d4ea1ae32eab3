//! Proves that no run hits a target, and finds the shortest runs to failures. One engine grows an invariant, and two
//! run induction and PDR on top of it.
//!
//! The *coarse* system leaves the results of costly arithmetic free, since mode logic seldom depends on them. What is
//! proved of it holds for the real system too.

use std::sync::Arc;

use crate::effort::SECOND;
use crate::problem::Run;
use crate::reach::{self, Claim, Claims, Detail, Groundwork, Invariant};
use crate::schedule::{Engine, Turn};
use crate::store::{Finding, NEVER_HIT, Store};
use crate::system::{Expr, System};

pub const INVARIANT: Engine = Engine {
    name: "invariant",
    run: grow_invariant,
    // A target that is too deep for any run may also be out of reach, which the first layer mostly shows.
    is_needed: |store| {
        store.has(Store::is_sought) || store.invariants.is_empty() && store.has(Store::is_unproved)
    },
    weight: 8,
    delay: 300,
};
pub const EXACT: Engine = Engine {
    name: "prove",
    run: |turn| Prover::exact(turn).prove(turn),
    is_needed: |store| store.has(Store::is_sought) || store.has(Store::wants_shorter),
    weight: 4,
    ..INVARIANT
};
pub const COARSE: Engine = Engine {
    name: "prove coarsely",
    run: |turn| {
        Prover::coarse(turn)
            .into_iter()
            .for_each(|prover| prover.prove(turn))
    },
    is_needed: |store| store.has(Store::is_sought),
    ..EXACT
};

const LAYER_EFFORT: u64 = 4 * SECOND;
const TURNS: u32 = 24;

struct Prover {
    /// The system, with one goal for each of `targets`.
    system: System,
    targets: Vec<usize>,
    claims: Claims,
    invariant: Invariant,
    /// How many of the store's layers are part of `invariant`.
    layers: usize,
}

fn grow_invariant(turn: &mut Turn) {
    if let Some(mut coarse) = Prover::coarse(turn) {
        [Detail::Values, Detail::Modes, Detail::Timers]
            .into_iter()
            .for_each(|detail| coarse.add_layer(turn, detail));
    }
    let mut exact = Prover::exact(turn);
    for detail in [
        Detail::Values,
        Detail::Modes,
        Detail::Timers,
        Detail::Relations,
    ] {
        exact.add_layer(turn, detail);
    }
}

impl Prover {
    /// Also says whether the system has costly arithmetic.
    fn new(turn: &Turn) -> (Self, bool) {
        let targets = Vec::from_iter(
            turn.store()
                .targets(|store, it| store.is_unproved(it) || store.wants_shorter(it))
                .ones(),
        );
        let mut system = turn.problem.asking(&targets);
        let (is_costly, holds) = (
            system.has_costly_operations(),
            system.confine(&turn.problem.region),
        );
        let invariant = Invariant::without_twins(holds, &system);
        (
            Self {
                claims: Claims::new(targets.len()),
                system,
                targets,
                invariant,
                layers: 0,
            },
            is_costly,
        )
    }

    fn exact(turn: &Turn) -> Self {
        let (mut prover, is_costly) = Self::new(turn);
        if is_costly {
            reach::fold_comparisons(&mut prover.system, &turn.options);
        }
        prover
    }

    /// Returns `None` if the coarse system would be the real one.
    fn coarse(turn: &Turn) -> Option<Self> {
        let (prover, is_costly) = Self::new(turn);
        is_costly.then(|| Self {
            system: prover.system.coarsened(),
            ..prover
        })
    }

    fn add_layer(&mut self, turn: &mut Turn, detail: Detail) {
        self.catch_up(turn);
        let store = turn.store();
        let fields = &store.simulator.wiring.packing.fields;
        let samples = store
            .samples
            .iter()
            .map(|state| fields.iter().map(|field| field.read(state)).collect());
        let groundwork = Groundwork {
            known: self.invariant.holds,
            samples: &Vec::from_iter(samples),
            effort: LAYER_EFFORT,
        };
        let layer = Invariant::infer_layer(&mut self.system, detail, &groundwork, &turn.options);
        tracing::debug!(?detail, is_inferred = layer.is_some());
        if let Some(layer) = layer {
            self.invariant = layer.clone();
            self.settle_in_one_step(turn);
            turn.post(Finding::Invariant(Arc::new((
                self.system.exprs.clone(),
                layer,
            ))));
        }
    }

    /// Starts again whenever the invariant has grown, since that makes the solvers' work easier.
    fn prove(mut self, turn: &mut Turn) {
        self.settle_in_one_step(turn);
        let mut first = 0;
        while first < TURNS {
            self.catch_up(turn);
            let Self {
                system,
                targets,
                claims,
                invariant,
                layers,
            } = &mut self;
            first = reach::settle(
                system,
                invariant,
                claims,
                first..TURNS,
                &turn.options.clone(),
                |claims| {
                    exchange(turn, targets, claims);
                    turn.store().invariants.len() == *layers
                },
            );
        }
    }

    /// Takes over what the other engines have found, and stops asking what is known.
    fn catch_up(&mut self, turn: &mut Turn) {
        let (store, exprs) = (turn.store(), &mut self.system.exprs);
        for (theirs, layer) in store.invariants[self.layers..].iter().map(|it| &**it) {
            let holds = exprs.import(theirs, layer.holds);
            self.invariant.holds = exprs.and(self.invariant.holds, holds);
            for (own, twin) in self.invariant.twins.iter_mut().zip(&layer.twins) {
                *own = twin.map(|twin| exprs.import(theirs, twin)).or(*own);
            }
        }
        self.layers = store.invariants.len();
        exchange(turn, &self.targets, &mut self.claims);
        for (goal, claim) in self.system.goals.iter_mut().zip(&self.claims.0) {
            if !matches!(claim, Claim::Open { .. }) {
                goal.trigger = Expr::FALSE;
            }
        }
    }

    fn settle_in_one_step(&mut self, turn: &mut Turn) {
        self.catch_up(turn);
        reach::settle_in_one_step(
            &self.system,
            &self.invariant,
            &mut self.claims,
            &turn.options,
        );
        exchange(turn, &self.targets, &mut self.claims);
    }
}

/// Posts what is known of the claims, and takes over what the store knows of their targets.
fn exchange(turn: &mut Turn, targets: &[usize], claims: &mut Claims) {
    for (&target, claim) in targets.iter().zip(&mut claims.0) {
        let steps = match claim {
            Claim::Dropped => continue,
            Claim::Proved => NEVER_HIT,
            Claim::Open { depth, .. } => *depth as u64 + 1,
            Claim::Refuted(chain) => {
                let mut run = Run::from(&*chain);
                let own = turn.problem.system.inputs.choices.len();
                run.stretches
                    .iter_mut()
                    .for_each(|stretch| stretch.input = stretch.input[..own].into());
                turn.show(run);
                chain.inputs.len() as u64
            }
        };
        turn.post(Finding::Fewest { target, steps });
        let store = turn.store();
        let is_wanted = store.is_unproved(target) || store.wants_shorter(target);
        match claim {
            Claim::Open { is_false, .. } if is_wanted => {
                *is_false = store.statuses[target].witness.is_some()
            }
            Claim::Proved => {}
            _ => *claim = Claim::Dropped,
        }
    }
}
