//! The files that `--include` and `--exclude` choose.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use glob::Pattern;

use crate::build::cargo::Package;
use crate::build::harness::Harness;
use crate::support::{paths, wording};

pub struct Filter<'a> {
    package: &'a Package,
    include: Vec<Pattern>,
    exclude: Vec<Pattern>,
    seen: BTreeSet<String>,
}

impl<'a> Filter<'a> {
    pub fn new(package: &'a Package) -> Result<Self> {
        let patterns = |globs: &[String]| -> Result<Vec<_>> {
            globs.iter().map(|glob| pattern(package, glob)).collect()
        };
        Ok(Self {
            package,
            include: patterns(&package.settings.include)?,
            exclude: patterns(&package.settings.exclude)?,
            seen: BTreeSet::new(),
        })
    }

    /// Notes `file` as seen. If it is chosen, returns its path from the package's folder.
    pub fn admit(&mut self, file: &Path) -> Option<String> {
        let name = name(self.package, file);
        self.seen.insert(name.clone());
        self.chooses(&name).then_some(name)
    }

    fn chooses(&self, name: &str) -> bool {
        let any = |patterns: &[Pattern]| patterns.iter().any(|pattern| matches(pattern, name));
        (self.include.is_empty() || any(&self.include)) && !any(&self.exclude)
    }

    /// Fails if no file is chosen, since an empty set of goals would pass for full coverage.
    pub fn check_chose_something(&self) -> Result<()> {
        ensure!(
            self.seen.iter().any(|name| self.chooses(name)),
            "`--include` and `--exclude` leave no file to cover; the files are {}",
            wording::list(self.seen.iter().map(String::as_str))
        );
        Ok(())
    }
}

/// The files of one test binary that a glob could name.
pub struct Candidates<'a> {
    package: &'a Package,
    pub names: Vec<String>,
}

impl<'a> Candidates<'a> {
    pub fn of(harness: Harness<'a>) -> Result<Self> {
        let (package, mut files) = (harness.package, super::rust::files(harness)?);
        files.extend(super::c::files(harness));
        let names = files.iter().map(|file| name(package, file)).collect();
        Ok(Self { package, names })
    }

    pub fn has_match(&self, glob: &str) -> Result<bool> {
        let pattern = pattern(self.package, glob)?;
        Ok(self.names.iter().any(|name| matches(&pattern, name)))
    }
}

fn name(package: &Package, file: &Path) -> String {
    paths::relative(&paths::normalised(file), package.folder())
}

fn pattern(package: &Package, glob: &str) -> Result<Pattern> {
    let relative = package.with_relative_paths(glob);
    Pattern::new(relative.trim_start_matches("./").trim_end_matches('/'))
        .with_context(|| format!("invalid glob `{glob}`"))
}

/// A glob may name the file or a folder that it is in, with any leading folders left out.
fn matches(pattern: &Pattern, name: &str) -> bool {
    let tails = std::iter::successors(Some(name), |path| Some(path.split_once('/')?.1));
    tails
        .flat_map(|tail| std::iter::successors(Some(tail), |path| Some(path.rsplit_once('/')?.0)))
        .any(|part| pattern.matches(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glob_names_a_file_or_a_folder() {
        let chooses = |glob| matches(&Pattern::new(glob).unwrap(), "src/motor/ramp.rs");
        for glob in [
            "src/motor/ramp.rs",
            "ramp.rs",
            "*.rs",
            "src/motor",
            "motor",
            "src/**/r*.rs",
        ] {
            assert!(chooses(glob), "{glob}");
        }
        for glob in ["amp.rs", "*.c", "src/ramp.rs", "mot"] {
            assert!(!chooses(glob), "{glob}");
        }
    }
}
