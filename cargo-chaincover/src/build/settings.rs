//! The settings that can come from a flag, `[package.metadata.chaincover]` or `[workspace.metadata.chaincover]`.

use std::path::{self, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use chaincover_core::goals::Criterion;
use chaincover_core::search::{self, Options, SolverKind};
use clap::ValueEnum;
use serde::Deserialize;

use crate::support::memory::Size;

#[derive(Clone, Debug, Default, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[command(next_help_heading = "Searching")]
pub struct Settings {
    /// Work on this model only, named by its state type (repeatable)
    #[arg(long, value_name = "NAME")]
    pub model: Vec<String>,
    /// Work on these properties only; the tests of the rest stay (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub property: Vec<String>,
    /// The kind of goal (repeatable) [default: property]
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    cover: Vec<Cover>,
    /// Take branches and conditions from these files only (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Take no branches and conditions from these files; with --workspace, leave out this package (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Count this as a finding
    #[arg(long, value_name = "WHAT")]
    pub deny: Vec<Deny>,
    /// Count it as a finding if less than this share of the branches or MC/DC goals is covered
    #[arg(long, value_name = "PERCENT")]
    pub fail_under: Option<Percent>,
    /// Start the first chain with the inputs in this CSV file
    #[arg(long, value_name = "FILE", value_parser = |file: &str| path::absolute(file))]
    pub prefix: Option<PathBuf>,
    /// How to search [default: auto]
    #[arg(long)]
    engine: Option<Engine>,
    /// The SAT solver
    #[arg(long)]
    solver: Option<Solver>,
    /// Look at most K steps from one property to the next [default: deepens by itself]
    #[arg(long, value_name = "K")]
    bound: Option<usize>,
    /// Stop each model's search after this long, and write the best suite so far
    #[arg(long, value_name = "SECONDS")]
    pub time_limit: Option<Seconds>,
    /// Stop a search when the tool takes this much memory, such as 800M or 2G, and write the best suite so far
    #[arg(long, value_name = "SIZE")]
    pub memory_limit: Option<Size>,
    /// Let a further chain cost N steps [default: fewest chains first]
    #[arg(long, value_name = "N")]
    pub reset_cost: Option<u64>,
    /// Give up on a native run of the model after this long [default: grows with the run]
    #[arg(long, value_name = "SECONDS")]
    pub replay_timeout: Option<Seconds>,
    /// The time from one step to the next, in exports and reports [default: 1]
    #[arg(long, value_name = "SECONDS")]
    period: Option<Seconds>,
    /// Features to activate, separated by spaces or commas
    #[arg(short = 'F', long, help_heading = "Building")]
    features: Vec<String>,
    /// Activate every feature
    #[arg(long, help_heading = "Building")]
    pub all_features: bool,
    /// Do not activate the `default` feature
    #[arg(long, help_heading = "Building")]
    pub no_default_features: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Cover {
    Property,
    Branch,
    Mcdc,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Deny {
    /// A branch or an MC/DC goal that no chain can cover
    Dead,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub struct Percent(pub f64);

const NOT_PERCENT: &str = "expected a number from 0 to 100";

impl TryFrom<f64> for Percent {
    type Error = &'static str;

    fn try_from(percent: f64) -> Result<Self, Self::Error> {
        (0.0..=100.0)
            .contains(&percent)
            .then_some(Self(percent))
            .ok_or(NOT_PERCENT)
    }
}

impl FromStr for Percent {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.trim_end_matches('%')
            .parse::<f64>()
            .map_err(|_| NOT_PERCENT)?
            .try_into()
    }
}

#[derive(Clone, Copy, Debug, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Engine {
    Auto,
    Bmc,
    Explicit,
}

#[derive(Clone, Copy, Debug, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Solver {
    Varisat,
    Cadical,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub Duration);

const NOT_SECONDS: &str = "expected a number of seconds, such as 30 or 0.5";

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        Duration::try_from_secs_f64(seconds)
            .map(Self)
            .map_err(|_| NOT_SECONDS)
    }
}

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<f64>().map_err(|_| NOT_SECONDS)?.try_into()
    }
}

impl Settings {
    /// Reads the `chaincover` table of a manifest's `metadata`.
    pub fn from_metadata(metadata: &serde_json::Value) -> Result<Self> {
        let Some(table) = metadata.get("chaincover") else {
            return Ok(Self::default());
        };
        // Key by key first, because serde's errors do not say which key they are about.
        for (key, value) in table.as_object().context("expected a table")? {
            Self::deserialize(serde_json::json!({ key: value }))
                .with_context(|| format!("key `{key}`"))?;
        }
        Ok(Self::deserialize(table)?)
    }

    /// Takes from `fallback` whatever is not set here.
    pub fn or(self, fallback: Self) -> Self {
        fn either<T>(first: Vec<T>, second: Vec<T>) -> Vec<T> {
            if first.is_empty() { second } else { first }
        }
        Self {
            model: either(self.model, fallback.model),
            property: either(self.property, fallback.property),
            cover: either(self.cover, fallback.cover),
            include: either(self.include, fallback.include),
            exclude: either(self.exclude, fallback.exclude),
            deny: either(self.deny, fallback.deny),
            fail_under: self.fail_under.or(fallback.fail_under),
            prefix: self.prefix.or(fallback.prefix),
            engine: self.engine.or(fallback.engine),
            solver: self.solver.or(fallback.solver),
            bound: self.bound.or(fallback.bound),
            time_limit: self.time_limit.or(fallback.time_limit),
            memory_limit: self.memory_limit.or(fallback.memory_limit),
            reset_cost: self.reset_cost.or(fallback.reset_cost),
            replay_timeout: self.replay_timeout.or(fallback.replay_timeout),
            period: self.period.or(fallback.period),
            features: either(self.features, fallback.features),
            all_features: self.all_features || fallback.all_features,
            no_default_features: self.no_default_features || fallback.no_default_features,
        }
    }

    /// The flags among these settings that choose goals or the prefix, each after a space.
    pub fn goal_flags(&self) -> String {
        let kinds = self.cover.iter().filter_map(Cover::to_possible_value);
        let kinds = kinds.map(|kind| format!(" --cover {}", kind.get_name()));
        let quoted =
            |flag: &str, value: &str| format!(" --{flag} '{}'", value.replace('\'', "'\\''"));
        let lists = [("include", &self.include), ("exclude", &self.exclude)];
        let globs = (lists.into_iter())
            .flat_map(|(flag, globs)| globs.iter().map(move |glob| quoted(flag, glob)));
        let prefix = (self.prefix.iter()).map(|file| quoted("prefix", &file.to_string_lossy()));
        kinds.chain(globs).chain(prefix).collect()
    }

    pub fn covers_properties(&self) -> bool {
        self.cover.is_empty() || self.cover.contains(&Cover::Property) || !self.property.is_empty()
    }

    pub fn criteria(&self) -> Vec<Criterion> {
        let all = [
            (Cover::Branch, Criterion::Branch),
            (Cover::Mcdc, Criterion::Mcdc),
        ];
        let chosen = all
            .into_iter()
            .filter(|(kind, _)| self.cover.contains(kind));
        chosen.map(|(_, criterion)| criterion).collect()
    }

    /// Refuses a coverage flag in `given` that would do nothing, so that it cannot pass for a check that succeeded.
    pub fn check_coverage_flags(&self, given: &Self) -> Result<()> {
        let flags = [
            ("--include", !given.include.is_empty()),
            ("--deny", !given.deny.is_empty()),
            ("--fail-under", given.fail_under.is_some()),
        ];
        match flags
            .iter()
            .find(|(_, is_set)| *is_set && self.criteria().is_empty())
        {
            Some((flag, _)) => bail!("`{flag}` needs `--cover branch` or `--cover mcdc`"),
            None => Ok(()),
        }
    }

    pub fn period(&self) -> Result<Duration> {
        let period = self
            .period
            .map_or(Duration::from_secs(1), |seconds| seconds.0);
        if !(1e-9..=1e9).contains(&period.as_secs_f64()) {
            bail!("the period must be from 1e-9 to 1e9 seconds");
        }
        Ok(period)
    }

    pub fn features(&self) -> impl Iterator<Item = &str> {
        self.features
            .iter()
            .flat_map(|list| list.split([' ', ',']))
            .filter(|name| !name.is_empty())
    }

    pub fn search_options(&self) -> Result<Options> {
        let solver = match self.solver {
            None => SolverKind::default(),
            Some(Solver::Varisat) => SolverKind::Varisat,
            #[cfg(feature = "cadical")]
            Some(Solver::Cadical) => SolverKind::Cadical,
            #[cfg(not(feature = "cadical"))]
            Some(Solver::Cadical) => bail!(
                "this cargo-chaincover was built without CaDiCaL\n\
                 help: install it with the `cadical` feature, or use `--solver varisat`"
            ),
        };
        if self.bound == Some(0) {
            bail!("the bound must be at least 1");
        }
        Ok(Options {
            engine: match self.engine {
                None | Some(Engine::Auto) => search::Engine::Auto,
                Some(Engine::Bmc) => search::Engine::Bmc,
                Some(Engine::Explicit) => search::Engine::Explicit,
            },
            solver,
            encoding: match std::env::var("CHAINCOVER_INTERNAL_ENCODING").as_deref() {
                Ok("frugal") => search::Encoding::Frugal,
                Ok("sampled") => search::Encoding::Sampled,
                _ => search::Encoding::Auto,
            },
            bound: self.bound,
            reset_cost: self.reset_cost,
            ..Options::default()
        })
    }
}
