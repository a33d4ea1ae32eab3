use fastrand::Rng;

use crate::effort::{Effort, PROPAGATION, SECOND};
use crate::reach::{self, Claim, Claims, Detail, Groundwork, Invariant};
use crate::sat::SOLVERS;
use crate::search::{
    self, Chain, Counterexample, Engine, Inquiry, Options, Proof, Replayer, verify,
};
use crate::system::float::{FloatOp, Function};
use crate::system::testing::Machine;
use crate::system::{BinaryOp, CompareOp, Evaluator, Expr, Goal, System, Var};

fn prove(system: &System, bad: &[Expr], options: &Options) -> Vec<Proof> {
    search::prove(system, bad, Inquiry::Thorough, options)
}

fn on_sat() -> Options {
    Options {
        engine: Engine::Bmc,
        thoroughness: Some(0.03),
        ..Options::default()
    }
}

/// Tells whether `condition` holds of a state and an input.
fn tester(system: &System, condition: Expr) -> impl FnMut(&[u128], &[u128]) -> bool + use<> {
    let mut evaluator = Evaluator::new(&system.exprs, &[condition]);
    move |state, input| evaluator.evaluate(|var| var.read(state, input)) == [1]
}

/// The length of a counterexample that was checked by replay, and whether it claims to be shortest.
#[track_caller]
fn refutation(system: &System, bad: Expr, proof: &Proof) -> (usize, bool) {
    let Proof::Fails(Counterexample { run, shortest }) = proof else {
        panic!("not refuted: {proof:?}");
    };
    let (last, before) = run.inputs.split_last().unwrap();
    let replay = Replayer::new(system).replay(&Chain {
        parameters: run.parameters.clone(),
        inputs: before.to_vec(),
    });
    assert!(replay.viable);
    assert!(
        [system.inputs.valid, bad]
            .iter()
            .all(|&c| tester(system, c)(&replay.state, last))
    );
    (run.inputs.len(), *shortest)
}

/// Three small variables with random updates, a constraint, a fault and perhaps several initial states.
fn random_machine(random: &mut Rng) -> (System, Vec<Expr>) {
    let mut m = Machine::default();
    let (input, parameter) = (m.input("input", 2), m.parameter("start", 2));
    let first = if random.bool() {
        m.resize(parameter, 4)
    } else {
        m.constant(4, 0)
    };
    let vars = [
        m.state_from("a", first),
        m.state("b", 4, 0),
        m.state("c", 4, random.u128(..2)),
    ];
    let condition = |m: &mut Machine, random: &mut Rng| {
        let [x, y] = [(); 2].map(|()| vars[random.usize(..3)]);
        match random.u8(..6) {
            0 | 1 => m.is(input, random.u128(..3)),
            2 => m.less(x, y),
            3 => m.at_most(x, random.u128(..12)),
            _ => m.is(x, random.u128(..8)),
        }
    };
    let conjunction = |m: &mut Machine, random: &mut Rng, count| {
        let terms: Vec<Expr> = (0..count).map(|_| condition(m, random)).collect();
        m.all(terms)
    };
    for var in vars {
        let mut next = var;
        for _ in 0..3 {
            let (when, other) = (condition(&mut m, random), vars[random.usize(..3)]);
            let value = match random.u8(..7) {
                0 => m.constant(4, random.u128(..8)),
                1 => m.xor(var, other),
                2 => other,
                _ => m.binary_with(BinaryOp::Add, var, random.u128(1..3)),
            };
            next = m.ite(when, value, next);
        }
        m.set_next(var, next);
    }
    let forbidden = conjunction(&mut m, random, 3);
    m.system.allowed = m.not(forbidden);
    let fault = conjunction(&mut m, random, 3);
    m.panic("fault", fault);
    let hint = m.at_most(vars[1], random.u128(4..16));
    m.hint("perhaps", hint);
    let mut bad = vec![m.system.faults[0].when];
    bad.extend((0..5).map(|_| conjunction(&mut m, random, 2)));
    bad.extend((0..3).map(|_| m.at(&vars.map(|var| (var, random.u128(..8))))));
    (m.system, bad)
}

/// Every reachable state with its distance from the start, nearest first.
fn reachable(system: &System) -> Vec<(Vec<u128>, usize)> {
    let mut replayer = Replayer::new(system);
    let mut states: Vec<_> = (0..3)
        .filter_map(|start| Some((replayer.start(&[start])?, 0)))
        .collect();
    let mut seen = std::collections::BTreeSet::new();
    for index in 0.. {
        let Some((state, distance)) = states.get(index).cloned() else {
            break;
        };
        let next = (0..3).filter_map(|input| replayer.step(&state, &[input]));
        states.extend(
            next.filter(|next| seen.insert(next.clone()))
                .map(|next| (next, distance + 1)),
        );
    }
    states
}

/// Holds `method` against plain search on random machines. Returns how many claims it proved, refuted and left.
fn against_brute_force(
    seeds: u64,
    method: impl Fn(&System, &[Expr], &Options) -> Vec<Proof>,
) -> [usize; 3] {
    let mut counts = [0; 3];
    for seed in 0..seeds {
        let (system, bad) = random_machine(&mut Rng::with_seed(seed));
        let states = reachable(&system);
        let options = Options {
            solver: SOLVERS[seed as usize % SOLVERS.len()],
            ..on_sat()
        };
        for (&bad, proof) in bad.iter().zip(method(&system, &bad, &options)) {
            let mut test = tester(&system, bad);
            let mut is_bad = |state| (0..3).any(|input| test(state, &[input]));
            let shortest = states
                .iter()
                .find(|(state, _)| is_bad(state))
                .map(|(_, distance)| distance + 1);
            match proof {
                Proof::Holds => assert_eq!(shortest, None, "seed {seed}"),
                Proof::Open { depth, .. } => {
                    assert!(shortest.is_none_or(|steps| steps > depth), "seed {seed}")
                }
                Proof::Fails(_) => {
                    let (steps, is_shortest) = refutation(&system, bad, &proof);
                    assert!(!is_shortest || shortest == Some(steps), "seed {seed}");
                }
            }
            counts[match proof {
                Proof::Holds => 0,
                Proof::Fails(Counterexample { shortest: true, .. }) => 1,
                _ => 2,
            }] += 1;
        }
    }
    counts
}

#[test]
fn the_solver_settles_random_machines_as_brute_force_does() {
    let [proved, refuted, left] = against_brute_force(30, prove);
    assert!(
        proved > 50 && refuted > 50 && left < 15,
        "{proved} {refuted} {left}"
    );
}

#[test]
fn the_stages_for_heavy_arithmetic_settle_random_machines_as_brute_force_does() {
    let [proved, refuted, _] = against_brute_force(20, |system, bad, options| {
        let mut system = system.clone();
        let exprs = &mut system.exprs;
        let var = exprs.var(Var::State(1), 4);
        let product = (0..4).fold(var, |it, _| exprs.binary(BinaryOp::Mul, it, var));
        // A power of an odd number is odd, so this changes no claim.
        let [is_odd, was_odd] = [product, var].map(|it| exprs.extract(it, 0, 1));
        let never = exprs.and_not(was_odd, is_odd);
        let same = exprs.not(never);
        let bad: Vec<Expr> = bad.iter().map(|&it| exprs.and(it, same)).collect();
        prove(&system, &bad, options)
    });
    assert!(proved > 30 && refuted > 30, "{proved} {refuted}");
}

#[test]
fn exhaustion_settles_random_machines_as_brute_force_does() {
    for engine in [Engine::Auto, Engine::Explicit] {
        let options = Options {
            engine,
            ..Options::default()
        };
        let [_, _, left] = against_brute_force(40, |system, bad, _| prove(system, bad, &options));
        assert_eq!(left, 0);
    }
}

/// Runs one method with no invariant, in several short turns.
fn alone(
    system: &System,
    bad: &[Expr],
    method: impl Fn(&reach::Safety, &mut Claims),
) -> Vec<Proof> {
    let mut claims = Claims::new(bad.len());
    let system = System {
        goals: bad.iter().map(|&it| Goal::of(it, Expr::FALSE)).collect(),
        ..system.clone()
    };
    method(&reach::Safety::new(&system, Expr::TRUE), &mut claims);
    let proof = |claim| match claim {
        Claim::Proved => Proof::Holds,
        Claim::Refuted(run) => Proof::Fails(Counterexample {
            run,
            shortest: true,
        }),
        Claim::Open { depth, .. } => Proof::Open {
            depth,
            reason: String::new(),
        },
        Claim::Dropped => unreachable!(),
    };
    claims.0.into_iter().map(proof).collect()
}

#[test]
fn pdr_alone_is_sound_however_often_it_is_interrupted() {
    let [proved, refuted, _] = against_brute_force(40, |system, bad, options| {
        alone(system, bad, |safety, claims| {
            let mut pdr = reach::Pdr::new(safety, options);
            let effort = |count| Effort::new(count * PROPAGATION, &options.stop);
            (10..19)
                .for_each(|power| pdr.run(claims, &mut effort(1 << power), &mut effort(50_000)));
        })
    });
    assert!(proved > 50 && refuted > 50, "{proved} {refuted}");
}

#[test]
fn induction_alone_is_sound_however_often_it_is_interrupted() {
    let [proved, refuted, _] = against_brute_force(40, |system, bad, options| {
        alone(system, bad, |safety, claims| {
            let mut induction = reach::Induction::new(safety, options);
            (10..18).for_each(|power| {
                induction.run(
                    claims,
                    20,
                    &mut Effort::new(PROPAGATION << power, &options.stop),
                )
            });
        })
    });
    assert!(proved > 25 && refuted > 50, "{proved} {refuted}");
}

#[test]
fn an_inferred_invariant_holds_of_every_reachable_state() {
    for seed in 0..30 {
        let (mut system, _) = random_machine(&mut Rng::with_seed(seed));
        let holds = Invariant::infer(&mut system, &on_sat()).holds;
        let mut holds = tester(&system, holds);
        assert!(
            reachable(&system)
                .iter()
                .all(|(state, _)| holds(state, &[])),
            "seed {seed}"
        );
    }
}

/// Whether the inferred invariant alone excludes `bad`.
fn is_excluded(m: &Machine, bad: Expr) -> bool {
    let mut system = m.system.clone();
    let holds = Invariant::infer(&mut system, &on_sat()).holds;
    reach::Oracle::new(&on_sat()).solve(&system.exprs, &[holds, bad], u64::MAX)
        == crate::sat::Answer::Unsat
}

/// Three modes in a ring. The timer leaves each on reaching that mode's limit exactly.
fn ring(limits: [u128; 3]) -> (Machine, Expr, Expr) {
    let mut m = Machine::default();
    let (tick, mode, timer) = (
        m.input("tick", 1),
        m.state("mode", 8, 0),
        m.state("timer", 32, 0),
    );
    let counted = m.binary_with(BinaryOp::Add, timer, 1);
    let ends: Vec<Expr> = (0..)
        .zip(limits)
        .map(|(i, limit)| m.at(&[(tick, 1), (mode, i), (counted, limit)]))
        .collect();
    let modes = [1, 2, 0].map(|next| m.constant(8, next));
    let next_mode = m.cases(&ends.iter().copied().zip(modes).collect::<Vec<_>>(), mode);
    let (ended, zero) = (m.any(ends), m.constant(32, 0));
    let next_timer = m.cases(&[(ended, zero), (tick, counted)], timer);
    m.set_next(mode, next_mode);
    m.set_next(timer, next_timer);
    (m, mode, timer)
}

#[test]
fn a_long_timer_is_bounded_in_each_mode() {
    let (mut m, mode, timer) = ring([40_000, 2_500, 200_001]);
    let late = m.at(&[(mode, 1), (timer, 2_500)]);
    let possible = m.at(&[(mode, 2), (timer, 200_000)]);
    assert!(is_excluded(&m, late) && !is_excluded(&m, possible));
}

#[test]
fn a_failure_too_deep_for_the_solver_is_found_by_running_or_counted() {
    let (mut m, mode, timer) = ring([20_000, 3_000_000_000, 5]);
    let bad = [m.is(mode, 1), m.is(mode, 2), m.is(timer, u32::MAX.into())];
    let proofs = prove(&m.system, &bad, &Options::default());
    assert_eq!(refutation(&m.system, bad[0], &proofs[0]), (20_001, true));
    assert!(
        matches!(&proofs[1], Proof::Open { depth: 3_000_000_000.., reason } if reason.contains("room"))
    );
    assert_eq!(proofs[2], Proof::Holds);
}

fn single(m: &mut Machine, value: f32) -> Expr {
    m.constant(32, value.to_bits().into())
}

#[test]
fn a_float_that_moves_in_steps_takes_only_those_values() {
    let mut m = Machine::default();
    let (up, level) = (m.input("up", 1), m.state("level", 32, 0));
    let [rise, fall, top, bottom, odd] =
        [7.5, -15.0, 45.0, -45.0, 8.0].map(|value| single(&mut m, value));
    let change = m.ite(up, rise, fall);
    let moved = m.float(FloatOp::Add, &[level, change], 32);
    let [high, low] = [[top, moved], [moved, bottom]].map(|pair| m.float(FloatOp::Less, &pair, 1));
    let next = m.cases(&[(high, top), (low, bottom)], moved);
    m.set_next(level, next);
    let bad = m.float(FloatOp::Equal, &[level, odd], 1);
    assert!(is_excluded(&m, bad));
}

#[test]
fn signed_bounds_alignment_and_order_are_inferred() {
    let mut m = Machine::default();
    let (up, level, peak) = (
        m.input("up", 1),
        m.state("level", 16, 0),
        m.state("peak", 16, 0),
    );
    let count = m.state("count", 16, 0);
    let [top, bottom] = [4_000, -4_000i16 as u128].map(|value| m.constant(16, value));
    let [below, above] =
        [[level, top], [bottom, level]].map(|[a, b]| m.compare(CompareOp::SignedLess, a, b));
    let (rises, falls) = (m.and(up, below), m.and_not(above, up));
    let (more, less) = (
        m.binary_with(BinaryOp::Add, level, 4),
        m.binary_with(BinaryOp::Sub, level, 4),
    );
    let next = m.cases(&[(rises, more), (falls, less)], level);
    m.set_next(level, next);
    let (counted, zero) = (m.binary_with(BinaryOp::Add, count, 1), m.constant(16, 0));
    let next = m.ite(up, counted, zero);
    let is_record = m.less(peak, next);
    let record = m.ite(is_record, next, peak);
    m.set_next(count, next);
    m.set_next(peak, record);
    for bad in [m.is(level, 4_004), m.is(level, 1_002), m.less(peak, count)] {
        assert!(is_excluded(&m, bad));
    }
}

#[test]
fn two_copies_of_a_filter_are_proved_equal() {
    let mut m = Machine::default();
    let (raw, gain) = (m.input("raw", 1_000), single(&mut m, 0.3));
    let input = m.float(FloatOp::FromUnsigned, &[raw], 32);
    let [a, b] = ["a", "b"].map(|name| {
        let state = m.state(name, 32, 0);
        let error = m.float(FloatOp::Sub, &[input, state], 32);
        let bent = m.float(FloatOp::Opaque(Function::Tanh), &[error], 32);
        let change = m.float(FloatOp::Mul, &[gain, bent], 32);
        let next = m.float(FloatOp::Add, &[state, change], 32);
        m.set_next(state, next);
        next
    });
    let bad = m.differ(a, b);
    let options = Options {
        thoroughness: None,
        ..on_sat()
    };
    assert_eq!(prove(&m.system, &[bad], &options), [Proof::Holds]);
}

#[test]
fn a_weighted_sum_is_inferred() {
    let mut m = Machine::default();
    let (event, [stock, sold, seen]) = (
        m.input("event", 2),
        [900, 0, 0].map(|init| m.state("count", 16, init)),
    );
    let ([buys, looks], is_low, is_quiet) = (
        [1, 2].map(|it| m.is(event, it)),
        m.at_most(stock, 2),
        m.at_most(seen, 4999),
    );
    let (buys, looks) = (m.and_not(buys, is_low), m.or(looks, buys));
    let (sells, counts) = (m.and(buys, is_quiet), m.and(looks, is_quiet));
    for (counter, moves, by) in [
        (stock, sells, 3_u128.wrapping_neg()),
        (sold, sells, 1),
        (seen, counts, 1),
    ] {
        let moved = m.binary_with(BinaryOp::Add, counter, by);
        let next = m.ite(moves, moved, counter);
        m.set_next(counter, next);
    }
    let bad = m.at(&[(stock, 600), (sold, 99)]);
    assert!(!is_excluded(&m, bad));
    let groundwork = Groundwork {
        known: Invariant::infer(&mut m.system, &on_sat()).holds,
        samples: &[],
        effort: 4 * SECOND,
    };
    let holds = Invariant::infer_layer(&mut m.system, Detail::Relations, &groundwork, &on_sat())
        .unwrap()
        .holds;
    let answer = reach::Oracle::new(&on_sat()).solve(&m.system.exprs, &[holds, bad], u64::MAX);
    assert_eq!(answer, crate::sat::Answer::Unsat);
}

#[test]
fn a_hint_is_used_if_it_can_be_proved() {
    let mut m = Machine::default();
    let (x, y) = (m.state("x", 24, 0), m.state("y", 24, 1_000));
    let (more, less) = (
        m.binary_with(BinaryOp::Add, x, 1),
        m.binary_with(BinaryOp::Sub, y, 1),
    );
    m.set_next(x, more);
    m.set_next(y, less);
    let (bad, possible) = (
        m.at(&[(x, 70_000), (y, 80_000)]),
        m.at(&[(x, 70_000), (y, (1 << 24) - 69_000)]),
    );
    assert!(!is_excluded(&m, bad));
    let sum = m.add(x, y);
    let (true_hint, false_hint) = (m.is(sum, 1_000), m.at_most(x, 60_000));
    m.hint("true", true_hint);
    m.hint("false", false_hint);
    assert!(is_excluded(&m, bad) && !is_excluded(&m, possible));
}

#[test]
fn verify_follows_properties_over_several_steps() {
    let (mut m, mode, timer) = ring([3, 1, 4]);
    let tick = m.var(Var::Input { ahead: 0, index: 0 }, 1);
    let (about_to_leave, tick_again) = (m.at(&[(mode, 0), (timer, 2), (tick, 1)]), m.later(tick));
    for expected in [2, 1] {
        let in_mode = m.is(mode, expected);
        let next = m.later(in_mode);
        let asserted = m.later(next);
        m.property("p", 2, &[about_to_leave, tick_again], asserted);
    }
    for options in [on_sat(), Options::default()] {
        let [Proof::Holds, Proof::Fails(found)] = &verify(&m.system, &[], &options)[..] else {
            panic!("the first holds and the second fails");
        };
        assert_eq!(
            (&found.run.inputs, found.shortest),
            (&vec![vec![1]; 4], true)
        );
    }
}

#[test]
fn a_stop_leaves_claims_open() {
    let (mut m, mode, _) = ring([3, 1, 4]);
    let (bad, options) = (m.is(mode, 2), Options::default());
    options.stop.raise();
    assert!(
        matches!(&prove(&m.system, &[bad], &options)[0], Proof::Open { reason, .. } if reason.contains("stopped"))
    );
}
