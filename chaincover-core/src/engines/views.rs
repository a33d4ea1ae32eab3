//! Lists the states of small views of the system. Those give proofs and lower bounds, and guide a walk on the whole.

use std::sync::Arc;

use crate::effort::Effort;
use crate::explicit::{self, GuidedWalk, Selector, Stepping, View, ViewPlan, ViewSet};
use crate::problem::{Run, Targets};
use crate::rows::ones;
use crate::schedule::{Engine, Priority, Turn};
use crate::simulate::Explorer;
use crate::store::{Bound, Finding, NEVER_HIT, Store};
use crate::suite::{connect, tour};
use crate::system::{Expr, Question, System, cases};
use crate::work::{Deadline, SECOND};

pub const ENGINE: Engine = Engine {
    name: "views",
    run,
    is_needed: Store::is_open,
    weight: 3,
    delay: 100,
};

/// Finding the parts takes memory that grows with the square of the number of variables.
const MAX_VARIABLES: usize = 8192;
/// The budget for the tours of all views.
const TOUR_EFFORT: u64 = 400_000_000;
const WALK_EFFORT: u64 = 5_000_000_000;
/// The walk is tried with other tie-breaks up to this often, until it has taken [`RETRY_WORK`].
const ATTEMPTS: u64 = 9;
const RETRY_WORK: u64 = SECOND;

struct Views {
    /// The system, rewritten by cases of its selector if it has one.
    system: System,
    selector: Option<Selector>,
    set: ViewSet,
    /// The targets that are neither triggers nor settled, each as a question.
    asked: Vec<(usize, Question)>,
    /// For each watch of the views, the index of the question of which it is one case.
    question_of: Vec<usize>,
}

fn run(turn: &mut Turn) {
    if turn.problem.system.states.len() > MAX_VARIABLES {
        return;
    }
    let mut views = Views::new(turn);
    views.answer(turn);
    views.set.add_clusters(&mut views.system, &turn.options);
    views.answer(turn);
    let mut wanted = turn
        .store()
        .targets(|store, it| store.is_pending(it) || store.is_within_reach(it));
    views.cover(turn, &wanted);
    views.rule_out(turn);
    // A bound that counts aims which the suite does not have is of no use, so the tours follow the suite.
    loop {
        let store = turn.store();
        if std::mem::replace(&mut wanted, store.suite.covered.clone()) != wanted
            && store.may_improve()
        {
            views.cover(turn, &wanted);
        }
        turn.wait(store.version);
    }
}

/// Whether no goal depends on more than half of the state.
fn has_small_cones(system: &System) -> bool {
    system
        .goals
        .iter()
        .all(|goal| 2 * system.influence(&[goal.trigger]).len() <= system.states.len())
}

impl Views {
    fn new(turn: &Turn) -> Self {
        let (store, problem) = (turn.store(), &turn.problem);
        let open = store.targets(|store, it| {
            !store.is_trigger(it) && (store.is_sought(it) || store.wants_shorter(it))
        });
        let question = |it: usize| Question {
            when: problem.targets[it].when,
            subject: problem.targets[it].subject,
        };
        let (mut system, mut questions) = (
            problem.system.clone(),
            Vec::from_iter(open.ones().map(question)),
        );
        let selector = explicit::untangle(&mut system, &mut questions, &turn.options.stop);
        if selector.is_some() || has_small_cones(&system) {
            turn.set_priority(Priority::Leading);
        }
        let cases = cases(&mut system.exprs, &questions);
        Self {
            set: ViewSet::new(
                &mut system,
                cases.iter().map(|case| case.question).collect(),
                &turn.options,
            ),
            asked: open.ones().zip(questions).collect(),
            question_of: cases.iter().map(|case| case.of).collect(),
            system,
            selector,
        }
    }

    /// Posts what the views show of each single target. A question needs as many steps as the nearest of its cases.
    fn answer(&self, turn: &mut Turn) {
        let mut of_case = vec![1; self.question_of.len()];
        for view @ View { space, .. } in &self.set.views {
            for (target, probe) in view.aims() {
                turn.post(Finding::Fewest {
                    target,
                    steps: space.fewest_steps(probe).unwrap_or(NEVER_HIT),
                });
            }
            for (case, probe) in view.watched() {
                of_case[case] = space
                    .fewest_steps(probe)
                    .unwrap_or(NEVER_HIT)
                    .max(of_case[case]);
                let known = turn.store().statuses[self.asked[self.question_of[case]].0]
                    .witness
                    .clone();
                if let Some(sighting) = space.sightings[probe]
                    && known.is_none_or(|(_, steps)| sighting.depth + 1 < steps)
                {
                    turn.show(space.run_to(sighting));
                }
            }
        }
        let mut fewest = vec![NEVER_HIT; self.asked.len()];
        self.question_of
            .iter()
            .zip(of_case)
            .for_each(|(&of, steps)| fewest[of] = steps.min(fewest[of]));
        self.asked
            .iter()
            .zip(fewest)
            .for_each(|(&(target, _), steps)| turn.post(Finding::Fewest { target, steps }));
    }

    /// Tries the open questions against all views together.
    fn rule_out(&mut self, turn: &Turn) {
        let open = self
            .asked
            .iter()
            .filter(|&&(target, _)| turn.store().is_sought(target));
        let (targets, conditions): (Vec<usize>, Vec<Expr>) =
            open.map(|(target, it)| (*target, it.when)).unzip();
        if !targets.is_empty() {
            let ruled_out = explicit::rules_out(
                &mut self.system,
                &self.set.views,
                &conditions,
                &turn.options,
            );
            for (target, _) in targets.into_iter().zip(ruled_out).filter(|&(_, is)| is) {
                turn.post(Finding::Fewest {
                    target,
                    steps: NEVER_HIT,
                });
            }
        }
    }

    fn cover(&self, turn: &mut Turn, wanted: &Targets) {
        let plans = self.plan(turn, wanted);
        let is_useful = |store: &Store| store.has(Store::is_pending) || store.may_improve();
        if plans.iter().all(|plan| plan.order.is_empty()) || !is_useful(&turn.store()) {
            return;
        }
        let conditions = self
            .system
            .goals
            .iter()
            .flat_map(|goal| [goal.trigger, goal.violation])
            .enumerate();
        let conditions = conditions
            .map(|(aim, when)| if wanted[aim] { when } else { Expr::FALSE })
            .collect();
        let mut stepping = Stepping::new(
            &self.system,
            conditions,
            self.selector.as_ref().map(|it| it.choice),
            &turn.options,
        );
        let mut effort = Effort::new(WALK_EFFORT, &turn.options.stop);
        let (store, mut explorer) = (turn.store(), Explorer::new(turn.simulator(), turn.seed));
        let mut escape = |state: &[u64], open: &[u64]| {
            let home = ones(open).next().is_none().then_some(store.problem.home());
            let targets = store.problem.set_of(ones(open).chain(home));
            let stretches = connect(&mut explorer, &state.into(), None, targets, 1, |it| {
                store.witness(it)
            })?;
            Some(Run::new(&[], &stretches).to_chain().inputs)
        };
        let deadline = Deadline::after(RETRY_WORK);
        for attempt in (0..ATTEMPTS).take_while(|&attempt| attempt == 0 || !deadline.has_passed()) {
            let open: Vec<usize> = wanted
                .ones()
                .filter(|&aim| !turn.store().statuses[aim].is_uncoverable)
                .collect();
            let chains = GuidedWalk::new(&mut stepping, &plans, &mut effort, &mut escape)
                .run(&open, attempt);
            turn.offer(chains.iter().map(Run::from));
            if !is_useful(&turn.store()) || open.iter().any(|&aim| !turn.store().suite.covered[aim])
            {
                return;
            }
        }
    }

    /// Plans each view's tour of its share of the `wanted` aims, and posts the bounds that this gives.
    fn plan<'a>(&'a self, turn: &mut Turn, wanted: &Targets) -> Vec<ViewPlan<'a>> {
        let (problem, mut left) = (turn.problem.clone(), wanted.clone());
        let complete: Vec<&View> = self
            .set
            .views
            .iter()
            .filter(|view| view.space.is_complete())
            .collect();
        let count = complete.len() as u64;
        let plan = |view: &'a View| {
            let (space, mut probes) = (&view.space, vec![None; problem.aim_count()]);
            for (aim, probe) in view.aims() {
                probes[aim] = left[aim].then_some(probe);
                left.remove(aim);
            }
            let graph = space.graph(&probes, problem.price);
            let tour = tour::solve(&graph, TOUR_EFFORT / count, &turn.options.stop, |_| {});
            let own = (0..probes.len()).filter(|&aim| probes[aim].is_some());
            let (toured, missing): (Vec<usize>, Vec<usize>) =
                own.partition(|&aim| !graph.covering[aim].is_empty());
            missing
                .into_iter()
                .for_each(|aim| turn.post(Finding::Uncoverable(aim)));
            let bound = Bound::on_cost(problem.set_of(toured), tour.bound);
            turn.post(Finding::Bound(Arc::new(Bound {
                selector_values: self.selector_values(view),
                ..bound
            })));
            if count == 1 {
                turn.offer(space.chains(&tour.edges, &probes, problem.price));
            }
            ViewPlan {
                view,
                order: tour::order_of(&graph, &tour.edges),
                graph,
            }
        };
        complete.into_iter().map(plan).collect()
    }

    fn selector_values(&self, view: &View) -> Option<Vec<u128>> {
        let selector = self.selector.as_ref()?;
        let changing = view.states().iter().map(|&state| &selector.changing[state]);
        let triggering = view.goals.iter().map(|&goal| &selector.triggering[goal]);
        let mut values: Vec<u128> = changing.chain(triggering).flatten().copied().collect();
        values.sort_unstable();
        values.dedup();
        Some(values)
    }
}
