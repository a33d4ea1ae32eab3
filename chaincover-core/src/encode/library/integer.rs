//! LLVM's integer intrinsics.

use crate::encode::halt::{Flow, unsupported};
use crate::encode::value::{Terms, Value, Word};
use crate::ir::Type;
use crate::system::{BinaryOp, CompareOp, Expr, Exprs, UnaryOp, mask, signed};

impl Terms {
    /// `name` comes without `llvm.`.
    pub(super) fn integer_intrinsic(
        &mut self,
        name: &str,
        arguments: &[Word],
        result: &Type,
    ) -> Option<Flow<Value>> {
        let mut parts = name.split('.');
        let (stem, form) = (parts.next()?, parts.next().unwrap_or_default());
        let (first, second) = (
            *arguments.first()?,
            *arguments.get(1).or(arguments.first())?,
        );
        let (exprs, a, b) = (&mut self.exprs, first.expr, second.expr);
        let is_signed = stem.starts_with('s');
        let op = match stem.get(1..)? {
            "add" => Some(BinaryOp::Add),
            "sub" => Some(BinaryOp::Sub),
            "mul" => Some(BinaryOp::Mul),
            _ => None,
        };
        let value = match (stem, op, form) {
            (_, Some(op), "with") => {
                return Some(Ok(Value::pair(
                    exprs.binary(op, a, b),
                    overflows(exprs, op, is_signed, a, b),
                )));
            }
            (_, Some(op), "sat") => saturating(exprs, op, is_signed, a, b),
            ("smax" | "smin" | "umax" | "umin", ..) => {
                return Some(self.extreme(stem, first, second).map(Value::from));
            }
            ("ptrmask", ..) => return Some(self.binary("and", first, second).map(Value::from)),
            ("scmp" | "ucmp", ..) => {
                let order = if is_signed {
                    CompareOp::SignedLess
                } else {
                    CompareOp::UnsignedLess
                };
                let width = result.width()?;
                let [below, same, above] =
                    [u128::MAX, 0, 1].map(|value| exprs.constant(width, value));
                let (is_below, is_above) = (exprs.compare(order, a, b), exprs.compare(order, b, a));
                let not_below = exprs.ite(is_above, above, same);
                exprs.ite(is_below, below, not_below)
            }
            ("abs", ..) => magnitude(exprs, a),
            ("ctpop", ..) => exprs.unary(UnaryOp::CountOnes, a),
            ("ctlz", ..) => exprs.unary(UnaryOp::LeadingZeros, a),
            ("cttz", ..) => {
                let reversed = reversed(exprs, a, 1);
                exprs.unary(UnaryOp::LeadingZeros, reversed)
            }
            ("bswap", ..) => reversed(exprs, a, 8),
            ("bitreverse", ..) => reversed(exprs, a, 1),
            ("fshl" | "fshr", ..) => {
                funnel_shift(exprs, stem == "fshl", a, b, arguments.get(2)?.expr)
            }
            _ => return None,
        };
        Some(Ok(value.into()))
    }

    pub(super) fn reduce(&mut self, operator: &str, lanes: &Value) -> Flow<Value> {
        let [first, rest @ ..] = lanes.parts() else {
            return unsupported("an empty vector");
        };
        let combine = |total, lane: &Value| match operator {
            "smax" | "smin" | "umax" | "umin" => self.extreme(operator, total, lane.word()?),
            _ => self.binary(operator, total, lane.word()?),
        };
        Ok(rest.iter().try_fold(first.word()?, combine)?.into())
    }
}

fn overflows(exprs: &mut Exprs, op: BinaryOp, is_signed: bool, a: Expr, b: Expr) -> Expr {
    let result = exprs.binary(op, a, b);
    match (op, is_signed) {
        (BinaryOp::Mul, _) => product_overflows(exprs, is_signed, a, b),
        (BinaryOp::Add, false) => exprs.less(result, a),
        (_, false) => exprs.less(a, b),
        // With a constant it is one comparison, which intervals can decide.
        _ if let Some(value) = exprs.as_constant(b) => {
            let width = exprs.width(a);
            let is_upward = (signed(value, width) >= 0) == (op == BinaryOp::Add);
            let end = mask(width - 1) + u128::from(!is_upward);
            let last = exprs.constant(
                width,
                if op == BinaryOp::Add {
                    end.wrapping_sub(value)
                } else {
                    end.wrapping_add(value)
                },
            );
            let (low, high) = if is_upward { (last, a) } else { (a, last) };
            exprs.compare(CompareOp::SignedLess, low, high)
        }
        _ => {
            let [a, b, result] = [a, b, result].map(|value| exprs.sign(value));
            let signs_allow_it = if op == BinaryOp::Add {
                exprs.equal(a, b)
            } else {
                exprs.xor(a, b)
            };
            let sign_flipped = exprs.xor(a, result);
            exprs.and(signs_allow_it, sign_flipped)
        }
    }
}

fn product_overflows(exprs: &mut Exprs, is_signed: bool, a: Expr, b: Expr) -> Expr {
    let width = exprs.width(a);
    if width <= 64 {
        let resize = if is_signed {
            Exprs::resize_signed
        } else {
            Exprs::resize
        };
        let [wide_a, wide_b] = [a, b].map(|value| resize(exprs, value, 2 * width));
        let exact = exprs.binary(BinaryOp::Mul, wide_a, wide_b);
        // One comparison, which intervals can decide.
        let above_least =
            exprs.binary_with(BinaryOp::Add, exact, u128::from(is_signed) << (width - 1));
        let fits = exprs.at_most(above_least, mask(width));
        return exprs.not(fits);
    }
    // Expressions have at most 128 bits, too few for the product. So compare one factor with the limit divided by the
    // other.
    let mut limit = exprs.constant(width, mask(width - u32::from(is_signed)));
    let mut factors = [a, b];
    if is_signed {
        let [sign_a, sign_b] = factors.map(|value| exprs.sign(value));
        let negative = exprs.xor(sign_a, sign_b);
        let one_more = exprs.resize(negative, width);
        (limit, factors) = (
            exprs.add(limit, one_more),
            factors.map(|value| magnitude(exprs, value)),
        );
    }
    let largest = exprs.binary(BinaryOp::UnsignedDiv, limit, factors[1]);
    exprs.less(largest, factors[0])
}

fn saturating(exprs: &mut Exprs, op: BinaryOp, is_signed: bool, a: Expr, b: Expr) -> Expr {
    let width = exprs.width(a);
    let limit = if is_signed {
        let (negative, min, max) = (
            exprs.sign(a),
            exprs.constant(width, 1 << (width - 1)),
            exprs.constant(width, mask(width - 1)),
        );
        exprs.ite(negative, min, max)
    } else {
        exprs.constant(width, if op == BinaryOp::Add { u128::MAX } else { 0 })
    };
    let (overflow, result) = (
        overflows(exprs, op, is_signed, a, b),
        exprs.binary(op, a, b),
    );
    exprs.ite(overflow, limit, result)
}

pub(super) fn magnitude(exprs: &mut Exprs, a: Expr) -> Expr {
    let (negative, zero) = (exprs.sign(a), exprs.constant_like(a, 0));
    let negated = exprs.sub(zero, a);
    exprs.ite(negative, negated, a)
}

/// The groups of `group` bits in the opposite order.
fn reversed(exprs: &mut Exprs, a: Expr, group: u32) -> Expr {
    let groups: Vec<_> = (0..exprs.width(a) / group)
        .map(|index| exprs.extract(a, index * group, group))
        .collect();
    groups
        .into_iter()
        .reduce(|high, low| exprs.concat(high, low))
        .unwrap_or(a)
}

fn funnel_shift(exprs: &mut Exprs, leftwards: bool, high: Expr, low: Expr, amount: Expr) -> Expr {
    let width = exprs.width(high);
    let (amount, whole) = (
        exprs.binary_with(BinaryOp::UnsignedRem, amount, width.into()),
        exprs.constant(width, width.into()),
    );
    let rest = exprs.sub(whole, amount);
    let (up, down) = if leftwards {
        (amount, rest)
    } else {
        (rest, amount)
    };
    let (high, low) = (
        exprs.binary(BinaryOp::ShiftLeft, high, up),
        exprs.binary(BinaryOp::ShiftRight, low, down),
    );
    exprs.or(high, low)
}
