//! The chain problem as a binary AIGER file, for any hardware model checker.
//!
//! The one output holds in frame `k` if `k` viable steps have covered every goal and ended in a final state. So
//! the first frame in which it can hold is the length of the shortest single chain.
//!
//! Every latch starts at zero. A state bit that starts at one is stored negated, and one that depends on the
//! parameters is read from them until a first step has run.

use super::{Aig, Blaster, Gate, Lit, Word};
use crate::system::{Domain, System, Var};

struct Latch {
    now: Lit,
    next: Lit,
}

/// `None` if the output depends on a function that has no circuit.
pub fn aiger(system: &System) -> Option<Vec<u8>> {
    let mut system = system.monitored().sliced();
    let viable = system.viable();
    let exprs = &system.exprs;
    let (mut aig, mut blaster) = (Aig::default(), Blaster::default());
    let mut inputs = Vec::new();
    let mut declare = |domain: &Domain, var: fn(u32) -> Var| {
        for (index, choice) in (0..).zip(&domain.choices) {
            let word = aig.input_word(choice.width);
            inputs.extend(&word);
            blaster.bind(var(index), word);
        }
    };
    declare(&system.inputs, |index| Var::Input { ahead: 0, index });
    declare(&system.parameters, Var::Parameter);

    let started = aig.input();
    let mut stored: Vec<Word> = Vec::new();
    for (index, state) in (0..).zip(&system.states) {
        let (mut bits, mut word) = (Word::new(), Word::new());
        for init in blaster.word(&mut aig, exprs, state.init) {
            let bit = aig.input().negate_if(init == Lit::TRUE);
            bits.push(bit);
            word.push(match init.node() {
                0 => bit,
                _ => aig.mux(started, bit, init),
            });
        }
        blaster.bind(Var::State(index), word);
        stored.push(bits);
    }
    let mut latches = vec![Latch {
        now: started,
        next: Lit::TRUE,
    }];
    for (state, bits) in system.states.iter().zip(stored) {
        let next = blaster.word(&mut aig, exprs, state.next);
        latches.extend(bits.into_iter().zip(next).map(|(bit, next)| Latch {
            now: Lit::of_node(bit.node()),
            next: next.negate_if(bit.is_negated()),
        }));
    }

    let [starts, viable, accepting] = [system.parameters.valid, viable, system.accepting]
        .map(|condition| blaster.bit(&mut aig, exprs, condition));
    let has_failed = aig.input();
    let has_start = aig.or(started, starts);
    let is_chain = aig.and(has_start, !has_failed);
    latches.push(Latch {
        now: has_failed,
        next: !aig.and(is_chain, viable),
    });
    let mut output = aig.and(is_chain, accepting);
    for goal in &system.goals {
        let (now, trigger) = (aig.input(), blaster.bit(&mut aig, exprs, goal.trigger));
        let next = aig.or(now, trigger);
        latches.push(Latch { now, next });
        output = aig.and(output, now);
    }
    serialise(&aig, &inputs, &latches, output)
}

fn serialise(aig: &Aig, inputs: &[Lit], latches: &[Latch], output: Lit) -> Option<Vec<u8>> {
    let mut is_used = vec![false; aig.count()];
    for root in latches.iter().map(|latch| latch.next).chain([output]) {
        is_used[root.node()] = true;
    }
    let mut gates = Vec::new();
    for node in (0..aig.count()).rev() {
        match aig.gate(node) {
            Gate::And(a, b) if is_used[node] => {
                (is_used[a.node()], is_used[b.node()]) = (true, true);
                gates.push((Lit::of_node(node), [a, b]));
            }
            Gate::Result { .. } if is_used[node] => return None,
            _ => {}
        }
    }
    gates.reverse();

    // The format numbers inputs first, then latches, then gates.
    let mut numbers = vec![0; aig.count()];
    let nodes = (inputs.iter().copied())
        .chain(latches.iter().map(|latch| latch.now))
        .chain(gates.iter().map(|gate| gate.0));
    for (number, lit) in (1..).zip(nodes) {
        numbers[lit.node()] = number;
    }
    let code = |lit: Lit| 2 * numbers[lit.node()] + usize::from(lit.is_negated());
    let (i, l, a) = (inputs.len(), latches.len(), gates.len());
    let mut text = format!("aig {} {i} {l} 1 {a}\n", i + l + a);
    for lit in latches.iter().map(|latch| latch.next).chain([output]) {
        text += &format!("{}\n", code(lit));
    }
    let mut bytes = text.into_bytes();
    for (gate, operands) in gates {
        let [a, b] = operands.map(code);
        for mut delta in [code(gate) - a.max(b), a.abs_diff(b)] {
            while delta >= 0x80 {
                bytes.push(delta as u8 | 0x80);
                delta >>= 7;
            }
            bytes.push(delta as u8);
        }
    }
    bytes.extend(b"o0 all_goals_covered_in_a_final_state\n");
    Some(bytes)
}
