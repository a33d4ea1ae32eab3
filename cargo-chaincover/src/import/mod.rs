//! `import`: makes a crate of a folder of generated C, whose files stay as and where they are.
//!
//! Entry points are found by their names, roles by the data flow in clang's IR, and types in its debug information.
//! Every guess ends up as plain Rust in the crate, for the user to read and change.

mod c;
mod entries;
mod flow;
mod interface;
mod library;
mod mark;
mod package;
mod rust;
mod stand_ins;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use self::c::{Folder, Sources};
use self::interface::Tuning;
use crate::build::c::Clang;
use crate::support::shell::Shell;

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The folder that holds the C, or the one file in it that has the model
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Where to write the crate [default: in DIR]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The package's name [default: the model's]
    #[arg(long)]
    pub name: Option<String>,
    /// The step function; with `:N`, it runs on every Nth step (repeatable, for several rates)
    #[arg(long, value_name = "FUNCTION[:N]")]
    pub step: Vec<String>,
    /// The function that initialises the model (repeatable)
    #[arg(long, value_name = "FUNCTION", requires = "step")]
    pub init: Vec<String>,
    /// A variable, parameter or member that is an input; none is guessed then (repeatable)
    #[arg(long, value_name = "NAME")]
    pub input: Vec<String>,
    /// The same for outputs
    #[arg(long, value_name = "NAME")]
    pub output: Vec<String>,
    /// An input or a tunable parameter that gets one value for each chain (repeatable)
    #[arg(long, value_name = "NAME[=MIN..=MAX]")]
    pub constant: Vec<Tuning>,
    /// A further folder of headers (repeatable)
    #[arg(short = 'I', long, value_name = "DIR")]
    pub include_dir: Vec<PathBuf>,
    /// A macro for the C (repeatable)
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// A further C file, such as stubs for drivers (repeatable)
    #[arg(long, value_name = "FILE")]
    pub source: Vec<PathBuf>,
}

impl Options {
    /// The folder of the C.
    fn directory(&self) -> &Path {
        match self.folder.parent().filter(|_| self.folder.is_file()) {
            Some(parent) if parent == Path::new("") => Path::new("."),
            parent => parent.unwrap_or(&self.folder),
        }
    }
}

pub fn run(options: &Options, shell: Shell) -> Result<()> {
    let root = options.out.as_deref().unwrap_or(options.directory());
    let mut folder = Folder::read(options, root)?;
    package::check_is_free(root)?;
    let copies = entries::leave_out_copies(&mut folder);
    copies.iter().for_each(|text| shell.warning(text));
    let mut models = entries::find(&folder, options)?;
    let clang = Clang::find()?;
    let gather =
        |models: &[_]| Sources::gather(&clang, &folder, entries::roots(models), options, root);
    let mut sources = gather(&models).or_else(|error| {
        // A project's folder often keeps an old model that no longer compiles.
        let mut failures = Vec::new();
        models.retain(|model| {
            let failure = gather(std::slice::from_ref(model)).err();
            failures.extend(
                failure
                    .as_ref()
                    .map(|error| format!("`{}` is left out: {error:#}", model.name)),
            );
            failure.is_none()
        });
        if models.is_empty() {
            return Err(error);
        }
        failures.iter().for_each(|text| shell.warning(text));
        gather(&models)
    })?;
    let (interfaces, drivers) = loop {
        let (interfaces, drivers) = interface::find(&models, &sources, options, root)?;
        let mut is_complete = true;
        // A setter that the step turns out to need may need further files and drivers.
        for (model, interface) in models.iter_mut().zip(&interfaces) {
            let called = interface.steps.iter().map(|(call, _)| &call.function.name);
            let new = Vec::from_iter(
                called
                    .filter(|&it| model.functions().all(|known| known != it))
                    .cloned(),
            );
            is_complete &= new.is_empty();
            model.events.extend(new);
        }
        if is_complete {
            break (interfaces, drivers);
        }
        sources = gather(&models)?;
    };
    let notes = package::write(root, options, &sources, &interfaces, &drivers)
        .with_context(|| format!("could not write the crate in {}", root.display()))?;
    interfaces.iter().for_each(|it| summary::show(it, shell));
    sources.warnings.iter().for_each(|text| shell.warning(text));
    notes.iter().for_each(|text| shell.note(text));
    shell.status(
        "Imported",
        format_args!(
            "into {}; add properties there, then run `cargo chaincover`",
            root.display()
        ),
    );
    Ok(())
}
