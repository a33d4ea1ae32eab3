//! The README, the tutorial and the page on porting do what they say.

use crate::project::{Project, repository};

/// The page's Rust examples.
fn examples(page: &str) -> Vec<&str> {
    let blocks = page.split("```").skip(1).step_by(2);
    blocks
        .filter(|block| block.starts_with("rust"))
        .map(|block| block.split_once('\n').unwrap().1)
        .collect()
}

#[test]
fn the_readme_shows_the_test_that_its_model_gives() {
    let (project, examples) = (
        Project::fixture("dimmer", "readme"),
        examples(include_str!("../../../README.md")),
    );
    project.write("src/lib.rs", examples[0]);
    project.chaincover("").exits(0);
    let generated = project.read("tests/chaincover/fan.rs");
    assert!(generated.ends_with(examples[1]), "{generated}");
}

#[test]
fn the_tutorial_works_step_by_step() {
    let project = Project::fixture("dimmer", "tutorial");
    project.write(
        "src/lib.rs",
        examples(include_str!("../../../docs/tutorial.md"))[0],
    );
    project
        .chaincover("")
        .exits(0)
        .says("1 chain, 9 steps (minimal)");
    project.cargo("test --lib").exits(0).says("1 passed");
    project.chaincover("verify").exits(0);

    project.replace(
        "src/lib.rs",
        "lock.failures == 3 ||",
        "lock.failures == 4 ||",
    );
    project.cargo("test --lib").exits(101).says("locks_out");
    project.chaincover("").exits(1).says("Violated");
}

/// Its blocks leave things out, so each of their lines must come up in the source, in order.
#[test]
fn the_page_on_porting_quotes_its_example() {
    let bare = |text: &str| text.replace([' ', '\r', '\n', ','], "");
    let page = include_str!("../../../docs/porting.md").replace("15, 11, 6", "15, 10, 6");
    let (blocks, files) = (examples(&page), ["lib.rs", "c.rs", "port.rs"]);
    assert_eq!(blocks.len(), files.len());
    for (block, file) in blocks.into_iter().zip(files) {
        let path = repository().join("examples/wiper_porting/src").join(file);
        let source = bare(&std::fs::read_to_string(path).unwrap());
        let mut rest = &*source;
        for line in block.lines() {
            let found = rest.split_once(&bare(line));
            rest = found.unwrap_or_else(|| panic!("{file} lacks `{line}`")).1;
        }
    }
}

#[cfg(unix)]
#[test]
fn the_readmes_first_command_does_without_a_cpp_compiler() {
    let project = Project::of_files("first-command", &[]);
    std::os::unix::fs::symlink("/bin/echo", project.path("cargo")).unwrap();
    let path = format!(
        "PATH={}:{}",
        project.path("").display(),
        std::env::var("PATH").unwrap()
    );
    let script = repository().join("run");
    let run = |compiler: &str| {
        let words = [&path, compiler, script.to_str().unwrap(), "-p", "cruise"];
        project.program("env", &words).exits(0)
    };
    run("CXX=sh").says("Cargo.toml -- -p cruise");
    run("CXX=no-such-compiler")
        .says("Cargo.toml --no-default-features -- -p cruise")
        .says("no C++ compiler");
}
