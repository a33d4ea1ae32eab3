//! Measures the tool, beside ABC and three simple generators, and writes `docs/benchmarks.md`.

mod abc;
mod baselines;
mod cases;
mod large;
mod mirror;
mod others;
mod page;
mod plot;
mod scale;
mod tables;
mod tool;

use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use anyhow::Result;
use clap::{Parser, ValueEnum};

use cases::{Case, Crate};
use mirror::Mirror;
use page::Section;
use tool::Measurement;

#[derive(Parser)]
struct Args {
    /// Measure this part, and leave the tables of the rest as they are (repeatable) [default: all]
    #[arg(long)]
    part: Vec<Part>,
    /// Seconds per case for `--engine bmc` and for each simple generator
    #[arg(long, default_value_t = 20)]
    limit: u64,
    /// Measure only the cases that match, and print the tables instead of writing them
    #[arg(long, value_name = "GLOB")]
    only: Option<glob::Pattern>,
    /// Measure this crate as a large case and print its table; no part runs unless named (repeatable)
    #[arg(long = "crate", value_name = "PATH")]
    crates: Vec<PathBuf>,
    /// The kind of goal for `--crate` (repeatable)
    #[arg(long, value_name = "KIND", requires = "crates", value_parser = ["property", "branch", "mcdc"])]
    cover: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The default engine on the reference cases, and its growth
    Auto,
    /// The default engine on the large cases
    Large,
    /// Encoding and simulation at growing sizes
    Scale,
    /// `--engine bmc`, ABC and the simple generators
    Others,
}

impl Args {
    fn wants(&self, part: Part) -> bool {
        self.part.contains(&part) || (self.part.is_empty() && self.crates.is_empty())
    }

    fn select(&self, cases: impl IntoIterator<Item = Case>) -> impl Iterator<Item = Case> {
        cases.into_iter().filter(|case| {
            self.only
                .as_ref()
                .is_none_or(|only| only.matches(case.name))
        })
    }

    /// Prints the sections if cases were left out, since the page must have them all.
    fn publish(&self, sections: &[Section]) -> Result<()> {
        if self.only.is_some() {
            println!("{}", page::render(sections));
            return Ok(());
        }
        page::update(&cases::repository().join("docs/benchmarks.md"), sections)
    }
}

fn main() -> ExitCode {
    if env::var_os(tool::ROLE).is_some() {
        return match env::args().nth(1).as_deref() {
            Some(scale::COMMAND) => scale::main(),
            _ => tool::main(),
        };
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
    // A missing ABC should show before the long work.
    let abc = args.wants(Part::Others).then(abc::find).transpose()?;
    if !args.crates.is_empty() {
        further_crates(args)?;
    }
    let reference = if args.wants(Part::Auto) || args.wants(Part::Others) {
        measure_auto(args.select(cases::reference()))?
    } else {
        Vec::new()
    };
    if args.wants(Part::Auto) {
        let growth = measure_auto(args.select(cases::growth()))?;
        args.publish(&tables::auto(
            &reference,
            &growth,
            tool::rerun_after_edit()?,
        ))?;
    }
    if args.wants(Part::Large) {
        large_cases(args)?;
    }
    if args.wants(Part::Scale) {
        let is_wanted = |name: &str| args.only.as_ref().is_none_or(|only| only.matches(name));
        let cases = scale::cases()
            .into_iter()
            .filter(|(name, _)| is_wanted(name));
        let rows = cases
            .map(|(name, code)| scale::measure(name, &code))
            .collect::<Result<Vec<_>>>()?;
        args.publish(&[tables::scale(&rows)])?;
    }
    if let Some(abc) = abc {
        let rows = others::measure(reference, abc, args.limit)?;
        args.publish(&tables::others(&rows, args.limit))?;
        if args.only.is_none() {
            fs::write(
                cases::repository().join("docs/benchmarks.svg"),
                plot::render(&rows),
            )?;
        }
    }
    Ok(())
}

fn measure_auto(cases: impl Iterator<Item = Case>) -> Result<Vec<(Case, Measurement)>> {
    cases
        .map(|case| {
            let measured = tool::measure(&Crate::new(&case)?, &[])?;
            Ok((case, measured))
        })
        .collect()
}

fn large_cases(args: &Args) -> Result<()> {
    let rows = args
        .select(cases::large())
        .map(|case| large::measure(case.name, case.optimum, &Crate::new(&case)?))
        .collect::<Result<Vec<_>>>()?;
    let refuted = args
        .select([cases::verify_floats()])
        .next()
        .map(|case| tool::refutes_within_a_second(&Crate::new(&case)?, "smooth"))
        .transpose()?;
    args.publish(&[tables::large(&rows, refuted)])
}

fn further_crates(args: &Args) -> Result<()> {
    let mut rows = Vec::new();
    for path in &args.crates {
        let mirror = Mirror::new(path)?;
        let flags = args.cover.iter().map(|kind| format!("--cover={kind}"));
        let model = Crate::at(mirror.folder.clone(), flags);
        rows.push(large::measure(&path.to_string_lossy(), None, &model)?);
    }
    println!("{}", page::render(&[tables::large(&rows, None)]));
    Ok(())
}
