//! The test files of models that are gone: writing the tests removes them, and `check` names them.

use anyhow::Result;

use super::survey::Survey;
use crate::cli::args::{Args, Command};
use crate::stored::testfile;
use crate::support::shell::Shell;

pub fn remove_or_warn(survey: &Survey, args: &Args, shell: Shell) -> Result<()> {
    let (package, settings) = (survey.package, &survey.package.settings);
    let saw_all_targets = !args.cargo.lib && args.cargo.bin.is_empty();
    if !saw_all_targets || !settings.model.is_empty() || !settings.property.is_empty() {
        return Ok(());
    }
    let models = survey.models.iter();
    let keys: Vec<_> = models.map(|found| &*found.description.key).collect();
    match args.command {
        None => {
            for file in testfile::remove_others(package, &keys)? {
                shell.status("Removed", format_args!("{file}, whose model is gone"));
            }
        }
        Some(Command::Check) => {
            for file in testfile::others(package, &keys) {
                shell.warning(format_args!(
                    "the model of {file} is gone; `cargo chaincover -p {}` removes the file",
                    package.name()
                ));
            }
        }
        Some(_) => {}
    }
    Ok(())
}
