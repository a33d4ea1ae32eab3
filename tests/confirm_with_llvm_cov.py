#!/usr/bin/env python3
"""Holds the tool's branch coverage of Rust crates against llvm-cov's measure of the tests that it writes.

Usage: confirm_with_llvm_cov.py CRATE_FOLDER...

It overwrites each crate's generated tests, so give it copies. It needs `cargo chaincover`, and the llvm-cov and
llvm-profdata of rustc's own LLVM version, named as Debian's `llvm-22` names them.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Place = tuple[int, int]


def run(command: list[str], folder: Path, **variables: str) -> str:
    result = subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, text=True)
    if not result.stdout and result.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{result.stderr}")
    return result.stdout


def measure(crate: Path) -> Json:
    """llvm-cov's export for the generated chains."""
    version = run(["rustc", "-vV"], crate).split("LLVM version: ")[1].split(".")[0]
    build = ["cargo", "rustc", "--lib", "--profile=test", "--message-format=json", "--"]
    # Counting each condition's two outcomes is still an unstable option of rustc.
    messages = run(build + ["-Cinstrument-coverage", "-Zcoverage-options=condition"], crate, RUSTC_BOOTSTRAP="1")
    binary = [path for line in messages.splitlines() if (path := json.loads(line).get("executable"))][-1]
    with tempfile.TemporaryDirectory() as folder:
        run([binary, "::chain", "--skip=does_not_panic"], crate, LLVM_PROFILE_FILE=f"{folder}/%p.raw")
        run([f"llvm-profdata-{version}", "merge", "-o", "all", *os.listdir(folder)], Path(folder))
        export = run([f"llvm-cov-{version}", "export", binary, "--instr-profile=all"], Path(folder))
    return json.loads(export)["data"][0]


def counts(export: Json, file: Path, key: str) -> dict[tuple[Place, Place], tuple[int, int]]:
    """The branches or the regions of a file, summed over the instances of generic functions."""
    found: dict[tuple[Place, Place], tuple[int, int]] = {}
    for function in export["functions"]:
        if Path(function["filenames"][0]).resolve() == file:
            for record in function[key]:
                span = ((record[0], record[1]), (record[2], record[3]))
                before = found.get(span, (0, 0))
                found[span] = (before[0] + record[4], before[1] + record[5])
    return found


def times_taken(goal: Json, export: Json, file: Path) -> int | None:
    """None where llvm-cov has no count that answers to the goal."""
    line, column, name = goal["line"], goal["column"], goal["name"]
    lines = file.read_text().splitlines()
    regions = counts(export, file, "regions")

    def first_region_after(mark: str) -> int | None:
        ends = ((n + 1, text.find(mark, column - 1 if n + 1 == line else 0) + 1) for n, text in enumerate(lines))
        place = next(end for end in ends if end[0] >= line and end[1] > 0)
        return regions[min(span for span in regions if span[0] >= place)][0]

    if name.endswith("is taken"):
        return first_region_after("=>")
    if name.endswith("has an item"):
        return first_region_after("{")
    if name.endswith("returns early"):
        return regions.get(((line, column), (line, column + 1)), (None,))[0]
    # The branch of a `let` is on its pattern.
    start = (line, column + 4 * goal["condition"].startswith("let "))
    outcomes = [count for span, count in counts(export, file, "branches").items() if span[0] == start]
    is_branch = re.search("(is true|is false|matches|does not match)$", name)
    return outcomes[0][not goal["value"]] if is_branch and len(outcomes) == 1 else None


def confirm(crate: Path) -> Counter[str]:
    shutil.rmtree(crate / "tests/chaincover", ignore_errors=True)
    models = json.loads(run(["cargo", "chaincover", "--cover=branch", "--json"], crate))["models"]
    export, tally = measure(crate), Counter[str]()
    for goal in (goal for model in models for goal in model["goals"]):
        taken = times_taken(goal, export, (crate / goal["file"]).resolve())
        if taken is None:
            tally["not measured"] += 1
        elif (taken > 0) == (goal["status"] == "covered"):
            tally[f"confirmed {goal['status']}"] += 1
        else:
            tally["contradicted"] += 1
            print(f"{goal['name']}: {goal['status']}, but taken {taken} times")
    print(f"{crate.name}: {dict(sorted(tally.items()))}", flush=True)
    return tally


if __name__ == "__main__":
    total = sum((confirm(Path(folder).resolve()) for folder in sys.argv[1:]), Counter[str]())
    print(f"in all: {dict(sorted(total.items()))}")
    sys.exit(total["contradicted"] > 0 or not total)
