//! The subcommands, one to a file, and the parts that they share. `import` has its own top-level module.

mod audit;
mod check;
mod compare;
mod each_model;
mod encoded;
mod export;
mod generate;
mod leftovers;
mod one_model;
mod report;
mod results;
mod search;
mod selection;
mod survey;
mod verify;

pub use self::encoded::encoded_models;
use self::results::Results;
use crate::cli::args::{Args, Command};
use crate::import;
use crate::model::findings::Findings;
use crate::support::exit::Exit;
use crate::support::interrupt;

/// The result of a subcommand on one model.
struct Done {
    findings: Findings,
    warnings: Vec<String>,
    /// The file that holds the model's tests.
    file: Option<String>,
}

pub fn run(args: &Args) -> Exit {
    interrupt::install();
    let shell = args.shell();
    let mut results = Results::new(shell);
    let outcome = match &args.command {
        Some(Command::Import(options)) => import::run(options, shell),
        _ => search::start_threads(args.jobs)
            .and_then(|()| each_model::run(args, shell, &mut results)),
    };
    if let Err(error) = outcome {
        results.fail(None, None, &error);
    }
    results.finish(args)
}
