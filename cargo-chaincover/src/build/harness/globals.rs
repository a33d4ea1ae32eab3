//! Finds a model's C globals in its test binary, so that the audit can read them.

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Stdio};

use chaincover_core::analysis;

/// The part of the mangled name of `chaincover::registry::MODELS` that every mangling scheme has.
const ANCHOR: &str = "10chaincover8registry6MODELS";

/// For each global, its distance from the library's `MODELS` and its size. The size is 0 where the symbol is missing,
/// is not unique or is thread-local, and for all of them without `nm`.
pub fn locate(executable: &Path, encoded: &analysis::Model) -> Vec<(i64, u64)> {
    let mut nm = Command::new("nm");
    nm.args(["--format=sysv", "--defined-only", "--no-sort"])
        .arg(executable);
    let listing = nm
        .stdin(Stdio::null())
        .output()
        .map_or(Vec::new(), |it| it.stdout);
    let (listing, mut objects) = (
        String::from_utf8_lossy(&listing),
        HashMap::<_, Vec<_>>::new(),
    );
    for line in listing.lines().filter(|line| line.contains("OBJECT|")) {
        if let [name, address, _, _, size, ..] =
            line.split('|').map(str::trim).collect::<Vec<_>>()[..]
            && let (Ok(address), Ok(size)) = (
                i64::from_str_radix(address, 16),
                u64::from_str_radix(size, 16),
            )
        {
            let name = if name.contains(ANCHOR) { ANCHOR } else { name };
            objects.entry(name).or_default().push((address, size));
        }
    }
    let unique = |name: &str| {
        objects
            .get(name)
            .filter(|all| all.len() == 1)
            .map(|all| all[0])
    };
    let globals = encoded.c_globals.iter().map(|global| {
        let (address, size) = unique(&global.symbol).filter(|found| found.1 == global.size)?;
        Some((address - unique(ANCHOR)?.0, size))
    });
    globals.map(Option::unwrap_or_default).collect()
}
