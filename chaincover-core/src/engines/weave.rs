//! Builds few chains out of many witnesses.
//!
//! A chain grows by *pieces*: from its end, an explorer finds a way to the nearest missing aim, with the witnesses as
//! hints. When none is in reach, the chain is cut ever further back, and grows from there before its old pieces are
//! tried again. That moves dead ends to the back, and what can only be done early to the front.

use crate::problem::{Run, Stretch, Targets, total_steps};
use crate::schedule::{Engine, Turn};
use crate::simulate::{Explorer, State};
use crate::store::Store;
use crate::suite::connect;
use crate::work::{self, Deadline, MILLISECOND};

pub const ENGINE: Engine = Engine {
    name: "weave",
    run,
    is_needed: |store| store.has(Store::is_unfitted) || store.may_improve(),
    weight: 5,
    delay: 200,
};

/// A chain that is still growing is offered after this much work, since it may already make others needless.
const BETWEEN_OFFERS: u64 = 200 * MILLISECOND;

#[derive(Clone)]
struct Piece {
    stretches: Vec<Stretch>,
    end: State,
    /// The targets that this piece and those before it hit.
    hits: Targets,
}

/// A chain in the making. Its first piece has no steps.
#[derive(Clone)]
struct Strand {
    parameters: Vec<u128>,
    pieces: Vec<Piece>,
}

impl Strand {
    fn last(&self) -> &Piece {
        &self.pieces[self.pieces.len() - 1]
    }

    fn missing(&self, wanted: &Targets) -> Targets {
        let mut missing = wanted.clone();
        missing.difference_with(&self.last().hits);
        missing
    }

    fn run(&self) -> Run {
        Run::new(
            &self.parameters,
            self.pieces.iter().flat_map(|piece| &piece.stretches),
        )
    }
}

struct Weaver<'a> {
    turn: &'a mut Turn,
    explorer: Explorer,
    attempt: usize,
    /// The aims that the present chain need not hit: earlier chains do, or they lead to no final state.
    spared: Targets,
    /// The aims that an earlier attempt could not append to its first chain. A fresh start takes them first.
    urgent: Targets,
    /// The chains of this attempt that are done.
    finished: Vec<Run>,
    next_offer: Deadline,
}

fn run(turn: &mut Turn) {
    let explorer = Explorer::new(turn.simulator(), turn.seed);
    let mut weaver = Weaver {
        turn,
        explorer,
        attempt: 0,
        spared: Targets::new(),
        urgent: Targets::new(),
        finished: Vec::new(),
        next_offer: Deadline::after(BETWEEN_OFFERS),
    };
    loop {
        // The suite's chains are a good start for what is missing, but a fresh start may find a better order.
        let store = weaver.turn.store();
        weaver.weave(
            weaver.attempt % 2 == 1
                && (store.suite.chains.len() > 1 || store.has(Store::is_unfitted)),
        );
        weaver.attempt += 1;
    }
}

impl Weaver<'_> {
    fn weave(&mut self, keeps_chains: bool) {
        let (mut done, began) = (Targets::new(), work::done());
        loop {
            self.spared = done.clone();
            let (store, wanted) = (self.turn.store(), self.wanted());
            let Some((aim, witness)) = self
                .explorer
                .rng
                .choice(Vec::from_iter(wanted.ones()))
                .and_then(|it| Some((it, store.witness(it)?)))
            else {
                // A fresh suite is only comparable with the store's once it has been shrunk too.
                let runs = std::mem::take(&mut self.finished);
                if runs.len() <= store.suite.chains.len() {
                    self.turn.offer_shrunk(runs, work::done() - began);
                }
                return;
            };
            let richest = store
                .suite
                .chains
                .iter()
                .map(|it| (it.hits().intersection_count(&wanted), it.run()));
            let base = match richest.max_by_key(|&(count, _)| count) {
                Some((1.., run)) if keeps_chains || !self.finished.is_empty() => Run::clone(run),
                _ => witness.prefix(0),
            };
            let strand = [base, witness]
                .into_iter()
                .filter_map(|base| self.complete(&base))
                .find(|it| it.missing(&wanted) != wanted);
            match strand {
                Some(strand) => {
                    done.union_with(&strand.last().hits);
                    self.finished.push(strand.run());
                }
                None => done.grow_and_insert(aim),
            }
        }
    }

    /// The aims for the present chain, which grow as other engines find witnesses.
    fn wanted(&self) -> Targets {
        let mut wanted = self.turn.store().targets(Store::is_within_reach);
        wanted.difference_with(&self.spared);
        wanted
    }

    /// A chain that starts as `base` does, if that helps, and hits as many aims as it can.
    fn complete(&mut self, base: &Run) -> Option<Strand> {
        let start = Piece {
            stretches: Vec::new(),
            end: self.explorer.simulator.initial(&base.parameters)?,
            hits: self.turn.problem.set_of([]),
        };
        let mut strand = Strand {
            parameters: base.parameters.clone(),
            pieces: vec![start],
        };
        self.retrace(&mut strand, &base.stretches, &self.wanted());
        if base.stretches.is_empty() && !self.attempt.is_multiple_of(8) {
            self.gather(&mut strand, &(&self.urgent & &self.wanted()));
        }
        self.go_home(&mut strand);
        loop {
            self.offer(&strand);
            tracing::debug!(
                self.attempt,
                chain = self.finished.len(),
                steps = strand.run().steps(),
                missing = strand.missing(&self.wanted()).count_ones(..)
            );
            match self.improve(&strand) {
                Some(better) => strand = better,
                None => return Some(strand),
            }
        }
    }

    fn offer(&mut self, strand: &Strand) {
        self.turn
            .offer(self.finished.iter().cloned().chain([strand.run()]));
        self.next_offer = Deadline::after(BETWEEN_OFFERS);
    }

    fn improve(&mut self, strand: &Strand) -> Option<Strand> {
        let (mut missing, mut dropped) = (strand.missing(&self.wanted()), 0);
        loop {
            let (kept, tail) = strand.pieces.split_at(strand.pieces.len() - dropped);
            let mut trial = Strand {
                parameters: strand.parameters.clone(),
                pieces: kept.to_vec(),
            };
            self.gather(&mut trial, &missing);
            if trial.pieces.len() > kept.len() {
                let wanted = self.wanted();
                missing = trial.missing(&missing);
                tail.iter()
                    .for_each(|piece| self.retrace(&mut trial, &piece.stretches, &wanted));
                self.gather(&mut trial, &(&strand.last().hits & &wanted));
                self.go_home(&mut trial);
                if trial.missing(&wanted).count_ones(..) < strand.missing(&wanted).count_ones(..) {
                    return Some(trial);
                }
            }
            if dropped == 0 {
                self.urgent.union_with(&missing);
            }
            if kept.len() == 1 || missing.is_clear() {
                return None;
            }
            dropped = (3 * dropped + 1).min(strand.pieces.len() - 1);
        }
    }

    /// Appends known stretches, as one piece for each that hits something new. The rest after the last such is left
    /// out.
    fn retrace(&mut self, strand: &mut Strand, stretches: &[Stretch], wanted: &Targets) {
        let (simulator, mut hits, mut first) =
            (&mut self.explorer.simulator, strand.last().hits.clone(), 0);
        simulator.stand_at(&strand.last().end);
        for (index, stretch) in stretches.iter().enumerate() {
            let known = hits.intersection_count(wanted);
            if !simulator.take(stretch, &mut hits) {
                return;
            }
            if hits.intersection_count(wanted) > known {
                let stretches =
                    stretches[std::mem::replace(&mut first, index + 1)..=index].to_vec();
                strand.pieces.push(Piece {
                    stretches,
                    end: simulator.state(),
                    hits: hits.clone(),
                });
            }
        }
    }

    /// Appends pieces until none of `wanted` is in reach.
    fn gather(&mut self, strand: &mut Strand, wanted: &Targets) {
        let mut before = 0;
        while std::mem::replace(&mut before, strand.pieces.len()) < strand.pieces.len() {
            if let Some(stretches) = self.find_way(strand, strand.missing(wanted)) {
                self.retrace(strand, &stretches, wanted);
            }
            if self.next_offer.has_passed() {
                self.offer(strand);
            }
        }
    }

    /// Ends the strand in a final state. Pieces after which none is in reach are dropped, and their aims given up.
    fn go_home(&mut self, strand: &mut Strand) {
        let (home, mut culprits) = (
            self.turn.problem.set_of([self.turn.problem.home()]),
            Targets::new(),
        );
        let mut retreat = 1;
        while strand.pieces.len() > 1 {
            self.explorer.simulator.stand_at(&strand.last().end);
            if self.explorer.simulator.accepts() {
                break;
            }
            if let Some(stretches) = self.find_way(strand, home.clone()) {
                let last = strand.pieces.len() - 1;
                strand.pieces[last].hits.difference_with(&home);
                self.retrace(strand, &stretches, &home);
                break;
            }
            let dropped = strand
                .pieces
                .split_off(strand.pieces.len().saturating_sub(retreat).max(1));
            (culprits, retreat) = (strand.missing(&dropped[0].hits), 2 * retreat);
        }
        self.spared.union_with(&culprits);
    }

    /// A short way from the strand's end to any of `targets`.
    fn find_way(&mut self, strand: &Strand, targets: Targets) -> Option<Vec<Stretch>> {
        let (Piece { stretches, end, .. }, store) = (strand.last(), self.turn.store());
        let (input, zeal) = (
            stretches.last().map(|it| it.input.clone()),
            (1 + self.attempt / 3).min(8),
        );
        let way = connect(&mut self.explorer, end, input, targets, zeal, |target| {
            store.witness(target)
        })?;
        (strand.run().steps() + total_steps(&way) <= self.turn.problem.max_steps()).then_some(way)
    }
}
