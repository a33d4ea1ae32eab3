//! Which unwritten variables a dead branch depends on. The encoding has folded them away, so this is a backward slice
//! of the IR.
//!
//! The slice follows data, and the conditions that are themselves dead one way. It disregards the order of statements.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use petgraph::algo::dominators::simple_fast;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Model;
use crate::goals::PROBE;
use crate::ir::{Function, Instruction, Op, Program, Term};

/// The slice ends at so many variables, the nearest first.
const MOST_NAMED: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// A register of a function. A stack slot stands for what it holds.
    Register(usize, u32),
    Address(u64),
    Probe(usize),
}

struct Slicer<'a> {
    model: &'a Model,
    dead: &'a BTreeSet<usize>,
    sources: FxHashMap<Node, Vec<Node>>,
}

/// For each of the `dead` probes, the names of the unwritten variables that it depends on.
pub fn unwritten_behind(model: &Model, dead: &BTreeSet<usize>) -> BTreeMap<usize, Vec<String>> {
    let Some(source) = model
        .source
        .as_ref()
        .filter(|_| !dead.is_empty() && !model.unwritten.is_empty())
    else {
        return BTreeMap::new();
    };
    let (mut program, mut slicer) = (
        Program::new(&source.ir_files),
        Slicer {
            model,
            dead,
            sources: FxHashMap::default(),
        },
    );
    for (index, (module, name)) in model.footprint.functions.iter().enumerate() {
        if let Some(Ok(function)) = program.load(*module).ok().and_then(|it| it.function(name)) {
            slicer.add(index, *module, &function);
        }
    }
    let mut ranges = BTreeMap::new();
    for variable in &model.unwritten {
        ranges.extend(
            variable
                .addresses
                .iter()
                .map(|&(start, end)| (start, (end, &variable.name))),
        );
    }
    let name_at = |address| {
        ranges
            .range(..=address)
            .next_back()
            .filter(|it| address < it.1.0)
            .map(|it| it.1.1)
    };
    let slice = |&probe: &usize| {
        let (mut pending, mut seen, mut names) = (
            VecDeque::from([Node::Probe(probe)]),
            FxHashSet::default(),
            Vec::new(),
        );
        while let Some(node) = pending.pop_front().filter(|_| names.len() < MOST_NAMED) {
            if let Node::Address(address) = node {
                names.extend(name_at(address).filter(|it| !names.contains(*it)).cloned());
            }
            pending.extend(
                slicer
                    .sources
                    .get(&node)
                    .into_iter()
                    .flatten()
                    .filter(|it| seen.insert(**it)),
            );
        }
        (probe, names)
    };
    dead.iter().map(slice).collect()
}

impl Slicer<'_> {
    fn add(&mut self, index: usize, module: usize, function: &Function) {
        let instructions = || function.blocks.iter().flat_map(|it| &it.instructions);
        let definitions =
            FxHashMap::from_iter(instructions().filter_map(|it| Some((it.result?, &it.op))));
        let slot = |mut register: u32| loop {
            match definitions.get(&register)? {
                Op::Alloca { .. } => return Some(Node::Register(index, register)),
                Op::Address(_, base, _) => {
                    register = base.register().filter(|&it| it != register)?
                }
                _ => return None,
            }
        };
        let footprint = &self.model.footprint;
        for (block, gate) in function.blocks.iter().zip(self.gates(function)) {
            for instruction in &block.instructions {
                let operands = instruction
                    .op
                    .operands()
                    .into_iter()
                    .filter_map(|it| it.register());
                let mut sources = Vec::from_iter(operands.map(|it| Node::Register(index, it)));
                let mut targets =
                    Vec::from_iter(instruction.result.map(|it| Node::Register(index, it)));
                let addresses = instruction
                    .debug
                    .and_then(|it| footprint.addresses.get(&(module, it)));
                let addresses = addresses.into_iter().flatten().map(|&it| Node::Address(it));
                match &instruction.op {
                    Op::Load { .. } => sources.extend(addresses),
                    Op::Store { address, .. } => {
                        match address.register().and_then(slot) {
                            Some(slot) => targets.push(slot),
                            None => targets.extend(addresses),
                        }
                        sources.extend(gate);
                    }
                    Op::Call(_) if let Some(probe) = probe_of(instruction) => {
                        targets.push(Node::Probe(probe));
                        sources.extend(gate);
                    }
                    Op::Call(call) => {
                        let is_callee = |(_, name): &(usize, String)| {
                            call.symbol().is_some_and(|it| **it == **name)
                        };
                        let callee = footprint.functions.iter().position(is_callee);
                        for (parameter, argument) in (0..).zip(&call.arguments) {
                            if let Some((callee, register)) =
                                callee.zip(argument.operand.register())
                            {
                                self.sources
                                    .entry(Node::Register(callee, parameter))
                                    .or_default()
                                    .push(Node::Register(index, register));
                            }
                        }
                    }
                    _ => {}
                }
                targets
                    .into_iter()
                    .for_each(|it| self.sources.entry(it).or_default().extend(&sources));
            }
        }
    }

    /// For each block, the innermost dead probe whose branch leads there.
    fn gates(&self, function: &Function) -> Vec<Option<Node>> {
        let edges = function
            .blocks
            .iter()
            .enumerate()
            .flat_map(|(from, it)| it.successors().into_iter().map(move |to| (from, to)));
        let mut graph = DiGraphMap::<usize, ()>::from_edges(edges);
        graph.add_node(0);
        let (dominators, mut gates) = (simple_fast(&graph, 0), vec![None; function.blocks.len()]);
        for block in function.flow.order() {
            let Some(above) = dominators.immediate_dominator(block) else {
                continue;
            };
            let is_arm = graph.neighbors_directed(block, petgraph::Incoming).count() == 1;
            let probe = function.blocks[above]
                .instructions
                .iter()
                .rev()
                .find_map(probe_of);
            gates[block] = probe
                .filter(|it| is_arm && self.dead.contains(it))
                .map(Node::Probe)
                .or(gates[above]);
        }
        gates
    }
}

fn probe_of(instruction: &Instruction) -> Option<usize> {
    let Op::Call(call) = &instruction.op else {
        return None;
    };
    match call.arguments.first()?.operand.term {
        Term::Bits(number) if call.symbol()?.contains(PROBE) => Some(number as usize),
        _ => None,
    }
}
