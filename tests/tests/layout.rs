//! A crate's top-level modules depend one way, so that each can be read without those that use it.

use std::fs;
use std::path::Path;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use proc_macro2::{TokenStream, TokenTree};

const CRATES: [&str; 2] = ["cargo-chaincover", "chaincover-core"];

/// The first names of the paths in `tokens` that start at the crate's root. They are `depth` modules below it.
fn top_level_names(tokens: TokenStream, depth: usize) -> Vec<String> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let word = |at: usize| tokens.get(at).map(ToString::to_string).unwrap_or_default();
    let mut names = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let is_module = at >= 2 && word(at - 2) == "mod";
            names.extend(top_level_names(
                group.stream(),
                depth + usize::from(is_module),
            ));
            continue;
        }
        let ups = (0..).take_while(|up| word(at + 3 * up) == "super").count();
        let segments = match &*word(at) {
            "crate" if word(at + 1) == ":" => 1,
            _ if ups == depth && word(at + 1) == ":" => ups,
            _ => continue,
        };
        match &tokens[at + 3 * segments] {
            TokenTree::Group(list) => {
                let paths = list.stream().to_string();
                names.extend(paths.split(',').filter_map(|path| {
                    Some(path.split([' ', ':']).find(|it| !it.is_empty())?.to_owned())
                }));
            }
            name => names.push(name.to_string()),
        }
    }
    names
}

/// Each top-level module under `folder`, with a name that it uses. `modules` leads from the root to `folder`.
fn uses(folder: &Path, modules: &[String]) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut own = modules.to_vec();
        own.extend((!["mod", "lib", "main"].contains(&&*stem)).then_some(stem));
        if path.is_dir() {
            found.extend(uses(&path, &own));
        } else if path.extension().is_some_and(|it| it == "rs") && !own.is_empty() {
            let tokens = fs::read_to_string(&path).unwrap().parse().unwrap();
            let names = top_level_names(tokens, own.len()).into_iter();
            found.extend(names.map(|name| (own[0].clone(), name)));
        }
    }
    found
}

fn circles(source: &Path) -> Vec<Vec<String>> {
    let uses = uses(source, &[]);
    assert!(!uses.is_empty(), "no imports in {}", source.display());
    let graph = DiGraphMap::<&str, ()>::from_edges(uses.iter().map(|(a, b)| (&**a, &**b)));
    let components = kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1);
    components
        .map(|circle| circle.into_iter().map(str::to_owned).collect())
        .collect()
}

#[test]
fn no_top_level_modules_import_each_other() {
    for name in CRATES {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../{name}/src"));
        assert_eq!(circles(&source), Vec::<Vec<String>>::new(), "in {name}");
    }
}

#[test]
fn a_circle_is_found_however_its_paths_are_spelt() {
    let source = tempfile::tempdir().unwrap();
    fs::create_dir(source.path().join("c")).unwrap();
    for (file, text) in [
        ("a.rs", "use crate::{d, b::Item};"),
        ("b.rs", "fn f() { super::c::g() }"),
        ("c/inner.rs", "use super::super::a;"),
        ("d.rs", "// crate::a\nmod tests { use super::a; }"),
    ] {
        fs::write(source.path().join(file), text).unwrap();
    }
    let mut found = circles(source.path()).concat();
    found.sort();
    assert_eq!(found, ["a", "b", "c"]);
}
