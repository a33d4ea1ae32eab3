//! LLVM's scalar operators, as expressions.

use crate::encode::halt::{Flow, unsupported};
use crate::encode::value::{Origin, Terms, Word};
use crate::ir::Cast;
use crate::system::float::FloatOp;
use crate::system::{BinaryOp, CompareOp, Expr};

impl Terms {
    pub fn binary(&mut self, name: &str, a: Word, b: Word) -> Flow<Word> {
        let mut float = |op| Ok(self.float(op, &[a.expr, b.expr])?.into());
        let op = match name {
            "fadd" => return float(FloatOp::Add),
            "fsub" => return float(FloatOp::Sub),
            "fmul" => return float(FloatOp::Mul),
            "fdiv" => return float(FloatOp::Div),
            "frem" => return float(FloatOp::Rem),
            "add" => BinaryOp::Add,
            "sub" => BinaryOp::Sub,
            "mul" => BinaryOp::Mul,
            "udiv" => BinaryOp::UnsignedDiv,
            "urem" => BinaryOp::UnsignedRem,
            "sdiv" => BinaryOp::SignedDiv,
            "srem" => BinaryOp::SignedRem,
            "shl" => BinaryOp::ShiftLeft,
            "lshr" => BinaryOp::ShiftRight,
            "ashr" => BinaryOp::ShiftRightSigned,
            "and" => BinaryOp::And,
            "or" => BinaryOp::Or,
            "xor" => BinaryOp::Xor,
            _ => return unsupported(&format!("the operator `{name}`")),
        };
        let is_distance = op == BinaryOp::Sub && b.origin != Origin::NONE;
        let origin = if is_distance {
            Origin::NONE
        } else {
            self.origins.union(a.origin, b.origin)
        };
        Ok(Word {
            expr: self.exprs.binary(op, a.expr, b.expr),
            origin,
        })
    }

    /// An operation whose result is as wide as its first operand.
    pub fn float(&mut self, op: FloatOp, operands: &[Expr]) -> Flow<Expr> {
        let Some(operands @ [first, ..]) = operands.get(..op.arity()) else {
            return unsupported("a call with too few arguments");
        };
        let width = float_width(self.exprs.width(*first))?;
        Ok(self.exprs.float(op, operands, width))
    }

    pub fn negate(&mut self, float: Expr) -> Expr {
        self.exprs
            .binary_with(BinaryOp::Xor, float, 1 << (self.exprs.width(float) - 1))
    }

    pub fn is_nan(&mut self, float: Expr) -> Expr {
        let is_number = self.exprs.float(FloatOp::Equal, &[float, float], 1);
        self.exprs.not(is_number)
    }

    pub fn compare(&mut self, predicate: &str, is_float: bool, a: Expr, b: Expr) -> Flow<Expr> {
        if is_float {
            float_width(self.exprs.width(a))?;
            return Ok(self.compare_floats(predicate, a, b));
        }
        let (sign, relation) = predicate.split_at(predicate.len() - 2);
        let less = if sign == "s" {
            CompareOp::SignedLess
        } else {
            CompareOp::UnsignedLess
        };
        let holds = match relation {
            "eq" | "ne" => self.exprs.equal(a, b),
            "lt" | "ge" => self.exprs.compare(less, a, b),
            _ => self.exprs.compare(less, b, a),
        };
        Ok(if matches!(relation, "ne" | "ge" | "le") {
            self.exprs.not(holds)
        } else {
            holds
        })
    }

    fn compare_floats(&mut self, predicate: &str, a: Expr, b: Expr) -> Expr {
        let mut either = |first, second| {
            let cases = [
                self.compare_floats(first, a, b),
                self.compare_floats(second, a, b),
            ];
            self.exprs.any(cases)
        };
        let opposite = match predicate {
            "false" => return Expr::FALSE,
            "ole" => return either("olt", "oeq"),
            "oge" => return either("ogt", "oeq"),
            "one" => return either("olt", "ogt"),
            "oeq" => return self.exprs.float(FloatOp::Equal, &[a, b], 1),
            "olt" => return self.exprs.float(FloatOp::Less, &[a, b], 1),
            "ogt" => return self.exprs.float(FloatOp::Less, &[b, a], 1),
            "uno" => {
                let cases = [self.is_nan(a), self.is_nan(b)];
                return self.exprs.any(cases);
            }
            "ord" => "uno",
            "ueq" => "one",
            "une" => "oeq",
            "ult" => "oge",
            "ule" => "ogt",
            "ugt" => "ole",
            "uge" => "olt",
            _ => "false",
        };
        let fails = self.compare_floats(opposite, a, b);
        self.exprs.not(fails)
    }

    pub fn cast(&mut self, cast: Cast, a: Word, width: u32) -> Flow<Word> {
        let from = self.exprs.width(a.expr);
        let (op, float_widths) = match cast {
            Cast::Resize | Cast::Reinterpret => {
                let origin = if width < 8 { Origin::NONE } else { a.origin };
                return Ok(Word {
                    expr: self.exprs.resize(a.expr, width),
                    origin,
                });
            }
            Cast::SignExtend => return Ok(self.exprs.resize_signed(a.expr, width).into()),
            Cast::FloatToFloat => (FloatOp::Convert, [from, width]),
            Cast::FloatToUnsigned => (FloatOp::ToUnsigned, [from; 2]),
            Cast::FloatToSigned => (FloatOp::ToSigned, [from; 2]),
            Cast::UnsignedToFloat => (FloatOp::FromUnsigned, [width; 2]),
            Cast::SignedToFloat => (FloatOp::FromSigned, [width; 2]),
        };
        float_widths
            .into_iter()
            .try_for_each(|width| float_width(width).map(drop))?;
        Ok(self.exprs.float(op, &[a.expr], width).into())
    }

    /// `smax`, `umin` and their like.
    pub fn extreme(&mut self, name: &str, a: Word, b: Word) -> Flow<Word> {
        let below = self.compare(
            if name.starts_with('u') { "ult" } else { "slt" },
            false,
            a.expr,
            b.expr,
        )?;
        Ok(if name.ends_with("min") {
            self.choose_word(below, a, b)
        } else {
            self.choose_word(below, b, a)
        })
    }

    pub fn atomic(&mut self, operator: &str, old: Word, operand: Word) -> Flow<Word> {
        match operator {
            "xchg" => Ok(operand),
            "max" | "min" | "umax" | "umin" => self.extreme(operator, old, operand),
            "nand" => {
                let both = self.exprs.and(old.expr, operand.expr);
                Ok(self.exprs.not(both).into())
            }
            _ => self.binary(operator, old, operand),
        }
    }
}

fn float_width(width: u32) -> Flow<u32> {
    if matches!(width, 32 | 64) {
        Ok(width)
    } else {
        unsupported(&format!("floats of {width} bits"))
    }
}
