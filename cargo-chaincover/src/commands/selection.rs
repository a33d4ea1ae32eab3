//! The part that `--model` and `--property` choose.

use anyhow::{Context, Result, ensure};
use glob::Pattern;

use super::survey::Survey;
use crate::harness::{Description, Role};
use crate::settings::Settings;
use crate::wording;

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

/// A name or glob that matches nothing is a typing error, and nothing may be written on account of it.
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
