//! Confirms the results of `compare` on the two natively compiled models.

use anyhow::{Error, Result, anyhow};
use chaincover_core::audit::Plan;
use chaincover_core::compare::{Ending, Observed, Product};
use chaincover_core::search::{Chain, Counterexample};
use chaincover_core::system::Fault;

use crate::build::harness::{Cause, Parting};
use crate::build::pair::Pair;
use crate::confirm::c_failure::failure_in_c;
use crate::model::comparison::{Difference, Verdict};
use crate::model::run::Run;
use crate::support::wording::{count, one_line};

pub struct Native<'a> {
    pair: &'a Pair<'a>,
    product: &'a Product,
    tolerance: f64,
    /// The names of types that stand in the same place in the two outputs.
    pub alike: Vec<[String; 2]>,
    /// An output does not implement `Debug`, so no test can compare the outputs.
    pub lacks_debug: bool,
    /// The outputs differ in a field that `Debug` does not show.
    pub hides_difference: bool,
}

impl<'a> Native<'a> {
    pub fn new(pair: &'a Pair<'a>, product: &'a Product, tolerance: f64) -> Self {
        Self {
            pair,
            product,
            tolerance,
            alike: Vec::new(),
            lacks_debug: false,
            hides_difference: false,
        }
    }

    pub fn counterexample(&mut self, found: &Counterexample) -> Result<Verdict> {
        let run = Run::new(&self.product.model, &found.run);
        let last = run.steps.len().saturating_sub(1);
        let mut failing = None;
        let (mut results, fields) = match self.product.ending(&found.run) {
            Ending::OneStarts(side) => (self.panic(1 - side, found, None)?, Vec::new()),
            Ending::OnePanics(side, fault) => {
                failing = Some(side);
                (self.panic(side, found, Some(&fault))?, Vec::new())
            }
            Ending::Outputs(fields) => {
                let results = [
                    self.output(0, &found.run, &fields)?,
                    self.output(1, &found.run, &fields)?,
                ];
                (
                    results,
                    fields.into_iter().filter(|it| it.differs).collect(),
                )
            }
        };
        match self.parting(&run)? {
            Some(parting) if parting.step < last => return Err(self.only_shown(&parting)),
            Some(parting) => {
                for (side, shown) in parting.results.into_iter().enumerate() {
                    if !shown.is_empty() && !run.steps.is_empty() && failing != Some(side) {
                        results[side] = shown;
                    }
                }
            }
            None if fields.is_empty() => {}
            None if fields.iter().all(|field| field.is_raw) => {
                return Ok(Verdict::Undecided {
                    depth: if found.shortest { last } else { 0 },
                    reason: format!(
                        "`{}` then differs, but is part of a union and may be unused",
                        fields[0].name
                    ),
                });
            }
            None => self.hides_difference = !self.lacks_debug,
        }
        Ok(Verdict::Different(Difference {
            run,
            shortest: found.shortest,
            results,
            fields,
        }))
    }

    /// Runs a chain of the back-to-back test, which may settle what the proof left open.
    pub fn chain(&mut self, chain: &Chain, verdict: &mut Verdict) -> Result<()> {
        let run = Run::new(&self.product.model, chain);
        let Some(parting) = self.parting(&run)? else {
            return Ok(());
        };
        if matches!(parting.cause, Cause::Fault) {
            let found = parting.results.join(", and ");
            return Err(self.disagreement("a valid chain", &run, &found));
        }
        let mut prefix = chain.clone();
        prefix.inputs.truncate(parting.step + 1);
        let is_real = match self.product.ending(&prefix) {
            Ending::Outputs(fields) => fields.iter().any(|field| field.differs),
            _ => false,
        };
        match *verdict {
            _ if !is_real => return Err(self.only_shown(&parting)),
            Verdict::Equal => return Err(self.disagreement("equal outputs", &run, "a difference")),
            Verdict::Undecided { depth, .. } => {
                *verdict = self.counterexample(&Counterexample {
                    run: prefix,
                    shortest: parting.step <= depth,
                })?;
            }
            Verdict::Different(_) => {}
        }
        Ok(())
    }

    /// Where the native runs of the two models first differ. `Debug` shows a type's name just as it does a variant's,
    /// so differing type names are added to `alike` and the run is repeated.
    fn parting(&mut self, run: &Run) -> Result<Option<Parting>> {
        let is_type = |word: &String| {
            word.starts_with(char::is_alphabetic)
                && word.chars().all(|c| c.is_alphanumeric() || c == '_')
                && !["true", "false", "NaN", "inf", "nothing"].contains(&&**word)
                && !self.product.has_variant(word)
        };
        let harness = self.pair.0[0].harness;
        loop {
            let parting = harness.compare(self.pair.paths(), run, self.tolerance, &self.alike)?;
            match parting.as_ref().map(|parting| &parting.cause) {
                Some(Cause::Field(names))
                    if names.iter().all(is_type) && !self.alike.contains(names) =>
                {
                    self.alike.push(names.clone());
                }
                Some(Cause::NoDebug) => {
                    self.lacks_debug = true;
                    return Ok(None);
                }
                _ => return Ok(parting),
            }
        }
    }

    /// Confirms that only `side` panics, in a step as `predicted` or else in `init`. Describes what each model does.
    fn panic(
        &self,
        side: usize,
        found: &Counterexample,
        predicted: Option<&Fault>,
    ) -> Result<[String; 2]> {
        let run = &Run::new(&self.product.model, &found.run);
        let last = run.steps.len().saturating_sub(1);
        let mut results = [predicted.map_or("starts", |_| "returns"); 2].map(str::to_owned);
        for (index, model) in self.pair.0.iter().enumerate() {
            let replay = model.replay(&self.pair.run_of(index, run))?;
            let fault = replay.fault_before(last + 1);
            let seen = fault.filter(|it| index == side && it.step == last && it.is_panic());
            let place = seen.map(|fault| &*fault.location);
            if index == side
                && seen.is_some() == fault.is_some()
                && let Some(in_c) =
                    predicted.and_then(|it| failure_in_c(model, run, found, it, place))
            {
                results[side] = format!("fails at {}: {}", in_c.location, in_c.message);
            } else if let Some(seen) = seen {
                let place = model.harness.package.relative(&seen.location);
                results[side] = match &*place {
                    "" => format!("crashes: {}", seen.message),
                    _ => format!("panics at {place}: {}", seen.message),
                };
            } else if index == side || fault.is_some() {
                let claim = format!("a panic of `{}` alone", self.pair.paths()[side]);
                let message = fault.map_or("no panic", |fault| &fault.message);
                return Err(self.disagreement(&claim, run, message));
            }
        }
        Ok(results)
    }

    /// Checks one model's last output, as encoded, against the native bytes, and describes that output.
    fn output(&self, side: usize, run: &Chain, fields: &[Observed]) -> Result<String> {
        let (encoded, run) = self.product.side(side, run);
        let checked = Plan::along(encoded, &run, run.inputs.len() - 1)
            .hold_against(encoded, &self.pair.0[side]);
        checked.map_err(|difference| {
            anyhow!(
                "the analysis of `{}` disagrees with its native run: {difference}\n\
                 note: unless the model is not deterministic, this is a bug of chaincover; please report it",
                self.pair.paths()[side]
            )
        })?;
        let parts = fields
            .iter()
            .map(|it| format!("{} = {}", it.name, it.texts[side]));
        Ok(parts.collect::<Vec<_>>().join(", "))
    }

    fn only_shown(&self, parting: &Parting) -> Error {
        let ([a, b], [ours, theirs]) = (self.pair.paths(), &parting.results);
        anyhow!(
            "outputs of `{a}` and `{b}` that have the same fields are shown differently, so a test would fail:\n    \
             {}\n    {}\n\
             help: derive `Debug` for both, or let both steps return one type; \
             if they do, this is a bug of chaincover, please report it",
            one_line(ours, 200),
            one_line(theirs, 200)
        )
    }

    fn disagreement(&self, claim: &str, run: &Run, found: &str) -> Error {
        let [a, b] = self.pair.paths();
        anyhow!(
            "the search expects {claim} from a run of {}, but the compiled `{a}` and `{b}` give {}\n\
             note: unless a model is not deterministic, this is a bug of chaincover; please report it",
            count(run.steps.len(), "step"),
            one_line(found, 200)
        )
    }
}
