//! Measures how encoding grows with the code, and how fast a step is simulated beside the compiled model.

mod models;

use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use chaincover_core::analysis::speed::steps_per_second;
use chaincover_core::search::Chain;

use crate::cases::{self, Crate};
use crate::tool;
use models::Code;

/// The first argument with which this program encodes one crate, and prints what that took.
pub const COMMAND: &str = "encode";
/// The keys of the run on which speed is measured come from this linear congruential generator.
const MULTIPLIER: u32 = 1_664_525;
const INCREMENT: u32 = 1_013_904_223;
const STEPS: usize = 200_000;

pub struct Row {
    pub name: &'static str,
    /// The processor time and the peak memory of the encoding.
    pub seconds: f64,
    pub mebibytes: Option<u64>,
    /// The steps a second of the simulator, the bytecode machine and the compiled model.
    pub speeds: [f64; 3],
}

pub fn cases() -> Vec<(&'static str, Code)> {
    vec![
        ("400 rules, 10 properties", models::rules(400, 10)),
        ("400 rules, 100 properties", models::rules(400, 100)),
        ("4,000 rules, 10 properties", models::rules(4000, 10)),
        ("4,000 rules, 1,000 properties", models::rules(4000, 1000)),
        ("list of capacity 64", models::list(64)),
        ("list of capacity 640", models::list(640)),
        ("table of 100", models::table(100)),
        ("table of 1,000", models::table(1000)),
    ]
}

pub fn measure(name: &'static str, code: &Code) -> Result<Row> {
    let model = write_crate(name, code)?;
    let encode = || {
        finish(
            Command::new(env::current_exe()?)
                .arg(COMMAND)
                .args(&model.flags),
        )
    };
    // The first run builds the crate.
    let figures = encode().and_then(|_| encode())?;
    let mut test = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    test.args(["test", "--lib", "--quiet"])
        .args(&model.flags[..2])
        .args(["--", "--nocapture", "speed"]);
    let tested = finish(&mut test)?;
    let compiled = tested
        .split_once("speed: ")
        .and_then(|(_, rest)| rest.split_whitespace().next());
    let numbers = figures
        .split_whitespace()
        .chain(compiled)
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    let [seconds, kibibytes, simulated, interpreted, compiled] =
        numbers[..].try_into().context("a figure is missing")?;
    eprintln!("{name}: encoded in {seconds:.2} s");
    Ok(Row {
        name,
        seconds,
        mebibytes: (kibibytes > 0.0).then_some(kibibytes as u64 / 1024),
        speeds: [simulated, interpreted, compiled],
    })
}

fn finish(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Prints the seconds and the KiB that the encoding takes, and the speeds of the simulator and of the machine.
pub fn main() -> ExitCode {
    let measure = || {
        let model = cargo_chaincover::encoded_models(&Vec::from_iter(env::args().skip(2)))?
            .pop()
            .context("no model")?;
        let (seconds, peak) = tool::usage();
        let numbers = std::iter::successors(Some(0_u32), |it| {
            Some(it.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT))
        });
        let inputs = numbers
            .take(STEPS)
            .map(|it| vec![u128::from(it >> 30)])
            .collect();
        let [simulated, interpreted] = steps_per_second(
            &model,
            &Chain {
                parameters: Vec::new(),
                inputs,
            },
        )
        .context("a step is not viable")?;
        println!("{seconds} {} {simulated} {interpreted}", peak.unwrap_or(0));
        anyhow::Ok(())
    };
    measure()
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn write_crate(name: &str, code: &Code) -> Result<Crate> {
    let package = format!(
        "scale_{}",
        name.replace(|letter: char| !letter.is_alphanumeric(), "_")
    );
    let (folder, library) = (
        cases::scratch().join(&package),
        cases::repository().join("chaincover"),
    );
    let manifest = format!(
        "[workspace]\n[package]\nname = {package:?}\nedition = \"2024\"\n\
         [dependencies]\nchaincover = {{ path = {library:?} }}\n[build-dependencies]\ncc = \"1\"\n"
    );
    let source = format!(
        "#[chaincover::input] pub struct Key(#[chaincover(range = 0..4)] pub u8);
{}
#[test] fn speed() {{
    let (mut model, mut number, mut steps, start) = (Model::default(), 0_u32, 0, std::time::Instant::now());
    while steps < {STEPS} && (steps % 64 != 0 || start.elapsed().as_secs() < 1) {{
        step(&mut model, &Key((number >> 30) as u8));
        (number, steps) = (number.wrapping_mul({MULTIPLIER}).wrapping_add({INCREMENT}), steps + 1);
    }}
    println!(\"speed: {{}}\", f64::from(steps) / start.elapsed().as_secs_f64());
}}
",
        code.rust
    );
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::write(folder.join("src/lib.rs"), source)?;
    if let Some(c) = &code.c {
        fs::write(folder.join("model.c"), c)?;
        fs::write(
            folder.join("build.rs"),
            "fn main() { cc::Build::new().file(\"model.c\").compile(\"model\") }\n",
        )?;
    }
    Ok(Crate::at(folder, []))
}
