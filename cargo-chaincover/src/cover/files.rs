//! The files that `--include` and `--exclude` choose.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use glob::Pattern;

use crate::cargo::Package;
use crate::wording;

pub struct Filter<'a> {
    package: &'a Package,
    include: Vec<Pattern>,
    exclude: Vec<Pattern>,
    seen: BTreeSet<String>,
}

impl<'a> Filter<'a> {
    pub fn new(package: &'a Package) -> Result<Self> {
        let patterns = |globs: &[String]| -> Result<Vec<_>> {
            let pattern = |glob: &String| {
                let relative = package.with_relative_paths(glob);
                Pattern::new(relative.trim_start_matches("./").trim_end_matches('/'))
                    .with_context(|| format!("invalid glob `{glob}`"))
            };
            globs.iter().map(pattern).collect()
        };
        Ok(Self {
            package,
            include: patterns(&package.settings.include)?,
            exclude: patterns(&package.settings.exclude)?,
            seen: BTreeSet::new(),
        })
    }

    /// The name of a chosen file: its path from the package's folder.
    pub fn admit(&mut self, file: &Path) -> Option<String> {
        let name = relative(&normalised(file), self.package.folder());
        self.seen.insert(name.clone());
        self.chooses(&name).then_some(name)
    }

    fn chooses(&self, name: &str) -> bool {
        let any = |patterns: &[Pattern]| patterns.iter().any(|pattern| matches(pattern, name));
        (self.include.is_empty() || any(&self.include)) && !any(&self.exclude)
    }

    /// Otherwise a typing error would pass for full coverage.
    pub fn check_chose_something(&self) -> Result<()> {
        ensure!(
            self.seen.iter().any(|name| self.chooses(name)),
            "`--include` and `--exclude` leave no file to cover; the files are {}",
            wording::list(self.seen.iter().map(String::as_str))
        );
        Ok(())
    }
}

/// A glob may name the file or a folder that it is in, with any leading folders left out.
fn matches(pattern: &Pattern, name: &str) -> bool {
    let tails = std::iter::successors(Some(name), |path| Some(path.split_once('/')?.1));
    tails
        .flat_map(|tail| std::iter::successors(Some(tail), |path| Some(path.rsplit_once('/')?.0)))
        .any(|part| pattern.matches(part))
}

/// Without `.` and `..`.
pub fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => _ = plain.pop(),
            Component::CurDir => {}
            other => plain.push(other),
        }
    }
    plain
}

fn relative(file: &Path, folder: &Path) -> String {
    let mut ancestors = folder.ancestors().enumerate();
    let inside = ancestors.find_map(|(ups, base)| {
        Some((ups, file.strip_prefix(base.parent().and(Some(base))?).ok()?))
    });
    let (ups, rest) = inside.unwrap_or((0, file));
    "../".repeat(ups)
        + &rest
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/")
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

    #[test]
    fn names_start_at_the_package() {
        let name = |file| relative(&normalised(Path::new(file)), Path::new("/car/wiper"));
        assert_eq!(name("/car/wiper/src/./lib.rs"), "src/lib.rs");
        assert_eq!(name("/car/wiper/src/../../shared/a.c"), "../shared/a.c");
        assert_eq!(name("/opt/a.c"), "/opt/a.c");
    }
}
