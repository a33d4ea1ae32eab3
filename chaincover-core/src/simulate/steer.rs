//! Chooses an input that leads towards a target, by backtracing, as test generators for circuits do.
//!
//! From a condition that has the wrong value, the backtrace goes down to an operand that is to blame. At an input, it
//! proposes a new value. At a state variable, it goes on into that variable's next value, and so finds what must happen
//! on earlier steps. The [distances](super::distance) say which operand to try first.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Simulator;
use super::distance::Distances;
use super::interval::{Interval, Reading};
use crate::rows::hash;
use crate::system::support::Kind;
use crate::system::{BinaryOp, CompareOp, Node, Operation, Var};
use crate::work::charge;

/// The most backtraces for one step.
const MAX_BACKTRACES: usize = 10;
/// The most words that one backtrace looks at.
const MAX_VISITS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    /// The input should change first.
    Change,
    /// The pending step is a step in the right direction. With `is_long`, so are many more like it.
    Step {
        is_long: bool,
    },
    Stuck,
}

/// The preferences of a backtrace. They stay the same over many steps, so that those pursue one plan.
#[derive(Clone, Copy, Default)]
pub struct Style {
    pub seed: u64,
    /// How much chance may distort the distances.
    pub noise: f64,
    /// How far to go beyond a threshold, as a multiple of its size.
    pub margin: f64,
}

/// Changes `input` so that the pending step hits `target` or leads towards it, and is viable if it does not hit.
pub fn steer(
    simulator: &mut Simulator,
    distances: &mut Distances,
    input: &mut [u128],
    target: usize,
    style: Style,
    rng: &mut Rng,
) -> Advice {
    let place = simulator.wiring.targets[target];
    let advice = satisfy(simulator, distances, input, (place, 1), style, rng);
    if simulator.step.at(place) == 0 {
        make_viable(simulator, distances, input, rng);
    }
    advice
}

/// Changes `input` so that the pending step gives a variable this value, or leads towards that.
pub fn steer_mode(
    simulator: &mut Simulator,
    distances: &mut Distances,
    input: &mut [u128],
    variable: usize,
    value: u128,
    style: Style,
    rng: &mut Rng,
) {
    satisfy(
        simulator,
        distances,
        input,
        (simulator.wiring.nexts[variable], value),
        style,
        rng,
    );
}

/// Changes `input` as little as it can to make the pending step viable.
pub fn make_viable(
    simulator: &mut Simulator,
    distances: &mut Distances,
    input: &mut [u128],
    rng: &mut Rng,
) {
    let style = Style {
        seed: rng.u64(..),
        ..Style::default()
    };
    satisfy(
        simulator,
        distances,
        input,
        (simulator.wiring.viable, 1),
        style,
        rng,
    );
}

fn satisfy(
    simulator: &mut Simulator,
    distances: &mut Distances,
    input: &mut [u128],
    (place, value): (u32, u128),
    style: Style,
    rng: &mut Rng,
) -> Advice {
    let (mut changes, mut futile) = (Vec::new(), Vec::new());
    simulator.try_input(input);
    let wanted = Interval::exactly(
        Reading::Unsigned,
        value,
        simulator.step.operation(place).widths[0],
    );
    for _ in 0..MAX_BACKTRACES {
        if simulator.step.at(place) == value {
            break;
        }
        distances.forget(simulator);
        let mut backtrace = Backtrace {
            may_look_back: place != simulator.wiring.viable,
            simulator,
            distances,
            style,
            rng,
            changes: &changes,
            futile: &futile,
            flipped: FxHashMap::default(),
            entered: FxHashSet::default(),
            visits: 0,
            is_on_the_way: false,
            purpose: None,
            proposals: Vec::new(),
        };
        let (advice, proposals) = (backtrace.bring(place, wanted, 0.0), backtrace.proposals);
        if proposals.is_empty() {
            return advice;
        }
        // Two conditions may pull one choice back and forth.
        if proposals
            .iter()
            .all(|it| changes.contains(&(it.choice, it.value)))
        {
            break;
        }
        let olds = Vec::from_iter(
            proposals
                .iter()
                .map(|it| (input[it.choice], it.gap(simulator))),
        );
        proposals
            .iter()
            .for_each(|it| simulator.wiring.sampler.set(input, it.choice, it.value));
        simulator.try_input(input);
        for (
            proposal @ &Proposal {
                choice,
                value,
                purpose,
            },
            (old, before),
        ) in proposals.iter().zip(olds)
        {
            let after = proposal.gap(simulator);
            futile.extend(
                purpose
                    .filter(|_| after >= before)
                    .map(|(place, _)| (place, choice)),
            );
            changes.push((choice, value));
            if after > before {
                simulator.wiring.sampler.set(input, choice, old);
            }
        }
        simulator.try_input(input);
    }
    Advice::Step { is_long: false }
}

/// A change to the input, and the word that it is meant to bring into an interval, if any.
struct Proposal {
    choice: usize,
    value: u128,
    purpose: Option<(u32, Interval)>,
}

impl Proposal {
    fn gap(&self, Simulator { step, .. }: &Simulator) -> Option<f64> {
        self.purpose
            .map(|(place, wanted)| wanted.gap(step.at(place), step.operation(place).widths[0]))
    }
}

struct Backtrace<'a> {
    simulator: &'a Simulator,
    distances: &'a mut Distances,
    style: Style,
    rng: &'a mut Rng,
    /// The choices that have been set for this step, and their values.
    changes: &'a [(usize, u128)],
    /// Words, each with a choice that has been set for its sake and has brought it no nearer.
    futile: &'a [(u32, usize)],
    /// The word that is being worked on, if any, and the values wanted of it.
    purpose: Option<(u32, Interval)>,
    proposals: Vec<Proposal>,
    flipped: FxHashMap<u32, Advice>,
    /// The state variables whose next values have been entered, each mode with the value that was wanted of it.
    entered: FxHashSet<(u32, u64)>,
    visits: usize,
    may_look_back: bool,
    /// Whether the step already helps one part of the target. Other parts may then not undo its changes.
    is_on_the_way: bool,
}

impl Backtrace<'_> {
    fn flip(&mut self, place: u32) -> Advice {
        if let Some(&advice) = self.flipped.get(&place) {
            return advice;
        }
        charge(100);
        self.flipped.insert(place, Advice::Stuck);
        let Simulator { step, wiring, .. } = self.simulator;
        let Operation {
            node,
            operands: [a, b, c],
            ..
        } = *step.operation(place);
        let wanted = step.at(place) ^ 1;
        let wrong = |it: u32| (step.at(it) != wanted).then_some(it);
        let advice = match node {
            Node::Const(_) => Advice::Stuck,
            // The step is made viable afterwards, with the least change.
            _ if place == wiring.sound && wanted == 1 && self.may_look_back => {
                Advice::Step { is_long: true }
            }
            Node::Var(Var::Input { index, .. }) => self.set(index as usize, wanted),
            Node::Var(Var::State(index)) if self.may_look_back => {
                match wrong(wiring.nexts[index as usize]) {
                    Some(next) => self.flip(next),
                    None => Advice::Step { is_long: false },
                }
            }
            Node::Var(_) => Advice::Stuck,
            Node::Unary(..) => self.flip(a),
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), ..)
                if (op == BinaryOp::And) == (wanted == 1) =>
            {
                self.flip_all([wrong(a), wrong(b)])
            }
            Node::Binary(..) => self.flip_either([[Some(a), None], [Some(b), None]]),
            Node::Ite(..) => {
                let (chosen, other) = if step.at(a) == 1 { (b, c) } else { (c, b) };
                self.flip_either([[Some(chosen), None], [Some(a), wrong(other)]])
            }
            _ => {
                let mut sides = Interval::flipping(step, place);
                // Zero mostly means that a part is switched off, which is seldom what "not this mode" is after.
                let is_off = |wanted: Interval| {
                    matches!(node, Node::Compare(CompareOp::Equal, ..)) && wanted.high == 0.0
                };
                sides.sort_by_key(|&(side, wanted)| {
                    (is_off(wanted), self.rank(side, wanted.low.to_bits()))
                });
                self.first(sides, |this, (side, wanted)| {
                    this.pursue(side, wanted, f64::INFINITY)
                })
            }
        };
        self.flipped.insert(place, advice);
        advice
    }

    /// Works on the hardest condition first, and on the other as far as that does not get in the way.
    fn flip_all(&mut self, mut places: [Option<u32>; 2]) -> Advice {
        if self.cost([places[0], None]) < self.cost([places[1], None]) {
            places.reverse();
        }
        let mut advice = Advice::Stuck;
        for place in places.into_iter().flatten() {
            advice = match (advice, self.flip(place)) {
                (Advice::Change, _) | (_, Advice::Change) => Advice::Change,
                (Advice::Stuck, Advice::Stuck) => return Advice::Stuck,
                (Advice::Step { is_long: false }, _) | (_, Advice::Stuck) => advice,
                (_, step) => step,
            };
            self.is_on_the_way = true;
        }
        advice
    }

    fn flip_either(&mut self, mut ways: [[Option<u32>; 2]; 2]) -> Advice {
        if self.cost(ways[0]) > self.cost(ways[1]) {
            ways.reverse();
        }
        self.first(ways, Self::flip_all)
    }

    /// The first advice on any of `ways` that is not [`Advice::Stuck`].
    fn first<T>(
        &mut self,
        ways: impl IntoIterator<Item = T>,
        mut advise: impl FnMut(&mut Self, T) -> Advice,
    ) -> Advice {
        let mut all = ways.into_iter().map(|way| advise(self, way));
        all.find(|advice| *advice != Advice::Stuck)
            .unwrap_or(Advice::Stuck)
    }

    fn cost(&mut self, places: [Option<u32>; 2]) -> f64 {
        let costs = places
            .into_iter()
            .flatten()
            .map(|it| self.distances.flipping(self.simulator, it) * self.luck(it));
        costs.sum()
    }

    fn luck(&self, place: u32) -> f64 {
        let draw = hash([self.style.seed, place.into()]) as f64 / u64::MAX as f64;
        1.0 + (self.style.noise + 1e-6) * draw * draw
    }

    /// Puts the words that an input flows into first, and is otherwise arbitrary.
    fn rank(&self, place: u32, salt: u64) -> (bool, u64) {
        let is_direct = self.simulator.wiring.carries_input[place as usize];
        (!is_direct, hash([self.style.seed, place.into(), salt]))
    }

    fn set(&mut self, choice: usize, value: u128) -> Advice {
        let Simulator { step, wiring, .. } = self.simulator;
        let value = wiring.sampler.choices[choice].fitted(value);
        let is_taken = self.is_on_the_way && self.changes.iter().any(|&(it, _)| it == choice);
        let is_futile = self
            .purpose
            .is_some_and(|(place, _)| self.futile.contains(&(place, choice)));
        let is_proposed = self.proposals.iter().any(|it| it.choice == choice);
        if is_taken || is_futile || value == step.at(wiring.inputs[choice]) {
            return Advice::Stuck;
        }
        self.proposals.extend((!is_proposed).then_some(Proposal {
            choice,
            value,
            purpose: self.purpose,
        }));
        Advice::Change
    }

    /// As [`Backtrace::bring`], for a word by which a change to the input is to be judged.
    fn pursue(&mut self, place: u32, wanted: Interval, to_beat: f64) -> Advice {
        self.with_purpose(Some((place, wanted)), |this| {
            this.bring(place, wanted, to_beat)
        })
    }

    fn with_purpose(
        &mut self,
        purpose: Option<(u32, Interval)>,
        advise: impl FnOnce(&mut Self) -> Advice,
    ) -> Advice {
        let outer = std::mem::replace(&mut self.purpose, purpose);
        let advice = advise(self);
        self.purpose = outer;
        advice
    }

    /// Brings the word at `place` into `wanted`, or else to less than `to_beat` from it.
    fn bring(&mut self, place: u32, wanted: Interval, to_beat: f64) -> Advice {
        let step = &self.simulator.step;
        let Operation {
            node,
            operands,
            widths: [width, ..],
        } = *step.operation(place);
        let gap = wanted.gap(step.at(place), width);
        self.visits += 1;
        charge(300);
        match node {
            _ if self.visits > MAX_VISITS || gap == 0.0 => Advice::Stuck,
            _ if width == 1 => self.with_purpose(None, |this| this.flip(place)),
            Node::Var(Var::Input { index, .. }) => self.set(
                index as usize,
                wanted.nearest(step.at(place), width, self.style.margin),
            ),
            Node::Var(Var::State(index)) if self.may_look_back => {
                self.bring_state(index, wanted, gap)
            }
            Node::Ite(..) => self.bring_choice(place, wanted, to_beat.min(gap)),
            _ => {
                let is_free =
                    |&slot: &usize| !matches!(step.operation(operands[slot]).node, Node::Const(_));
                let mut slots: Vec<usize> = (0..node.operands().count()).filter(is_free).collect();
                slots.sort_by_key(|&slot| self.rank(operands[slot], 0));
                self.first(slots, |this, slot| {
                    // Beside a factor of zero an operand has no effect yet, so it is given any other value.
                    let any = 1.0 + 10_f64.powf(3.0 * this.rng.f64());
                    let wanted = (wanted.of_operand(step, place, slot)).unwrap_or(Interval {
                        low: any,
                        high: any,
                        ..wanted
                    });
                    this.bring(operands[slot], wanted, f64::INFINITY)
                })
            }
        }
    }

    fn bring_state(&mut self, index: u32, wanted: Interval, gap: f64) -> Advice {
        let Simulator { step, wiring, .. } = self.simulator;
        let (next, is_mode) = (
            wiring.nexts[index as usize],
            wiring.kinds[index as usize] == Kind::Mode,
        );
        let gap_left = wanted.gap(step.at(next), step.operation(next).widths[0]);
        let key = if is_mode {
            hash([wanted.low.to_bits(), wanted.high.to_bits()])
        } else {
            0
        };
        if gap_left == 0.0 {
            return Advice::Step { is_long: false };
        }
        if !self.entered.insert((index, key)) {
            return Advice::Stuck;
        }
        if is_mode || gap_left >= gap {
            return self.pursue(next, wanted, if is_mode { 0.0 } else { gap });
        }
        // The number moves the right way, so all that is left is to make it move faster.
        self.may_look_back = false;
        let faster = self.pursue(next, wanted, gap_left);
        self.may_look_back = true;
        match faster {
            Advice::Change => faster,
            _ => Advice::Step { is_long: true },
        }
    }

    /// In a tree of `Ite`s, works on the leaf that is chosen now, or on another leaf and then on the way to that.
    fn bring_choice(&mut self, mut place: u32, wanted: Interval, to_beat: f64) -> Advice {
        let step = &self.simulator.step;
        let (mut ways, mut known) = (Vec::new(), FxHashMap::default());
        while let Operation {
            node: Node::Ite(..),
            operands: [condition, a, b],
            ..
        } = *step.operation(place)
        {
            let (chosen, other) = if step.at(condition) == 1 {
                (a, b)
            } else {
                (b, a)
            };
            let (cost, leaf) = self.prospect(other, wanted, to_beat, &mut known);
            ways.push((
                cost + self.cost([Some(condition), None]),
                leaf,
                Some(condition),
            ));
            place = chosen;
        }
        ways.push((
            self.prospect(place, wanted, to_beat, &mut known).0,
            place,
            None,
        ));
        ways.retain(|(cost, ..)| cost.is_finite());
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.first(ways, |this, (_, leaf, condition)| {
            let gap = wanted.gap(step.at(leaf), step.operation(leaf).widths[0]);
            match condition {
                Some(condition) if gap == 0.0 || gap < to_beat => {
                    this.with_purpose(None, |this| this.flip(condition))
                }
                Some(_) => this.pursue(leaf, wanted, to_beat),
                None => this.bring(leaf, wanted, to_beat),
            }
        })
    }

    /// The most useful leaf of the tree of `Ite`s at `place`, after the distance to it.
    fn prospect(
        &mut self,
        place: u32,
        wanted: Interval,
        to_beat: f64,
        known: &mut FxHashMap<u32, (f64, u32)>,
    ) -> (f64, u32) {
        if let Some(&best) = known.get(&place) {
            return best;
        }
        charge(80);
        let simulator @ Simulator { step, wiring, .. } = self.simulator;
        let Operation {
            node,
            operands: [condition, a, b],
            widths: [width, ..],
        } = *step.operation(place);
        let gap = wanted.gap(step.at(place), width);
        let best = match node {
            Node::Ite(..) => {
                let ways = [(1, a), (0, b)].map(|(value, branch)| {
                    let (cost, leaf) = self.prospect(branch, wanted, to_beat, known);
                    (
                        cost + self.distances.until(simulator, condition, value),
                        leaf,
                    )
                });
                ways[usize::from(ways[1].0 < ways[0].0)]
            }
            _ if gap == 0.0 => (0.0, place),
            Node::Const(_) => (f64::INFINITY, place),
            Node::Var(Var::State(index)) if self.entered.iter().any(|&(it, _)| it == index) => {
                (f64::INFINITY, place)
            }
            _ if gap < to_beat => (0.2 * self.luck(place), place),
            _ if wiring.carries_input[place as usize] => (0.3 * self.luck(place), place),
            _ => (2.0 * self.luck(place), place),
        };
        known.insert(place, best);
        best
    }
}
