//! Holds views and walks against the whole graph, on random machines that are small enough to have one.

use fastrand::Rng;

use super::tour::{Price, STEP};
use super::{Explicit, Limits, Question, SMALL};
use crate::search::{Options, Proof};
use crate::system::testing::Machine;
use crate::system::{Expr, System};

/// Three parts of four states each. They step together or in turn, and may watch each other.
fn random_parts(random: &mut Rng) -> System {
    let mut machine = Machine::default();
    let to = random.bool().then(|| machine.input("to", 2));
    let shared = (to.is_some() || random.bool()).then(|| machine.input("event", 2));
    let start = machine.parameter("start", 1);
    let first = if random.bool() {
        machine.resize(start, 2)
    } else {
        machine.constant(2, 0)
    };
    let states = [
        machine.state_from("a", first),
        machine.state("b", 2, 0),
        machine.state("c", 2, 0),
    ];
    let mut panics = Vec::new();
    for (index, state) in (0..).zip(states) {
        let event = shared.unwrap_or_else(|| machine.input("event", 2));
        let is_chosen = to.map_or(Expr::TRUE, |to| machine.is(to, index));
        let rows: Vec<Vec<u128>> = (0..4)
            .map(|_| (0..3).map(|_| random.u128(..4)).collect())
            .collect();
        let moved = machine.table(state, event, &rows, 2);
        let is_blocked = if random.u8(..3) == 0 {
            machine.is(states[random.usize(..3)], random.u128(1..4))
        } else {
            Expr::FALSE
        };
        let moves = machine.and_not(is_chosen, is_blocked);
        let next = machine.ite(moves, moved, state);
        machine.set_next(state, next);
        let mut step = || {
            [
                (state, random.u128(..4)),
                (event, random.u128(..3)),
                (is_chosen, 1),
            ]
        };
        let [one, other, broken] = [step(), step(), step()].map(|step| machine.at(&step));
        machine.goal("one", one);
        machine.goal("other", other);
        panics.extend((random.u8(..3) == 0).then_some(broken));
        let is_home = machine.at_most(state, random.u128(..5));
        let before = machine.system.accepting;
        machine.system.accepting = machine.and(before, is_home);
    }
    panics
        .into_iter()
        .for_each(|when| machine.panic("broken", when));
    machine.system
}

#[test]
fn views_claim_nothing_false_and_walks_miss_little() {
    let (mut coverable, mut covered, mut minimal) = (0, 0, 0);
    for seed in 0..150 {
        println!("seed {seed}");
        let random = &mut Rng::with_seed(seed);
        let system = random_parts(random);
        let options = Options {
            reset_cost: (seed % 4 == 0).then_some(seed % 3),
            ..Options::default()
        };
        let questions: Vec<Question> = system
            .faults
            .iter()
            .map(|it| Question {
                when: it.when,
                subject: it.when,
            })
            .collect();
        let mut exact = Explicit::new(system.clone(), questions.clone(), &options);
        let mut rough = Explicit::unexplored(system, questions, &options);
        rough.grow(Limits { effort: 0, ..SMALL });
        rough.is_deepened = true;
        rough.split();

        for (rough, exact) in rough.answers().into_iter().zip(exact.answers()) {
            match (rough, exact) {
                (Proof::Holds | Proof::Open { .. }, Proof::Holds) => {}
                (Proof::Open { depth, .. }, Proof::Fails(real)) => {
                    assert!(depth < real.run.inputs.len())
                }
                (Proof::Fails(found), Proof::Fails(real)) => {
                    assert!(!found.shortest || found.run.inputs.len() == real.run.inputs.len())
                }
                both => panic!("{both:?}"),
            }
        }
        let [rough, exact] = [&mut rough, &mut exact]
            .map(|engine| engine.cover(&[false; 6], &vec![false; engine.questions.len()]));
        assert!(
            exact.minimal && (0..6).all(|goal| !rough.unreachable[goal] || exact.unreachable[goal])
        );
        let cost = |chains| Price::new(&options).of_suite(chains) / STEP;
        assert!(!rough.minimal || cost(&rough.chains) == cost(&exact.chains));
        if rough.covered == exact.covered && rough.chains.len() >= exact.chains.len() {
            assert!(rough.lower_bound <= exact.length());
        }
        coverable += exact.covered.iter().filter(|&&is| is).count();
        covered += rough.covered.iter().filter(|&&is| is).count();
        minimal += usize::from(rough.minimal);
    }
    assert!(
        100 * covered >= 98 * coverable && minimal >= 30,
        "{covered} of {coverable}; {minimal} minimal"
    );
}
