//! Abstract interpretation: finds a box around the reachable states, and folds all that is constant within it.
//!
//! Generated code is full of saturations that cannot happen. This decides most of them without a solver, and leaves a
//! smaller step to every engine.

use rustc_hash::FxHashMap;

use super::Enclosure::{self, Anything, Exactly, Floats, Integers};
use super::float::{from_f64, to_f64};
use super::interpreter::Interpreter;
use super::{Expr, Exprs, Order, System, Tracker, Var, mask};
use crate::work::{Deadline, SECOND};

/// Other than by constants, a variable's bounds grow exactly this often. Then they are widened twice, and then given up.
const EXACT_GROWTHS: u32 = 2;
/// The passes that win back what widening has lost.
const NARROWINGS: usize = 3;
/// A float's bound is widened by this factor. A filter that decays stays within any bound beyond its input's.
const FLOAT_WIDENING: f64 = 1024.0;

struct Analysis<'a> {
    system: &'a System,
    interpreter: Interpreter,
    /// For each state variable, the places of its value, its initial value and its next value.
    places: Vec<[u32; 3]>,
    region: Vec<Enclosure>,
}

impl System {
    /// Simplifies the system without changing any value in any reachable state, on any valid input.
    /// Returns an enclosure of each state variable. Goals must span one step each.
    pub fn specialise(&mut self) -> Vec<Enclosure> {
        let (roots, valid) = (self.roots(), self.inputs.valid);
        let (region, values) = self.enclose(&roots, |analysis| {
            analysis.ascend();
            analysis.descend();
        });
        let roots = self
            .exprs
            .rewrite(&roots, |exprs, expr| match values[&expr] {
                Exactly(value) => Some(exprs.constant_like(expr, value)),
                _ => None,
            });
        self.set_roots(&roots);
        self.inputs.valid = valid;
        region
    }

    /// An enclosure of each expression below `roots`, in all states of `region`.
    pub fn enclosures(
        &mut self,
        roots: &[Expr],
        region: &[Enclosure],
    ) -> FxHashMap<Expr, Enclosure> {
        let analyse = |analysis: &mut Analysis| {
            analysis.region = region.to_vec();
            analysis.step();
        };
        self.enclose(roots, analyse).1
    }

    fn enclose(
        &mut self,
        roots: &[Expr],
        analyse: impl FnOnce(&mut Analysis),
    ) -> (Vec<Enclosure>, FxHashMap<Expr, Enclosure>) {
        let states = (0..).zip(&self.states).flat_map(|(index, it)| {
            [
                self.exprs.var(Var::State(index), it.width),
                it.init,
                it.next,
            ]
        });
        let all = Vec::from_iter(states.chain(roots.iter().copied()));
        let mut analysis = Analysis::new(self, Tracker::new(&self.exprs, &all));
        analyse(&mut analysis);
        let values = self
            .exprs
            .cone(&all)
            .into_iter()
            .zip(analysis.interpreter.values);
        (analysis.region, values.collect())
    }

    /// Replaces by zero the upper bits of the state that `region` leaves unset. Returns the condition that the state is
    /// in the region.
    pub fn confine(&mut self, region: &[Enclosure]) -> Expr {
        self.replace_variables(|system, var| {
            let Var::State(index) = var else { return None };
            let width = system.states[index as usize].width;
            let ([_, high], whole) = (
                region[index as usize].integers(width, 0)?,
                system.exprs.var(var, width),
            );
            let low = system.exprs.extract(whole, 0, high.max(1).ilog2() + 1);
            Some(system.exprs.resize(low, width))
        });
        let bounds = (0..)
            .zip(&self.states)
            .zip(region)
            .map(|((index, state), &enclosure)| {
                let variable = self.exprs.var(Var::State(index), state.width);
                is_within(&mut self.exprs, variable, enclosure)
            });
        let bounds = Vec::from_iter(bounds);
        self.exprs.all(bounds)
    }
}

pub fn is_within(exprs: &mut Exprs, value: Expr, enclosure: Enclosure) -> Expr {
    let width = exprs.width(value);
    match enclosure {
        Anything => Expr::TRUE,
        Exactly(bits) => exprs.is(value, bits),
        Integers([low, high]) => {
            let order = if high >> (width - 1) > 0 {
                Order::Unsigned
            } else {
                Order::Signed
            };
            let [low, high] = [low, high].map(|it| it as u128 & mask(width));
            let wraps = order.rank(low, width) > order.rank(high, width);
            if wraps {
                Expr::TRUE
            } else {
                order.within(exprs, value, low, high)
            }
        }
        // A bound of zero admits both zeros.
        Floats([low, high]) => {
            let [low, high] =
                [if low == 0.0 { -0.0 } else { low }, high + 0.0].map(|it| from_f64(it, width));
            Order::Float.within(exprs, value, low, high)
        }
    }
}

impl<'a> Analysis<'a> {
    /// The program's first roots are the three places of each state variable.
    fn new(system: &'a System, program: Tracker) -> Self {
        let places = program.roots().as_chunks().0[..system.states.len()].to_vec();
        let copies = places
            .iter()
            .flat_map(|&[now, init, next]| [(now, init), (now, next)]);
        Self {
            interpreter: Interpreter::new(program, copies),
            region: vec![Anything; places.len()],
            places,
            system,
        }
    }

    fn step(&mut self) {
        let (system, region) = (self.system, &self.region);
        self.interpreter.run(|var| match var {
            Var::State(index) => region[index as usize],
            Var::Input { index, .. } => {
                Enclosure::of_choice(&system.inputs.choices[index as usize])
            }
            Var::Parameter(index) => {
                Enclosure::of_choice(&system.parameters.choices[index as usize])
            }
        });
    }

    /// Encloses a variable's initial value, and those of its new values that pass `test`. A step that keeps the old
    /// value adds nothing.
    fn assigned(&self, index: usize, test: fn(&Enclosure) -> bool) -> Enclosure {
        let ([now, init, next], Interpreter { values, .. }) =
            (self.places[index], &self.interpreter);
        let leaves = self.interpreter.leaves(next, now).into_iter().filter(test);
        let new =
            leaves.filter_map(|it| it.meet(values[next as usize], self.system.states[index].width));
        new.fold(values[init as usize], |all, it| self.join(index, all, it))
    }

    fn join(&self, index: usize, a: Enclosure, b: Enclosure) -> Enclosure {
        a.join(
            b,
            self.system.states[index].width,
            self.interpreter.is_float[self.places[index][0] as usize],
        )
    }

    /// Grows the region from the initial states until no step leaves it. That takes a pass for each mode on the way to
    /// the last. If that is too long, the region takes all constants that are assigned anywhere, then all values of
    /// each variable that still grows, and at last all values.
    fn ascend(&mut self) {
        let (count, is_constant) = (self.places.len(), |it: &Enclosure| matches!(it, Exactly(_)));
        self.step();
        let constants = Vec::from_iter((0..count).map(|index| self.assigned(index, is_constant)));
        self.region = Vec::from_iter((0..count).map(|index| self.assigned(index, |_| false)));
        let [hurry, impatience, deadline] =
            [SECOND / 4, SECOND / 2, 2 * SECOND].map(Deadline::after);
        let (mut growths, mut has_grown) = (vec![0_u32; count], true);
        while std::mem::take(&mut has_grown) {
            for index in (0..count).filter(|_| hurry.has_passed()) {
                let more = if deadline.has_passed() {
                    Anything
                } else {
                    constants[index]
                };
                self.region[index] = self.join(index, self.region[index], more);
            }
            self.step();
            for (index, growths) in growths.iter_mut().enumerate() {
                let old = self.region[index];
                let new = self.join(index, old, self.assigned(index, |_| true));
                if new != old {
                    has_grown = true;
                    *growths +=
                        u32::from(new != self.join(index, old, self.assigned(index, is_constant)));
                    self.region[index] = match growths.saturating_sub(EXACT_GROWTHS) {
                        _ if impatience.has_passed() => Anything,
                        0 => new,
                        times @ (1 | 2) => {
                            widened(old, new, self.system.states[index].width, times == 1)
                                .unwrap_or(Anything)
                        }
                        _ => Anything,
                    };
                }
            }
        }
    }

    /// Each pass keeps only what the region's own steps assign.
    fn descend(&mut self) {
        for _ in 0..NARROWINGS {
            let narrowed = self.region.iter().zip(&self.system.states).enumerate().map(
                |(index, (old, state))| {
                    old.meet(self.assigned(index, |_| true), state.width)
                        .unwrap_or(*old)
                },
            );
            let narrowed = Vec::from_iter(narrowed);
            if std::mem::replace(&mut self.region, narrowed) == self.region {
                return;
            }
            self.step();
        }
    }
}

/// `new`, with each bound that has moved from `old` taken far out. At first an integer's goes only halfway, so that adding
/// to it does not wrap.
fn widened(old: Enclosure, new: Enclosure, width: u32, is_first: bool) -> Option<Enclosure> {
    if let Floats([low, high]) = new {
        let far = to_f64(from_f64(FLOAT_WIDENING * high.max(-low), width), width);
        return (is_first && far.is_finite())
            .then_some(Floats([if low < 0.0 { -far } else { 0.0 }, far]));
    }
    let ([was_low, was_high], [low, high], sign) =
        (old.signed(width)?, new.signed(width)?, 1 << (width - 1));
    let sign = if is_first && -sign / 2 <= low && high < sign / 2 {
        sign / 2
    } else {
        sign
    };
    let lowest = if low < 0 { -sign } else { 0 };
    Enclosure::between(
        [
            if low < was_low { lowest } else { low },
            if high > was_high { sign - 1 } else { high },
        ],
        width,
    )
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::system::float::FloatOp;
    use crate::system::testing::{Machine, random_counters};
    use crate::system::{BinaryOp, CompareOp, draw};

    /// Runs both systems on random inputs, and returns how many of the roots have become constants.
    fn assert_agrees(mut system: System, random: &mut Rng) -> usize {
        let mut special = system.clone();
        let region = special.specialise();
        let inside = special.confine(&region);
        let [own, new] = [system.roots(), special.roots()];
        let mut trackers = [
            Tracker::new(&special.exprs, &own),
            Tracker::new(&special.exprs, &[&new[..], &[inside]].concat()),
        ];
        let mut state = Vec::from_iter(
            system
                .states
                .iter()
                .map(|it| system.exprs.as_constant(it.init).unwrap()),
        );
        let mut input = Vec::new();
        for step in 0..200 {
            if step % 16 == 0 || random.u8(..4) == 0 {
                input = draw::choices(&system.inputs, &[], random);
            }
            let [values, others] = trackers
                .each_mut()
                .map(|it| it.evaluate(|var| var.read(&state, &input)));
            assert_eq!(
                [&values[..], &[1]].concat(),
                others,
                "{state:?} in {region:?}"
            );
            state = values[..state.len()].to_vec();
        }
        let constants = |roots: &[Expr]| {
            roots
                .iter()
                .filter(|&&it| special.exprs.as_constant(it).is_some())
                .count()
        };
        constants(&new) - constants(&own)
    }

    #[test]
    fn a_specialised_system_does_what_the_system_does() {
        let mut random = Rng::with_seed(0);
        let folded: usize = (0..600)
            .map(|case| assert_agrees(random_counters(&mut random, 4 + case % 5), &mut random))
            .sum();
        assert!(folded > 100, "{folded}");
    }

    #[test]
    fn a_clamped_sum_keeps_its_bounds_and_its_square_cannot_saturate() {
        let mut m = Machine::default();
        let (raw, level) = (m.input("raw", 255), m.state("level", 16, 0));
        let (change, wide) = (m.resize_signed(raw, 32), m.resize_signed(level, 32));
        let (sum, [low, high, most]) = (
            m.add(wide, change),
            [-180_i128, 150, 32767].map(|it| m.constant(32, it as u128)),
        );
        let tests = [(high, sum), (sum, low)].map(|(a, b)| m.compare(CompareOp::SignedLess, a, b));
        let clamped = m.cases(&[(tests[0], high), (tests[1], low)], sum);
        let (next, square) = (m.resize(clamped, 16), m.binary(BinaryOp::Mul, wide, wide));
        let saturates = m.compare(CompareOp::SignedLess, most, square);
        m.set_next(level, next);
        m.goal("saturates", saturates);
        assert_eq!(m.system.specialise(), [Integers([-180, 150])]);
        assert_eq!(m.system.goals[0].trigger, Expr::FALSE);
    }

    #[test]
    fn a_mode_that_only_its_own_branch_assigns_is_never_entered() {
        let mut m = Machine::default();
        let (event, mode) = (m.input("event", 1), m.state("mode", 8, 1));
        let values = [0, 1, 2].map(|it| m.constant(8, it));
        let (tests, toggled) = (
            [1, 2].map(|it| m.is(mode, it)),
            m.ite(event, values[2], values[1]),
        );
        let next = m.cases(&[(tests[0], toggled), (tests[1], values[1])], values[0]);
        m.set_next(mode, next);
        assert_eq!(m.system.specialise(), [Integers([1, 2])]);
    }

    #[test]
    fn a_filter_of_a_bounded_float_is_never_nan() {
        let mut m = Machine::default();
        let (raw, level) = (m.input("raw", 100), m.state("level", 64, 0));
        let (sample, half) = (
            m.float(FloatOp::FromUnsigned, &[raw], 64),
            m.constant(64, from_f64(0.5, 64)),
        );
        let sum = m.float(FloatOp::Add, &[level, sample], 64);
        let (next, is_number) = (
            m.float(FloatOp::Mul, &[sum, half], 64),
            m.float(FloatOp::Equal, &[level, level], 1),
        );
        m.set_next(level, next);
        m.goal("is a number", is_number);
        assert_eq!(assert_agrees(m.system, &mut Rng::with_seed(0)), 2);
    }
}
