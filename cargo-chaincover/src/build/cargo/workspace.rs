//! The packages that the command line selects, each with its settings.

use std::collections::BTreeSet;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Metadata, MetadataCommand};

use super::Options;
use super::features::{self, Features};
use super::unification::Company;
use crate::build::environment::Environment;
use crate::build::settings::Settings;
use crate::support::{paths, wording};

pub struct Workspace {
    /// Sorted by name.
    pub packages: Vec<Package>,
    /// The command line's settings, without each `--exclude` that names a package.
    pub given: Settings,
    pub(super) host: String,
    pub(super) environment: Environment,
    /// The tool's own target folder, which keeps the user's builds from being invalidated.
    pub target_dir: PathBuf,
}

pub struct Package {
    pub(super) metadata: cargo_metadata::Package,
    pub(super) features: Features,
    /// Empty if the package is built alone.
    pub(super) company: Company,
    pub settings: Settings,
    workspace_root: PathBuf,
    /// The same folder as the workspace's `target_dir`.
    pub target_dir: PathBuf,
}

impl Workspace {
    pub fn load(options: &Options) -> Result<Self> {
        let mut command = super::subcommand("metadata", options);
        command.args(["--format-version=1", "--no-deps"]);
        if let Some(manifest) = &options.cargo.manifest_path {
            command.arg("--manifest-path").arg(manifest);
        }
        let metadata = MetadataCommand::parse(super::output(&mut command, "read the manifest")?)?;
        let shared = Settings::from_metadata(&metadata.workspace_metadata).with_context(|| {
            format!(
                "invalid [workspace.metadata.chaincover] in {}",
                metadata.workspace_root.join("Cargo.toml")
            )
        })?;
        let (mut selected, mut given) = (select(&metadata, options)?, options.settings.clone());
        if options.cargo.workspace {
            let members = selected.clone();
            let (specs, globs) = (given.exclude.into_iter())
                .partition::<Vec<_>, _>(|spec| members.iter().any(|it| is_named(it, spec)));
            selected.retain(|package| !specs.iter().any(|spec| is_named(package, spec)));
            ensure!(!selected.is_empty(), "`--exclude` leaves no package");
            given.exclude = globs;
        }
        for name in &options.cargo.bin {
            let mut targets = selected.iter().flat_map(|package| &package.targets);
            let known = targets.any(|target| target.is_bin() && target.name == *name);
            ensure!(known, "no selected package has the binary `{name}`");
        }
        for feature in options.settings.features() {
            let known = selected
                .iter()
                .any(|package| features::concerns(package, feature));
            ensure!(known, "no selected package has the feature `{feature}`");
        }
        let target_dir = match &options.cargo.target_dir {
            Some(folder) => path::absolute(folder)?,
            None => metadata.target_directory.clone().into(),
        };
        // Each version of the tool builds in its own folder, since cargo does not notice when the wrapper's flags
        // change.
        let target_dir = target_dir
            .join("chaincover")
            .join(env!("CARGO_PKG_VERSION"));
        let mut packages = Vec::new();
        for package in selected {
            let own = Settings::from_metadata(&package.metadata)
                .and_then(|own| {
                    if let Some(feature) = own
                        .features()
                        .find(|name| !features::concerns(package, name))
                    {
                        bail!("the package has no feature `{feature}`");
                    }
                    Ok(own)
                })
                .with_context(|| {
                    format!(
                        "invalid [package.metadata.chaincover] in {}",
                        package.manifest_path
                    )
                })?;
            let settings = given.clone().or(own).or(shared.clone());
            packages.push(Package {
                features: Features::new(package, &settings, &BTreeSet::new()),
                company: Company::default(),
                metadata: package.clone(),
                settings,
                workspace_root: metadata.workspace_root.clone().into(),
                target_dir: target_dir.clone(),
            });
        }
        let mut workspace = Self {
            packages,
            given,
            host: super::host_triple()?,
            environment: Environment::load(&options.cargo.config)?,
            target_dir,
        };
        workspace.unify_features(options)?;
        Ok(workspace)
    }

    pub fn report_file(&self) -> PathBuf {
        self.target_dir.with_file_name("report.html")
    }
}

fn select<'a>(
    metadata: &'a Metadata,
    options: &Options,
) -> Result<Vec<&'a cargo_metadata::Package>> {
    let members = metadata.workspace_packages();
    let mut selected = Vec::new();
    for spec in &options.cargo.package {
        let before = selected.len();
        selected.extend(members.iter().filter(|package| is_named(package, spec)));
        ensure!(
            selected.len() > before,
            "the workspace has no package `{spec}`; it has {}",
            wording::list(members.iter().map(|package| package.name.as_str()))
        );
    }
    if options.cargo.workspace {
        selected = members;
    } else if selected.is_empty() {
        selected = metadata.workspace_default_packages();
    }
    selected.sort_by_key(|package| &package.name);
    selected.dedup_by_key(|package| &package.id);
    Ok(selected)
}

fn is_named(package: &cargo_metadata::Package, spec: &str) -> bool {
    glob::Pattern::new(spec).is_ok_and(|pattern| pattern.matches(&package.name))
        || spec == format!("{}@{}", package.name, package.version)
        || spec == package.id.repr
}

impl Package {
    pub fn name(&self) -> &str {
        &self.metadata.name
    }

    pub fn manifest(&self) -> &Path {
        self.metadata.manifest_path.as_std_path()
    }

    pub fn folder(&self) -> &Path {
        self.manifest().parent().expect("a manifest is in a folder")
    }

    pub fn depends_on_chaincover(&self) -> bool {
        self.metadata
            .dependencies
            .iter()
            .any(|dependency| dependency.name == "chaincover")
    }

    /// A path as rustc saw it, perhaps with line and column, made relative to the package if it lies within.
    pub fn relative(&self, place: &str) -> String {
        paths::inside(&self.workspace_root.join(place), self.folder())
            .unwrap_or_else(|| place.to_owned())
    }

    /// Makes every path in a message relative to the package, if it lies within.
    pub fn with_relative_paths(&self, text: &str) -> String {
        let prefix = |folder: &Path| format!("{}{}", folder.display(), path::MAIN_SEPARATOR);
        let text = text.replace(&prefix(self.folder()), "");
        match self.folder().strip_prefix(&self.workspace_root) {
            Ok(member) if member != Path::new("") => {
                let prefix = prefix(member);
                text.replace(&format!(" {prefix}"), " ")
                    .replace(&format!("({prefix}"), "(")
            }
            _ => text,
        }
    }
}
