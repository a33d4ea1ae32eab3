//! Finds each model's entry points, by the names that code generators give them.

mod rates;
mod scade;
mod statechart;

pub use rates::task;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::Options;
use super::c::{Folder, Function, Roots, Source};
use rates::{periods, put_in_order, rate};

/// The last word of a step function's name. The first list that matches anything is used.
const STEPS: [&[&str]; 3] = [
    &["step"],
    &["output", "outputs", "update"],
    &["compute", "main", "run", "tick", "cycle", "execute"],
];
const INITS: [&str; 4] = ["initialize", "initialise", "init", "reset"];

#[derive(Default)]
pub struct Entries {
    pub name: String,
    pub inits: Vec<String>,
    /// Each step function with its period in steps, if that is known.
    pub steps: Vec<(String, Option<u32>)>,
    /// The functions that an input asks for, before the steps.
    pub events: Vec<String>,
    pub is_statechart: bool,
    pub properties: Vec<String>,
    /// The files that define these functions.
    pub files: Vec<PathBuf>,
}

impl Entries {
    pub fn functions(&self) -> impl Iterator<Item = &String> {
        let steps = self.steps.iter().map(|(name, _)| name);
        steps
            .chain(&self.events)
            .chain(&self.inits)
            .chain(&self.properties)
    }
}

pub fn roots(models: &[Entries]) -> Roots {
    Roots {
        functions: models
            .iter()
            .flat_map(Entries::functions)
            .cloned()
            .collect(),
        files: models.iter().flat_map(|it| it.files.clone()).collect(),
        data_files: models
            .iter()
            .map(|it| format!("{}_data.c", it.name))
            .collect(),
    }
}

pub fn find(folder: &Folder, options: &Options) -> Result<Vec<Entries>> {
    let mut models = Vec::new();
    if let Some(model) = classic(folder).filter(|_| options.step.is_empty()) {
        models.push(model?);
    } else if options.step.is_empty() {
        models = guess(folder)?;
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
        source.index.function("MdlStart")?;
        let name = source.path.file_stem()?.to_str()?;
        Some((source, source.index.function(name)?.name.clone()))
    })?;
    let of_one_rate = (source.index.functions.iter()).filter(|function| {
        let name = &function.name;
        !function.is_static && rate(name).is_some() && stem(name, STEPS[1]) == Some(&constructor)
    });
    let mut steps: Vec<_> = of_one_rate.map(|function| function.name.clone()).collect();
    if steps.is_empty() {
        steps = vec!["MdlOutputs".to_owned(), "MdlUpdate".to_owned()];
    }
    put_in_order(folder, &mut steps);
    let periods = periods(folder, &steps);
    let starts = (STARTS.into_iter()).filter(|name| source.index.function(name).is_some());
    let inits: Vec<_> = [&*constructor]
        .into_iter()
        .chain(starts)
        .map(str::to_owned)
        .collect();
    let steps = steps.into_iter().zip(periods).collect();
    Some(entries(folder, constructor, steps, &inits))
}

/// Drops duplicate sources, and returns a warning for each folder of them. A project often keeps the generator's own
/// output below the copy that it builds.
pub fn leave_out_copies(folder: &mut Folder) -> Vec<String> {
    let depth = |source: &Source| source.path.components().count();
    let mut warnings = Vec::new();
    loop {
        let inside = || folder.sources.iter().filter(|source| source.is_inside);
        let pair = inside().find_map(|kept| {
            let mut steps = kept.index.functions.iter().filter(|function| {
                let model = stem(&function.name, STEPS[0]);
                !function.is_static && model.is_some_and(|model| init_of(folder, model).is_some())
            });
            let copy = steps.find_map(|step| {
                inside().find(|other| {
                    depth(other) > depth(kept)
                        && other.path.file_name() == kept.path.file_name()
                        && other.index.function(&step.name).is_some()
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
    (inside.flat_map(|source| &source.index.functions))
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

/// The models of the first kind that the folder has.
fn guess(folder: &Folder) -> Result<Vec<Entries>> {
    // Prefer a model with an init function, and then one that is not in the same file as `main`.
    for (needs_init, may_have_main) in [(true, false), (true, true), (false, false), (false, true)]
    {
        for words in STEPS {
            let named = named_steps(folder, words, needs_init, may_have_main)
                .into_iter()
                .map(|(stem, steps)| {
                    let periods = periods(folder, &steps);
                    entries(folder, stem, steps.into_iter().zip(periods).collect(), &[])
                });
            let mut models = named.collect::<Result<Vec<_>>>()?;
            if models.is_empty() && (words, needs_init, may_have_main) == (STEPS[0], true, false) {
                let others = statechart::find(folder)
                    .into_iter()
                    .chain(scade::find(folder));
                models = others.map(|it| it.located(folder)).collect::<Result<_>>()?;
            }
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

/// The functions whose names end in one of `words`, by the name of their model.
fn named_steps(
    folder: &Folder,
    words: &[&str],
    needs_init: bool,
    may_have_main: bool,
) -> BTreeMap<String, Vec<String>> {
    let is_beside_main = |name: &str| {
        folder
            .sources
            .iter()
            .any(|it| it.has_main() && it.index.function(name).is_some())
    };
    let mut models: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for Function { name, .. } in exported(folder).filter(|it| !scade::has_context(it)) {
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
        let others = Vec::from_iter(
            all.iter()
                .filter(|other| other.0 != model)
                .flat_map(|other| other.1),
        );
        let mut callers = exported(folder).filter(|function| others.contains(&&function.name));
        put_in_order(folder, steps);
        !callers.any(|caller| steps.iter().any(|step| caller.mentions.contains(step)))
    });
    models
}

fn entries(
    folder: &Folder,
    stem: String,
    steps: Vec<(String, Option<u32>)>,
    inits: &[String],
) -> Result<Entries> {
    let is_property = |function: &&Function| {
        function.mentions.contains("__CPROVER_assume")
            && steps
                .iter()
                .any(|(step, _)| function.mentions.contains(step))
    };
    // A SCADE node that is named with `--step` has its `init` in the middle of a name.
    let init = init_of(folder, &stem).or_else(|| scade::init_of(folder, &steps[0].0));
    let entries = Entries {
        inits: match inits {
            [] => (constructor_of(folder, &stem).into_iter())
                .chain(init)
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
        ..Entries::default()
    };
    entries.located(folder)
}

impl Entries {
    /// Adds the files of the functions.
    fn located(mut self, folder: &Folder) -> Result<Self> {
        let home = |name: &String| {
            let mut homes = folder
                .sources
                .iter()
                .filter(|it| it.index.function(name).is_some());
            let first = homes
                .clone()
                .find(|it| it.is_inside)
                .or_else(|| homes.next());
            let home = first.with_context(|| {
                format!(
                    "no file in {} defines `{name}` as a function that is not static",
                    folder.path.display()
                )
            })?;
            if let Some(other) = homes.find(|it| it.is_inside && it.path != home.path) {
                bail!(
                    "both {} and {} define `{name}`\nhelp: import one of those files, or a folder that holds only one",
                    home.path.display(),
                    other.path.display()
                );
            }
            Ok(home.path.clone())
        };
        self.files = self.functions().map(home).collect::<Result<_>>()?;
        if self.name.is_empty() {
            self.name = self.files[0]
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
        }
        Ok(self)
    }
}
