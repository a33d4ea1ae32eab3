//! LLVM's floating-point intrinsics, and the C maths library.

use super::integer::magnitude;
use crate::encode::halt::Flow;
use crate::encode::value::{Terms, Word};
use crate::ir::{Cast, Type};
use crate::system::float::{FloatOp, Function, Rounding, fraction_bits, infinity};
use crate::system::{BinaryOp, Expr, mask};

impl Terms {
    /// `name` comes without `llvm.`.
    pub(super) fn float_intrinsic(
        &mut self,
        name: &str,
        arguments: &[Word],
        result: &Type,
    ) -> Option<Flow<Expr>> {
        let stem = name.split('.').next()?;
        match (stem, arguments) {
            ("fptosi", &[a]) => Some(
                self.cast(Cast::FloatToSigned, a, result.width()?)
                    .map(|word| word.expr),
            ),
            ("fptoui", &[a]) => Some(
                self.cast(Cast::FloatToUnsigned, a, result.width()?)
                    .map(|word| word.expr),
            ),
            ("is", &[a, classes]) => Some(Ok(
                self.is_in_class(a.expr, self.exprs.as_constant(classes.expr)?)
            )),
            _ => self.float_function(stem, arguments),
        }
    }

    pub(super) fn maths_function(
        &mut self,
        name: &str,
        arguments: &[Word],
        result: &Type,
    ) -> Option<Flow<Expr>> {
        match (name, result) {
            ("abs" | "labs" | "llabs", _) => {
                Some(Ok(magnitude(&mut self.exprs, arguments.first()?.expr)))
            }
            (_, Type::Float(32)) => self.float_function(name.strip_suffix('f')?, arguments),
            (_, Type::Float(64)) => self.float_function(name, arguments),
            _ => None,
        }
    }

    fn float_function(&mut self, name: &str, arguments: &[Word]) -> Option<Flow<Expr>> {
        let operands: Vec<Expr> = arguments.iter().map(|word| word.expr).collect();
        let op = match (name, &operands[..]) {
            ("fabs", &[a]) => return Some(Ok(self.with_sign(a, Expr::FALSE))),
            ("copysign", &[a, b]) => {
                let sign = self.exprs.sign(b);
                return Some(Ok(self.with_sign(a, sign)));
            }
            ("maxnum" | "maximumnum" | "fmax", &[a, b]) => {
                return Some(self.float_extreme("ogt", a, b));
            }
            ("minnum" | "minimumnum" | "fmin", &[a, b]) => {
                return Some(self.float_extreme("olt", a, b));
            }
            // Without a fused instruction among the target's features, the product is rounded.
            ("fmuladd", &[a, b, c]) => {
                return Some(
                    self.float(FloatOp::Mul, &[a, b])
                        .and_then(|product| self.float(FloatOp::Add, &[product, c])),
                );
            }
            ("fma", _) => FloatOp::MulAdd,
            ("fmod", _) => FloatOp::Rem,
            ("sqrt", _) => FloatOp::Sqrt,
            ("floor", _) => FloatOp::RoundToIntegral(Rounding::Floor),
            ("ceil", _) => FloatOp::RoundToIntegral(Rounding::Ceil),
            ("trunc", _) => FloatOp::RoundToIntegral(Rounding::Trunc),
            ("round", _) => FloatOp::RoundToIntegral(Rounding::TiesAway),
            ("roundeven" | "rint" | "nearbyint", _) => FloatOp::RoundToIntegral(Rounding::TiesEven),
            _ => FloatOp::Opaque(Function::named(name)?),
        };
        Some(self.float(op, &operands))
    }

    fn with_sign(&mut self, float: Expr, sign: Expr) -> Expr {
        let magnitude = self.exprs.extract(float, 0, self.exprs.width(float) - 1);
        self.exprs.concat(sign, magnitude)
    }

    /// `max` or `min`. If one operand is NaN, the result is the other. Between zeros of both signs Rust leaves the
    /// choice open; x86 code keeps the first.
    fn float_extreme(&mut self, beats: &str, a: Expr, b: Expr) -> Flow<Expr> {
        let reasons = [self.compare(beats, true, b, a)?, self.is_nan(a)];
        let second_wins = self.exprs.any(reasons);
        Ok(self.exprs.ite(second_wins, b, a))
    }

    /// `llvm.is.fpclass`. `classes` has a bit each for signalling and quiet NaN, then for the classes from negative
    /// infinity up to positive infinity.
    fn is_in_class(&mut self, float: Expr, classes: u128) -> Expr {
        let exprs = &mut self.exprs;
        let width = exprs.width(float);
        let (negative, magnitude) = (
            exprs.sign(float),
            exprs.binary_with(BinaryOp::And, float, mask(width - 1)),
        );
        let (fraction, infinity) = (mask(fraction_bits(width)), infinity(width));
        let wanted = |bit: u32| {
            if (classes >> bit) & 1 == 1 {
                Expr::TRUE
            } else {
                Expr::FALSE
            }
        };
        let by_largest_magnitude = [
            (infinity + fraction / 2, 0, 0),
            (infinity, 2, 9),
            (infinity - 1, 3, 8),
            (fraction, 4, 7),
            (0, 5, 6),
        ];
        by_largest_magnitude.into_iter().fold(
            wanted(1),
            |larger, (largest, if_negative, if_positive)| {
                let (within, is_wanted) = (
                    exprs.at_most(magnitude, largest),
                    exprs.ite(negative, wanted(if_negative), wanted(if_positive)),
                );
                exprs.ite(within, is_wanted, larger)
            },
        )
    }
}
