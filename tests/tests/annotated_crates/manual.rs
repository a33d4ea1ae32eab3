//! The example of `docs/annotations.md` does what the page says.

use crate::{DEPENDENCY, Package};

#[test]
fn the_chain_passes_and_a_shorter_one_fails_as_shown() {
    let page = include_str!("../../../docs/annotations.md");
    let blocks = page.split("```").skip(1).step_by(2);
    let blocks: Vec<_> = blocks
        .map(|block| block.split_once('\n').unwrap().1)
        .collect();
    let [model, chain, failure] = blocks[..] else {
        panic!("the page has {} examples", blocks.len());
    };
    let package = Package::new("manual", "2024", DEPENDENCY);
    package.write("src/lib.rs", model);
    package.write("tests/chaincover/fan.rs", chain);
    assert!(package.cargo("test --lib").contains("1 passed"));

    package.write("tests/chaincover/fan.rs", &chain.replace("0..3", "0..2"));
    let output = package.command("test --lib").output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap().replace('\\', "/");
    assert!(printed.contains(failure), "{printed}");
}
