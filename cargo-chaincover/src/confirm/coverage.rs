//! Turns the verdicts on structural goals into the coverage of the source.

use chaincover_core::goals::{Criterion, Structural};
use chaincover_core::search::Verdict;

use crate::build::compiled::CompiledModel;
use crate::build::probes::Probed;
use crate::build::settings::Deny;
use crate::model::coverage::{CodeGoal, Coverage};
use crate::model::site::Site;
use crate::model::status::Status;
use crate::support::wording::list;

/// `verdicts` has one for each goal of the system.
pub fn coverage(model: &CompiledModel, goals: &[Structural], verdicts: &[Verdict]) -> Coverage {
    let settings = &model.harness.package.settings;
    let mut results = Coverage {
        criteria: model.entries.coverage.criteria.clone(),
        goals: Vec::new(),
        denies_dead: settings.deny.contains(&Deny::Dead),
        least_percent: settings.fail_under.map(|percent| percent.0),
    };
    model
        .probed
        .iter()
        .for_each(|probed| add(&mut results, probed, goals, verdicts));
    results
}

fn add(results: &mut Coverage, probed: &Probed, goals: &[Structural], verdicts: &[Verdict]) {
    let mut rest = goals;
    while let Some(first) = rest.first() {
        let site = &probed.sites()[first.probe];
        let is_pair = first.criterion == Criterion::Mcdc && site.values().len() == 2;
        let own;
        (own, rest) = rest.split_at(if is_pair { 2 } else { 1 });
        if first.criterion == Criterion::Mcdc
            && !is_pair
            && results.criteria.contains(&Criterion::Branch)
        {
            continue;
        }
        let statuses = own
            .iter()
            .map(|goal| status(site, goal, is_pair, &verdicts[goal.goal]));
        let statuses: Vec<_> = statuses.collect();
        let pair = statuses
            .iter()
            .filter_map(Status::position)
            .collect::<Vec<_>>()
            .try_into()
            .ok();
        let worst = statuses.into_iter().max_by_key(|status| match status {
            Status::Covered(position) => (0, position.chain, position.step),
            Status::Unreachable(_) => (2, 0, 0),
            Status::TooDeep(_) => (1, 1, 0),
            _ => (1, 0, 0),
        });
        results.goals.extend(worst.map(|status| CodeGoal {
            criterion: first.criterion,
            site: site.clone(),
            value: (!is_pair).then_some(first.value),
            status,
            pair,
        }));
    }
    results
        .goals
        .sort_by(|a, b| (a.criterion, &a.site.location).cmp(&(b.criterion, &b.site.location)));
}

fn status(site: &Site, goal: &Structural, is_half: bool, verdict: &Verdict) -> Status {
    let about = |reason: &str| match is_half {
        true => format!(
            "a step on which it {} and decides the outcome: {reason}",
            site.outcome(goal.value)
        ),
        false => reason.to_owned(),
    };
    match verdict {
        Verdict::Covered(position) => Status::Covered(*position),
        Verdict::Unreachable { reason } if !goal.rests_on.is_empty() => {
            let names = list(goal.rests_on.iter().map(String::as_str));
            Status::Unreachable(about(&format!(
                "{reason}, with the present value of {names}"
            )))
        }
        Verdict::Unreachable { reason } => Status::Unreachable(about(reason)),
        Verdict::Undecided { reason } => Status::Undecided(about(reason)),
        Verdict::TooDeep { steps } => Status::TooDeep(*steps),
        Verdict::Violated { .. } => unreachable!("a structural goal asserts nothing"),
    }
}
