//! `import`: makes a crate of a folder of generated C, whose files stay as and where they are.
//!
//! Names and usage are read from the C's tokens, and types and layouts from clang's debug information. Every guess ends
//! up as plain Rust in the crate, for the user to read and change.

mod c;
mod entries;
mod interface;
mod library;
mod mark;
mod package;
mod rust;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use self::c::{Folder, Sources};
use self::interface::{Interface, Role};
use crate::build::c::Clang;
use crate::support::shell::Shell;

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The folder that holds the C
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
    /// An input that keeps one value over a chain (repeatable)
    #[arg(long, value_name = "NAME")]
    pub constant: Vec<String>,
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

pub fn run(options: &Options, shell: Shell) -> Result<()> {
    let root = options.out.as_ref().unwrap_or(&options.folder);
    let mut folder = Folder::read(options, root)?;
    package::check_is_free(root)?;
    let copies = entries::leave_out_copies(&mut folder);
    copies.iter().for_each(|text| shell.warning(text));
    let mut models = entries::find(&folder, options)?;
    let clang = Clang::find()?;
    let gather = |models: &[_]| Sources::gather(&clang, &folder, models, options, root);
    let sources = gather(&models).or_else(|error| {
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
    let interfaces = (models.iter())
        .map(|model| Interface::new(model, &sources, options))
        .collect::<Result<Vec<_>>>()?;
    for name in (options.input.iter().chain(&options.output)).chain(&options.constant) {
        let mut signals = interfaces.iter().flat_map(|model| &model.signals);
        ensure!(
            signals.any(|signal| signal.is_named(name)),
            "`{name}` names no variable, parameter or member that can be an input or an output of the step"
        );
    }
    let notes = package::write(root, options, &sources, &interfaces)
        .with_context(|| format!("could not write the crate in {}", root.display()))?;
    for interface in &interfaces {
        let list = |role| {
            let fields: Vec<_> = interface.with_role(role).map(|it| &*it.field).collect();
            if fields.is_empty() {
                "none".to_owned()
            } else {
                fields.join(", ")
            }
        };
        let steps: Vec<_> = interface
            .steps
            .iter()
            .map(|(call, _)| &*call.function.name)
            .collect();
        shell.status(
            "Found",
            format_args!("{}, stepped by {}", interface.name, steps.join(", ")),
        );
        shell.status("Inputs", list(Role::Input));
        shell.status("Outputs", list(Role::Output));
        interface
            .warnings
            .iter()
            .for_each(|text| shell.warning(text));
    }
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
