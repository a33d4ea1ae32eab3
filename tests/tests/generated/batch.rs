//! Checks the programs of some seeds, which share one crate and so the cost of its builds.
//!
//! A seed alone decides the program, its language, the engine and the commands, so a failure repeats in any run.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use serde_json::Value;

use crate::claims::Claims;
use crate::generate;
use crate::oracle::{self, Machine};
use crate::print::{self, Source};
use crate::program::Language;
use crate::settings::Settings;
use crate::tally::Tally;
use crate::tool::{Answer, Tool};

/// A batch holds the seeds that give the same quotient by this.
pub const SIZE: u64 = 20;

const LANGUAGES: [Language; 2] = [Language::Rust, Language::C];
/// `bmc` comes least often, since it takes several times as long on so few states.
const ENGINES: [&str; 5] = ["auto", "bmc", "explicit", "explicit", "auto"];

fn engine(seed: u64) -> &'static str {
    ENGINES[(seed / SIZE) as usize % ENGINES.len()]
}

/// Programs this small would never be encoded frugally by themselves.
fn is_frugal(seed: u64) -> bool {
    (seed / SIZE) % 4 >= 2
}

/// `compare` and `--cover branch` need a further build, so only some batches get them. The period is
/// prime to those of the languages and the engines. `bmc` takes seconds to chain a program's branches.
fn has_twin(seed: u64) -> bool {
    let every = if engine(seed) == "bmc" { SIZE } else { 4 };
    matches!((seed / SIZE) % 11, 0 | 3) && seed.is_multiple_of(every)
}

struct Case {
    seed: u64,
    original: Source,
    /// The same program in another style, often with a few comparisons changed.
    twin: Option<Source>,
}

impl Case {
    fn new(seed: u64, language: Language) -> Self {
        let (name, mut rng) = (format!("p{seed}"), Rng::with_seed(!seed));
        let program = generate::program(seed, language, None);
        let original = print::source(&program, &name, None, rng.u64(..));
        let twin = has_twin(seed).then(|| {
            let mutation = (rng.u8(..5) > 0).then(|| rng.usize(..generate::MUTATIONS));
            let program = generate::program(seed, language, mutation);
            print::source(&program, &format!("twin{seed}"), Some(&name), rng.u64(..))
        });
        Self {
            seed,
            original,
            twin,
        }
    }

    fn sources(&self) -> impl Iterator<Item = &Source> {
        [&self.original].into_iter().chain(&self.twin)
    }
}

fn model_path(source: &Source) -> String {
    format!("{}::State", source.name)
}

/// The file with the model's step.
fn main_file(source: &Source) -> String {
    match source.c {
        Some(_) => format!("c/{}.c", source.name),
        None => format!("src/{}.rs", source.name),
    }
}

/// Prints each failure. All `seeds` are of one batch.
pub fn check(seeds: Range<u64>, settings: &Settings, worker: usize) -> Tally {
    let language = LANGUAGES[(seeds.start / SIZE) as usize % LANGUAGES.len()];
    let cases: Vec<Case> = seeds.clone().map(|it| Case::new(it, language)).collect();
    let sources: Vec<&Source> = cases.iter().flat_map(Case::sources).collect();
    let mut batch = Batch {
        tool: Tool::new(&sources, settings, worker, is_frugal(seeds.start)),
        engine: engine(seeds.start),
        machines: BTreeMap::new(),
        failures: BTreeMap::new(),
        tally: Tally::default(),
    };
    let outcome = oracle::machines(&batch.tool.project, &sources).and_then(|machines| {
        let names = sources.iter().map(|source| source.name.clone());
        batch.machines = names.zip(machines).collect();
        batch.run_commands(&cases)
    });
    if let Err(error) = outcome {
        eprintln!("seeds {seeds:?} fail together: {error}");
        batch.tally.failed_seeds.extend(seeds);
    }
    for case in &cases {
        batch.tally.count("programs", format!("{language:?}"));
        batch.report(case);
    }
    batch.tally
}

struct Batch<'a> {
    tool: Tool<'a>,
    engine: &'static str,
    /// By the name of the source.
    machines: BTreeMap<String, Machine>,
    /// By seed.
    failures: BTreeMap<u64, Vec<String>>,
    tally: Tally,
}

impl Batch<'_> {
    /// An error is one that no single program can be blamed for.
    fn run_commands(&mut self, cases: &[Case]) -> Result<(), String> {
        let all: Vec<&Case> = cases.iter().collect();
        self.on_models("verify", "verify", &all, |model, machine, _| {
            Claims::of_proofs(model, machine)
        })?;
        self.on_models("generate", "", &all, |model, machine, _| {
            Claims::of_suite(model, machine)
        })?;
        let twinned: Vec<&Case> = cases.iter().filter(|case| case.twin.is_some()).collect();
        if !twinned.is_empty() {
            self.on_models("branches", "--cover branch", &twinned, Claims::of_branches)?;
        }
        for case in cases {
            if let Some(twin) = &case.twin {
                self.compare(case, twin);
            }
        }
        Ok(())
    }

    fn run(&self, words: &str) -> Answer {
        self.tool.run(&format!("{words} --engine {}", self.engine))
    }

    /// `judge` takes a model's JSON, its machine and its main file.
    fn on_models(
        &mut self,
        command: &'static str,
        words: &str,
        cases: &[&Case],
        judge: impl Fn(&Value, &Machine, &str) -> Claims,
    ) -> Result<(), String> {
        let paths: Vec<String> = cases.iter().map(|it| model_path(&it.original)).collect();
        let answer = self.run(&format!("{words} --model {}", paths.join(" --model ")));
        let list = |key: &str| {
            answer.document[key]
                .as_array()
                .map_or(&[][..], Vec::as_slice)
        };
        let (models, errors) = (list("models"), list("errors"));
        // An error names only the state's type, but errors come in the order of the models.
        let mut errors_of_models = errors.iter().filter(|error| !error["model"].is_null());
        let mut order: Vec<_> = paths.iter().zip(cases).collect();
        order.sort_by_key(|(path, _)| answer.stderr.find(&format!(" {path} in ")));
        for (path, case) in order {
            if let Some(model) = models.iter().find(|model| model["path"] == **path) {
                let (source, machine) = (&case.original, &self.machines[&case.original.name]);
                let claims = judge(model, machine, &main_file(source));
                self.record(command, case, claims);
            } else if let Some(error) = errors_of_models.next() {
                self.fail(command, case, error["message"].as_str().unwrap());
            } else {
                return Err(format!(
                    "{command} says nothing of {path}\n{}",
                    answer.stderr
                ));
            }
        }
        let is_blamed = models.len() < cases.len();
        let expected = Some(i32::from(models.iter().any(has_finding)));
        if !is_blamed && (answer.code != expected || answer.stderr.contains("please report")) {
            let Answer { code, stderr, .. } = answer;
            return Err(format!("{command} ends with {code:?}\n{stderr}"));
        }
        Ok(())
    }

    fn compare(&mut self, case: &Case, twin: &Source) {
        let pair = [&case.original, twin];
        let answer = self.run(&format!("compare {}", pair.map(model_path).join(" ")));
        let comparison = &answer.document["comparison"];
        let expected = Some(i32::from(comparison["status"] != "equal"));
        if comparison.is_null()
            || answer.code != expected
            || answer.stderr.contains("please report")
        {
            let Answer { code, stderr, .. } = answer;
            return self.fail("compare", case, &format!("it ends with {code:?}\n{stderr}"));
        }
        let [ours, theirs] = pair.map(|source| &self.machines[&source.name]);
        let claims = Claims::of_comparison(comparison, ours, theirs);
        self.record("compare", case, claims);
    }

    fn record(&mut self, command: &'static str, case: &Case, claims: Claims) {
        for kind in claims.kinds {
            self.tally.count(command, kind);
        }
        for why in claims.false_ones {
            self.fail(command, case, &why);
        }
    }

    fn fail(&mut self, command: &str, case: &Case, why: &str) {
        let (seed, engine) = (case.seed, self.engine);
        let line = format!("seed {seed}, {command} with --engine {engine}: {why}\n");
        self.failures.entry(seed).or_default().push(line);
    }

    /// In one piece, since other workers print too.
    fn report(&mut self, case: &Case) {
        let Some(failures) = self.failures.get(&case.seed) else {
            return;
        };
        let mut text = failures.concat();
        for source in case.sources() {
            text += &format!("--- src/{}.rs\n{}", source.name, source.rust.plain());
            if let Some(c) = &source.c {
                text += &format!("--- {}\n{}", main_file(source), c.plain());
            }
        }
        eprintln!("{text}");
        self.tally.failed_seeds.insert(case.seed);
    }
}

/// Whether a model's JSON calls for exit status 1.
fn has_finding(model: &Value) -> bool {
    let has_any = |key: &str| model[key].as_array().is_some_and(|list| !list.is_empty());
    let is_finding = |goal: &Value| match goal["status"].as_str() {
        Some("covered" | "proved") => false,
        Some("unreachable") => goal["kind"] == "property",
        _ => true,
    };
    let goals = model["goals"].as_array().unwrap();
    has_any("panics") || has_any("false_invariants") || goals.iter().any(is_finding)
}
