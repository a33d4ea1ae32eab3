//! Merges nodes that no walk can tell apart: bisimulation, by partition refinement.
//!
//! A node's signature is the set of its edges, with blocks for targets. When a block splits, its largest piece
//! keeps the block's number, and only predecessors of the other pieces are looked at again. So each node moves
//! O(log n) times, and a long timer costs no more than its length.

use super::graph::{Adjacency, Edge, Graph, ROOT};
use crate::effort::Effort;

pub struct Quotient {
    pub graph: Graph,
    /// For each original node, its node in `graph`.
    block_of: Vec<u32>,
}

impl Quotient {
    /// Returns `None` if the effort runs out.
    pub fn new(graph: &Graph, effort: &mut Effort) -> Option<Self> {
        let mut partition = Partition::new(graph.nodes() as u32);
        let mut dirty: Vec<u32> = (1..graph.nodes() as u32).collect();
        while !dirty.is_empty() {
            if !effort.work(dirty.len() * 4 * graph.size() / graph.nodes()) {
                return None;
            }
            dirty = partition.refine(graph, &dirty);
        }
        let (mut forward, mut edges) = (Adjacency::default(), Vec::new());
        for (block, range) in (0..).zip(&partition.blocks) {
            if let Some(&node) = partition.members[range.clone()].first() {
                edges.extend(partition.edges(graph, node));
                edges.retain(|&edge| edge.to != block || !graph.goals(edge).is_empty());
            }
            forward.push(&mut edges);
        }
        Some(Self {
            graph: Graph::new(forward, graph.kinds.clone(), graph.covering.len()),
            block_of: partition.block_of,
        })
    }

    /// Translates a tour of the quotient back to the original graph.
    pub fn lift(&self, original: &Graph, tour: &[Edge]) -> Vec<Edge> {
        let mut node = ROOT;
        let lift = |merged: &Edge| {
            let is_same = |edge: &&Edge| {
                edge.kind == merged.kind && self.block_of[edge.to as usize] == merged.to
            };
            let edge = original.forward.of(node).iter().find(is_same);
            let edge = *edge.expect("the members of a block have the same edges");
            node = edge.to;
            edge
        };
        tour.iter().map(lift).collect()
    }
}

/// Sorting these brings the nodes of a block together, and within it those with equal signatures.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DirtyNode<'a> {
    block: u32,
    signature: &'a [Edge],
    node: u32,
}

struct Partition {
    /// All nodes, block by block.
    members: Vec<u32>,
    place: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<std::ops::Range<usize>>,
}

impl Partition {
    /// The first partition, with one block for the root and one for all other nodes.
    fn new(nodes: u32) -> Self {
        Self {
            members: (0..nodes).collect(),
            place: (0..nodes).collect(),
            block_of: (0..nodes).map(|node| node.min(1)).collect(),
            blocks: vec![0..1, 1..nodes as usize],
        }
    }

    fn edges(&self, graph: &Graph, node: u32) -> impl Iterator<Item = Edge> {
        let edges = graph.forward.of(node).iter();
        edges.map(|edge| Edge {
            to: self.block_of[edge.to as usize],
            kind: edge.kind,
        })
    }

    /// Splits blocks by the signatures of their `dirty` nodes. Returns the nodes whose signature has changed.
    fn refine(&mut self, graph: &Graph, dirty: &[u32]) -> Vec<u32> {
        let (mut signatures, mut edges) = (Adjacency::default(), Vec::new());
        for &node in dirty {
            edges.extend(self.edges(graph, node));
            signatures.push(&mut edges);
        }
        let mut order: Vec<DirtyNode> = (0..)
            .zip(dirty)
            .map(|(index, &node)| DirtyNode {
                block: self.block_of[node as usize],
                signature: signatures.of(index),
                node,
            })
            .collect();
        order.sort_unstable();
        let mut moved = Vec::new();
        for block in order.chunk_by(|a, b| a.block == b.block) {
            self.split(block, &mut moved);
        }
        let sources = moved.iter().flat_map(|&node| graph.backward.of(node));
        let can_split = |node: &u32| self.blocks[self.block_of[*node as usize] as usize].len() > 1;
        let mut dirty: Vec<u32> = sources.map(|edge| edge.to).filter(can_split).collect();
        dirty.sort_unstable();
        dirty.dedup();
        dirty
    }

    /// Splits one block by the signatures of its `dirty` nodes. A dirty node has an edge into a new block, so it never
    /// belongs with the clean nodes.
    fn split(&mut self, dirty: &[DirtyNode], moved: &mut Vec<u32>) {
        let block = dirty[0].block as usize;
        let mut clean = self.blocks[block].clone();
        let mut pieces = Vec::new();
        for alike in dirty.chunk_by(|a, b| a.signature == b.signature) {
            pieces.push(clean.start..clean.start + alike.len());
            for &DirtyNode { node, .. } in alike {
                let (from, other) = (self.place[node as usize], self.members[clean.start]);
                self.members.swap(from as usize, clean.start);
                self.place.swap(node as usize, other as usize);
                clean.start += 1;
            }
        }
        pieces.push(clean);
        pieces.sort_by_key(|piece| piece.len());
        self.blocks[block] = pieces.pop().expect("a piece was just added");
        for piece in pieces.into_iter().filter(|piece| !piece.is_empty()) {
            for &node in &self.members[piece.clone()] {
                self.block_of[node as usize] = self.blocks.len() as u32;
                moved.push(node);
            }
            self.blocks.push(piece);
        }
    }
}
