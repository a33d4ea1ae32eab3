//! Bounds how soon a filter or an integrator can reach a target, by interval arithmetic.
//!
//! A box encloses all states up to some depth, and grows one step at a time. Intervals alone lose too much where a
//! variable occurs twice, so each end of the next box is found by branch and bound.

use fixedbitset::FixedBitSet;

use crate::problem::Problem;
use crate::schedule::{Engine, Turn};
use crate::store::{Finding, NEVER_HIT, Store};
use crate::system::support::Kind;
use crate::system::{Enclosure, Expr, Node, Tracker, Var, float_places};
use crate::work::{Deadline, MILLISECOND, charge};

pub const ENGINE: Engine = Engine {
    name: "enclose",
    run,
    is_needed: Store::is_open,
    weight: 2,
    delay: 400,
};

/// The most variables that a target may depend on, and the splits for one end of one of them.
const MAX_VARIABLES: usize = 8;
const SPLITS: usize = 100;
/// The work for one target in the first sweep over all. Each later sweep doubles it.
const FIRST_WORK: u64 = 20 * MILLISECOND;

/// A value for each variable of a [`Growth`], in the order of its `leaves`.
type Region = Vec<Enclosure>;

/// The box of the state variables that one target depends on.
struct Growth {
    target: usize,
    /// The roots are the next values, and then the target's subject.
    program: Tracker,
    /// The places that a region has a value for: the state variables, the inputs, and some comparisons. A comparison
    /// is split into its two outcomes, since no interval that spans its threshold decides it.
    leaves: Vec<u32>,
    is_float: FixedBitSet,
    region: Region,
    /// No run of this many steps or fewer hits the target.
    depth: u64,
}

fn run(turn: &mut Turn) {
    let (problem, kinds) = (
        turn.problem.clone(),
        turn.store().simulator.wiring.kinds.clone(),
    );
    let is_open = |turn: &Turn, it: usize| {
        turn.store().is_sought(it) || turn.store().statuses[it].witness.is_some()
    };
    let targets =
        (0..problem.home()).filter(|&it| kinds.contains(&Kind::Float) && is_open(turn, it));
    let mut growths: Vec<Growth> = targets
        .filter_map(|target| Growth::new(&problem, &kinds, target))
        .collect();
    for sweep in 0..20 {
        growths.retain_mut(|growth| {
            let deadline = Deadline::after(FIRST_WORK << sweep);
            let is_growing = std::iter::repeat_with(|| growth.grow())
                .find(|is_growing| !is_growing || deadline.has_passed());
            turn.post(Finding::Fewest {
                target: growth.target,
                steps: growth.depth.saturating_add(1),
            });
            tracing::debug!(growth.target, growth.depth, ?growth.region);
            is_growing == Some(true)
        });
    }
}

impl Growth {
    /// Returns `None` unless the target depends on a float, and on few variables.
    fn new(problem: &Problem, kinds: &[Kind], target: usize) -> Option<Self> {
        let (system, subject) = (&problem.system, problem.targets[target].subject);
        let (kept, mut exprs) = (system.influence(&[subject]), system.exprs.clone());
        (kept.len() <= MAX_VARIABLES && kept.iter().any(|&it| kinds[it] == Kind::Float))
            .then_some(())?;
        let mut roots: Vec<Expr> = kept
            .iter()
            .map(|&it| system.states[it].next)
            .chain([subject])
            .collect();
        let mut region = Vec::new();
        for &index in &kept {
            let state = &system.states[index];
            region.push(
                exprs
                    .as_constant(state.init)
                    .map_or(Enclosure::Anything, Enclosure::Exactly),
            );
            roots.push(exprs.var(Var::State(index as u32), state.width));
        }
        for var in exprs.support(&roots) {
            let Var::Input { index, .. } = var else {
                continue;
            };
            let choice = &system.inputs.choices[index as usize];
            region.push(Enclosure::of_choice(choice));
            roots.push(exprs.var(var, choice.width));
        }
        let comparisons = exprs
            .cone(&roots[..kept.len()])
            .into_iter()
            .filter(|&it| exprs.is_comparison(it) && it != subject);
        roots.extend(comparisons.take(MAX_VARIABLES));
        region.resize(roots.len() - kept.len() - 1, Enclosure::Anything);
        let program = Tracker::new(&exprs, &roots);
        let (nexts, rest) = program.roots().split_at(kept.len());
        let is_float = float_places(
            &program,
            nexts.iter().copied().zip(rest[1..].iter().copied()),
        );
        Some(Self {
            target,
            leaves: program.roots()[kept.len() + 1..].to_vec(),
            program,
            is_float,
            region,
            depth: 0,
        })
    }

    fn states(&self) -> usize {
        self.program.roots().len() - self.leaves.len() - 1
    }

    /// Takes the box one step further. Returns false if the target may hold in it, or if it is an invariant.
    fn grow(&mut self) -> bool {
        let states = self.states();
        if self
            .split_for(states, |value| f64::from(value != Enclosure::Exactly(0)))
            .iter()
            .any(|&it| it != Enclosure::Exactly(0))
        {
            return false;
        }
        let mut grown = self.region.clone();
        for (root, hull) in grown[..states].iter_mut().enumerate() {
            let (place, is_float) = (
                self.program.roots()[root],
                self.is_float[self.program.roots()[root] as usize],
            );
            let width = self.program.operation(place).widths[0];
            let ends = |value: Enclosure| match is_float {
                true => value
                    .floats(width)
                    .unwrap_or([f64::NEG_INFINITY, f64::INFINITY]),
                false => value
                    .integers(width, -1 << (width.min(64) - 1))
                    .map_or([0.0; 2], |ends| ends.map(|it| it as f64)),
            };
            let [lower, upper] = [
                self.split_for(root, |it| -ends(it)[0]),
                self.split_for(root, |it| ends(it)[1]),
            ]
            .map(|parts| {
                parts
                    .into_iter()
                    .fold(*hull, |hull, part| hull.join(part, width, is_float))
            });
            *hull = match (lower, upper) {
                (Enclosure::Floats([low, _]), Enclosure::Floats([_, high])) => {
                    Enclosure::Floats([low, high])
                }
                _ => upper,
            };
        }
        let is_invariant = std::mem::replace(&mut self.region, grown) == self.region;
        self.depth = if is_invariant {
            NEVER_HIT
        } else {
            self.depth + 1
        };
        !is_invariant
    }

    /// Enclosures that together have all values of a root. The part of the box with the highest `score` is split again
    /// and again, each time along the variable that lowers the score most.
    fn split_for(&self, root: usize, score: impl Fn(Enclosure) -> f64) -> Vec<Enclosure> {
        let judged = |region: Region| {
            let value = self.evaluate(&region, root)?;
            Some((score(value).min(1e300), value, region))
        };
        let mut parts = Vec::from_iter(judged(self.region.clone()));
        for round in 0..SPLITS {
            let Some(worst) = (0..parts.len()).max_by(|&a, &b| parts[a].0.total_cmp(&parts[b].0))
            else {
                break;
            };
            let (own, value, region) = &parts[worst];
            // Where no split helps at once, the variables take turns.
            let splits = (0..region.len())
                .map(|it| (it + round) % region.len())
                .filter_map(|leaf| {
                    let operation = self.program.operation(self.leaves[leaf]);
                    let halves = region[leaf].halves(operation.widths[0])?;
                    let halves = halves.map(|half| {
                        judged([&region[..leaf], &[half], &region[leaf + 1..]].concat())
                    });
                    let is_decided = !matches!(operation.node, Node::Var(_))
                        && halves.iter().any(Option::is_none);
                    let gain: f64 = halves
                        .iter()
                        .map(|half| half.as_ref().map_or(own.abs(), |it| own - it.0))
                        .sum();
                    (!is_decided).then_some((gain, halves))
                });
            let splits = splits.take_while(|_| !matches!(value, Enclosure::Exactly(_)));
            let Some((_, halves)) = splits.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            parts.swap_remove(worst);
            parts.extend(halves.into_iter().flatten());
        }
        parts.into_iter().map(|(_, value, _)| value).collect()
    }

    /// Returns `None` if the region has no point, since a comparison cannot have the outcome that it is given.
    fn evaluate(&self, region: &Region, root: usize) -> Option<Enclosure> {
        let last = self.program.roots()[root];
        charge(200 + 30 * last as usize);
        let mut values = vec![Enclosure::Anything; self.program.places()];
        self.leaves
            .iter()
            .zip(region)
            .for_each(|(&place, &value)| values[place as usize] = value);
        for place in 0..=last as usize {
            let operation = self.program.operation(place as u32);
            if !matches!(operation.node, Node::Var(_)) {
                let value = Enclosure::of(
                    operation,
                    operation.operands.map(|it| values[it as usize]),
                    self.is_float[place],
                );
                match (values[place], value) {
                    (Enclosure::Anything, _) => values[place] = value,
                    (given, Enclosure::Exactly(_)) if given != value => return None,
                    _ => {}
                }
            }
        }
        Some(values[last as usize])
    }
}
