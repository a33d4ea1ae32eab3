//! The root nodes of SCADE's KCG. The node `Gate` of the package `Yard` is `Gate_Yard`, with `Gate_init_Yard`.

use std::collections::BTreeSet;

use super::{Entries, exported};
use crate::import::c::{Folder, Function};

/// Whether the function takes a node's inputs or its context.
pub fn has_context(function: &Function) -> bool {
    let node = |word: &String| {
        word.strip_prefix("outC_")
            .or(word.strip_prefix("inC_"))
            .is_some()
    };
    function.head.iter().any(node)
}

/// `reset` leaves the outputs as they are, and older releases have only that.
pub fn init_of<'a>(folder: &'a Folder, node: &str) -> Option<&'a Function> {
    let with = |word: &str| {
        exported(folder).find(|it| {
            it.name.match_indices(word).any(|(at, _)| {
                node.strip_prefix(&it.name[..at]) == Some(&it.name[at + word.len()..])
            })
        })
    };
    with("_init").or_else(|| with("_reset"))
}

/// The nodes that no other node calls.
pub fn find(folder: &Folder) -> Vec<Entries> {
    let generated = folder
        .sources
        .iter()
        .filter(|it| it.is_inside && it.text.contains("KCG Version"));
    let generated = Vec::from_iter(generated.flat_map(|it| {
        it.index
            .functions
            .iter()
            .filter(|function| it.path.file_stem() == Some(function.name.as_ref()))
    }));
    let is_node = |function: &&Function| {
        let is_own = |word: &String| {
            word.strip_prefix("outC_").or(word.strip_prefix("inC_")) == Some(&function.name)
        };
        function.head.iter().any(is_own) || generated.iter().any(|it| it.name == function.name)
    };
    let nodes = Vec::from_iter(exported(folder).filter(is_node));
    let called = BTreeSet::from_iter(nodes.iter().flat_map(|it| &it.mentions));
    let root = |node: &&Function| Entries {
        name: node.name.clone(),
        inits: Vec::from_iter(init_of(folder, &node.name).map(|it| it.name.clone())),
        steps: vec![(node.name.clone(), Some(1))],
        ..Entries::default()
    };
    nodes
        .iter()
        .filter(|it| !called.contains(&it.name))
        .map(root)
        .collect()
}
