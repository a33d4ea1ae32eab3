//! Turns expressions over registers into instructions. The variable `State(n)` stands for the register `n`.
//!
//! An expression is computed where it is first needed in a block. In SSA form its registers still hold then what they
//! held where it was made.

use super::function::Lowering;
use crate::bytecode::{Fork, General, Instruction, Slot, ZERO};
use crate::system::float::FloatOp;
use crate::system::{BinaryOp, CompareOp, Expr, Node, UnaryOp, Var, mask};

impl Lowering<'_, '_> {
    /// The first of `count` new registers.
    pub(super) fn new_slots(&mut self, count: usize) -> Slot {
        let registers = &mut self.loader.machine.registers;
        registers.resize(registers.len() + count, 0);
        (registers.len() - count) as Slot
    }

    pub(super) fn variable(&mut self, slot: Slot, width: u32) -> Expr {
        let exprs = &mut self.loader.executor.terms.exprs;
        let low = exprs.var(Var::State(slot), width.min(64));
        if width <= 64 {
            return low;
        }
        let high = exprs.var(Var::State(slot + 1), width - 64);
        exprs.concat(high, low)
    }

    pub(super) fn push(&mut self, instruction: Instruction) {
        // This also pays for the native code, so that work does not depend on the processor.
        crate::work::charge(500);
        self.loader.machine.code.push(instruction);
    }

    pub(super) fn constant_slot(&mut self, value: u128) -> Slot {
        let registers = &mut self.loader.machine.registers;
        *self.loader.constants.entry(value).or_insert_with(|| {
            registers.extend([value as u64, (value >> 64) as u64]);
            registers.len() as Slot - 2
        })
    }

    /// The register that holds the value of `expr` from here on in this block.
    pub(super) fn slot(&mut self, expr: Expr) -> Slot {
        if let Some(&slot) = self.computed.get(&expr) {
            return slot;
        }
        let exprs = &self.loader.executor.terms.exprs;
        let (node, mut widths) = (exprs.node(expr), [exprs.width(expr), 1, 1, 1]);
        widths[1..]
            .iter_mut()
            .zip(node.operands())
            .for_each(|(width, it)| *width = exprs.width(it));
        let slot = match node {
            Node::Const(value) => self.constant_slot(value),
            Node::Var(Var::State(slot)) => slot,
            // A result of which only the sign is known.
            Node::Var(_) => self.constant_slot(0),
            Node::Concat(high, low) if widths[0] <= 64 && exprs.as_constant(high) == Some(0) => {
                self.slot(low)
            }
            _ => {
                let mut operands = [0; 3];
                operands
                    .iter_mut()
                    .zip(node.operands())
                    .for_each(|(slot, it)| *slot = self.slot(it));
                let to = self.new_slots(widths[0].div_ceil(64) as usize);
                let general = General {
                    node,
                    to,
                    operands,
                    widths,
                };
                let instruction = self
                    .narrow_form(&general)
                    .unwrap_or_else(|| Instruction::General(Box::new(general)));
                self.push(instruction);
                to
            }
        };
        self.computed.insert(expr, slot);
        slot
    }

    fn narrow_form(&mut self, general: &General) -> Option<Instruction> {
        use Instruction::*;
        let &self::General {
            node,
            to,
            operands: [a, b, c],
            widths,
        } = general;
        widths.iter().all(|&width| width <= 64).then_some(())?;
        let [spare, from_spare, ..] = widths.map(|width| 64 - width as u8);
        let float = |operator| {
            if from_spare == 0 {
                Double { to, a, b, operator }
            } else {
                Single { to, a, b, operator }
            }
        };
        Some(match node {
            Node::Unary(UnaryOp::Not, _) => Xor {
                to,
                a,
                b: self.constant_slot(mask(widths[0])),
            },
            Node::Binary(BinaryOp::Add, ..) => Add { to, a, b, spare },
            Node::Binary(BinaryOp::Sub, ..) => Sub { to, a, b, spare },
            Node::Binary(BinaryOp::Mul, ..) => Mul { to, a, b, spare },
            Node::Binary(BinaryOp::And, ..) => And { to, a, b },
            Node::Binary(BinaryOp::Or, ..) => Or { to, a, b },
            Node::Binary(BinaryOp::Xor, ..) => Xor { to, a, b },
            Node::Compare(CompareOp::Equal, ..) => Equal { to, a, b },
            Node::Compare(op, ..) => Less {
                to,
                a,
                b,
                flip: u64::from(op == CompareOp::SignedLess) << (widths[1] - 1),
            },
            Node::Ite(..) => Select {
                to,
                condition: a,
                a: b,
                b: c,
            },
            Node::Extract(_, low) => Extract {
                to,
                a,
                low: low as u8,
                spare,
            },
            Node::Concat(..) => Concat {
                to,
                a,
                b,
                shift: widths[2] as u8,
            },
            Node::SignExtend(_) => SignExtend {
                to,
                a,
                from_spare,
                spare,
            },
            Node::Float(FloatOp::Add, _) => float(b'+'),
            Node::Float(FloatOp::Sub, _) => float(b'-'),
            Node::Float(FloatOp::Mul, _) => float(b'*'),
            Node::Float(FloatOp::Div, _) => float(b'/'),
            Node::Float(FloatOp::Less, _) => float(b'<'),
            _ => return None,
        })
    }

    /// Moves words into the registers through which arguments and results pass.
    pub(super) fn send(&mut self, words: &[Slot]) {
        for (index, &a) in words.iter().enumerate() {
            let to = self.loader.passing_slot(index);
            self.push(Instruction::Move { to, a });
        }
    }

    /// Moves what was [sent](Self::send) into the registers from `first` on, which are the latest.
    pub(super) fn receive(&mut self, first: Slot) {
        for (index, to) in (first..self.new_slots(0)).enumerate() {
            let a = self.loader.passing_slot(index);
            self.push(Instruction::Move { to, a });
        }
    }

    /// Goes to one of two labels, by a condition.
    pub(super) fn branch(&mut self, condition: Expr, otherwise: u32, then: u32) {
        let fork = Fork {
            targets: [otherwise, then],
            first_way: self.loader.machine.new_ways(2),
        };
        let exprs = &self.loader.executor.terms.exprs;
        let instruction = match exprs.node(condition) {
            Node::Const(value) => Instruction::Jump(if value == 1 { then } else { otherwise }),
            Node::Unary(UnaryOp::Not, inner) => return self.branch(inner, then, otherwise),
            Node::Compare(op, a, b)
                if exprs.width(a) <= 64 && !self.computed.contains_key(&condition) =>
            {
                let width = exprs.width(a) as u8;
                let (a, b) = (self.slot(a), self.slot(b));
                match op {
                    CompareOp::Equal => Instruction::IfEqual { a, b, fork },
                    CompareOp::SignedLess => Instruction::IfLess {
                        a,
                        b,
                        sign_bit: width - 1,
                        fork,
                    },
                    CompareOp::UnsignedLess => Instruction::IfLess {
                        a,
                        b,
                        sign_bit: 64,
                        fork,
                    },
                }
            }
            _ => Instruction::IfEqual {
                a: self.slot(condition),
                b: self.constant_slot(1),
                fork,
            },
        };
        self.push(instruction);
    }

    /// A register and an offset whose sum is `address`.
    fn base_and_offset(&mut self, address: Expr) -> (Slot, u64) {
        let exprs = &self.loader.executor.terms.exprs;
        match exprs.node(address) {
            Node::Const(address) => (ZERO, address as u64),
            Node::Binary(BinaryOp::Add, base, offset)
                if let Some(offset) = exprs.as_constant(offset) =>
            {
                (self.slot(base), offset as u64)
            }
            _ => (self.slot(address), 0),
        }
    }

    /// Loads so many bytes, up to 16.
    pub(super) fn load_bytes(&mut self, address: Expr, size: u64) -> Expr {
        let (base, start) = self.base_and_offset(address);
        let parts = Vec::from_iter(pieces(size).map(|(position, size)| {
            let (to, offset) = (self.new_slots(1), start.wrapping_add(position));
            self.push(match size {
                1 => Instruction::Load1 { to, base, offset },
                2 => Instruction::Load2 { to, base, offset },
                4 => Instruction::Load4 { to, base, offset },
                _ => Instruction::Load8 { to, base, offset },
            });
            self.variable(to, 8 * size as u32)
        }));
        let exprs = &mut self.loader.executor.terms.exprs;
        parts
            .into_iter()
            .reduce(|low, high| exprs.concat(high, low))
            .unwrap_or(Expr::FALSE)
    }

    pub(super) fn store_bytes(&mut self, address: Expr, value: Expr) {
        let (base, start) = self.base_and_offset(address);
        let width = self.loader.executor.terms.exprs.width(value);
        for (position, size) in pieces(width.div_ceil(8).into()) {
            let low = 8 * position as u32;
            let part = self.loader.executor.terms.exprs.extract(
                value,
                low,
                (width - low).min(8 * size as u32),
            );
            let (a, offset) = (self.slot(part), start.wrapping_add(position));
            self.push(match size {
                1 => Instruction::Store1 { a, base, offset },
                2 => Instruction::Store2 { a, base, offset },
                4 => Instruction::Store4 { a, base, offset },
                _ => Instruction::Store8 { a, base, offset },
            });
        }
    }
}

/// Positions and sizes, each 1, 2, 4 or 8, that make up so many bytes.
fn pieces(size: u64) -> impl Iterator<Item = (u64, u64)> {
    let piece = move |position: u64| {
        (position < size).then(|| (position, 1 << (size - position).ilog2().min(3)))
    };
    std::iter::successors(piece(0), move |&(position, size)| piece(position + size))
}
