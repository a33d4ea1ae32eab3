//! The models of one package, over all its targets.

use anyhow::{Error, Result, anyhow, bail};

use crate::build::cargo::{Build, Package, Workspace};
use crate::build::harness::{Description, Harness};
use crate::cli::args::Args;
use crate::support::shell::Shell;
use crate::support::wording;

const FIRST_MODEL: &str = "\
    #[chaincover::state]
    #[derive(Default)]
    pub struct Lamp { on: bool }

    #[chaincover::input]
    pub enum Event { Press, Wait }

    #[chaincover::step]
    pub fn step(lamp: &mut Lamp, event: &Event) {
        lamp.on ^= matches!(event, Event::Press);
    }

    #[chaincover::property]
    fn press_switches_off(lamp: &mut Lamp, event: &Event) {
        chaincover::assume!(lamp.on && matches!(event, Event::Press));
        step(lamp, event);
        assert!(!lamp.on);
    }";

pub struct Survey<'a> {
    pub package: &'a Package,
    pub build: Build,
    pub models: Vec<Found>,
    /// An error for each annotated function that belongs to no model.
    pub orphans: Vec<Error>,
}

pub struct Found {
    binary: usize,
    pub description: Description,
}

impl<'a> Survey<'a> {
    pub fn new(
        workspace: &Workspace,
        package: &'a Package,
        args: &Args,
        shell: Shell,
    ) -> Result<Self> {
        let build = workspace.build(package, &args.for_cargo(), shell)?;
        let (mut models, mut orphans) = (Vec::<Found>::new(), Vec::new());
        for (index, binary) in build.binaries.iter().enumerate() {
            let contents = Harness { package, binary }.describe(shell)?;
            for description in contents.models {
                // Two targets may compile one source file.
                let identity =
                    |model: &Description| (model.path.clone(), model.file.clone(), model.line);
                if models
                    .iter()
                    .all(|found| identity(&found.description) != identity(&description))
                {
                    models.push(Found {
                        binary: index,
                        description,
                    });
                }
            }
            orphans.extend(contents.orphans.iter().map(|orphan| {
                anyhow!(
                    "`{}` ({}:{}) takes `{}`, which is not the state of a model in this crate\n\
                     help: annotate functions in the crate that puts `#[chaincover::state]` on their state",
                    orphan.name,
                    package.relative(&orphan.file),
                    orphan.line,
                    orphan.state_type
                )
            }));
        }
        Ok(Self {
            package,
            build,
            models,
            orphans,
        })
    }

    pub fn harness(&self, found: &Found) -> Harness<'_> {
        Harness {
            package: self.package,
            binary: &self.build.binaries[found.binary],
        }
    }

    pub fn check_own_file(&self, found: &Found) -> Result<()> {
        let key = &found.description.key;
        let sharing = self
            .models
            .iter()
            .map(|other| &other.description)
            .filter(|other| other.key == *key);
        let names: Vec<_> = sharing
            .map(|model| {
                format!(
                    "`{}` ({}:{})",
                    model.path,
                    self.package.relative(&model.file),
                    model.line
                )
            })
            .collect();
        if names.len() > 1 {
            bail!(
                "{} would share the test file {key}.rs\nhelp: rename one of these types",
                names.join(" and ")
            );
        }
        Ok(())
    }
}

pub fn no_model(workspace: &Workspace) -> String {
    let names = wording::list(workspace.packages.iter().map(Package::name));
    let dependency = if workspace
        .packages
        .iter()
        .any(Package::depends_on_chaincover)
    {
        ""
    } else {
        "add `chaincover` to [dependencies], then "
    };
    format!(
        "found no model in {names}\n\
         help: {dependency}mark a state, an input, a step function and some properties:\n\n    {FIRST_MODEL}\n"
    )
}
