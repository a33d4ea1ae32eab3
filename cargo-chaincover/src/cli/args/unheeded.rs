//! The shared flags that a subcommand would ignore. Such a flag is refused, so that the user does not think it took
//! effect.

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

/// Flags that only tune a search are not listed: a script may give them to every subcommand.
fn ignores(subcommand: &str, flag: &str) -> bool {
    let ignored = match subcommand {
        "check" => "fresh deny",
        "verify" => "fresh prefix cover include deny fail-under",
        "compare" => "shard model property prefix cover deny fail-under",
        "export" => "junit fresh deny fail-under",
        "report" => "fresh",
        "import" => return !matches!(flag, "json" | "quiet" | "verbose" | "color"),
        _ => "",
    };
    ignored.split(' ').any(|name| name == flag)
}

fn ignored<'a>(command: &'a Command, subcommand: &str) -> impl Iterator<Item = &'a clap::Arg> {
    let shared = command.get_arguments().filter(|arg| arg.is_global_set());
    shared.filter(|arg| arg.get_long().is_some_and(|flag| ignores(subcommand, flag)))
}

/// Leaves the ignored flags out of each subcommand's help.
pub fn hide(command: Command) -> Command {
    command.clone().mut_subcommands(|subcommand| {
        let name = subcommand.get_name().to_owned();
        subcommand.args(ignored(&command, &name).map(|arg| arg.clone().hide(true)))
    })
}

pub fn refuse(command: &mut Command, matches: &ArgMatches) -> Result<(), clap::Error> {
    let Some(subcommand) = matches.subcommand_name() else {
        return Ok(());
    };
    let given = ignored(command, subcommand)
        .find(|arg| matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine));
    let Some(flag) = given.and_then(clap::Arg::get_long) else {
        return Ok(());
    };
    let message = format!("`--{flag}` does not apply to `{subcommand}`");
    Err(command.error(ErrorKind::ArgumentConflict, message))
}
