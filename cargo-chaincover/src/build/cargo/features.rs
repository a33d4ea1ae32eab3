//! A package's features in this run, and how they differ from those of a plain `cargo test`.

use std::collections::{BTreeMap, BTreeSet};

use cargo_metadata::Package;

use crate::build::settings::Settings;

pub(super) struct Features {
    /// The feature flags for cargo's command line.
    pub flags: Vec<String>,
    pub enabled: BTreeSet<String>,
    pub gate: Option<Gate>,
}

/// Keeps tests from running under other features than those they were found for.
#[derive(Clone, Debug, PartialEq)]
pub struct Gate {
    /// A `cfg` predicate.
    pub condition: String,
    /// The cargo flags under which `condition` holds.
    pub flags: String,
}

/// Whether `--features feature` means anything to this package.
pub(super) fn concerns(package: &Package, feature: &str) -> bool {
    match feature.split_once('/') {
        None => package.features.contains_key(feature),
        Some((owner, _)) => {
            let mut names = package
                .dependencies
                .iter()
                .map(|used| used.rename.as_ref().unwrap_or(&used.name));
            owner == package.name.as_str() || names.any(|name| name == owner.trim_end_matches('?'))
        }
    }
}

impl Features {
    /// `added` are the features that other selected packages turn on.
    pub fn new(package: &Package, settings: &Settings, added: &BTreeSet<&str>) -> Self {
        let own_prefix = format!("{}/", package.name);
        let named: BTreeSet<&str> = settings
            .features()
            .filter(|feature| concerns(package, feature))
            .map(|feature| feature.strip_prefix(&own_prefix).unwrap_or(feature))
            .chain(added.iter().copied())
            .collect();
        let mut flags = Vec::new();
        let mut roots: Vec<&str> = named.iter().copied().collect();
        if settings.all_features {
            flags.push("--all-features".to_owned());
            roots.extend(package.features.keys().map(String::as_str));
        }
        if settings.no_default_features {
            flags.push("--no-default-features".to_owned());
        } else {
            roots.push("default");
        }
        if !named.is_empty() {
            flags.push(format!("--features={}", Vec::from_iter(named).join(",")));
        }
        let (enabled, usual) = (
            closure(&package.features, roots),
            closure(&package.features, vec!["default"]),
        );
        let added = enabled
            .difference(&usual)
            .map(|name| format!("feature = {name:?}"));
        let removed = usual.difference(&enabled).filter(|name| *name != "default");
        let terms: Vec<_> = added
            .chain(removed.map(|name| format!("not(feature = {name:?})")))
            .collect();
        let condition = match terms.as_slice() {
            [] => None,
            [term] => Some(term.clone()),
            _ => Some(format!("all({})", terms.join(", "))),
        };
        let gate = condition.map(|condition| Gate {
            condition,
            flags: flags.join(" "),
        });
        Self {
            flags,
            enabled,
            gate,
        }
    }
}

impl super::Package {
    pub fn gate(&self) -> Option<&Gate> {
        self.features.gate.as_ref()
    }
}

/// The package's own features that `pending` switch on.
fn closure<'a>(
    table: &'a BTreeMap<String, Vec<String>>,
    mut pending: Vec<&'a str>,
) -> BTreeSet<String> {
    let mut enabled = BTreeSet::new();
    while let Some(entry) = pending.pop() {
        // `dependency/feature` also switches on the feature that is named after an optional dependency.
        let name = entry
            .split_once('/')
            .map_or(entry, |(dependency, _)| dependency);
        if let Some(implied) = table.get(name)
            && enabled.insert(name.to_owned())
        {
            pending.extend(implied.iter().map(String::as_str));
        }
    }
    enabled
}
