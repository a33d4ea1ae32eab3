//! Fast evaluation of expressions, on up to [`LANES`] assignments at once.
//!
//! Expressions are compiled to a straight line of instructions over 64-bit registers. Each instruction is
//! one short loop over the lanes, which the compiler vectorises, so decoding it is paid once for all lanes.
//! A value wider than 64 bits takes two registers and the reference semantics. Registers are reused as
//! soon as their value is dead, which keeps the working set in cache.

use rustc_hash::FxHashMap;

use super::float::FloatOp;
use super::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp, Var, mask};
use crate::work::charge;

pub const LANES: usize = 64;

type Register = [u64; LANES];

/// Where a value lives. `high` is a register of zeros unless the value is wider than 64 bits.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    low: u32,
    high: u32,
    width: u32,
}

#[derive(Clone, Debug)]
struct Instruction {
    node: Node,
    result: Slot,
    operands: [Slot; 3],
    is_narrow: bool,
}

/// A compiled set of root expressions. Variables keep their values between runs, and start as 0.
#[derive(Clone, Debug)]
pub struct Evaluator {
    instructions: Vec<Instruction>,
    registers: Vec<Register>,
    roots: Vec<Slot>,
    variables: Vec<(Var, Slot)>,
}

impl Evaluator {
    pub fn new(exprs: &Exprs, roots: &[Expr]) -> Self {
        let cone = exprs.cone(roots);
        let mut last_user = FxHashMap::default();
        for &expr in &cone {
            last_user.extend(exprs.node(expr).operands().map(|operand| (operand, expr)));
        }
        for root in roots {
            last_user.remove(root);
        }
        let mut this = Self {
            instructions: Vec::new(),
            registers: vec![[0; LANES]],
            roots: Vec::new(),
            variables: Vec::new(),
        };
        let mut slots: FxHashMap<Expr, Slot> = FxHashMap::default();
        let mut free = Vec::new();
        for expr in cone {
            let (node, width) = (exprs.node(expr), exprs.width(expr));
            let is_leaf = matches!(node, Node::Const(_) | Node::Var(_));
            // Leaves are written outside `run`, so no instruction may ever share their registers.
            let result = this.allocate(width, (!is_leaf).then_some(&mut free));
            slots.insert(expr, result);
            match node {
                Node::Const(value) => (0..LANES).for_each(|lane| this.write(result, lane, value)),
                Node::Var(var) => this.variables.push((var, result)),
                _ => this.emit(node, result, &slots),
            }
            if is_leaf {
                last_user.remove(&expr);
            }
            for operand in node.operands() {
                if last_user.get(&operand) == Some(&expr) {
                    last_user.remove(&operand);
                    let Slot { low, high, .. } = slots[&operand];
                    free.extend([low, high].into_iter().filter(|&register| register != 0));
                }
            }
        }
        this.roots = roots.iter().map(|root| slots[root]).collect();
        this
    }

    fn allocate(&mut self, width: u32, mut free: Option<&mut Vec<u32>>) -> Slot {
        let mut register = || {
            free.as_mut()
                .and_then(|free| free.pop())
                .unwrap_or_else(|| {
                    self.registers.push([0; LANES]);
                    self.registers.len() as u32 - 1
                })
        };
        Slot {
            low: register(),
            high: if width > 64 { register() } else { 0 },
            width,
        }
    }

    fn emit(&mut self, node: Node, result: Slot, slots: &FxHashMap<Expr, Slot>) {
        let mut operands = [Slot::default(); 3];
        for (slot, operand) in operands.iter_mut().zip(node.operands()) {
            *slot = slots[&operand];
        }
        self.instructions.push(Instruction {
            node,
            result,
            operands,
            is_narrow: result.width <= 64 && operands.iter().all(|slot| slot.width <= 64),
        });
    }

    /// What one lane of one run costs, in instructions.
    pub fn cost(&self) -> usize {
        self.instructions.len() + self.variables.len() + self.roots.len()
    }

    /// Gives every variable that the roots read its value in one lane.
    pub fn load(&mut self, lane: usize, mut value: impl FnMut(Var) -> u128) {
        charge(5 * self.variables.len());
        for index in 0..self.variables.len() {
            let (var, slot) = self.variables[index];
            self.write(slot, lane, value(var) & mask(slot.width));
        }
    }

    /// The variables that the roots read.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.variables.iter().map(|&(var, _)| var)
    }

    /// Gives one of [`Evaluator::variables`] a value in each of the first lanes. The values must fit.
    pub fn load_variable(&mut self, index: usize, values: impl Iterator<Item = u128>) {
        let slot = self.variables[index].1;
        values
            .enumerate()
            .for_each(|(lane, value)| self.write(slot, lane, value));
    }

    /// Evaluates the first `lanes` lanes.
    pub fn run(&mut self, lanes: usize) {
        charge(self.instructions.len() * (8 + lanes / 2));
        match lanes {
            0..=2 => self.run_padded::<2>(lanes),
            3..=6 => self.run_padded::<6>(lanes),
            7..=12 => self.run_padded::<12>(lanes),
            13..=32 => self.run_padded::<32>(lanes),
            _ => self.run_padded::<LANES>(lanes),
        }
    }

    /// Runs `N` lanes, since a loop of fixed length is faster even if some lanes are unused.
    fn run_padded<const N: usize>(&mut self, lanes: usize) {
        for instruction in &self.instructions {
            if !(instruction.is_narrow && instruction.run_narrow::<N>(&mut self.registers)) {
                instruction.run_general(&mut self.registers, lanes);
            }
        }
    }

    /// The value of the root with this index, after a run.
    #[inline]
    pub fn value(&self, root: usize, lane: usize) -> u128 {
        read(&self.registers, self.roots[root], lane)
    }

    #[inline]
    pub fn holds(&self, root: usize, lane: usize) -> bool {
        self.registers[self.roots[root].low as usize][lane] != 0
    }

    /// The values of all roots on one assignment.
    pub fn evaluate(&mut self, value: impl FnMut(Var) -> u128) -> Vec<u128> {
        self.load(0, value);
        self.run(1);
        (0..self.roots.len())
            .map(|root| self.value(root, 0))
            .collect()
    }

    #[inline]
    fn write(&mut self, slot: Slot, lane: usize, value: u128) {
        write(&mut self.registers, slot, lane, value);
    }
}

#[inline]
fn read(registers: &[Register], slot: Slot, lane: usize) -> u128 {
    u128::from(registers[slot.high as usize][lane]) << 64
        | u128::from(registers[slot.low as usize][lane])
}

#[inline]
fn write(registers: &mut [Register], slot: Slot, lane: usize, value: u128) {
    registers[slot.low as usize][lane] = value as u64;
    if slot.width > 64 {
        registers[slot.high as usize][lane] = (value >> 64) as u64;
    }
}

impl Instruction {
    /// Returns false for the operations that have no fast form.
    #[inline(always)]
    fn run_narrow<const N: usize>(&self, registers: &mut [Register]) -> bool {
        use BinaryOp::{Add, And, Mul, Or, Sub, Xor};
        let top = u64::MAX >> (64 - self.result.width);
        let (spare, second) = (64 - self.operands[0].width, self.operands[1].width);
        macro_rules! each {
            ($operation:expr) => {
                self.each_lane::<N>(registers, $operation)
            };
        }
        match self.node {
            Node::Unary(UnaryOp::Not, _) => each!(|a, _, _| a ^ top),
            Node::Binary(And, ..) => each!(|a, b, _| a & b),
            Node::Binary(Or, ..) => each!(|a, b, _| a | b),
            Node::Binary(Xor, ..) => each!(|a, b, _| a ^ b),
            Node::Binary(Add, ..) => each!(|a, b, _| a.wrapping_add(b) & top),
            Node::Binary(Sub, ..) => each!(|a, b, _| a.wrapping_sub(b) & top),
            Node::Binary(Mul, ..) => each!(|a, b, _| a.wrapping_mul(b) & top),
            // Baseline x86-64 has no vector comparison of 64-bit lanes, but it can subtract them.
            Node::Compare(CompareOp::Equal, ..) => {
                each!(|a, b, _| (!(a ^ b) & (a ^ b).wrapping_sub(1)) >> 63)
            }
            Node::Compare(CompareOp::UnsignedLess, ..) => {
                each!(|a, b, _| ((!a & b) | (!(a ^ b) & a.wrapping_sub(b))) >> 63)
            }
            Node::Compare(CompareOp::SignedLess, ..) => {
                each!(|a, b, _| u64::from(((a << spare) as i64) < (b << spare) as i64))
            }
            Node::Ite(..) => each!(|c, a, b| b ^ ((a ^ b) & c.wrapping_neg())),
            Node::Extract(_, low) => each!(|a, _, _| (a >> low) & top),
            Node::Concat(..) => each!(|a, b, _| (a << second) | b),
            Node::Float(FloatOp::Less, _) if spare == 0 => {
                each!(|a, b, _| u64::from(f64::from_bits(a) < f64::from_bits(b)))
            }
            Node::Float(FloatOp::Less, _) => {
                each!(|a, b, _| u64::from(f32::from_bits(a as u32) < f32::from_bits(b as u32)))
            }
            Node::SignExtend(_) => each!(|a, _, _| ((a << spare) as i64 >> spare) as u64 & top),
            _ => return false,
        }
        true
    }

    #[inline(always)]
    fn each_lane<const N: usize>(
        &self,
        registers: &mut [Register],
        operation: impl Fn(u64, u64, u64) -> u64,
    ) {
        let (before, rest) = registers.split_at_mut(self.result.low as usize);
        let (result, after) = rest.split_at_mut(1);
        let operand = |index: usize| {
            let register = self.operands[index].low as usize;
            (before.get(register)).unwrap_or_else(|| &after[register - before.len() - 1])
        };
        let (a, b, c) = (operand(0), operand(1), operand(2));
        for lane in 0..N {
            result[0][lane] = operation(a[lane], b[lane], c[lane]);
        }
    }

    fn run_general(&self, registers: &mut [Register], lanes: usize) {
        let widths = [self.result, self.operands[0], self.operands[1]].map(|slot| slot.width);
        for lane in 0..lanes {
            let operands = self.operands.map(|slot| read(registers, slot, lane));
            let value = self.node.apply(operands, widths);
            write(registers, self.result, lane, value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_reference_on_every_lane_count() {
        use BinaryOp::*;
        let mut random = fastrand::Rng::with_seed(1);
        for (width, lanes) in [(1, 1), (7, 5), (32, 20), (64, 64), (65, 3), (128, 30)] {
            let mut exprs = Exprs::default();
            let mut pool: Vec<Expr> = (0..3).map(|i| exprs.var(Var::State(i), width)).collect();
            for _ in 0..150 {
                let [a, b] = [(); 2].map(|()| pool[random.usize(..pool.len())]);
                let ops = [And, Or, Xor, Add, Sub, Mul, SignedDiv, ShiftRight];
                let tests = [
                    CompareOp::Equal,
                    CompareOp::UnsignedLess,
                    CompareOp::SignedLess,
                ];
                let test = exprs.compare(tests[random.usize(..3)], a, b);
                let part = exprs.extract(a, width / 2, width - width / 2);
                pool.push(match random.u8(..6) {
                    0 => exprs.ite(test, pool[0], pool[1]),
                    1 => exprs.resize(part, width),
                    2 => exprs.resize_signed(part, width),
                    3 => exprs.not(a),
                    _ => exprs.binary(ops[random.usize(..ops.len())], a, b),
                });
            }
            let roots: Vec<Expr> = pool.into_iter().step_by(3).collect();
            let states: Vec<[u128; 3]> = (0..lanes)
                .map(|_| [(); 3].map(|()| random.u128(..) >> (random.u32(..2) * 127)))
                .collect();
            let in_lane = |lane: usize| {
                let state = states[lane];
                move |var| match var {
                    Var::State(index) => state[index as usize],
                    _ => 0,
                }
            };
            let mut evaluator = Evaluator::new(&exprs, &roots);
            (0..lanes).for_each(|lane| evaluator.load(lane, in_lane(lane)));
            evaluator.run(lanes);
            let mut tracker = crate::system::Tracker::new(&exprs, &roots);
            for lane in 0..lanes {
                let fast: Vec<u128> = (0..roots.len()).map(|r| evaluator.value(r, lane)).collect();
                assert_eq!(fast, exprs.evaluate(&roots, in_lane(lane)));
                assert_eq!(fast, tracker.evaluate(in_lane(lane)));
            }
        }
    }
}
