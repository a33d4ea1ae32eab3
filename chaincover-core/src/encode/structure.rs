//! Makes goals of what the probes saw in the step.

use rustc_hash::FxHashMap;

use super::execute::Sightings;
use super::model::Encoder;
use crate::entries::Entry;
use crate::goals::{self, Structural};
use crate::refusal::Refusal;
use crate::system::{Expr, Goal};

impl Encoder<'_> {
    /// Adds a goal for each value of each probe that the step refers to. A probe that never ran gets a false trigger.
    pub fn structural_goals(
        &mut self,
        step: &Entry,
        sightings: Sightings,
    ) -> Result<Vec<Structural>, Refusal> {
        let Sightings {
            coverage,
            triggers,
            functions,
        } = sightings;
        let program = &mut *self.executor.program;
        let probes = program
            .resolve(None, &step.symbol.as_str().into())
            .and_then(|step| {
                goals::probes_within_reach(program, functions.into_iter().chain([step]).collect())
            })
            .map_err(|error| {
                Refusal::new(format!("the step refers to {error}"), "build it again")
            })?;
        let (mut structural, mut by_trigger) = (Vec::new(), FxHashMap::default());
        for (criterion, probe, value) in coverage.goals(&probes) {
            let trigger = triggers
                .get(&(criterion, probe, value))
                .copied()
                .unwrap_or(Expr::FALSE);
            let goal = *by_trigger.entry(trigger).or_insert_with(|| {
                self.system.goals.push(Goal {
                    name: format!("{} ({value})", coverage.probes[probe].name),
                    is_structural: true,
                    ..Goal::of(trigger, Expr::FALSE)
                });
                self.system.goals.len() - 1
            });
            structural.push(Structural {
                criterion,
                probe,
                value,
                goal,
                rests_on: Vec::new(),
            });
        }
        Ok(structural)
    }
}
