//! A suite and counterexamples from concrete runs alone.

use std::collections::BTreeMap;

use super::explorer::Explorer;
use super::walker::{Event, Walker};
use crate::problem::Run;
use crate::stop::Stop;
use crate::work::{self, Deadline, MILLISECOND, SECOND};

/// Exploring ends after this much work without a discovery, or after this much in all.
const PATIENCE: u64 = 3 * SECOND;
const MOST_WORK: u64 = 20 * SECOND;
/// The work of carrying a chain on to one more goal, and of all that together.
const EXTENDING: u64 = 200 * MILLISECOND;
const WEAVING: u64 = 20 * SECOND;
/// The work of shrinking all chains, and all counterexamples.
const SHRINKING: u64 = 2 * SECOND;
/// Of the percentage of a time limit that is left, so much goes to exploring, and so much to that and to weaving.
const EXPLORING_SHARE: f64 = 0.4;
const WEAVING_SHARE: f64 = 0.6;

pub struct Samples {
    pub chains: Vec<Run>,
    /// A run for each violation and each panic, which ends with it.
    pub failures: BTreeMap<Event, Run>,
    /// The chain in which each goal or violation first happens, and after how many steps.
    pub positions: BTreeMap<Event, (usize, usize)>,
    /// The first chain starts with the prefix that was asked for.
    pub has_prefix: bool,
}

/// Looks for the events that are `is_goal`, and for all failures. The `stored` chains stay as far as they cover any.
pub fn sample(
    walker: &mut Walker<'_>,
    prefix: Option<Run>,
    stored: &[Run],
    is_goal: impl Fn(&Event) -> bool,
    stop: &Stop,
) -> Samples {
    let used = f64::from(stop.used());
    let [exploring, weaving] =
        [EXPLORING_SHARE, WEAVING_SHARE].map(|it| stop.early((used + it * (100.0 - used)) as u8));
    let mut explorer = Explorer::new(walker, 0);
    explorer.judges_all = true;
    let starts = explorer.starts(walker);
    explorer.start_from(walker, &[&starts[..], stored].concat());
    let (mut witnesses, limit) = (BTreeMap::new(), Deadline::after(MOST_WORK));
    let mut patience = Deadline::after(PATIENCE);
    while !patience.has_passed() && !limit.has_passed() && !exploring.is_raised() {
        for discovery in explorer.explore(walker) {
            witnesses.extend(
                discovery
                    .events
                    .iter()
                    .map(|&it| (it, discovery.run.clone())),
            );
            patience = Deadline::after(PATIENCE);
        }
    }
    let shrinking = if stop.is_raised() {
        SHRINKING / 20
    } else {
        SHRINKING
    };
    let is_failure = |event: &Event| matches!(event, Event::Violated(_) | Event::Panicked(_));
    let mut failures =
        BTreeMap::from_iter(witnesses.clone().into_iter().filter(|it| is_failure(&it.0)));
    let each = shrinking / failures.len().max(1) as u64;
    failures
        .iter_mut()
        .for_each(|(&event, run)| *run = walker.shrink(run.clone(), 0, &[event], each));
    // A violation stands for its property.
    witnesses.retain(|event, _| match *event {
        Event::Held(property) => !failures.contains_key(&Event::Violated(property)),
        Event::Violated(_) => true,
        _ => is_goal(event),
    });
    let mut weaver = Weaver {
        walker,
        explorer,
        open: witnesses,
        stop: weaving,
        limit: Deadline::after(WEAVING),
    };
    let mut samples = Samples {
        chains: Vec::new(),
        failures,
        positions: BTreeMap::new(),
        has_prefix: false,
    };
    let goals = weaver.open.len().max(1) as u64;
    if let Some(prefix) = prefix {
        let fixed = prefix.steps();
        let mut runs = Vec::from_iter(std::iter::once(prefix.clone()).filter(|it| {
            it.parameters.len() == starts.first().map_or(0, |it| it.parameters.len())
        }));
        if runs.is_empty() {
            runs.extend(
                starts
                    .iter()
                    .map(|it| Run::new(&it.parameters, &prefix.stretches)),
            );
        }
        let chain = runs
            .into_iter()
            .find_map(|it| weaver.chain_from(it, fixed, shrinking / goals));
        samples.has_prefix = chain.is_some();
        chain
            .into_iter()
            .for_each(|it| weaver.add(it, &mut samples));
    }
    for chain in stored
        .iter()
        .filter(|it| weaver.walker.shows(it, &[Event::Arrived]))
        .cloned()
        .collect::<Vec<_>>()
    {
        if !weaver.hits(&chain).is_empty() {
            weaver.add(chain, &mut samples);
        }
    }
    while let Some((&event, witness)) = weaver.open.iter().max_by_key(|(_, run)| run.steps()) {
        let chain = weaver.chain_from(witness.clone(), 0, shrinking / goals);
        chain
            .into_iter()
            .for_each(|it| weaver.add(it, &mut samples));
        weaver.open.remove(&event);
    }
    samples
}

/// Makes few chains of many witnesses.
struct Weaver<'w, 'a> {
    walker: &'w mut Walker<'a>,
    explorer: Explorer,
    /// The goals that no chain has yet, each with a run to it.
    open: BTreeMap<Event, Run>,
    stop: Stop,
    limit: Deadline,
}

impl Weaver<'_, '_> {
    fn is_spent(&self) -> bool {
        self.stop.is_raised() || self.limit.has_passed()
    }

    /// The open goals that a run hits, each with the steps that it takes.
    fn hits(&mut self, run: &Run) -> Vec<(Event, usize)> {
        let open = Vec::from_iter(self.open.keys().copied());
        let firsts = self
            .walker
            .replay(run, &open)
            .map_or_else(Vec::new, |it| it.1);
        open.into_iter()
            .zip(firsts)
            .filter_map(|(event, steps)| Some((event, steps?)))
            .collect()
    }

    fn add(&mut self, chain: Run, samples: &mut Samples) {
        for (event, steps) in self.hits(&chain) {
            self.open.remove(&event);
            samples
                .positions
                .insert(event, (samples.chains.len(), steps));
        }
        samples.chains.push(chain);
    }

    /// Carries a run on through as many open goals as it can, and then to a final state.
    fn chain_from(&mut self, mut run: Run, fixed: usize, shrinking_per_goal: u64) -> Option<Run> {
        let mut owed = Vec::from_iter(self.hits(&run).into_iter().map(|it| it.0));
        let mut stops = vec![(run.clone(), owed.len())];
        while !self.is_spent()
            && let Some(longer) = self.further(&run, &owed)
        {
            let hits = self.hits(&longer).into_iter().map(|it| it.0);
            owed.extend(Vec::from_iter(hits.filter(|it| !owed.contains(it))));
            run = longer;
            stops.push((run.clone(), owed.len()));
        }
        // A run may have gone where no final state can be reached.
        let (chain, count) = stops
            .into_iter()
            .rev()
            .find_map(|(run, count)| Some((self.home(run)?, count)))?;
        owed.truncate(count);
        owed.push(Event::Arrived);
        Some(
            self.walker
                .shrink(chain, fixed, &owed, shrinking_per_goal * owed.len() as u64),
        )
    }

    /// The run with steps added that hit an open goal beyond those that it has `owed` so far.
    fn further(&mut self, run: &Run, owed: &[Event]) -> Option<Run> {
        let wanted = Vec::from_iter(self.open.keys().filter(|it| !owed.contains(it)).copied());
        let deadline = Deadline::after(EXTENDING);
        // The steps that led to a goal from the start often do so from here too.
        for event in wanted.iter().take_while(|_| !deadline.has_passed()) {
            let longer = Run::new(
                &run.parameters,
                run.stretches.iter().chain(&self.open[event].stretches),
            );
            if let Some((_, firsts)) = self.walker.replay(&longer, &[*event])
                && let [Some(steps)] = firsts[..]
            {
                return Some(longer.prefix(steps));
            }
        }
        wanted
            .iter()
            .for_each(|it| _ = self.explorer.seen.remove(it));
        self.explorer.seen.extend(owed);
        wanted
            .first()
            .and_then(|_| self.explore_from(run, |it| wanted.contains(it)))
    }

    fn home(&mut self, run: Run) -> Option<Run> {
        if self.walker.shows(&run, &[Event::Arrived]) {
            return Some(run);
        }
        self.explorer.seeks_home = true;
        let chain = self.explore_from(&run, |it| *it == Event::Arrived);
        self.explorer.seeks_home = false;
        self.explorer.seen.remove(&Event::Arrived);
        chain
    }

    fn explore_from(&mut self, run: &Run, is_wanted: impl Fn(&Event) -> bool) -> Option<Run> {
        let start = work::done();
        self.explorer
            .start_from(self.walker, std::slice::from_ref(run));
        // A chain that finds no way home is lost, so a short try is made even at the end.
        let work = if self.is_spent() {
            MILLISECOND
        } else {
            EXTENDING
        };
        let deadline = Deadline::after(work + 4 * (work::done() - start));
        while !deadline.has_passed() {
            let mut found = self.explorer.explore(self.walker).into_iter();
            if let Some(discovery) = found.find(|it| it.events.iter().any(&is_wanted)) {
                return Some(discovery.run);
            }
        }
        None
    }
}
