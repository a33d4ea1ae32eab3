//! The roles that the user has named on the command line.

use std::collections::BTreeSet;
use std::str::FromStr;

use anyhow::{Result, bail};

use super::Role;
use crate::import::Options;

/// The argument of `--constant`.
#[derive(Clone, Debug)]
pub struct Tuning {
    name: String,
    pub range: Option<[f64; 2]>,
}

impl FromStr for Tuning {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((name, range)) = text.split_once('=') else {
            return Ok(Self {
                name: text.to_owned(),
                range: None,
            });
        };
        let number = |text: &str| {
            text.trim()
                .replace('_', "")
                .parse::<f64>()
                .ok()
                .filter(|it| it.is_finite())
        };
        let ends = range
            .split_once("..=")
            .and_then(|(least, most)| Some([number(least)?, number(most)?]));
        let range = ends
            .filter(|[least, most]| least <= most)
            .ok_or("a range such as `0..=100` must follow the `=`")?;
        Ok(Self {
            name: name.to_owned(),
            range: Some(range),
        })
    }
}

pub struct Choices<'a> {
    options: &'a Options,
    used: BTreeSet<&'a str>,
}

impl<'a> Choices<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            used: BTreeSet::new(),
        }
    }

    /// Whether `name` is a part of `path`, with dots or underscores between its words.
    fn names(&mut self, name: &'a str, path: &[&str]) -> bool {
        let parts = (1..=path.len()).flat_map(|length| path.windows(length));
        let is_named = parts
            .into_iter()
            .any(|it| it.join(".") == name || it.join("_") == name);
        self.used.extend(is_named.then_some(name));
        is_named
    }

    /// The role of the leaf at `path`, of which the data flow says `found`. A leaf that `is_fixed` keeps its role unless
    /// it is named.
    pub fn role(
        &mut self,
        paths: &[Vec<&str>],
        found: Option<Role>,
        is_fixed: bool,
    ) -> (Option<Role>, Option<&'a Tuning>) {
        let options = self.options;
        let mut is_named = |name: &'a String| paths.iter().any(|path| self.names(name, path));
        let [is_input, is_output] = [&options.input, &options.output]
            .map(|names| names.iter().filter(|it| is_named(it)).count() > 0);
        let may_be_held = is_input || matches!(found, Some(Role::Input | Role::Constant(_)));
        let tuning = options
            .constant
            .iter()
            .filter(|it| may_be_held && is_named(&it.name))
            .last();
        let role = match found {
            _ if is_input || tuning.is_some() => Role::Input,
            _ if is_output => Role::Output,
            Some(Role::Input) if !is_fixed && !options.input.is_empty() => {
                Role::Constant("not named with `--input`")
            }
            Some(Role::Output) if !options.output.is_empty() => Role::State,
            _ => return (found, None),
        };
        (Some(role), tuning)
    }

    pub fn check_all_are_used(&self) -> Result<()> {
        let Options {
            input,
            output,
            constant,
            ..
        } = self.options;
        let mut names = input
            .iter()
            .chain(output)
            .chain(constant.iter().map(|it| &it.name));
        match names.find(|it| !self.used.contains(it.as_str())) {
            Some(name) => bail!(
                "`{name}` names no variable, parameter or member that can be an input or an output of the step"
            ),
            None => Ok(()),
        }
    }
}
