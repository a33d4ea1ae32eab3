//! Small random machines, given by tables so that they can be searched without the code under test.

use fastrand::Rng;

use crate::system::testing::Machine;
use crate::system::{Expr, System};

/// By state, then by input.
type Table<T> = Vec<Vec<T>>;

#[derive(Debug)]
pub struct Property {
    /// What is assumed of each step that it spans.
    pub assumed: Vec<Table<bool>>,
    /// Of its last step.
    pub fails: Table<bool>,
}

#[derive(Debug)]
pub struct Tables {
    pub starts: Vec<usize>,
    pub next: Table<usize>,
    pub forbidden: Table<bool>,
    pub panics: Table<bool>,
    pub is_final: Vec<bool>,
    pub hinted: Vec<bool>,
    pub properties: Vec<Property>,
    pub reset_cost: Option<u64>,
}

impl Tables {
    pub fn random(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (states, inputs) = (random.usize(2..=9), random.usize(2..=3));
        let table = |random: &mut Rng, percents: &[u8]| -> Table<bool> {
            let percent = percents[random.usize(..percents.len())];
            (0..states)
                .map(|_| (0..inputs).map(|_| random.u8(..100) < percent).collect())
                .collect()
        };
        // Steps that only lead onwards make one-way transitions and dead ends.
        let backwards = [0, 30, 100][random.usize(..3)];
        let target = |random: &mut Rng, from: usize| match random.u8(..100) < backwards {
            true => random.usize(..states),
            false => (from + random.usize(..=2)).min(states - 1),
        };
        let property = |random: &mut Rng| {
            let mut assumed = vec![table(random, &[0, 0, 10])];
            assumed[0][random.usize(..states)][random.usize(..inputs)] = true;
            (0..[0, 0, 0, 1, 2][random.usize(..5)])
                .for_each(|_| assumed.push(table(random, &[50, 80])));
            Property {
                assumed,
                fails: table(random, &[0, 0, 0, 0, 40]),
            }
        };
        let finals = [100, 100, 50, 25][random.usize(..4)];
        Self {
            starts: [0]
                .into_iter()
                .chain((0..[0, 0, 1, 2][random.usize(..4)]).map(|_| random.usize(..states)))
                .collect(),
            next: (0..states)
                .map(|from| (0..inputs).map(|_| target(random, from)).collect())
                .collect(),
            forbidden: table(random, &[0, 10]),
            panics: table(random, &[0, 8]),
            is_final: (0..states).map(|_| random.u8(..100) < finals).collect(),
            hinted: (0..states).map(|_| random.u8(..100) < 90).collect(),
            properties: (0..random.usize(1..=6)).map(|_| property(random)).collect(),
            reset_cost: [None, None, Some(0), Some(random.u64(1..6))][random.usize(..4)],
        }
    }

    pub fn system(&self) -> System {
        let mut machine = Machine::default();
        let input = machine.input("input", self.next[0].len() as u128 - 1);
        let start = machine.parameter("start", self.starts.len() as u128 - 1);
        let words = |row: &Vec<usize>| row.iter().map(|&entry| entry as u128).collect();
        let init = machine.table(Expr::FALSE, start, &[words(&self.starts)], 4);
        let state = machine.state_from("state", init);
        let next = machine.table(
            state,
            input,
            &self.next.iter().map(words).collect::<Vec<_>>(),
            4,
        );
        machine.set_next(state, next);
        let bits = |row: &Vec<bool>| row.iter().map(|&entry| entry.into()).collect();
        let test = |machine: &mut Machine, table: &Table<bool>, ahead: usize| {
            let now = machine.table(state, input, &table.iter().map(bits).collect::<Vec<_>>(), 1);
            (0..ahead).fold(now, |expr, _| machine.later(expr))
        };
        let (forbidden, panics) = (
            test(&mut machine, &self.forbidden, 0),
            test(&mut machine, &self.panics, 0),
        );
        machine.system.allowed = machine.not(forbidden);
        machine.panic("it broke", panics);
        machine.system.accepting = machine.table(Expr::FALSE, state, &[bits(&self.is_final)], 1);
        let hinted = machine.table(Expr::FALSE, state, &[bits(&self.hinted)], 1);
        machine.hint("hint", hinted);
        for (index, Property { assumed, fails }) in self.properties.iter().enumerate() {
            let assumed: Vec<Expr> = (0..)
                .zip(assumed)
                .map(|(ahead, table)| test(&mut machine, table, ahead))
                .collect();
            let fails = test(&mut machine, fails, assumed.len() - 1);
            let asserted = machine.not(fails);
            machine.property(&format!("p{index}"), assumed.len(), &assumed, asserted);
        }
        machine.system
    }
}
