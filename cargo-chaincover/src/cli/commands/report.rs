//! `report`: renders a model's part of the HTML page, and changes no test.
//!
//! A search always runs, since only a search can prove that nothing panics or that a chain is minimal. The committed
//! chains then replace the search's chains, if they cover the same goals.

use anyhow::Result;
use chaincover_core::analysis::Analysis;
use chaincover_core::goals::Criterion;
use chaincover_core::search::{Chain, Verdict};

use super::{Done, search};
use crate::build::compiled::CompiledModel;
use crate::cli::limits::Limits;
use crate::confirm::coverage::coverage;
use crate::confirm::steps::confirm_steps;
use crate::model::coverage::Coverage;
use crate::output::report::html::Section;
use crate::stored::Origin;
use crate::stored::encoded_replay::{self, Replayed};
use crate::stored::testfile::Slot;
use crate::support::shell::Shell;

/// The share of a time limit that is kept for encoding the model again, with probes.
const FOR_BRANCHES: f64 = 0.1;

/// `number` is the model's index on the page.
pub fn run(
    model: &CompiledModel,
    number: usize,
    limits: &Limits,
    shell: Shell,
) -> Result<(Done, String)> {
    let period = model.harness.package.settings.period()?;
    let slot = Slot::open(model.harness.package, &model.description.key)?;
    // A damaged test file does not stop the report; it gets a warning below.
    let is_damaged = slot.read(&model.entries).is_err();
    let origin = Origin::new(model, &slot, is_damaged)?;
    let (mut analysis, was_stopped) = limits.saving(FOR_BRANCHES, || {
        search::suite(model, &origin, limits, shell, "Reporting")
    })?;
    Origin::check_prefix_led_on(analysis.resumed, was_stopped)?;
    let Analysis {
        model: encoded,
        outcome,
        ..
    } = &mut analysis;
    let replaced = encoded_replay::read(model, &slot, encoded)
        .and_then(|stored| stored.map(|it| it.replace(outcome, encoded)).transpose());
    let (findings, mut warnings) = search::confirm(model, &analysis, shell)?;
    let (encoded, chains) = (&analysis.model, &analysis.outcome.chains);
    let mut warn = |text: String| {
        shell.warning(&text);
        warnings.push(text);
    };
    let (name, mut notes, mut measured) = (&slot.name, Vec::new(), None);
    match replaced {
        Ok(Some(())) => notes.push(format!("The chains are those of {name}.")),
        Ok(None) => notes.push(format!("The chains are new: {name} holds none.")),
        Err(error) => warn(format!(
            "the chains shown are new, since those of {name} are out of date: {error:#}"
        )),
    }
    if model.probed.is_none() {
        for chain in chains {
            confirm_steps(model, encoded, chain)?;
        }
        match branches(model, chains, limits, shell) {
            Ok(results) => measured = Some(results),
            Err(error) => warn(format!(
                "the source is shown without its branches: {error:#}"
            )),
        }
    }
    notes.extend(warnings.iter().map(|text| format!("Warning: {text}")));
    let section = Section {
        number,
        model,
        findings: &findings,
        notes,
        encoded,
        chains,
        coverage: measured.as_ref().unwrap_or(&findings.coverage),
        period,
    };
    let html = section.render();
    let file = slot.text.is_some().then_some(slot.name);
    Ok((
        Done {
            findings,
            warnings,
            file,
        },
        html,
    ))
}

/// The branch coverage that `chains` happen to reach, for a run in which branches were not goals.
fn branches(
    model: &CompiledModel,
    chains: &[Chain],
    limits: &Limits,
    shell: Shell,
) -> Result<Coverage> {
    let mut probed = CompiledModel::new(model.harness, model.description, |_| false)?;
    probed.cover(&[Criterion::Branch])?;
    let encoded = search::encode(&probed, limits, shell)?;
    let replayed = Replayed::new(&encoded, chains.to_vec());
    let verdicts = (0..encoded.system.goals.len()).map(|goal| match replayed.covered_at(goal) {
        Some(position) => Verdict::Covered(position),
        None => Verdict::Undecided {
            reason: "no chain takes it".to_owned(),
        },
    });
    Ok(coverage(
        &probed,
        &encoded.structural,
        &verdicts.collect::<Vec<_>>(),
    ))
}
