#!/usr/bin/env python3
"""Seeds bugs into a copy of the encoder, and shows that the audit stops the false claim that each would cause.

The copy is built once, with every bug behind an environment variable. Each bug then runs twice on a model whose
property is violated: without the audit it must be proved, and with the audit it must not be.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

REPOSITORY: Path = Path(__file__).resolve().parent.parent
SCRATCH: Path = REPOSITORY / "target" / "seeded"
CORE: str = "chaincover-core/src/"


class Edit(NamedTuple):
    """`new` may say SEEDED, which is true while its bug is switched on."""

    file: str
    old: str
    new: str


class Bug(NamedTuple):
    name: str
    edits: list[Edit]
    # The body of a step on `s: &mut State` and `x: u32`, that of a property that some run violates, and other items.
    step: str
    property: str
    items: str = ""


NO_AUDIT = Edit(
    "analysis/doubt.rs",
    "compiled: &dyn Compiled, options: &Options) {",
    'compiled: &dyn Compiled, options: &Options) { if std::env::var_os("NO_AUDIT").is_some() { return; }',
)

BUGS: list[Bug] = [
    Bug(
        "doomed_branch_waits",
        [
            Edit(
                "encode/execute/frame.rs",
                "self.run_doomed(function, (from, to), condition, path.clone())?;",
                """if SEEDED {
                    let (mut branch, fork) = (path.clone(), self.new_fork());
                    branch.guard.push(&mut self.terms.exprs, fork, condition);
                    waiting.insert((0, to), branch);
                    continue;
                }
                self.run_doomed(function, (from, to), condition, path.clone())?;""",
            ),
            Edit("encode/execute/frame.rs", "if rank == flow.rank[block] {", "if rank == flow.rank[block] || rank == 0 {"),
        ],
        "s.0 = x",
        "assume!(x == 1 || x == 0x1234_5678); step(s, x); assert!(s.0 == 1)",
    ),
    Bug(
        "comparison_is_strict",
        [
            Edit(
                "encode/execute/instruction.rs",
                "Op::Compare(predicate, a, b) => {",
                'Op::Compare(predicate, a, b) => { let predicate = &if SEEDED && *predicate == "uge" { "ugt" } else { *predicate };',
            )
        ],
        "s.0 = u32::from(x >= 70_000)",
        "assume!(x < 70_001); step(s, x); assert!(s.0 == 0)",
    ),
    Bug(
        "switch_loses_a_case",
        [
            Edit(
                "encode/execute/frame.rs",
                "(value, *default, &cases[..]),",
                "(value, *default, &cases[usize::from(SEEDED && cases.len() > 2)..]),",
            )
        ],
        "s.0 = match x { 2 => 9, 500 => 1, 600 => 2, _ => 0 }",
        "step(s, x); assert!(s.0 != 9)",
    ),
    Bug(
        "merge_drops_a_store",
        [
            Edit(
                "encode/memory/cell.rs",
                "let chosen = self.choose_word(condition, a, b);",
                """let is_lost = |word: Word| SEEDED && self.exprs.as_constant(word.expr) == Some(77);
                let chosen = if is_lost(a) { b } else if is_lost(b) { a } else { self.choose_word(condition, a, b) };""",
            )
        ],
        "if s.0 > 40 && x == 123_456 { s.1 = 77 } s.0 = (s.0 + 1).min(50)",
        "step(s, x); assert!(s.1 == 0)",
    ),
    Bug(
        "overflow_is_not_seen",
        [
            Edit(
                "encode/property.rs",
                "goal.violation = exprs.or(goal.violation, incident.when);",
                'if !(SEEDED && incident.message.contains("overflow")) { goal.violation = exprs.or(goal.violation, incident.when); }',
            )
        ],
        "s.0 = x + 1",
        "step(s, x)",
    ),
    Bug(
        "constraint_is_too_strong",
        [
            Edit(
                "encode/execute/instruction.rs",
                "Op::Binary(name, a, b) => {",
                'Op::Binary(name, a, b) => { let name = &if SEEDED && *name == "or" { "xor" } else { *name };',
            )
        ],
        "s.0 = x",
        "step(s, x); assert!(s.0 != 77_777)",
        "#[chaincover::constraint] fn allows(_: &State, x: &u32) -> bool { (*x > 77_776) | (*x < 77_778) }",
    ),
]


def build_seeded_command() -> Path:
    copy = SCRATCH / "source"
    shutil.copytree(REPOSITORY, copy, ignore=shutil.ignore_patterns("target", ".git"), dirs_exist_ok=True)
    for name, edit in [("", NO_AUDIT)] + [(bug.name, edit) for bug in BUGS for edit in bug.edits]:
        file = copy / CORE / edit.file
        text = file.read_text()
        if edit.old not in text:
            sys.exit(f"{edit.file} no longer has `{edit.old}`")
        is_on = f'std::env::var("SEEDED_BUG").is_ok_and(|bug| bug == "{name}")'
        file.write_text(text.replace(edit.old, edit.new.replace("SEEDED", is_on), 1))
    unoptimised = [f"--config=profile.dev.package.{name}.opt-level=0" for name in ("chaincover-core", "varisat")]
    command = ["cargo", "build", "--package=cargo-chaincover", "--no-default-features", *unoptimised]
    subprocess.run([*command, f"--target-dir={SCRATCH / 'target'}"], cwd=copy, check=True)
    return SCRATCH / "target" / "debug" / "cargo-chaincover"


def write_models() -> Path:
    crate = SCRATCH / "models"
    (crate / "src").mkdir(parents=True, exist_ok=True)
    (crate / "Cargo.toml").write_text(
        '[workspace]\n[package]\nname = "models"\nedition = "2024"\n'
        f"[dependencies]\nchaincover = {{ path = {json.dumps(str(REPOSITORY / 'chaincover'))} }}\n"
    )
    modules = (
        f"""mod {bug.name} {{
            use chaincover::assume;
            #[chaincover::state] #[derive(Default)] struct State(u32, u32);
            #[chaincover::step] fn step(s: &mut State, x: u32) {{ {bug.step} }}
            #[chaincover::property] fn fails(s: &mut State, x: u32) {{ {bug.property} }}
            {bug.items}
        }}\n"""
        for bug in BUGS
    )
    (crate / "src" / "lib.rs").write_text("#![allow(unused)]\n" + "".join(modules))
    return crate


def verdict(command: Path, crate: Path, bug: Bug, variables: dict[str, str]) -> str:
    words = [str(command), "chaincover", "verify", "--json", f"--model={bug.name}::State"]
    output = subprocess.run(words, cwd=crate, env=os.environ | variables, capture_output=True, text=True)
    models = json.loads(output.stdout)["models"]
    return models[0]["goals"][0]["status"] if models else "error"


def main() -> int:
    command, crate, failures = build_seeded_command(), write_models(), 0
    for bug in BUGS:
        settings = [{}, {"SEEDED_BUG": bug.name, "NO_AUDIT": "1"}, {"SEEDED_BUG": bug.name}]
        sound, unaudited, audited = (verdict(command, crate, bug, variables) for variables in settings)
        print(f"{bug.name}: {sound} as it is; with the bug {unaudited}, and {audited} after the audit")
        failures += (sound, unaudited, audited) != ("violated", "proved", "undecided")
    print(f"{len(BUGS) - failures} passed, {failures} failed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
