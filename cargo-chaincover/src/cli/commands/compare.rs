//! `compare`: proves two models alike or shows where they differ, and writes their back-to-back test.

use std::cell::Cell;
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use chaincover_core::analysis::{self, Refusal};
use chaincover_core::compare::Product;
use chaincover_core::goals::{Criterion, Structural};
use chaincover_core::search::{Chain, Options, Proof};

use super::survey::{Found, Survey};
use super::{search, selection};
use crate::build::compiled::CompiledModel;
use crate::build::pair::Pair;
use crate::cli::args::Compare;
use crate::cli::limits::Limits;
use crate::confirm::comparison::Native;
use crate::confirm::coverage::coverage;
use crate::model::comparison::{Comparison, Suite, Verdict};
use crate::model::run::Run;
use crate::stored::testfile::{self, Change, Slot};
use crate::stored::{self, Origin};
use crate::support::interrupt;
use crate::support::shell::Shell;
use crate::support::wording::{self, count};

/// The share of a time limit that the proof leaves for the back-to-back chain.
const FOR_THE_CHAIN: f64 = 1.0 / 3.0;

pub fn run(surveys: &[Survey], args: &Compare, fresh: bool, shell: Shell) -> Result<Comparison> {
    let start = Instant::now();
    let chosen = [find(surveys, &args.a)?, find(surveys, &args.b)?];
    ensure!(
        !std::ptr::eq(chosen[0].1, chosen[1].1),
        "`{}` and `{}` are the same model",
        args.a,
        args.b
    );
    let pair = pair_of(chosen)?;
    let package = pair.0[0].harness.package;
    let [a, b] = pair.0.each_ref().map(|model| &*model.description.key);
    // An unusable test file is reported now, before any time is spent on the search.
    let slot = Slot::open(package, &testfile::comparison_key(a, b))?;
    let reverse = Slot::open(package, &testfile::comparison_key(b, a))?;
    let origin = Origin::of_comparison(&pair.0[0], &slot, fresh)?;

    let [a, b] = pair.paths();
    let mut job = Job {
        origin,
        limits: Limits::new(&package.settings)?,
        tolerance: args.tolerance,
        shell,
        warnings: Vec::new(),
    };
    shell.status(
        "Comparing",
        format_args!("{a} and {b} in {}", package.name()),
    );
    if pair.0[0].entries.parameter.is_some() && pair.0[1].entries.parameter.is_none() {
        shell.note(format_args!(
            "only `{a}` has several initial states; each is compared with that of `{b}`"
        ));
    }
    let (proofs, product) = job.limits.saving(FOR_THE_CHAIN, || {
        job.on_product(&pair, |mut product, _, options| {
            (product.compare(pair.compiled(), options), product)
        })
    })?;
    for warning in search::about_the_code(&pair.0[0], &product.model) {
        job.warn(warning);
    }
    if let Proof::Fails(found) = &proofs.dispute {
        job.warn(format!(
            "after {} the constraints of one model can forbid an input that the other's allow; \
             only inputs that both allow are compared",
            count(found.run.inputs.len() - 1, "step")
        ));
    }
    if let Proof::Fails(found) = &proofs.common_panic {
        let steps = count(found.run.inputs.len(), "step");
        job.warn(format!(
            "both models can panic after the same {steps}; that counts as alike"
        ));
    }

    let mut native = Native::new(&pair, &product, args.tolerance);
    let verdict = match proofs.difference {
        Proof::Holds => Verdict::Equal,
        Proof::Fails(found) => native.counterexample(&found)?,
        Proof::Open { depth, reason } => Verdict::Undecided {
            depth,
            reason: package.with_relative_paths(&reason),
        },
    };
    if matches!(verdict, Verdict::Equal) {
        for premise in search::premises(&pair.0[0], &product.model) {
            job.warn(premise);
        }
    }
    let mut comparison = Comparison {
        package: package.name().to_owned(),
        models: [a, b].map(str::to_owned),
        entries: pair.0[0].entries.clone(),
        tolerance: args.tolerance,
        verdict,
        suite: None,
        file: slot.text.is_some().then(|| slot.name.clone()),
        warnings: Vec::new(),
        build_time: chosen[0].0.build.duration,
        search_time: start.elapsed(),
    };
    // The verdict stands even if no test can be found.
    let covered =
        interrupt::check().and_then(|()| job.cover(pair_of(chosen)?, &comparison.verdict));
    match covered {
        Ok((suite, chains)) => {
            for chain in &chains {
                native.chain(chain, &mut comparison.verdict)?;
            }
            comparison.suite = Some(suite);
        }
        Err(error) => job.warn(format!("found no back-to-back chain: {error:#}")),
    }

    if native.hides_difference {
        job.warn("the tests cannot see this difference, since `Debug` does not show it".to_owned());
    }
    if native.lacks_debug {
        job.warn(
            "no back-to-back test is written: derive `Debug` for the outputs of both steps"
                .to_owned(),
        );
    } else if matches!(comparison.verdict, Verdict::Undecided { .. })
        && shows_difference(&pair, &slot, args.tolerance)?
    {
        let (file, test) = (&slot.name, testfile::COUNTEREXAMPLE);
        job.warn(format!(
            "{file} is left alone, since its test `{test}` still fails"
        ));
    } else if store(&pair, &comparison, native.alike, [&slot, &reverse], shell)? {
        comparison.file = Some(slot.name);
    }
    (comparison.warnings, comparison.search_time) = (job.warnings, start.elapsed());
    Ok(comparison)
}

/// Whether the two models still differ on the stored counterexample.
fn shows_difference(pair: &Pair, slot: &Slot, tolerance: f64) -> Result<bool> {
    let tests = slot.read(&pair.0[0].entries).unwrap_or_default().tests;
    let Some(test) = tests.iter().find(|it| it.name == testfile::COUNTEREXAMPLE) else {
        return Ok(false);
    };
    let harness = pair.0[0].harness;
    let parting = harness.compare(pair.paths(), &test.run, tolerance, &stored_alike(slot))?;
    Ok(parting.is_some())
}

fn stored_alike(slot: &Slot) -> Vec<[String; 2]> {
    let terms = slot.text.as_deref().and_then(testfile::read_terms);
    terms.unwrap_or_default().alike
}

/// Writes the back-to-back tests, and returns whether there were any. Stored chains are dropped only when new ones
/// replace them.
fn store(
    pair: &Pair,
    comparison: &Comparison,
    mut alike: Vec<[String; 2]>,
    [slot, reverse]: [&Slot; 2],
    shell: Shell,
) -> Result<bool> {
    let mut chains = (comparison.suite.as_ref()).map_or(Vec::new(), |suite| suite.chains.clone());
    let has_new_chains = !chains.is_empty();
    if !has_new_chains && matches!(comparison.verdict, Verdict::Different(_)) {
        // A damaged file gets this far only with `--fresh`, so the error can be ignored.
        chains = stored::chains(&pair.0[0], slot, false).unwrap_or_default();
        for names in stored_alike(slot) {
            if !alike.contains(&names) {
                alike.push(names);
            }
        }
    }
    let Some(text) = testfile::render_comparison(pair, comparison, &chains, &alike) else {
        return Ok(false);
    };
    match slot.store(Some(&text))? {
        Change::Unchanged => shell.status("Unchanged", &slot.name),
        _ => shell.status("Wrote", &slot.name),
    }
    if has_new_chains && reverse.store(None)? == Change::Removed {
        shell.status(
            "Removed",
            format_args!("{}, which it replaces", reverse.name),
        );
    }
    Ok(true)
}

type Chosen<'a> = (&'a Survey<'a>, &'a Found);

/// The model called `name`. An exact path wins over a path that only ends with the name.
fn find<'a>(surveys: &'a [Survey<'a>], name: &str) -> Result<Chosen<'a>> {
    let all = surveys
        .iter()
        .flat_map(|survey| survey.models.iter().map(move |found| (survey, found)));
    let mut named: Vec<_> = all
        .clone()
        .filter(|it| selection::is_named(&it.1.description, name))
        .collect();
    if named.iter().any(|it| it.1.description.path == name) {
        named.retain(|it| it.1.description.path == name);
    }
    let path = |it: Chosen<'a>| &*it.1.description.path;
    match named[..] {
        [one] => Ok(one),
        [] => bail!(
            "there is no model `{name}`; the models are {}",
            wording::list(all.map(path))
        ),
        _ => bail!(
            "`{name}` could be any of {}\nhelp: give its path, and choose its crate with `-p`, `--lib` or `--bin`",
            wording::list(named.into_iter().map(path))
        ),
    }
}

/// The two models without their properties, which play no part in a comparison.
fn pair_of(chosen: [Chosen<'_>; 2]) -> Result<Pair<'_>> {
    let [a, b] = chosen.map(|(survey, found)| {
        survey.check_own_file(found)?;
        CompiledModel::new(survey.harness(found), &found.description, |_| false)
    });
    Pair::new([a?, b?])
}

struct Job {
    origin: Origin,
    limits: Limits,
    tolerance: f64,
    shell: Shell,
    warnings: Vec<String>,
}

impl Job {
    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.shell.warning(&warning);
            self.warnings.push(warning);
        }
    }

    /// Encodes both models and runs `work` on their product. `work` also gets the structural goals of each model.
    fn on_product<T>(
        &self,
        pair: &Pair,
        work: impl Fn(Product, [Vec<Structural>; 2], &Options) -> T,
    ) -> Result<T> {
        let side = Cell::new(0);
        let encode = |options: &Options| -> Result<_, Refusal> {
            let one = |index: usize| {
                side.set(index);
                // Only the first model has the IR with probes, which holds the code of both.
                let mut source = pair.0[0].source(self.shell);
                source.entries = pair.0[index].entries.clone();
                analysis::encode(&source, analysis::Purpose::Equivalence, options)
            };
            let encoded = [one(0)?, one(1)?];
            let structural = encoded.each_ref().map(|it| it.structural.clone());
            Ok(Product::new(encoded, self.tolerance)
                .map(|product| work(product, structural, options)))
        };
        let blame = || &pair.0[side.get()];
        let (result, _) =
            search::within_limits(&pair.0[0], blame, &self.limits, self.shell, encode)?;
        result.map_err(|mismatch| pair.explain(&mismatch))
    }

    /// Searches for back-to-back chains. The models are encoded again, since the proof used the code without probes.
    fn cover(&mut self, mut pair: Pair, verdict: &Verdict) -> Result<(Suite, Vec<Chain>)> {
        let so_far = match verdict {
            Verdict::Equal => "are equal",
            Verdict::Different(_) => "differ",
            Verdict::Undecided { .. } => "agree so far",
        };
        self.shell.status(
            "Searching",
            format_args!("a back-to-back chain (the outputs {so_far})"),
        );
        pair.0[0].cover(&[Criterion::Branch])?;
        pair.0[1].entries.coverage = pair.0[0].entries.coverage.clone();
        for warning in pair.0[0].probed.iter().flat_map(|it| &it.warnings) {
            self.warn(warning.clone());
        }
        let (outcome, product, [ours, theirs]) =
            self.on_product(&pair, |mut product, structural, options| {
                let start = self.origin.start(&product.model);
                (
                    product.cover(start, pair.compiled(), options),
                    product,
                    structural,
                )
            })?;
        if let Some(doubt) = &product.model.doubt {
            self.warn(pair.0[0].harness.package.with_relative_paths(&doubt.reason));
        }
        let (first, second) = outcome.verdicts.split_at(product.first_goals);
        let runs = outcome
            .chains
            .iter()
            .map(|chain| Run::new(&product.model, chain));
        let suite = Suite {
            chains: runs.collect(),
            minimal: outcome.minimal,
            branches: [(ours, first), (theirs, second)]
                .map(|(goals, verdicts)| coverage(&pair.0[0], &goals, verdicts)),
        };
        Ok((suite, outcome.chains))
    }
}
