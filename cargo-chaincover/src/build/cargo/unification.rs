//! Follows cargo's feature unification, which gives a crate every feature that any selected package asks of it. Where
//! that changes what a package's tests use, the package is built together with the others. Otherwise it is built alone,
//! so that one broken package stops no other.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use anyhow::Result;

use super::Options;
use super::features::{self, Features};
use super::{Package, Workspace};

/// The selected packages, as the build of one of them needs them. It is empty for a package that is built alone.
#[derive(Default)]
pub(super) struct Company {
    /// The flags that select all the packages and their features.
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
        let mut trees = BTreeMap::<Vec<String>, Tree>::new();
        for index in 0..self.packages.len() {
            let package = &self.packages[index];
            if self.packages.len() == 1 || !package.depends_on_chaincover() {
                continue;
            }
            let alone = self.tree(package, &package.selection(), options)?;
            let mut company = self.company_of(package);
            // Resolver 1 takes a package's own features only by their bare names, and gives them to no other package.
            let own = format!("--features={}/", package.name());
            if company.flags.iter().any(|it| it.starts_with(&own)) {
                let attempt = self.tree_command(package, &company.flags, options).output();
                if !attempt.is_ok_and(|it| it.status.success()) {
                    (company.flags.iter_mut()).for_each(|it| *it = it.replace(&own, "--features="));
                }
            }
            if !trees.contains_key(&company.flags) {
                let tree = self.tree(package, &company.flags, options)?;
                trees.insert(company.flags.clone(), tree);
            }
            let together = &trees[&company.flags];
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

    /// Each feature is named with its package, since a bare name turns it on in every package that has it.
    fn company_of(&self, package: &Package) -> Company {
        let mut company = Company::default();
        let switches = (package.features.flags.iter()).filter(|it| !it.starts_with("--features="));
        company.flags.extend(switches.cloned());
        for member in &self.packages {
            (company.flags).push(format!("--package={}", member.metadata.id.repr));
            let named = member.settings.features();
            for feature in named.filter(|name| features::concerns(&member.metadata, name)) {
                company.flags.push(if feature.contains('/') {
                    format!("--features={feature}")
                } else {
                    format!("--features={}/{feature}", member.name())
                });
            }
            let mut targets = member.metadata.targets.iter();
            company.has_untested_library |= member.metadata.id != package.metadata.id
                && targets.any(|it| super::is_library(it) && !it.test);
        }
        company
    }

    fn tree_command(&self, package: &Package, flags: &[String], options: &Options) -> Command {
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
        command
    }

    fn tree(&self, package: &Package, flags: &[String], options: &Options) -> Result<Tree> {
        let mut command = self.tree_command(package, flags, options);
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
        if !self.company.flags.is_empty() {
            return self.company.flags.clone();
        }
        let own = [format!("--package={}", self.metadata.id.repr)];
        [&own[..], &self.features.flags].concat()
    }
}
