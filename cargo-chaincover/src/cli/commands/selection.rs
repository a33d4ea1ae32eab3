//! The models and properties that `--model` and `--property` select, and the checks that every name and glob matches.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};
use glob::Pattern;

use super::survey::Survey;
use crate::build::harness::{Description, Role};
use crate::build::probes::Candidates;
use crate::build::settings::Settings;
use crate::cli::args::Command;
use crate::support::shell::Shell;
use crate::support::wording;

pub struct Selection<'a> {
    models: &'a [String],
    properties: Vec<Pattern>,
}

impl<'a> Selection<'a> {
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let patterns = settings
            .property
            .iter()
            .map(|glob| Pattern::new(glob).with_context(|| format!("invalid glob `{glob}`")));
        Ok(Self {
            models: &settings.model,
            properties: patterns.collect::<Result<_>>()?,
        })
    }

    pub fn has_model(&self, model: &Description) -> bool {
        self.names_model(model)
            && (self.properties.is_empty() || properties(model).any(|name| self.has_property(name)))
    }

    pub fn has_property(&self, path: &str) -> bool {
        self.properties.is_empty() || self.properties.iter().any(|pattern| matches(pattern, path))
    }

    fn names_model(&self, model: &Description) -> bool {
        self.models.is_empty() || self.models.iter().any(|name| is_named(model, name))
    }
}

/// Fails on a `--model` or `--property` that matches nothing, so that a typing error changes no test.
pub fn check_all_match(surveys: &[Survey]) -> Result<()> {
    let models = || {
        surveys
            .iter()
            .flat_map(|survey| &survey.models)
            .map(|found| &found.description)
    };
    for survey in surveys {
        let selection = Selection::new(&survey.package.settings)?;
        for name in selection.models {
            let known = wording::list(models().map(|model| model.path.as_str()));
            ensure!(
                models().any(|model| is_named(model, name)),
                "there is no model `{name}`; the models are {known}"
            );
        }
        let known = || {
            models()
                .filter(|model| selection.names_model(model))
                .flat_map(properties)
        };
        for pattern in &selection.properties {
            ensure!(
                known().any(|path| matches(pattern, path)),
                "no property matches `{pattern}`; the properties are {}",
                wording::list(known())
            );
        }
    }
    Ok(())
}

/// Fails on an `--include` or `--exclude` in `given`, the command line's settings, that matches nothing. A glob in
/// `Cargo.toml` gets only a warning, since it may be meant for another package or for other features.
pub fn check_globs_match(
    surveys: &[Survey],
    given: &Settings,
    command: Option<&Command>,
    shell: Shell,
) -> Result<()> {
    let (mut globs, mut candidates) = (BTreeSet::new(), Vec::new());
    for survey in surveys {
        let settings = &survey.package.settings;
        let covers_code = match command {
            Some(Command::Compare(_)) => true,
            Some(Command::Verify) => false,
            _ => !settings.criteria().is_empty(),
        };
        if covers_code && !(settings.include.is_empty() && settings.exclude.is_empty()) {
            globs.extend(settings.include.iter().chain(&settings.exclude));
            for found in &survey.models {
                candidates.push(Candidates::of(survey.harness(found))?);
            }
        }
    }
    if let Some(glob) = given.exclude.first().filter(|_| candidates.is_empty()) {
        bail!(
            "`--exclude {glob}` leaves out nothing\n\
             help: it takes a package with `--workspace`, or files with `--cover branch` or `--cover mcdc`"
        );
    }
    for glob in globs {
        let hits = candidates.iter().map(|files| files.has_match(glob));
        if !hits.collect::<Result<Vec<_>>>()?.contains(&true) {
            let names: BTreeSet<_> = candidates.iter().flat_map(|it| &it.names).collect();
            let names = wording::list(names.into_iter().map(String::as_str));
            let complaint = format!("no file matches `{glob}`; the files are {names}");
            let is_given = given.include.contains(glob) || given.exclude.contains(glob);
            ensure!(!is_given, complaint);
            shell.warning(complaint);
        }
    }
    Ok(())
}

fn properties(model: &Description) -> impl Iterator<Item = &str> {
    model
        .items
        .iter()
        .filter(|item| item.role == Role::Property)
        .map(|item| item.name.as_str())
}

/// `a::b::c`, `b::c` and `c`.
fn suffixes(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| Some(path.split_once("::")?.1))
}

pub fn is_named(model: &Description, name: &str) -> bool {
    suffixes(&model.path).any(|suffix| suffix == name)
        || name.strip_prefix("crate::") == Some(&model.path)
}

fn matches(pattern: &Pattern, path: &str) -> bool {
    suffixes(path).any(|suffix| pattern.matches(suffix))
}
