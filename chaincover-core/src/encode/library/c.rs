//! What only C calls: the checks that clang inserts, `assert`, the paper's `__CPROVER_assume`, and bits of libc.

use crate::encode::execute::{Executor, Path};
use crate::encode::halt::{Cause, Flow, Halt, UNDEFINED, halt};
use crate::encode::value::{Value, Word};
use crate::ir::{Cast, Type};
use crate::system::float::{FloatOp, Rounding, fraction_bits};
use crate::system::{BinaryOp, Expr};

const MAX_TEXT: u64 = 1024;

/// Whether `name` is an assumption or an assertion in C. Its body is ignored, and exists only for the native run.
pub fn is_check(name: &str) -> bool {
    matches!(name, "__CPROVER_assume" | "__CPROVER_assert" | "assert")
}

impl Executor<'_> {
    pub(super) fn c_function(
        &mut self,
        name: &str,
        arguments: &[Word],
        result: &Type,
        path: &mut Path,
    ) -> Option<Flow<Value>> {
        Some(match (name, arguments) {
            ("__CPROVER_assume", [holds]) => self
                .check(path, *holds, Cause::Rejected, "__CPROVER_assume(..)")
                .and_then(|()| self.zero(result)),
            ("__CPROVER_assert" | "assert", [holds, ..]) => self
                .check(path, *holds, Cause::Panic, "assertion failed")
                .and_then(|()| self.zero(result)),
            // What `assert` calls in glibc and musl and on Windows, then on Apple's systems and the BSDs.
            ("__assert_fail" | "_assert" | "_wassert", [condition, ..])
            | ("__assert_rtn" | "__assert_func" | "__assert", [.., condition]) => {
                let message = match self.c_string(path, *condition) {
                    Some(condition) => {
                        format!("assertion failed: {}", String::from_utf8_lossy(&condition))
                    }
                    None => "assertion failed".to_owned(),
                };
                halt(Cause::Panic, message)
            }
            ("abort" | "exit" | "_Exit", _) => halt(Cause::Panic, format!("`{name}` is called")),
            ("ldexp" | "ldexpf" | "scalbn" | "scalbnf", [value, exponent]) => {
                self.scale(path, value.expr, exponent.expr).map(Value::from)
            }
            ("lround" | "lroundf" | "llround" | "llroundf", [value]) => {
                self.round_to_integer(Rounding::TiesAway, value.expr, result.width()?)
            }
            ("lrint" | "lrintf" | "llrint" | "llrintf", [value]) => {
                self.round_to_integer(Rounding::TiesEven, value.expr, result.width()?)
            }
            _ => return None,
        })
    }

    /// `llvm.ubsantrap`, whose argument is clang's number for the check that failed.
    pub(super) fn failed_check(&self, check: Word) -> Flow<Value> {
        let what = match self.terms.exprs.as_constant(check.expr) {
            Some(0) => "signed overflow in an addition",
            Some(3) => "division by zero, or of the least integer by -1",
            Some(5) => "a float does not fit the integer that it is cast to",
            Some(12) => "signed overflow in a multiplication",
            Some(13) => "signed overflow in a negation",
            Some(18) => "an index is out of bounds",
            Some(20) => "a shift by a negative amount, or by the width or more",
            Some(21) => "signed overflow in a subtraction",
            _ => "one of clang's checks fails",
        };
        halt(Cause::Panic, format!("{UNDEFINED}{what}"))
    }

    fn check(&mut self, path: &Path, holds: Word, cause: Cause, message: &str) -> Flow<()> {
        let fails = self.terms.exprs.is(holds.expr, 0);
        self.record(path, fails, cause, message.to_owned(), None);
        if fails == Expr::TRUE {
            Err(Halt::Ended)
        } else {
            Ok(())
        }
    }

    /// The text at `pointer`, if it is constant and ends within [`MAX_TEXT`] bytes.
    pub(super) fn c_string(&mut self, path: &Path, pointer: Word) -> Option<Vec<u8>> {
        let address = self.terms.exprs.as_constant(pointer.expr)? as u64;
        let object = self.objects.at(address)?;
        let length = (object.address + object.size).checked_sub(address)?;
        let cells = path
            .memory
            .read(&self.objects, address, length.min(MAX_TEXT));
        let mut bytes = Vec::new();
        for cell in cells {
            let byte = self.terms.join(&[cell]).expr;
            match self.terms.exprs.as_constant(byte)? {
                0 => return Some(bytes),
                byte => bytes.push(byte as u8),
            }
        }
        None
    }

    /// `ldexp`, as one exact multiplication by a power of two. If that power is no normal number, a gap is recorded.
    fn scale(&mut self, path: &Path, value: Expr, exponent: Expr) -> Flow<Expr> {
        let exprs = &mut self.terms.exprs;
        let width = exprs.width(value);
        let fraction = fraction_bits(width);
        let bias = (1 << (width - fraction - 2)) - 1;
        let above_least = exprs.binary_with(BinaryOp::Add, exponent, bias - 1);
        let is_normal = exprs.at_most(above_least, 2 * bias - 1);
        let biased = exprs.binary_with(BinaryOp::Add, exponent, bias);
        let (high, low) = (
            exprs.resize(biased, width - fraction),
            exprs.constant(fraction, 0),
        );
        let (factor, is_extreme) = (exprs.concat(high, low), exprs.not(is_normal));
        let message = format!("cannot encode `ldexp` with an exponent beyond {bias}");
        self.record(path, is_extreme, Cause::Instruction, message, None);
        self.terms.float(FloatOp::Mul, &[value, factor])
    }

    fn round_to_integer(&mut self, rounding: Rounding, value: Expr, width: u32) -> Flow<Value> {
        let whole = self
            .terms
            .float(FloatOp::RoundToIntegral(rounding), &[value])?;
        Ok(self
            .terms
            .cast(Cast::FloatToSigned, whole.into(), width)?
            .into())
    }
}
