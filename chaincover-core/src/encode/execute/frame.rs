//! Runs one function: forks at branches, merges at joins, and unrolls loops.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::rounds::{Rounds, note_loop_tests};
use super::{Executor, Path, Routine};
use crate::encode::halt::{Flow, Halt, unsupported};
use crate::encode::value::Value;
use crate::ir::{Function, Loop, Op};
use crate::system::{Expr, Exprs};

/// A path that returns keeps its value in the register `RESULT`, and waits at the rank `EXIT` for the other paths.
const RESULT: u32 = u32::MAX;
pub(super) const EXIT: usize = usize::MAX;

pub struct Frame {
    pub routine: Rc<Routine>,
    pub registers: Vec<Option<Value>>,
    /// The guard on entry.
    pub entered: Expr,
    /// How many stack objects belong to the callers.
    pub stack_height: usize,
    pub block: usize,
    /// The `DILocation` of the current instruction.
    pub debug: Option<u32>,
    /// The current block can only end in a panic.
    pub doomed: bool,
    pub is_step: bool,
    /// This function, or one of its callers, is open more than once.
    pub is_in_recursion: bool,
    /// The value that each probe last saw.
    pub conditions: FxHashMap<usize, Expr>,
}

/// The rank at which a path runs, and the block that it runs.
type Place = (usize, usize);
type Waiting = BTreeMap<Place, Path>;

impl Executor<'_> {
    /// Runs `path` from the block `start` until all that it forks into have returned or ended.
    pub(super) fn run_blocks(
        &mut self,
        function: &Function,
        start: usize,
        path: &mut Path,
    ) -> Flow<Value> {
        let (flow, outer_decisions) = (&function.flow, path.guard.decisions());
        let mut rounds: FxHashMap<usize, Rounds> = FxHashMap::default();
        let mut waiting = Waiting::from([((flow.rank[start], start), std::mem::take(path))]);
        while let Some(((rank, block), mut current)) = waiting.pop_first() {
            let needed = current
                .guard
                .needed(waiting.values().map(|other| &other.guard));
            current.guard.truncate(needed.max(outer_decisions));
            if rank == EXIT {
                *path = current;
                return Ok(path.register(RESULT).cloned().unwrap_or_else(Value::void));
            }
            let (mut admitted, mut copied) = (Ok(()), None);
            if rank == flow.rank[block] {
                if let Some(around) = flow.loops.iter().find(|around| around.head == block) {
                    copied = self.run_copy_loop(function, around, &mut current)?;
                    rounds.insert(block, Rounds::new(current.guard.total(), self.run.alive));
                }
            } else {
                admitted = self.admit_round(block, rounds.entry(block).or_default(), &mut current);
            }
            let ran = admitted.and_then(|()| match copied {
                Some((from, to)) => Ok((from, vec![(to, Expr::TRUE)])),
                None => Ok((block, self.run_block(function, block, &mut current)?)),
            });
            let (block, mut exits) = match ran {
                Ok(ran) => ran,
                Err(halt) => {
                    self.end_path(&current, halt)?;
                    continue;
                }
            };
            self.keep_open_exits(&current, &mut exits);
            self.note_branches(&current, &exits);
            note_loop_tests(function, block, &exits, &mut rounds);
            self.distribute(function, block, current, &exits, &mut waiting)?;
        }
        Err(Halt::Ended)
    }

    /// The blocks that can come next, each with its condition.
    fn run_block(
        &mut self,
        function: &Function,
        block: usize,
        path: &mut Path,
    ) -> Flow<Vec<(usize, Expr)>> {
        let instructions = &function.blocks[block].instructions;
        // A property that always panics is not doomed from its start, since its assumptions may yet reject the run.
        let has_branched = !function.flow.doomed[0] || self.frame().entered != Expr::TRUE;
        self.frame_mut().doomed = function.flow.doomed[block] && has_branched;
        self.frame_mut().block = block;
        self.spend(instructions.len() as u64)?;
        for instruction in instructions {
            if instruction.debug.is_some() {
                self.frame_mut().debug = instruction.debug;
            }
            let (value, default, cases) = match &instruction.op {
                Op::Phi(_) => continue,
                Op::Jump(to) => return Ok(vec![(*to, Expr::TRUE)]),
                Op::Return(value) => {
                    let value = value
                        .as_ref()
                        .map(|value| self.operand(value, path))
                        .transpose()?;
                    path.registers = value.map(|value| (RESULT, value)).into_iter().collect();
                    return Ok(vec![(EXIT, Expr::TRUE)]);
                }
                Op::Branch(condition, then, otherwise) => {
                    (condition, *otherwise, &[(1, *then)][..])
                }
                Op::Switch(value, default, cases) => {
                    match (&function.blocks[*default].instructions[..], &cases[..]) {
                        // rustc makes the default of an exhaustive match unreachable, so the last case takes its place.
                        ([only], [cases @ .., (_, last)]) if matches!(only.op, Op::Unreachable) => {
                            (value, *last, cases)
                        }
                        _ => (value, *default, &cases[..]),
                    }
                }
                op => {
                    let value = self.execute(op, path)?;
                    match instruction.result {
                        Some(register) if function.flow.per_path[register as usize] => {
                            path.set_register(register, value)
                        }
                        Some(register) => {
                            self.frame_mut().registers[register as usize] = Some(value)
                        }
                        None => {}
                    }
                    continue;
                }
            };
            let value = self.word(value, path)?.expr;
            return Ok(switch_exits(&mut self.terms.exprs, value, default, cases));
        }
        unsupported("a block without an end")
    }

    /// Forks `path` along `exits`, and merges each branch with the path that already waits at its block.
    fn distribute(
        &mut self,
        function: &Function,
        from: usize,
        path: Path,
        exits: &[(usize, Expr)],
        waiting: &mut Waiting,
    ) -> Flow<()> {
        let flow = &function.flow;
        let is_doomed = |to: usize| to != EXIT && flow.doomed[to] && !flow.doomed[from];
        let (doomed, survivors): (Vec<_>, Vec<_>) =
            exits.iter().partition(|exit| is_doomed(exit.0));
        for (to, condition) in doomed {
            self.run_doomed(function, (from, to), condition, path.clone())?;
        }
        let goes_on = |around: &Loop, to: usize| {
            let is_inside = |block| block != EXIT && around.ranks.contains(&flow.rank[block]);
            is_inside(from) && is_inside(to) && survivors.iter().any(|exit| !is_inside(exit.0))
        };
        let fork = self.new_fork();
        let mut arrivals = Vec::new();
        let copies = std::iter::repeat_n(path, survivors.len());
        for (&(to, condition), mut path) in survivors.iter().zip(copies) {
            // A sole survivor needs no decision: its siblings have ended, so `alive` implies its condition.
            if survivors.len() > 1 {
                path.guard.push(&mut self.terms.exprs, fork, condition);
            }
            path.learn(&self.terms.exprs, condition);
            if flow.loops.iter().any(|around| goes_on(around, to)) {
                self.simplify_locals(&mut path, condition);
            }
            if to == EXIT {
                arrivals.push(((EXIT, EXIT), path));
            } else if let Err(halt) = self.take_phis(function, from, to, &mut path) {
                self.end_path(&path, halt)?;
            } else {
                let next_round = flow
                    .loops
                    .iter()
                    .find(|around| around.head == to && around.ranks.contains(&flow.rank[from]));
                let rank = next_round.map_or(flow.rank[to], |around| around.ranks.end - 1);
                arrivals.push(((rank, to), path));
            }
        }
        while let Some((place, mut path)) = arrivals.pop() {
            if let Some(mut earlier) = waiting.remove(&place) {
                let fork = self.new_fork();
                let rest: Vec<_> = waiting
                    .values()
                    .chain(arrivals.iter().map(|arrival| &arrival.1))
                    .map(|other| &other.guard)
                    .collect();
                let selector = path.guard.merge(
                    std::mem::take(&mut earlier.guard),
                    &rest,
                    &mut self.terms.exprs,
                    fork,
                );
                self.merge_paths(&mut path, selector, earlier);
            }
            waiting.insert(place, path);
        }
        Ok(())
    }

    /// Runs a branch that can only end in a panic to that end, as if it were a call that never returns. The branch must
    /// not wait among the other paths, because the guard of a sole survivor does not exclude it.
    fn run_doomed(
        &mut self,
        function: &Function,
        (from, to): (usize, usize),
        condition: Expr,
        mut path: Path,
    ) -> Flow<()> {
        let (fork, debug) = (self.new_fork(), self.frame().debug);
        if condition != Expr::TRUE {
            path.guard.push(&mut self.terms.exprs, fork, condition);
        }
        path.learn(&self.terms.exprs, condition);
        let ended = self
            .take_phis(function, from, to, &mut path)
            .and_then(|()| self.run_blocks(function, to, &mut path));
        if let Err(halt) = ended {
            self.end_path(&path, halt)?;
        }
        self.frame_mut().debug = debug;
        Ok(())
    }

    fn take_phis(
        &mut self,
        function: &Function,
        from: usize,
        to: usize,
        path: &mut Path,
    ) -> Flow<()> {
        let mut values = Vec::new();
        for instruction in &function.blocks[to].instructions {
            let (Op::Phi(sources), Some(register)) = (&instruction.op, instruction.result) else {
                break;
            };
            let Some((_, source)) = sources.iter().find(|source| source.0 == from) else {
                return unsupported("a phi without a source");
            };
            values.push((register, self.operand(source, path)?));
        }
        values
            .into_iter()
            .for_each(|(register, value)| path.set_register(register, value));
        Ok(())
    }

    /// Counts a call of the step. The steps of other models that this one calls do not count.
    pub fn enter_step(&mut self, path: &Path) {
        if !self.frames.iter().any(|frame| frame.is_step) {
            if self.step.is_none() {
                self.step = Some(self.frame().routine.symbol.clone());
            }
            let here = self.reaches(path, Expr::TRUE);
            self.run.steps.push(here);
            self.run.step_guards.push(path.guard.total());
        }
        self.frame_mut().is_step = true;
    }

    pub fn frame(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub fn open_frame(
        &mut self,
        routine: &Rc<Routine>,
        registers: Vec<Option<Value>>,
        entered: Expr,
    ) {
        self.frames.push(Frame {
            routine: routine.clone(),
            registers,
            entered,
            stack_height: self.objects.stack_height(),
            block: 0,
            debug: None,
            doomed: false,
            is_step: false,
            is_in_recursion: (self.frames.iter())
                .any(|it| it.is_in_recursion || Rc::ptr_eq(&it.routine, routine)),
            conditions: FxHashMap::default(),
        });
    }

    pub fn close_frame(&mut self) {
        self.frames.pop();
    }

    pub fn frame_mut(&mut self) -> &mut Frame {
        let top = self.frames.len() - 1;
        &mut self.frames[top]
    }
}

fn switch_exits(
    exprs: &mut Exprs,
    value: Expr,
    default: usize,
    cases: &[(u128, usize)],
) -> Vec<(usize, Expr)> {
    let mut exits = BTreeMap::new();
    for &(case, to) in cases.iter().filter(|case| case.1 != default) {
        let (matches, condition) = (
            exprs.is(value, case),
            exits.entry(to).or_insert(Expr::FALSE),
        );
        *condition = exprs.or(*condition, matches);
    }
    let listed = exprs.any(exits.values().copied());
    exits.insert(default, exprs.not(listed));
    exits
        .into_iter()
        .filter(|exit| exit.1 != Expr::FALSE)
        .collect()
}
