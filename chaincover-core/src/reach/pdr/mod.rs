//! Property-directed reachability (IC3), for claims that need facts which the inferred invariant lacks.
//!
//! A bad state in the top frame is traced back one frame at a time. Either the trace reaches an initial state, or some
//! cube has no predecessor in the frame below, and is generalised and blocked. Once two neighbouring frames are equal,
//! they are an inductive invariant. A blocked cube is never rescheduled at a later frame, so counterexamples are
//! shortest.
//!
//! All claims share the frames, and one claim that fails only very deep would keep them from converging. So whenever
//! the effort runs out, the lemmas that are already inductive are tried on each claim.

mod frames;

use super::certificate::check_cubes;
use super::{Claims, Safety};
use crate::bits::{Lit, Word};
use crate::effort::Effort;
use crate::problem::{Chain, Options};
use frames::{Cube, Frames};

pub struct Pdr<'m> {
    safety: &'m Safety,
    options: &'m Options,
    frames: Frames<'m>,
}

impl<'m> Pdr<'m> {
    pub fn new(safety: &'m Safety, options: &'m Options) -> Self {
        Self {
            safety,
            options,
            frames: Frames::new(safety, options),
        }
    }

    /// Resumes where the last call stopped. If `effort` runs out, `reserve` pays for trying the lemmas found so far.
    pub fn run(&mut self, claims: &mut Claims, effort: &mut Effort, reserve: &mut Effort) {
        if self.search(claims, effort).is_none() {
            self.use_inductive_lemmas(claims, reserve);
        }
    }

    fn search(&mut self, claims: &mut Claims, effort: &mut Effort) -> Option<()> {
        loop {
            for claim in claims.unrefuted() {
                match self.clear_top_frame(self.safety.bad[claim], effort)? {
                    Some(run) => claims.refute(claim, run),
                    None => claims.clear_to(claim, self.frames.top() + 1),
                }
            }
            if claims.unrefuted().is_empty() {
                return Some(());
            }
            self.frames.add_frame();
            if let Some(level) = self.push_lemmas(effort)? {
                self.conclude(
                    &self.frames.blocked[level..].concat(),
                    claims.unrefuted(),
                    claims,
                );
                return Some(());
            }
        }
    }

    /// Proves `excluded` by the invariant that no state is in `cubes`, if that passes its check.
    fn conclude(&self, cubes: &[Cube], excluded: Vec<usize>, claims: &mut Claims) {
        if !excluded.is_empty() && check_cubes(self.safety, cubes, &excluded, self.options) {
            excluded.into_iter().for_each(|claim| claims.prove(claim));
        }
    }

    /// Blocks every bad state in the top frame, or finds a run to one.
    fn clear_top_frame(&mut self, bad: Lit, effort: &mut Effort) -> Option<Option<Chain>> {
        let (machine, top) = (self.frames.machine(), self.frames.top());
        // The proof obligations, from the bad step backwards: each cube, and the input that takes it one step on.
        let mut trail: Vec<(Cube, Vec<u128>)> = Vec::new();
        loop {
            self.frames.tidy();
            let level = top - trail.len();
            let target = match trail.last() {
                None if self.frames.can_hold_in(top, &[bad], effort)? => vec![bad],
                None => return Some(None),
                Some((cube, _)) if self.frames.is_entered(level, cube, effort)? => {
                    [self.frames.next(cube), vec![machine.viable]].concat()
                }
                Some((cube, _)) => {
                    self.learn(cube, level, effort)?;
                    trail.pop();
                    continue;
                }
            };
            let input = self.values(&machine.inputs);
            if level == 0 {
                let later = trail.into_iter().rev().map(|(_, input)| input);
                return Some(Some(Chain {
                    parameters: self.values(&machine.parameters),
                    inputs: [input].into_iter().chain(later).collect(),
                }));
            }
            trail.push((self.frames.lift(&target, effort)?, input));
        }
    }

    fn values(&mut self, words: &[Word]) -> Vec<u128> {
        words
            .iter()
            .map(|word| self.frames.circuit.word_value(word))
            .collect()
    }

    /// Inductive generalisation: drops as many latches from `cube` as possible, and blocks it at the highest level
    /// possible. Call this directly after `cube` was found to have no predecessor in frame `level`.
    fn learn(&mut self, cube: &Cube, mut level: usize, effort: &mut Effort) -> Option<()> {
        let mut cube = self.shrink(cube, effort)?;
        for entry in cube.clone() {
            let smaller: Cube = cube
                .iter()
                .copied()
                .filter(|&other| other != entry)
                .collect();
            if smaller.len() < cube.len()
                && !self.frames.has_initial_state(&smaller, effort)?
                && !self.frames.is_entered(level, &smaller, effort)?
            {
                cube = self.shrink(&smaller, effort)?;
            }
        }
        level += 1;
        while level < self.frames.top() && !self.frames.is_entered(level, &cube, effort)? {
            level += 1;
        }
        self.frames.block(cube, level);
        Some(())
    }

    /// The part of `cube` that the last refutation needed, and enough more to keep initial states out.
    fn shrink(&mut self, cube: &Cube, effort: &mut Effort) -> Option<Cube> {
        let mut core = self.frames.needed(cube, &self.frames.next(cube));
        if self.frames.has_initial_state(&core, effort)? {
            let latches = &self.frames.machine().latches;
            let Some(&entry) = cube
                .iter()
                .find(|&&(latch, value)| latches[latch].init == Lit::from(!value))
            else {
                return Some(cube.clone());
            };
            core.push(entry);
            core.sort_unstable();
        }
        Some(core)
    }

    /// Propagates each lemma that also holds one frame later. Returns the level of a frame that now equals the next, if
    /// there is one.
    fn push_lemmas(&mut self, effort: &mut Effort) -> Option<Option<usize>> {
        for level in 1..self.frames.top() {
            for cube in self.frames.blocked[level].clone() {
                self.frames.tidy();
                if !self.frames.is_entered(level, &cube, effort)? {
                    self.frames.block(cube, level + 1);
                }
            }
            if self.frames.blocked[level].is_empty() {
                return Some(Some(level));
            }
        }
        Some(None)
    }

    /// Finds the largest inductive subset of the top lemmas, as Houdini does, and proves the claims that it implies. No
    /// lemma excludes an initial state, so such a subset is an invariant.
    fn use_inductive_lemmas(&mut self, claims: &mut Claims, effort: &mut Effort) -> Option<()> {
        let frames = &mut self.frames;
        let cubes = frames.blocked[frames.top().saturating_sub(1)..].concat();
        let lemma = |cube: Cube| {
            let outside = [frames.now(&cube), frames.next(&cube)];
            (outside.map(|lits| !frames.circuit.aig.all(lits)), cube)
        };
        let mut lemmas: Vec<([Lit; 2], Cube)> = cubes.into_iter().map(lemma).collect();
        let all_now = |lemmas: &[([Lit; 2], Cube)], more: &[Lit]| -> Vec<Lit> {
            let now = lemmas.iter().map(|&([now, _], _)| now);
            now.chain(more.iter().copied()).collect()
        };
        loop {
            let broken = lemmas.iter().map(|&([_, next], _)| !next);
            let step = [frames.machine().viable, frames.circuit.aig.any(broken)];
            if !frames.can_hold(&all_now(&lemmas, &step), effort)? {
                break;
            }
            lemmas.retain(|&([_, next], _)| frames.circuit.value(next));
        }
        let mut excluded = claims.unrefuted();
        excluded.retain(|&claim| {
            frames.can_hold(&all_now(&lemmas, &[self.safety.bad[claim]]), effort) == Some(false)
        });
        let cubes: Vec<Cube> = lemmas.into_iter().map(|(_, cube)| cube).collect();
        self.conclude(&cubes, excluded, claims);
        Some(())
    }
}
