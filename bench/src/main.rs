//! Measures the tool on the reference cases, beside ABC and three simple generators, and writes `docs/benchmarks.md`.

mod abc;
mod baselines;
mod cases;
mod page;
mod plot;
mod tool;

use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use anyhow::Result;
use clap::Parser;

use cases::{Case, Crate};

#[derive(Parser)]
struct Args {
    /// Seconds per case for `--engine bmc` and for each simple generator
    #[arg(long, default_value_t = 20)]
    limit: u64,
    /// Measure only the cases that match, and print the page instead of writing it
    #[arg(long, value_name = "GLOB")]
    only: Option<glob::Pattern>,
}

struct Row {
    case: Case,
    auto: tool::Measurement,
    /// The results on CaDiCaL, then on varisat.
    bmc: [tool::Measurement; 2],
    abc: abc::Measurement,
    baselines: baselines::Lengths,
}

fn main() -> ExitCode {
    if env::var_os(tool::ROLE).is_some() {
        return tool::main();
    }
    // SAFETY: no other thread runs yet.
    unsafe { env::set_var(tool::ROLE, "1") };
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<()> {
    let abc = abc::find()?;
    let is_wanted = |case: &Case| {
        args.only
            .as_ref()
            .is_none_or(|only| only.matches(case.name))
    };
    let cases: Vec<Case> = cases::reference().into_iter().filter(is_wanted).collect();
    let models = cases.iter().map(Crate::new).collect::<Result<Vec<_>>>()?;
    models.iter().try_for_each(abc::export)?;
    // ABC gets one core, and everything else the other.
    let (own, outside) = std::thread::scope(|scope| {
        let outside = scope.spawn(|| {
            models
                .iter()
                .map(|model| abc::measure(abc, model))
                .collect::<Result<Vec<_>>>()
        });
        (
            models
                .iter()
                .map(|model| measure(model, args.limit))
                .collect::<Result<Vec<_>>>(),
            outside.join(),
        )
    });
    let measured = own?
        .into_iter()
        .zip(outside.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
    let rows: Vec<Row> = cases
        .into_iter()
        .zip(measured)
        .map(|(case, (([auto, bmc @ ..], baselines), abc))| Row {
            case,
            auto,
            bmc,
            abc,
            baselines,
        })
        .collect();
    let mut growth = Vec::new();
    for case in cases::growth().into_iter().filter(is_wanted) {
        growth.push((case.name, tool::measure(&Crate::new(&case)?, &[])?));
    }
    let text = page::render(&rows, &growth, tool::rerun_after_edit()?, args.limit);
    if args.only.is_some() {
        println!("{text}");
        return Ok(());
    }
    let docs = cases::repository().join("docs");
    page::replace_results(&docs.join("benchmarks.md"), &text)?;
    Ok(fs::write(docs.join("benchmarks.svg"), plot::render(&rows))?)
}

/// Measures `auto`, `bmc` on each solver, and the baselines.
fn measure(model: &Crate, limit: u64) -> Result<([tool::Measurement; 3], baselines::Lengths)> {
    let bmc = |solver: &str| {
        tool::measure(
            model,
            &[
                "--engine=bmc",
                &format!("--solver={solver}"),
                &format!("--time-limit={limit}"),
            ],
        )
    };
    let measured = [tool::measure(model, &[])?, bmc("cadical")?, bmc("varisat")?];
    eprintln!(
        "{}: {} steps in {:.2} s",
        model.folder.display(),
        measured[0].length,
        measured[0].seconds
    );
    Ok((
        measured,
        baselines::measure(model, Duration::from_secs(limit))?,
    ))
}
