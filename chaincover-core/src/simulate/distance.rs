//! Branch distance: an estimate of how hard it is to flip a condition of the pending step.

use super::Simulator;
use super::interval::Reading;
use crate::system::{BinaryOp, Node, Operation};
use crate::work::charge;

/// The least distance of a condition that a change of input alone can flip. One on the state has at least 1.
const ON_INPUT: f64 = 0.05;

/// The distances on one pending step, worked out on demand.
#[derive(Default)]
pub struct Distances {
    /// For each place, the stamp under which its distance was last worked out, and that distance.
    known: Vec<(u64, f64)>,
    stamp: u64,
}

impl Distances {
    /// Call this whenever the pending step has changed.
    pub fn forget(&mut self, simulator: &Simulator) {
        self.known.resize(simulator.step.places(), (0, 0.0));
        self.stamp += 1;
    }

    pub fn of_target(&mut self, simulator: &Simulator, target: usize) -> f64 {
        self.until(simulator, simulator.wiring.targets[target], 1)
    }

    /// The distance to a step on which the condition at `place` has the value `wanted`.
    pub fn until(&mut self, simulator: &Simulator, place: u32, wanted: u128) -> f64 {
        if simulator.step.at(place) == wanted {
            0.0
        } else {
            self.flipping(simulator, place)
        }
    }

    pub fn flipping(&mut self, simulator: &Simulator, place: u32) -> f64 {
        if let (stamp, distance) = self.known[place as usize]
            && stamp == self.stamp
        {
            return distance;
        }
        charge(30);
        let step = &simulator.step;
        let operation @ &Operation {
            node,
            operands: [a, b, c],
            widths,
        } = step.operation(place);
        let wanted = step.at(place) ^ 1;
        let unit = if simulator.wiring.reads_state[place as usize] {
            1.0
        } else {
            ON_INPUT
        };
        let distance = match node {
            Node::Const(_) => f64::INFINITY,
            Node::Unary(..) => self.flipping(simulator, a),
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), ..)
                if (op == BinaryOp::And) == (wanted == 1) =>
            {
                self.until(simulator, a, wanted) + self.until(simulator, b, wanted)
            }
            Node::Binary(..) => self.flipping(simulator, a).min(self.flipping(simulator, b)),
            Node::Ite(..) => {
                let then = self.until(simulator, a, 1) + self.until(simulator, b, wanted);
                then.min(self.until(simulator, a, 0) + self.until(simulator, c, wanted))
            }
            Node::Compare(..) | Node::Float(..) => {
                let reading = Reading::of_comparison(step, operation);
                let [x, y] = [a, b].map(|it| reading.number(step.at(it), widths[1]));
                let size = (x - y).abs().min(f64::MAX).ln_1p();
                unit * (1.0 + size / (8.0 + size))
            }
            _ => unit,
        };
        self.known[place as usize] = (self.stamp, distance);
        distance
    }
}
