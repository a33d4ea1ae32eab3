//! The order in which symbolic execution visits a function's blocks.
//!
//! Blocks are ranked so that every edge goes forward, but for those to a loop's head, and so that a loop's
//! blocks stand together. Always taking the waiting block of least rank then merges paths as early as
//! possible, and ends each round of a loop before the next begins.

use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Block, Op, Operand, Term};

#[derive(Debug, Default)]
pub struct ControlFlow {
    /// Each block's place in the visiting order, or `usize::MAX` if the block is unreachable.
    pub rank: Vec<usize>,
    /// Outer loops come first.
    pub loops: Vec<Loop>,
    /// For each block, whether every path from it ends in `unreachable`, as a panic does.
    pub doomed: Vec<bool>,
    /// For each register, whether paths that wait at the same time can disagree on its value.
    pub per_path: Vec<bool>,
}

#[derive(Debug)]
pub struct Loop {
    pub head: usize,
    /// The ranks of the loop's blocks. The last rank has no block: a path waits there for the next round.
    pub ranks: Range<usize>,
    /// The registers that the loop loads only to store them. It is empty unless the loop is innermost, and needs no
    /// register [per path](ControlFlow::per_path).
    pub copied: Vec<u32>,
    /// If it copies, the registers from outside that the loop uses.
    pub outer_registers: Vec<u32>,
}

enum Task {
    Order(Vec<usize>),
    Place(Vec<usize>),
    Close(usize),
}

impl ControlFlow {
    /// The blocks that can be reached, by rank.
    pub fn order(&self) -> Vec<usize> {
        let mut order =
            Vec::from_iter((0..self.rank.len()).filter(|&it| self.rank[it] != usize::MAX));
        order.sort_by_key(|&it| self.rank[it]);
        order
    }

    pub(super) fn new(blocks: &[Block], uses: &[(u32, usize)], registers: usize) -> Self {
        let successors: Vec<_> = blocks.iter().map(Block::successors).collect();
        let mut flow = Self {
            rank: vec![usize::MAX; blocks.len()],
            ..Self::default()
        };
        flow.rank_blocks(&successors);
        let mut backwards: Vec<_> = (0..blocks.len()).collect();
        backwards.sort_by_key(|&block| std::cmp::Reverse(flow.rank[block]));
        flow.doomed = vec![false; blocks.len()];
        for block in backwards {
            flow.doomed[block] = match blocks[block].instructions.last().map(|last| &last.op) {
                Some(Op::Unreachable) => true,
                _ => {
                    !successors[block].is_empty()
                        && successors[block].iter().all(|&next| flow.doomed[next])
                }
            };
        }
        flow.find_per_path_registers(blocks, uses, registers);
        flow.find_copies(blocks, uses, registers);
        flow
    }

    fn rank_blocks(&mut self, successors: &[Vec<usize>]) {
        let discovery = discovery_order(successors);
        let mut tasks = vec![Task::Order(
            (0..successors.len())
                .filter(|&block| discovery[block] != usize::MAX)
                .collect(),
        )];
        let mut next_rank = 0;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Order(blocks) => {
                    tasks.extend(components(&blocks, successors).into_iter().map(Task::Place))
                }
                Task::Place(mut blocks) => {
                    blocks.sort_by_key(|&block| discovery[block]);
                    let head = blocks.remove(0);
                    self.rank[head] = next_rank;
                    if !blocks.is_empty() || successors[head].contains(&head) {
                        tasks.extend([Task::Close(self.loops.len()), Task::Order(blocks)]);
                        self.loops.push(Loop {
                            head,
                            ranks: next_rank..next_rank,
                            copied: Vec::new(),
                            outer_registers: Vec::new(),
                        });
                    }
                    next_rank += 1;
                }
                Task::Close(index) => {
                    next_rank += 1;
                    self.loops[index].ranks.end = next_rank;
                }
            }
        }
    }

    pub fn innermost_loop(&self, block: usize) -> Option<&Loop> {
        self.loops
            .iter()
            .rev()
            .find(|around| around.ranks.contains(&self.rank[block]))
    }

    /// Phis, and values that are used outside their loop, are kept per path. Any other register is written once per
    /// round, before all its uses in that round, so the paths can share it.
    fn find_per_path_registers(
        &mut self,
        blocks: &[Block],
        uses: &[(u32, usize)],
        registers: usize,
    ) {
        let mut per_path = vec![false; registers];
        let mut defining_loop = vec![None; registers];
        for (index, block) in blocks.iter().enumerate() {
            let around = self.innermost_loop(index);
            for instruction in &block.instructions {
                if let Some(register) = instruction.result {
                    per_path[register as usize] = matches!(instruction.op, Op::Phi(_));
                    defining_loop[register as usize] = around;
                }
            }
        }
        for &(register, block) in uses {
            let escapes = |around: &Loop| {
                self.rank[block] != usize::MAX && !around.ranks.contains(&self.rank[block])
            };
            per_path[register as usize] |= defining_loop[register as usize].is_some_and(escapes);
        }
        self.per_path = per_path;
    }

    fn find_copies(&mut self, blocks: &[Block], uses: &[(u32, usize)], registers: usize) {
        let mut use_counts = vec![0_u32; registers];
        uses.iter()
            .for_each(|&(register, _)| use_counts[register as usize] += 1);
        for index in 0..self.loops.len() {
            let ranks = self.loops[index].ranks.clone();
            if self
                .loops
                .get(index + 1)
                .is_some_and(|next| ranks.contains(&next.ranks.start))
            {
                continue;
            }
            let is_inside = |block: usize| ranks.contains(&self.rank[block]);
            let own = (0..blocks.len())
                .filter(|&it| is_inside(it))
                .flat_map(|it| &blocks[it].instructions);
            let defined =
                FxHashMap::from_iter(own.clone().filter_map(|it| Some((it.result?, &it.op))));
            if defined.keys().any(|&it| self.per_path[it as usize]) {
                continue;
            }
            let stored = own.filter_map(|it| match &it.op {
                Op::Store {
                    value:
                        Operand {
                            term: Term::Register(register),
                            ..
                        },
                    ..
                } => Some(*register),
                _ => None,
            });
            let is_copied = |it: &u32| {
                use_counts[*it as usize] == 1 && matches!(defined.get(it), Some(Op::Load { .. }))
            };
            let used = uses
                .iter()
                .filter(|(it, block)| is_inside(*block) && !defined.contains_key(it));
            let around = &mut self.loops[index];
            around.copied = stored.filter(is_copied).collect();
            around.outer_registers = used.map(|&(register, _)| register).collect();
        }
    }
}

/// Each block's number in a depth-first search from the entry, or `usize::MAX` if the block is unreachable.
fn discovery_order(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut discovery = vec![usize::MAX; successors.len()];
    let (mut pending, mut count) = (vec![0], 0);
    while let Some(block) = pending.pop() {
        if discovery[block] == usize::MAX {
            discovery[block] = count;
            count += 1;
            pending.extend(&successors[block]);
        }
    }
    discovery
}

/// The strongly connected components among `blocks`, in reverse topological order.
fn components(blocks: &[usize], successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let members: FxHashSet<_> = blocks.iter().copied().collect();
    let mut graph = DiGraphMap::<usize, (), FxBuildHasher>::default();
    for &block in blocks {
        graph.add_node(block);
        for &next in successors[block]
            .iter()
            .filter(|next| members.contains(next))
        {
            graph.add_edge(block, next, ());
        }
    }
    kosaraju_scc(&graph)
}
