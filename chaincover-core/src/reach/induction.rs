//! Bounded model checking and k-induction, on all claims at once.
//!
//! The base case checks runs from the start one step deeper at a time, so its counterexamples are shortest. The step
//! case shows that a set of claims holds after any `k` steps on which it holds, from any state of the invariant. As in
//! Houdini, claims that fail the step case leave the set, and the rest are tried again.

use super::certificate::check_induction;
use super::{Claims, Safety, StartState, Unroller};
use crate::bits::Lit;
use crate::effort::Effort;
use crate::problem::Options;
use crate::sat::Answer;

/// The most gates in one unrolling, to bound its memory.
const MAX_GATES: usize = 600_000;
/// The most entries in one unrolling's tables of copied nodes, for the same reason.
const MAX_COPIES: usize = 16_000_000;

struct Unrolling<'m> {
    unroller: Unroller<'m>,
    /// A condition that is assumed of the state in every frame.
    given: Lit,
    /// For each frame, the literal that says that a run of viable steps gets there.
    reached: Vec<Lit>,
    /// Whether some query has hit a limit.
    was_too_hard: bool,
}

impl<'m> Unrolling<'m> {
    fn new(safety: &'m Safety, start: StartState, given: Lit, options: &Options) -> Self {
        let mut unroller = Unroller::new(&safety.machine, start, options);
        Self {
            reached: vec![unroller.at(0, given)],
            unroller,
            given,
            was_too_hard: false,
        }
    }

    /// The literal that says that a run gets to `frame`, or `None` if unrolling so far takes too much memory or effort.
    fn reaches(&mut self, frame: usize, effort: &mut Effort) -> Option<Lit> {
        let (viable, size) = (
            self.unroller.machine.viable,
            self.unroller.machine.aig.count(),
        );
        for last in self.reached.len() - 1..frame {
            let is_full = self.unroller.circuit.aig.count() > MAX_GATES || last * size > MAX_COPIES;
            if is_full || effort.is_spent() {
                self.was_too_hard = true;
                return None;
            }
            effort.spend_propagations(size);
            let step = [
                self.reached[last],
                self.unroller.at(last, viable),
                self.unroller.at(last + 1, self.given),
            ];
            self.reached.push(self.unroller.circuit.aig.all(step));
        }
        Some(self.reached[frame])
    }

    /// The claims in `group` that cannot fail in `frame`. For each that can, `found` is called while the solver still
    /// holds the model.
    fn sift(
        &mut self,
        bad: &[Lit],
        group: &[usize],
        frame: usize,
        assumed: Lit,
        effort: &mut Effort,
        mut found: impl FnMut(&mut Unroller, usize),
    ) -> Vec<usize> {
        let unroller = &mut self.unroller;
        let mut pending = vec![
            group
                .iter()
                .map(|&claim| (claim, unroller.at(frame, bad[claim])))
                .collect::<Vec<_>>(),
        ];
        let mut impossible = Vec::new();
        while let Some(mut group) = pending.pop() {
            let any = unroller.circuit.aig.any(group.iter().map(|&(_, bad)| bad));
            let share = if group.len() + pending.len() > 1 {
                4
            } else {
                2
            };
            let answer = match any {
                Lit::FALSE => Answer::Unsat,
                _ => effort.solve(&mut unroller.circuit, &[assumed, any], share),
            };
            match answer {
                Answer::Unsat => {
                    unroller.circuit.add_clause(&[!assumed, !any]);
                    impossible.extend(group.iter().map(|&(claim, _)| claim));
                }
                Answer::Sat => {
                    group.retain(|&(claim, bad)| {
                        let is_bad = unroller.circuit.value(bad);
                        if is_bad {
                            found(unroller, claim);
                        }
                        !is_bad
                    });
                    pending.push(group);
                }
                // One hard claim must not hold up the others.
                Answer::Unknown if group.len() > 1 && !effort.is_spent() => {
                    pending.extend(group.into_iter().rev().map(|one| vec![one]));
                }
                Answer::Unknown => self.was_too_hard = true,
            }
        }
        impossible
    }
}

pub struct Induction<'m> {
    safety: &'m Safety,
    options: &'m Options,
    bad: &'m [Lit],
    base: Unrolling<'m>,
    step: Unrolling<'m>,
    /// The smallest `k` whose step case has not been answered in full.
    k: usize,
}

impl<'m> Induction<'m> {
    pub fn new(safety: &'m Safety, options: &'m Options) -> Self {
        Self {
            safety,
            options,
            bad: &safety.bad,
            base: Unrolling::new(safety, StartState::Initial, Lit::TRUE, options),
            step: Unrolling::new(safety, StartState::Anywhere, safety.invariant, options),
            k: 0,
        }
    }

    /// Resumes where the last call stopped, and checks runs of up to `depth` steps.
    pub fn run(&mut self, claims: &mut Claims, depth: usize, effort: &mut Effort) {
        let (mut active, mut k) = (claims.open(), self.k);
        self.step.was_too_hard = false;
        while let Some(frame) = active.iter().map(|&claim| claims.depth(claim)).min() {
            if effort.is_spent() {
                return;
            }
            if k <= frame {
                self.step_case(claims, k, effort);
                // A larger `k` proves all that a smaller one does, so values can be skipped.
                k += 1 + k / 2;
                self.k = if self.step.was_too_hard { self.k } else { k };
            } else if frame < depth
                && let Some(reached) = self.base.reaches(frame, effort)
            {
                let group: Vec<usize> = active
                    .extract_if(.., |claim| claims.depth(*claim) == frame)
                    .collect();
                let refute = |unroller: &mut Unroller, claim| {
                    claims.refute(claim, unroller.chain(frame + 1))
                };
                for claim in self
                    .base
                    .sift(self.bad, &group, frame, reached, effort, refute)
                {
                    claims.clear_to(claim, frame + 1);
                    active.push(claim);
                }
            } else {
                return;
            }
            let open = claims.open();
            active.retain(|claim| open.binary_search(claim).is_ok());
        }
    }

    fn step_case(&mut self, claims: &mut Claims, k: usize, effort: &mut Effort) {
        let (mut set, proved) = (claims.unrefuted(), claims.proved());
        set.retain(|&claim| claims.depth(claim) >= k);
        while !set.is_empty()
            && let Some(reached) = self.step.reaches(k, effort)
        {
            let unroller = &mut self.step.unroller;
            let before = (0..k).flat_map(|frame| set.iter().map(move |&claim| (frame, claim)));
            let always = (0..=k).flat_map(|frame| proved.iter().map(move |&claim| (frame, claim)));
            let good: Vec<Lit> = always
                .chain(before)
                .map(|(frame, claim)| !unroller.at(frame, self.bad[claim]))
                .collect();
            let assumed = unroller.circuit.aig.all([reached].into_iter().chain(good));
            let kept = self
                .step
                .sift(self.bad, &set, k, assumed, effort, |_, _| {});
            if k == 0 || kept.len() == set.len() {
                if !kept.is_empty() && check_induction(self.safety, k, &kept, &proved, self.options)
                {
                    kept.into_iter().for_each(|claim| claims.prove(claim));
                }
                return;
            }
            set = kept;
        }
    }
}
