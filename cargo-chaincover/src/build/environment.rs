//! The variables that a build script gets: this process's own, and those in `[env]` of cargo's configuration.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde::Deserialize;
use toml::Value;

#[derive(Default)]
pub struct Environment {
    configured: BTreeMap<String, Variable>,
}

#[derive(Default)]
struct Variable {
    value: String,
    /// The folder that a relative value starts from.
    base: PathBuf,
    is_forced: bool,
    is_relative: bool,
}

#[derive(Deserialize)]
struct Configuration {
    #[serde(default)]
    env: BTreeMap<String, Value>,
    #[serde(default)]
    include: Vec<Value>,
}

impl Environment {
    /// Reads the configuration as cargo would in this process's folder. `settings` are the values of `--config`.
    pub fn load(settings: &[String]) -> Result<Self> {
        let here = env::current_dir()?;
        let home = (env::var_os("CARGO_HOME").map(|home| here.join(home)))
            .or_else(|| Some(env::home_dir()?.join(".cargo")));
        let mut folders: Vec<_> = here.ancestors().map(|it| it.join(".cargo")).collect();
        folders.extend(home.filter(|home| !folders.contains(home)));
        let mut environment = Self::default();
        // Later files override earlier ones, so the nearest folder is read last.
        for folder in folders.iter().rev() {
            let files = ["config", "config.toml"].map(|name| folder.join(name));
            if let Some(file) = files.iter().find(|file| file.is_file()) {
                environment.read(file)?;
            }
        }
        for setting in settings {
            if here.join(setting).is_file() {
                environment.read(&here.join(setting))?;
            } else {
                (environment.add(setting, &here, &here))
                    .with_context(|| format!("invalid `--config {setting}`"))?;
            }
        }
        Ok(environment)
    }

    pub fn get(&self, name: &str) -> Option<OsString> {
        let inherited = env::var_os(name);
        match self.configured.get(name) {
            Some(variable) if !variable.is_forced && inherited.is_some() => inherited,
            Some(variable) if variable.is_relative => {
                Some(variable.base.join(&variable.value).into())
            }
            Some(variable) => Some(variable.value.clone().into()),
            None => inherited,
        }
    }

    /// Gives build scripts this value, even where the configuration forces another.
    pub fn set(&self, cargo: &mut Command, name: &str, value: &OsStr) {
        cargo.env(name, value);
        if self.configured.get(name).is_some_and(|it| it.is_forced) {
            // JSON's quoting of strings is valid TOML too.
            let [name, value] = [name, &value.to_string_lossy()].map(serde_json::Value::from);
            cargo.arg(format!("--config=env.{name}.value={value}"));
        }
    }

    fn read(&mut self, file: &Path) -> Result<()> {
        let folder = file.parent().unwrap_or(file);
        let mut read = || {
            self.add(
                &fs::read_to_string(file)?,
                folder,
                folder.parent().unwrap_or(folder),
            )
        };
        read().with_context(|| format!("could not read {}", file.display()))
    }

    /// Includes start from `folder`, and relative values from `base`. Cargo has already refused a cycle of includes.
    fn add(&mut self, text: &str, folder: &Path, base: &Path) -> Result<()> {
        let configuration: Configuration = toml::from_str(text)?;
        let included = configuration
            .include
            .iter()
            .filter_map(|it| string(it, "path"));
        for file in included
            .map(|path| folder.join(path))
            .filter(|it| it.is_file())
        {
            self.read(&file)?;
        }
        for (name, entry) in configuration.env {
            let variable = self.configured.entry(name).or_default();
            if let Some(value) = string(&entry, "value") {
                (variable.value, variable.base) = (value.to_owned(), base.to_owned());
            }
            let switch = |key: &str| entry.get(key).and_then(Value::as_bool);
            variable.is_forced = switch("force").unwrap_or(variable.is_forced);
            variable.is_relative = switch("relative").unwrap_or(variable.is_relative);
        }
        Ok(())
    }
}

/// The string in `entry`, which is either that string or a table that holds it under `key`.
fn string<'a>(entry: &'a Value, key: &str) -> Option<&'a str> {
    entry.get(key).unwrap_or(entry).as_str()
}
