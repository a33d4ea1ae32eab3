//! Bounds the suite by aims of which no step hits two: each of those needs a step of its own.
//!
//! Such aims are an independent set of the graph that joins those that can be hit together. The suite's steps give the
//! first edges, the set is chosen greedily, and a solver either confirms each member or gives more edges.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::bits::Lit;
use crate::effort::{Effort, SECOND};
use crate::problem::Targets;
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::schedule::{Engine, Turn};
use crate::simulate::{Cue, Hold};
use crate::store::{Bound, Finding, Store};
use crate::work::charge;

pub const ENGINE: Engine = Engine {
    name: "exclude",
    run,
    is_needed: Store::may_improve,
    weight: 2,
    delay: 500,
};

const QUERY_EFFORT: u64 = SECOND / 20;

struct Graph {
    /// For each aim, those that a step has been seen to hit with it.
    together: Vec<FixedBitSet>,
    edges: usize,
}

/// Knows which aims the steps from the states of the invariant hit.
struct Judge {
    oracle: Oracle,
    hits: Vec<Lit>,
}

fn run(turn: &mut Turn) {
    let count = turn.problem.aim_count();
    let mut graph = Graph {
        together: vec![FixedBitSet::with_capacity(count); count],
        edges: 0,
    };
    let mut tried = None;
    loop {
        let store = turn.store();
        graph.add_suite(turn, &store);
        let hoped = steps_for(
            &store,
            &graph.independent_set(&store.suite.covered, |_, _| true),
        );
        let known = Some((graph.edges, store.invariants.len(), hoped));
        if std::mem::replace(&mut tried, known) == known
            || hoped <= store.lower_bound(store.suite.chains.len())
        {
            turn.wait(store.version);
            continue;
        }
        let (mut judge, mut any) = (Judge::new(turn, &store), Lit::FALSE);
        let proved = graph.independent_set(&store.suite.covered, |graph, aim| {
            let (circuit, own) = (&mut judge.oracle.circuit, judge.hits[aim]);
            let answer =
                Effort::new(QUERY_EFFORT, &turn.options.stop).solve(circuit, &[any, own], 1);
            match answer {
                Answer::Unsat => any = circuit.aig.or(any, own),
                Answer::Sat => graph.add(
                    &store
                        .suite
                        .covered
                        .ones()
                        .filter(|&it| circuit.value(judge.hits[it]))
                        .collect(),
                ),
                Answer::Unknown => {}
            }
            answer == Answer::Unsat
        });
        let (steps, problem) = (steps_for(&turn.store(), &proved), &turn.problem);
        turn.post(Finding::Bound(Arc::new(Bound::on_steps(
            problem.set_of(proved),
            steps,
            None,
            problem.price,
        ))));
    }
}

/// The fewest steps that hit all of these aims, if no step hits two. Some chain has the steps before the earliest of
/// any subset, and they hit none of it.
fn steps_for(store: &Store, aims: &[usize]) -> usize {
    let mut earliest = Vec::from_iter(aims.iter().map(|&aim| store.statuses[aim].fewest as usize));
    earliest.sort_unstable();
    earliest
        .into_iter()
        .rev()
        .zip(0..)
        .map(|(steps, later)| steps + later)
        .max()
        .unwrap_or(0)
}

impl Graph {
    fn add(&mut self, hits: &Targets) {
        let hits = FixedBitSet::from_iter(hits.ones().take_while(|&it| it < self.together.len()));
        for aim in hits.ones() {
            charge(20 + hits.len() / 32);
            self.edges += hits.difference_count(&self.together[aim]);
            self.together[aim].union_with(&hits);
        }
    }

    fn add_suite(&mut self, turn: &Turn, store: &Store) {
        let (mut simulator, mut last) = (turn.simulator(), Targets::new());
        for run in store.suite.chains.iter().map(|chain| chain.run()) {
            simulator
                .initial(&run.parameters)
                .iter()
                .for_each(|state| simulator.stand_at(state));
            for stretch in &run.stretches {
                simulator.hold(
                    &stretch.input,
                    Hold::Exactly(stretch.steps),
                    |pending, _| {
                        if last != *pending.hits() {
                            last.clone_from(pending.hits());
                            self.add(&last);
                        }
                        Cue::Take
                    },
                );
            }
        }
    }

    /// Takes the aim with the fewest neighbours left, if `admits` lets it, again and again.
    fn independent_set(
        &mut self,
        among: &Targets,
        mut admits: impl FnMut(&mut Self, usize) -> bool,
    ) -> Vec<usize> {
        let (mut left, mut chosen) = (among.clone(), Vec::new());
        while let Some(aim) = left
            .ones()
            .min_by_key(|&it| self.together[it].intersection_count(&left))
        {
            charge(left.count_ones(..) * (10 + left.len() / 64));
            left.remove(aim);
            chosen.extend(admits(self, aim).then_some(aim));
            chosen
                .iter()
                .for_each(|&it| left.difference_with(&self.together[it]));
        }
        chosen
    }
}

impl Judge {
    fn new(turn: &Turn, store: &Store) -> Self {
        let mut system = turn
            .problem
            .asking(&Vec::from_iter(0..turn.problem.aim_count()));
        let mut given = vec![system.confine(&turn.problem.region)];
        let mut system = system.coarsened();
        given.extend(
            store
                .invariants
                .iter()
                .map(|layer| system.exprs.import(&layer.0, layer.1.holds)),
        );
        let mut oracle = Oracle::new(&turn.options);
        given
            .into_iter()
            .chain([system.inputs.valid])
            .for_each(|it| oracle.assert(&system.exprs, it));
        Self {
            hits: system
                .goals
                .iter()
                .map(|goal| oracle.bit(&system.exprs, goal.trigger))
                .collect(),
            oracle,
        }
    }
}
