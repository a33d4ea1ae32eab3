//! Follows cargo's feature unification, which gives a crate every feature that any selected package asks of it. Where
//! that changes what a package's tests use, the package is built together with the others. Otherwise it is built alone,
//! so that one broken package stops no other.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::Options;
use super::features::{self, Features};
use super::{Package, Workspace};

/// The other selected packages, as a package's build needs them.
#[derive(Default)]
pub(super) struct Company {
    /// The flags that select the other packages and their features.
    pub flags: Vec<String>,
    /// One of the packages has a library with `test = false`, which may not build as a test.
    pub has_untested_library: bool,
}

/// Each crate of a build, by its name and version, with its features.
#[derive(Clone, Default)]
struct Tree {
    crates: BTreeSet<(String, String)>,
    roots: BTreeMap<String, String>,
}

impl Workspace {
    pub(super) fn unify_features(&mut self, options: &Options) -> Result<()> {
        let mut trees = BTreeMap::<BTreeSet<String>, Tree>::new();
        for index in 0..self.packages.len() {
            let package = &self.packages[index];
            if self.packages.len() == 1 || !package.depends_on_chaincover() {
                continue;
            }
            let (own, company) = (package.selection(), self.company_of(package));
            let alone = self.tree(package, &own, options)?;
            let flags = [own, company.flags.clone()].concat();
            let key = BTreeSet::from_iter(flags.iter().cloned());
            if !trees.contains_key(&key) {
                trees.insert(key.clone(), self.tree(package, &flags, options)?);
            }
            let together = &trees[&key];
            if alone.crates.is_subset(&together.crates) {
                continue;
            }
            // Tests that were found under a feature that another package turns on hold only under that feature.
            let mut added = BTreeSet::new();
            for (root, features) in &alone.roots {
                added.extend(
                    together
                        .roots
                        .get(root)
                        .iter()
                        .flat_map(|all| all.split(',')),
                );
                added.retain(|name| !features.split(',').any(|own| own == *name));
            }
            let package = &mut self.packages[index];
            package.features = Features::new(&package.metadata, &package.settings, &added);
            package.company = company;
        }
        Ok(())
    }

    fn company_of(&self, package: &Package) -> Company {
        let mut company = Company::default();
        for other in self
            .packages
            .iter()
            .filter(|it| it.metadata.id != package.metadata.id)
        {
            company
                .flags
                .push(format!("--package={}", other.metadata.id.repr));
            let named = package.settings.features();
            for feature in named.filter(|name| features::concerns(&other.metadata, name)) {
                company.flags.push(if feature.contains('/') {
                    format!("--features={feature}")
                } else {
                    format!("--features={}/{feature}", other.name())
                });
            }
            let mut targets = other.metadata.targets.iter();
            company.has_untested_library |= targets.any(|it| super::is_library(it) && !it.test);
        }
        company
    }

    fn tree(&self, package: &Package, flags: &[String], options: &Options) -> Result<Tree> {
        let mut command = super::subcommand("tree", options);
        command
            .args([
                "--prefix=depth",
                "--format=|{p}|{f}|",
                "--target",
                &self.host,
            ])
            .arg("--manifest-path")
            .arg(package.manifest())
            .args(flags);
        let mut tree = Tree::default();
        for line in super::output(&mut command, "resolve the features")?.lines() {
            if let [depth, name, .., features, _] = line.split('|').collect::<Vec<_>>()[..] {
                tree.crates.insert((name.to_owned(), features.to_owned()));
                if depth == "0" {
                    tree.roots.insert(name.to_owned(), features.to_owned());
                }
            }
        }
        Ok(tree)
    }
}

impl Package {
    /// The cargo flags that select this package, its features, and the packages that it is built with.
    pub(super) fn selection(&self) -> Vec<String> {
        let own = [format!("--package={}", self.metadata.id.repr)];
        [&own[..], &self.features.flags, &self.company.flags].concat()
    }
}
