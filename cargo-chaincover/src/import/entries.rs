//! Finds each model's entry points, by the names that code generators give them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Options;
use super::c::{Folder, Function, Source};

/// The last word of a step function's name. The first list that matches anything is used.
const STEPS: [&[&str]; 3] = [
    &["step"],
    &["output", "outputs", "update"],
    &["compute", "main", "run", "tick", "cycle", "execute"],
];
const INITS: [&str; 4] = ["initialize", "initialise", "init", "reset"];

pub struct Entries {
    pub name: String,
    pub inits: Vec<String>,
    /// Each step function with its period in steps, if that is known.
    pub steps: Vec<(String, Option<u32>)>,
    pub properties: Vec<String>,
    /// The files that define these functions.
    pub files: Vec<PathBuf>,
}

impl Entries {
    pub fn functions(&self) -> impl Iterator<Item = &String> {
        let steps = self.steps.iter().map(|(name, _)| name);
        steps.chain(&self.inits).chain(&self.properties)
    }
}

pub fn find(folder: &Folder, options: &Options) -> Result<Vec<Entries>> {
    let mut models = Vec::new();
    if let Some(model) = classic(folder).filter(|_| options.step.is_empty()) {
        models.push(model?);
    } else if options.step.is_empty() {
        for (stem, steps) in guess_steps(folder)? {
            let periods = periods(folder, &steps);
            models.push(entries(
                folder,
                stem,
                steps.into_iter().zip(periods).collect(),
                &[],
            )?);
        }
    } else {
        let steps = options.step.iter().map(|step| match step.split_once(':') {
            None => Ok((step.clone(), Some(1))),
            Some((name, period)) => (period.parse().ok().filter(|&period| period > 0))
                .map(|period| (name.to_owned(), Some(period)))
                .with_context(|| {
                    format!("in `--step {step}`, a whole number of steps must follow the colon")
                }),
        });
        let steps = steps.collect::<Result<Vec<_>>>()?;
        let first = &steps[0].0;
        let stem = STEPS
            .iter()
            .find_map(|words| stem(first, words))
            .unwrap_or(first);
        models.push(entries(folder, stem.to_owned(), steps, &options.init)?);
    }
    Ok(models)
}

/// Finds a model with Simulink's classic interface, which `grt_main.c` calls by the same names in every model.
fn classic(folder: &Folder) -> Option<Result<Entries>> {
    const STARTS: [&str; 3] = ["MdlInitializeSizes", "MdlInitializeSampleTimes", "MdlStart"];
    let mut inside = folder.sources.iter().filter(|source| source.is_inside);
    let (source, constructor) = inside.find_map(|source| {
        source.outline.function("MdlStart")?;
        let name = source.path.file_stem()?.to_str()?;
        Some((source, source.outline.function(name)?.name.clone()))
    })?;
    let of_one_rate = (source.outline.functions.iter()).filter(|function| {
        let name = &function.name;
        !function.is_static && rate(name).is_some() && stem(name, STEPS[1]) == Some(&constructor)
    });
    let mut steps: Vec<_> = of_one_rate.map(|function| function.name.clone()).collect();
    if steps.is_empty() {
        steps = vec!["MdlOutputs".to_owned(), "MdlUpdate".to_owned()];
    }
    put_in_order(folder, &mut steps);
    let periods = periods(folder, &steps);
    let starts = (STARTS.into_iter()).filter(|name| source.outline.function(name).is_some());
    let inits: Vec<_> = [&*constructor]
        .into_iter()
        .chain(starts)
        .map(str::to_owned)
        .collect();
    let steps = steps.into_iter().zip(periods).collect();
    Some(entries(folder, constructor, steps, &inits))
}

/// The task number to pass to the function `step` as its `tid`. `None` if the `tid` chooses among several rates.
pub fn task(step: &str) -> Option<u32> {
    rate(step).or(stem(step, STEPS[1]).map(|_| 0))
}

/// Drops duplicate sources, and returns a warning for each folder of them. A project often keeps the generator's own
/// output below the copy that it builds.
pub fn leave_out_copies(folder: &mut Folder) -> Vec<String> {
    let depth = |source: &Source| source.path.components().count();
    let mut warnings = Vec::new();
    loop {
        let inside = || folder.sources.iter().filter(|source| source.is_inside);
        let pair = inside().find_map(|kept| {
            let mut steps = kept.outline.functions.iter().filter(|function| {
                let model = stem(&function.name, STEPS[0]);
                !function.is_static && model.is_some_and(|model| init_of(folder, model).is_some())
            });
            let copy = steps.find_map(|step| {
                inside().find(|other| {
                    depth(other) > depth(kept)
                        && other.path.file_name() == kept.path.file_name()
                        && other.outline.function(&step.name).is_some()
                })
            })?;
            Some((kept.path.clone(), copy.path.parent()?.to_owned()))
        });
        let Some((kept, copy)) = pair else {
            return warnings;
        };
        let is_copy = |file: &Path| {
            let twin = kept.with_file_name(file.file_name().unwrap_or_default());
            file.parent() == Some(&copy) && twin.exists()
        };
        folder.sources.retain(|source| !is_copy(&source.path));
        warnings.push(format!(
            "the version in {} of {} is left out",
            copy.display(),
            kept.display()
        ));
    }
}

fn exported(folder: &Folder) -> impl Iterator<Item = &Function> {
    let inside = folder.sources.iter().filter(|source| source.is_inside);
    (inside.flat_map(|source| &source.outline.functions))
        .filter(|function| !function.is_static && function.name != "main")
}

/// What comes before the last word of `name`, if that is one of `words`, perhaps with a number.
fn stem<'a>(name: &'a str, words: &[&str]) -> Option<&'a str> {
    let name = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let last = crate::support::names::words(name)
        .pop()
        .filter(|last| words.contains(&last.as_str()))?;
    let name = name.trim_end_matches('_');
    Some(name[..name.len() - last.len()].trim_end_matches('_'))
}

fn init_of<'a>(folder: &'a Folder, model: &str) -> Option<&'a Function> {
    let with =
        |word| exported(folder).find(|function| stem(&function.name, &[word]) == Some(model));
    INITS.into_iter().find_map(with)
}

/// The function that allocates the model, which Simulink names after the model.
fn constructor_of<'a>(folder: &'a Folder, model: &str) -> Option<&'a Function> {
    exported(folder).find(|function| {
        let mut result = function.head.iter().take_while(|token| *token != "(");
        function.name == model && result.any(|token| token.starts_with("RT_MODEL"))
    })
}

/// The step functions of each model, by its name.
fn guess_steps(folder: &Folder) -> Result<BTreeMap<String, Vec<String>>> {
    let is_beside_main = |name: &String| {
        (folder.sources.iter())
            .any(|source| source.has_main() && source.outline.function(name).is_some())
    };
    // Prefer a model with an init function, and then one that is not in the same file as `main`.
    for (needs_init, may_have_main) in [(true, false), (true, true), (false, false), (false, true)]
    {
        for words in STEPS {
            let mut models: BTreeMap<String, Vec<String>> = BTreeMap::new();
            for Function { name, .. } in exported(folder) {
                if let Some(stem) = stem(name, words)
                    && (!needs_init || init_of(folder, stem).is_some())
                    && (may_have_main || !is_beside_main(name))
                {
                    models
                        .entry(stem.to_owned())
                        .or_default()
                        .push(name.clone());
                }
            }
            // A model whose step another model calls is a part of that model.
            let all = models.clone();
            models.retain(|model, steps| {
                let others: Vec<_> = all
                    .iter()
                    .filter(|other| other.0 != model)
                    .flat_map(|other| other.1)
                    .collect();
                let mut callers =
                    exported(folder).filter(|function| others.contains(&&function.name));
                put_in_order(folder, steps);
                !callers.any(|caller| steps.iter().any(|step| caller.mentions(step)))
            });
            if !models.is_empty() {
                return Ok(models);
            }
        }
    }
    let names: Vec<_> = exported(folder)
        .take(20)
        .map(|function| &*function.name)
        .collect();
    bail!(
        "no function in {} has a name like `model_step`; it has: {}\n\
         help: name the entry points with `--step` and `--init`",
        folder.path.display(),
        names.join(", ")
    )
}

/// The number that a name ends in.
fn rate(step: &str) -> Option<u32> {
    let word = step.trim_end_matches(|letter: char| letter.is_ascii_digit());
    step[word.len()..].parse().ok()
}

/// Sorts one model's step functions into the order in which they must run, and drops any that would run twice.
fn put_in_order(folder: &Folder, steps: &mut Vec<String>) {
    steps.sort_by_key(|name| (rate(name), stem(name, &["update"]).is_some(), name.clone()));
    steps.dedup();
    let calls = |caller: &Function, step: &String| *step != caller.name && caller.mentions(step);
    while let Some(caller) = exported(folder)
        .find(|caller| steps.contains(&caller.name) && steps.iter().any(|step| calls(caller, step)))
    {
        // `model_step(tid)` only picks one rate's function. Any other caller schedules them itself.
        if caller.head.iter().any(|token| token == "tid") {
            steps.retain(|step| *step != caller.name);
        } else {
            steps.retain(|step| !calls(caller, step));
        }
    }
}

/// The period of each step function, in steps of the first. With one function for each rate, Simulink writes `/* Sample
/// time: [0.1s, 0.0s] */` after each name.
fn periods(folder: &Folder, steps: &[String]) -> Vec<Option<u32>> {
    let text_of = |step: &String| {
        let mut sources = folder.sources.iter();
        Some(&sources.find(|it| it.outline.function(step).is_some())?.text)
    };
    let seconds = |step: &String| {
        let text = text_of(step)?;
        let (period, offset) = text.match_indices(step.as_str()).find_map(|(at, _)| {
            let head = text[at..].split(['{', ';']).next()?;
            let (times, _) = head.split_once("Sample time: [")?.1.split_once("s]")?;
            times.split_once("s, ")
        })?;
        (offset.parse() == Ok(0.0)).then(|| period.parse::<f64>().ok())?
    };
    // A continuous rate is given as zero, and runs at the solver's step size.
    let base = seconds(&steps[0]).filter(|&base| base > 0.0).or_else(|| {
        let (_, rest) = text_of(&steps[0])?.split_once("Timing.stepSize0 = ")?;
        rest.split_once(';')?.0.parse().ok()
    });
    let period = |(index, step): (usize, &String)| {
        if index == 0 || rate(step) == rate(&steps[0]) {
            return Some(1);
        }
        let ratio = seconds(step)? / base?;
        ((1.0..1e6).contains(&ratio) && (ratio - ratio.round()).abs() < 1e-6)
            .then_some(ratio.round() as u32)
    };
    steps.iter().enumerate().map(period).collect()
}

fn entries(
    folder: &Folder,
    stem: String,
    steps: Vec<(String, Option<u32>)>,
    inits: &[String],
) -> Result<Entries> {
    let is_property = |function: &&Function| {
        function.mentions("__CPROVER_assume")
            && steps.iter().any(|(step, _)| function.mentions(step))
    };
    let mut entries = Entries {
        inits: match inits {
            [] => (constructor_of(folder, &stem).into_iter())
                .chain(init_of(folder, &stem))
                .map(|init| init.name.clone())
                .collect(),
            named => named.to_vec(),
        },
        properties: exported(folder)
            .filter(is_property)
            .map(|function| function.name.clone())
            .collect(),
        name: stem,
        steps,
        files: Vec::new(),
    };
    let mut files = Vec::new();
    for name in entries.functions() {
        let mut homes =
            (folder.sources.iter()).filter(|source| source.outline.function(name).is_some());
        let home = homes.next().with_context(|| {
            format!(
                "no file in {} defines `{name}` as a function that is not static",
                folder.path.display()
            )
        })?;
        let other = homes
            .find(|other| other.is_inside)
            .map(|other| other.path.display());
        ensure!(
            other.is_none(),
            "both {} and {} define `{name}`\nhelp: import a folder that holds only one of them",
            home.path.display(),
            other.map(|path| path.to_string()).unwrap_or_default()
        );
        files.push(home.path.clone());
    }
    if entries.name.is_empty() {
        entries.name = files[0]
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
    }
    entries.files = files;
    Ok(entries)
}
