//! Assembles the transition system from the runs of a model's entry points.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::depths::{Depths, Site};
use super::entry::Invocation;
use super::execute::{Executor, Footprint, Observation, Run, Sightings, UnwrittenVariable};
use super::fields::fields;
use super::function::{Function, Role};
use super::halt::{Cause, Halt, Incident};
use super::library::drop_unknown_results;
use super::memory::{Memory, ObjectKind};
use super::outline::outline;
use super::state::{CGlobal, State};
use crate::entries::{Entries, Entry, Source};
use crate::goals::{Coverage, Structural};
use crate::input::Layout;
use crate::ir::Program;
use crate::problem::Options;
use crate::refusal::Refusal;
use crate::sat::Answer;
use crate::system::{Expr, Hint, Signal, System};
use crate::work;

#[derive(Clone)]
pub struct Model {
    pub system: System,
    /// The state's fields and the globals that change, over the state variables.
    pub state: Vec<Signal>,
    pub c_globals: Vec<CGlobal>,
    pub input: Layout,
    pub parameter: Option<Layout>,
    /// Each native run needs a process of its own, because `init` or the step changes a static, or C runs and may
    /// abort.
    pub has_globals: bool,
    /// The branch and MC/DC goals, sorted by criterion and then by probe.
    pub structural: Vec<Structural>,
    /// For each property, the ways in which it can fail.
    pub violations: Vec<Vec<Incident>>,
    /// The annotated functions: `init`, the step, then the rest.
    pub functions: Vec<Function>,
    /// For each property that steps once per input: how many steps it has begun when it ends, over its inputs.
    pub steps_taken: Vec<Option<Expr>>,
    /// The symbols of the C functions that the model runs.
    pub c_functions: BTreeSet<String>,
    pub unwritten: BTreeSet<UnwrittenVariable>,
    pub footprint: Arc<Footprint>,
    pub warnings: Vec<String>,
    /// Which ranges of inputs would end the panics that a search has found.
    pub advice: Vec<String>,
    pub doubt: Option<Doubt>,
    /// Why the system has only some of the model's runs.
    pub obstacle: Option<Refusal>,
    /// The code, for the searches that run it.
    pub source: Option<Arc<Source>>,
    /// The system has no state and no step, since the model is too large to encode.
    pub is_outline: bool,
    /// The doubt is lifted if no run meets these gaps. Each comes with its index among the system's faults.
    pub deferred_gaps: Vec<(usize, Gap)>,
    pub depths: Depths,
    /// If the doubt is about loops: an encoding that has all runs and more.
    pub abstraction: Option<Box<Encoded>>,
    /// If the model has passed its audit: how many calls were compared, and how long that took.
    pub audit: Option<(usize, Duration)>,
    /// Why the compiled model gave the audit no answer, such as a hang or a Ctrl-C.
    pub native_error: Option<String>,
}

/// The encoding can be trusted only for runs of up to `depth` steps.
#[derive(Clone)]
pub struct Doubt {
    pub depth: usize,
    pub reason: String,
}

/// A place beyond which the encoding does not know the code. It is harmless if no run gets there.
#[derive(Clone)]
pub struct Gap {
    pub incident: Incident,
    /// How many steps' inputs the gap's condition reads. A gap in `init` has 0, and counts as met.
    pub span: usize,
}

impl Gap {
    pub fn site(&self) -> Option<&Site> {
        match &self.incident.cause {
            Cause::CutOff(site) => Some(site),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub struct Encoded {
    pub model: Model,
    pub gaps: Vec<Gap>,
    pub work: u64,
}

pub(super) struct Encoder<'a> {
    pub executor: Executor<'a>,
    pub state: State,
    /// Memory in an arbitrary state: each slot that can change holds its variable.
    pub memory: Memory,
    pub input: Layout,
    /// The system under construction. Its expressions live in the executor's arena until the encoding ends.
    pub system: System,
    pub gaps: Vec<Gap>,
    first_gap_of_properties: usize,
    pub functions: Vec<Function>,
    pub steps_taken: Vec<Option<Expr>>,
    pub violations: Vec<Vec<Incident>>,
    pub warnings: Vec<String>,
}

pub fn encode(
    program: &mut Program,
    entries: &Entries,
    depths: &Depths,
    options: &Options,
) -> Result<Encoded, Refusal> {
    let (mut executor, outline) = (Executor::new(program, depths, options), outline(entries)?);
    let (input, parameter) = (outline.input.clone(), outline.parameter.clone());
    let mut system = System {
        goals: Vec::new(),
        ..outline.system.clone()
    };
    executor.terms.exprs = std::mem::take(&mut system.exprs);
    let mut warnings = Vec::new();
    let leaves = parameter.as_ref().map_or(&[][..], |layout| &layout.leaves);
    let state = initial_state(
        &mut executor,
        &entries.init,
        leaves,
        &mut system,
        &mut warnings,
    );
    let mut gaps = Vec::new();
    for incident in executor.run.incidents.clone() {
        if incident.is_gap() && executor.solve(&[incident.when]) != Answer::Unsat {
            gaps.push(Gap { incident, span: 0 });
        }
    }
    let mut cut_off = gaps
        .iter()
        .filter_map(Gap::site)
        .filter(|it| depths.has_room(it));
    let state = match (state, cut_off.next()) {
        // No argument lets `init` return at this depth, so there is no system in which to search for the gap.
        (Err(refusal), Some(site))
            if refusal.remedy.is_none() && !depths.abstracted.contains(site) =>
        {
            let mut deeper = depths.clone();
            deeper.deepen(site);
            drop(executor);
            return encode(program, entries, &deeper, options);
        }
        (state, _) => state?,
    };
    let mut encoder = Encoder {
        functions: vec![executor.function(&entries.init, Role::Init, 0, Expr::TRUE)],
        executor,
        state,
        memory: Memory::default(),
        input,
        system,
        gaps,
        first_gap_of_properties: 0,
        violations: Vec::new(),
        steps_taken: Vec::new(),
        warnings,
    };
    encoder.step(&entries.step, &entries.coverage)?;
    let sightings = encoder.executor.run.sightings.take();
    encoder.constraints(&entries.constraints)?;
    for entry in &entries.final_states {
        let holds = encoder.predicate(entry)?;
        encoder.system.accepting = encoder
            .executor
            .terms
            .exprs
            .and(encoder.system.accepting, holds);
    }
    for entry in &entries.invariants {
        let holds = encoder.predicate(entry)?;
        encoder.system.hints.push(Hint {
            name: entry.name.clone(),
            holds,
        });
    }
    encoder.first_gap_of_properties = encoder.gaps.len();
    for (entry, span) in &entries.properties {
        encoder.property(entry, *span)?;
    }
    let structural = sightings.map_or(Ok(Vec::new()), |seen| {
        encoder.structural_goals(&entries.step, seen)
    })?;
    encoder.hold_constants()?;
    let Encoder {
        mut executor,
        state,
        memory,
        input,
        mut system,
        gaps,
        functions,
        steps_taken,
        violations,
        warnings,
        ..
    } = encoder;
    let has_globals =
        state.has_globals() || executor.has_written_a_global() || executor.has_run_c();
    let c_globals = state.c_globals(&mut executor, &memory);
    let state = state.signals(&mut executor, &memory);
    let (unwritten, c_functions) = (executor.unwritten_variables(), executor.c_functions());
    let footprint = Arc::new(executor.footprint());
    (system.exprs, system.inputs.choices) = (executor.terms.exprs, executor.choices);
    let shown = state
        .iter()
        .filter(|signal| signal.bytes.is_some())
        .map(|signal| signal.value);
    let also_used = gaps.iter().map(|gap| gap.incident.when).chain(shown);
    drop_unknown_results(&mut system, also_used.collect(), executor.unknown_results)?;
    system.exprs.freeze();
    Ok(Encoded {
        model: Model {
            system,
            state,
            input,
            parameter,
            has_globals,
            structural,
            violations,
            functions,
            steps_taken,
            c_functions,
            c_globals,
            unwritten,
            footprint,
            warnings,
            is_outline: false,
            depths: depths.clone(),
            ..outline
        },
        gaps,
        work: work::done(),
    })
}

fn initial_state(
    executor: &mut Executor<'_>,
    init: &Entry,
    leaves: &[Expr],
    system: &mut System,
    warnings: &mut Vec<String>,
) -> Result<State, Refusal> {
    let mut run = Run::new(system.parameters.valid);
    run.ends_when_observed = true;
    executor.run_entry(
        &Invocation {
            entry: init,
            state: None,
            leaves,
            is_predicate: false,
        },
        &Memory::default(),
        run,
    )?;
    let incidents = executor.run.incidents.clone();
    let returns = executor.run.alive;
    let observed = executor
        .run
        .observed
        .take()
        .filter(|_| executor.solve(&[returns]) != Answer::Unsat);
    let Some(Observation {
        ty,
        cells,
        mut memory,
    }) = observed
    else {
        let mut refusal = incidents.first().map(Incident::refusal).unwrap_or_default();
        refusal.message = format!("`{}` does not return: {}", init.name, refusal.message);
        return Err(refusal);
    };
    system.parameters.valid = executor.terms.exprs.and(system.parameters.valid, returns);
    for incident in incidents.iter().filter(|incident| {
        incident.cause == Cause::Panic && executor.solve(&[incident.when]) != Answer::Unsat
    }) {
        let place = incident.place();
        warnings.push(format!(
            "`{}` panics{place} for some arguments; no chain starts from those",
            init.name
        ));
    }
    let address = executor
        .objects
        .allocate(ty.size(), 256, ObjectKind::Variable)
        .map_err(|halt| match halt {
            Halt::Because(_, message) => Refusal::new(message, "make the state smaller"),
            _ => Refusal::default(),
        })?;
    memory.write(&executor.objects, address, &cells);
    executor.types.insert(address, Some(ty.clone()));
    let mut state = State::new(address, ty, memory);
    state.track_written(executor)?;
    Ok(state)
}

impl Encoder<'_> {
    /// Runs an entry point from an arbitrary state.
    pub fn run(
        &mut self,
        entry: &Entry,
        leaves: &[Expr],
        is_predicate: bool,
        run: Run,
    ) -> Result<Option<(Memory, Expr)>, Refusal> {
        self.executor.run_entry(
            &Invocation {
                entry,
                state: Some(self.state.address),
                leaves,
                is_predicate,
            },
            &self.memory,
            run,
        )
    }

    /// Keeps what the encoding says of the function that has just run.
    pub fn note_function(&mut self, entry: &Entry, role: Role, inputs: usize, holds: Expr) {
        (self.functions).push(self.executor.function(entry, role, inputs, holds));
    }

    /// Keeps the gaps of the property that has just run. Those that properties share through the step become one.
    pub fn note_gaps(&mut self, span: usize) {
        let Executor { run, terms, .. } = &mut self.executor;
        for incident in run
            .incidents
            .iter()
            .filter(|it| it.is_gap() && !it.is_shared)
        {
            let mut gaps = self.gaps[self.first_gap_of_properties..].iter_mut();
            match gaps.find(|gap| gap.span == span && gap.incident.key() == incident.key()) {
                Some(gap) => gap.incident.when = terms.exprs.or(gap.incident.when, incident.when),
                None => self.gaps.push(Gap {
                    incident: incident.clone(),
                    span,
                }),
            }
        }
    }

    fn step(&mut self, step: &Entry, coverage: &Coverage) -> Result<(), Refusal> {
        let leaves = self.input.leaves.clone();
        let after = loop {
            self.memory = self.state.symbolic(&mut self.executor);
            self.executor.forget_summaries();
            self.executor.choices = self.input.domain.choices.clone();
            let start = work::done();
            let mut run = Run::new(self.system.inputs.valid);
            (run.is_step, run.may_allocate) = (true, false);
            run.sightings = (!coverage.criteria.is_empty()).then(|| Sightings {
                coverage: coverage.clone(),
                ..Sightings::default()
            });
            let after = self
                .run(step, &leaves, false, run)?
                .map_or_else(|| self.memory.clone(), |(after, _)| after);
            let spent = work::done() - start;
            tracing::debug!(
                step_ms = spent / work::MILLISECOND,
                expressions = self.executor.terms.exprs.count()
            );
            if !self.state.loosen(&mut self.executor, &after, spent)?
                && !self.state.recheck_bounds(&mut self.executor, &after)
            {
                break after;
            }
        };
        self.note_function(step, Role::Step, 1, Expr::TRUE);
        self.system.states = self.state.variables(&mut self.executor, &after);
        if let Some(Observation { ty, cells, .. }) = self.executor.run.observed.take() {
            self.system.outputs = fields("output", &ty)
                .iter()
                .map(|field| field.signal(&mut self.executor.terms, &cells))
                .collect();
        }
        Ok(())
    }

    /// Encodes the constraints. Call this directly after [`Self::step`], since the step's incidents become faults only
    /// where the constraints allow the step.
    fn constraints(&mut self, constraints: &[Entry]) -> Result<(), Refusal> {
        let (of_step, leaves) = (
            std::mem::take(&mut self.executor.run.incidents),
            self.input.leaves.clone(),
        );
        let mut attempted = Expr::TRUE;
        for entry in constraints {
            let holds = self
                .run(entry, &leaves, true, Run::new(self.system.inputs.valid))?
                .map_or(Expr::FALSE, |(_, holds)| holds);
            self.note_function(entry, Role::Predicate, 1, holds);
            self.add_faults(&self.executor.run.incidents.clone(), attempted);
            attempted = self
                .executor
                .terms
                .exprs
                .all([attempted, self.executor.run.alive, holds]);
        }
        self.system.allowed = attempted;
        self.add_faults(&of_step, attempted);
        Ok(())
    }

    fn add_faults(&mut self, incidents: &[Incident], attempted: Expr) {
        let exprs = &mut self.executor.terms.exprs;
        for incident in incidents {
            let incident = Incident {
                when: exprs.and(attempted, incident.when),
                ..incident.clone()
            };
            self.system.faults.push(incident.fault());
            self.gaps
                .extend(incident.is_gap().then_some(Gap { incident, span: 1 }));
        }
    }

    /// Encodes a final state or an invariant. A predicate that panics counts as false. That is hardly intended, so its
    /// panics are listed with the gaps, to be warned of if a run reaches them.
    fn predicate(&mut self, entry: &Entry) -> Result<Expr, Refusal> {
        let holds = self
            .run(entry, &[], true, Run::new(Expr::TRUE))?
            .map_or(Expr::FALSE, |(_, holds)| holds);
        self.note_function(entry, Role::Predicate, 0, holds);
        let incidents = self.executor.run.incidents.iter().cloned();
        self.gaps
            .extend(incidents.map(|incident| Gap { incident, span: 1 }));
        Ok(self
            .executor
            .terms
            .exprs
            .and(self.executor.run.alive, holds))
    }
}
