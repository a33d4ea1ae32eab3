//! Compiles copies of the models with the driver, by plain `rustc` and `cc`, and runs them.

use super::Machine;
use crate::print::Source;
use crate::project::Project;

const DRIVER: &str = include_str!("driver.rs.in");

/// Every way for the C to fail unwinds to the driver, with its line.
const C_PRELUDE: &str = "\
#include <stdbool.h>
#include <stdint.h>
_Noreturn void oracle_fail(unsigned line, bool is_assumption);
void oracle_step(void);
bool oracle_probe(unsigned site, bool value);
#define abort() oracle_fail(__LINE__, false)
#define assert(holds) ((holds) ? (void)0 : abort())
#define __CPROVER_assume(holds) ((holds) ? (void)0 : oracle_fail(__LINE__, true))
";

/// One for each source. The files go in the project's folder `oracle`.
pub fn machines(project: &Project, sources: &[&Source]) -> Result<Vec<Machine>, String> {
    let (mut main, mut unit) = (DRIVER.to_owned(), C_PRELUDE.to_owned());
    let (mut subjects, mut all_sites) = (String::new(), Vec::new());
    for source in sources {
        let name = &source.name;
        let (rust, mut sites) = source.rust.probed("crate::oracle_probe");
        let rust = match source.c {
            Some(_) => rust,
            None => counting_steps(&rust, "fn step(", "crate::oracle_step();"),
        };
        let module = without_chaincover(&rust) + &source.subject;
        project.write(&format!("oracle/{name}.rs"), &module);
        main += &format!("mod {name};\n");
        subjects += &format!("{name}::SUBJECT, ");
        if let Some(c) = &source.c {
            let text;
            (text, sites) = c.probed("oracle_probe");
            let text = counting_steps(&text, &format!(" {name}_step("), "oracle_step();");
            project.write(&format!("oracle/{name}.c"), &text);
            unit += &format!("#include \"{name}.c\"\n");
        }
        all_sites.push(sites);
    }
    main += &format!("const SUBJECTS: &[Subject] = &[{subjects}];\n");
    project.write("oracle/main.rs", &main);

    let mut rustc = "oracle/main.rs -o oracle/driver --edition 2024 --cap-lints allow \
                     -C codegen-units=1 -C strip=symbols"
        .to_owned();
    if sources.iter().any(|source| source.c.is_some()) {
        project.write("oracle/all.c", &unit);
        let flags = "-c oracle/all.c -o oracle/all.o -w -fPIC -fexceptions \
                     -fsanitize=bounds,integer-divide-by-zero";
        run(project, "cc", flags)?;
        rustc += " -C link-arg=oracle/all.o";
    }
    run(project, "rustc", &rustc)?;
    let tables = run(project, project.path("oracle/driver").to_str().unwrap(), "")?;
    let machines = tables.lines().zip(all_sites);
    Ok(machines
        .map(|(line, sites)| Machine::new(&serde_json::from_str(line).unwrap(), sites))
        .collect())
}

/// The lines stay where they are, and calls to C may unwind.
fn without_chaincover(module: &str) -> String {
    module
        .replace("#[chaincover", "// #[chaincover")
        .replace("use chaincover", "// use chaincover")
        .replace("extern \"C\"", "extern \"C-unwind\"")
}

fn run(project: &Project, program: &str, words: &str) -> Result<String, String> {
    let output = std::process::Command::new(program)
        .args(words.split_whitespace())
        .current_dir(project.path(""))
        .output()
        .map_err(|error| format!("could not run {program}: {error}"))?;
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    match output.status.success() {
        true => Ok(text(&output.stdout)),
        false => Err(format!(
            "the oracle's {program} ended with {}\n{}",
            output.status,
            text(&output.stderr)
        )),
    }
}

/// Puts `count` at the start of the function whose head has `name` in it. Lines keep their numbers.
fn counting_steps(source: &str, name: &str, count: &str) -> String {
    let is_head = |line: &&str| line.contains(name) && line.ends_with('{') && !line.contains('=');
    let head = source.lines().find(is_head).unwrap();
    source.replacen(head, &format!("{head} {count}"), 1)
}
