//! The C library's printing functions. Only their results are encoded, on the assumption that they never fail.

use crate::encode::execute::{Executor, Path};
use crate::encode::halt::{Flow, unsupported};
use crate::encode::value::{Value, Word};
use crate::ir::Type;
use crate::refusal::Refusal;
use crate::system::{BinaryOp, Expr, System, Var};

/// A result of which only the sign is known. Most code ignores it; a model that depends on it is refused.
pub struct UnknownResult {
    pub variable: Var,
    /// The variable, as an expression.
    pub value: Expr,
    pub refusal: Refusal,
}

/// Refuses a model in which an unknown result can matter: to a condition of the system, to an output or to
/// `also_used`, now or in a later step. Otherwise 0 takes the place of each.
pub fn drop_unknown_results(
    system: &mut System,
    mut also_used: Vec<Expr>,
    results: Vec<UnknownResult>,
) -> Result<(), Refusal> {
    if results.is_empty() {
        return Ok(());
    }
    also_used.extend(system.roots().split_off(system.states.len()));
    also_used.push(system.parameters.valid);
    for index in system.influence(&also_used) {
        also_used.extend([system.states[index].init, system.states[index].next]);
    }
    let (used, unknown) = (
        system.exprs.support(&also_used),
        Vec::from_iter(results.iter().map(|it| it.variable)),
    );
    if let Some(result) = results.into_iter().find(|it| used.contains(&it.variable)) {
        return Err(result.refusal);
    }
    let values: Vec<Expr> = system
        .states
        .iter()
        .flat_map(|it| [it.init, it.next])
        .collect();
    let values = (system.exprs).substitute(&values, |exprs, var, width| {
        unknown.contains(&var).then(|| exprs.constant(width, 0))
    });
    for (state, pair) in system.states.iter_mut().zip(values.chunks(2)) {
        (state.init, state.next) = (pair[0], pair[1]);
    }
    Ok(())
}

impl Executor<'_> {
    pub(super) fn print_function(
        &mut self,
        name: &str,
        arguments: &[Word],
        result: &Type,
        path: &Path,
    ) -> Option<Flow<Value>> {
        let known = match (name, arguments) {
            ("putchar" | "putc" | "fputc", [letter, ..]) => {
                Some(self.terms.exprs.resize(letter.expr, 8))
            }
            ("printf", [format, values @ ..]) | ("fprintf", [_, format, values @ ..]) => {
                let format = self.c_string(path, *format);
                if format.as_deref().is_some_and(stores_a_count) {
                    return Some(unsupported("`%n`"));
                }
                format.and_then(|format| self.printed_length(path, &format, values))
            }
            // C says only that the results of these two are not negative.
            ("puts" | "fputs", _) => None,
            _ => return None,
        };
        let Some(width) = result.width() else {
            return Some(self.zero(result));
        };
        let value = known.unwrap_or_else(|| self.unknown_result(name));
        Some(Ok(self.terms.exprs.resize(value, width).into()))
    }

    fn unknown_result(&mut self, function: &str) -> Expr {
        let variable = Var::Parameter(u32::MAX - self.unknown_results.len() as u32);
        let refusal = self.refusal(
            format!("the model depends on the result of this `{function}`, of which only the sign is known"),
            "ignore the result, or test only whether it is negative",
        );
        let value = self.terms.exprs.var(variable, 31);
        self.unknown_results.push(UnknownResult {
            variable,
            value,
            refusal,
        });
        value
    }

    /// The count that `printf` returns, for a constant format of integers, characters and constant strings.
    fn printed_length(&mut self, path: &Path, format: &[u8], values: &[Word]) -> Option<Expr> {
        let mut values = values.iter();
        let (mut rest, mut total) = (format, self.terms.exprs.constant(31, 0));
        while let Some(start) = rest.iter().position(|&byte| byte == b'%') {
            let mut after = &rest[start + 1..];
            let mut take = |wanted: &[u8]| {
                let count = after
                    .iter()
                    .take_while(|byte| wanted.contains(byte))
                    .count();
                after.split_off(..count).unwrap_or_default()
            };
            let (_, digits, size) = (take(b"-0"), take(b"0123456789"), take(b"lzj"));
            let least: u16 = match digits {
                [] => 0,
                _ => str::from_utf8(digits).ok()?.parse().ok()?,
            };
            let length = match after.first()? {
                b'%' => self.terms.exprs.constant(31, 1),
                b'c' | b's' if !size.is_empty() => return None,
                b'c' => values.next().map(|_| self.terms.exprs.constant(31, 1))?,
                b's' => {
                    let length = self.c_string(path, *values.next()?)?.len();
                    self.terms.exprs.constant(31, length as u128)
                }
                b'd' | b'i' => self.count_digits(values.next()?.expr, 10, true),
                b'u' => self.count_digits(values.next()?.expr, 10, false),
                b'x' | b'X' => self.count_digits(values.next()?.expr, 16, false),
                _ => return None,
            };
            let exprs = &mut self.terms.exprs;
            let least = exprs.constant(31, least.into());
            let is_padded = exprs.less(length, least);
            let field = exprs.ite(is_padded, least, length);
            total = exprs.add(total, field);
            total = exprs.binary_with(BinaryOp::Add, total, start as u128);
            rest = &after[1..];
        }
        Some((self.terms.exprs).binary_with(BinaryOp::Add, total, rest.len() as u128))
    }

    /// The length of `value` when it is printed in `base`, including a minus sign.
    fn count_digits(&mut self, value: Expr, base: u128, is_signed: bool) -> Expr {
        let exprs = &mut self.terms.exprs;
        let is_negative = if is_signed {
            exprs.sign(value)
        } else {
            Expr::FALSE
        };
        let zero = exprs.constant_like(value, 0);
        let negated = exprs.sub(zero, value);
        let magnitude = exprs.ite(is_negative, negated, value);
        let (most, mut digits) = (exprs.range(magnitude).max, exprs.constant(31, 1));
        let powers = std::iter::successors(Some(base), |power| power.checked_mul(base));
        for (count, power) in (2..).zip(powers.take_while(|&power| power <= most)) {
            let (is_below, count) = (
                exprs.at_most(magnitude, power - 1),
                exprs.constant(31, count),
            );
            digits = exprs.ite(is_below, digits, count);
        }
        let sign = exprs.resize(is_negative, 31);
        exprs.add(digits, sign)
    }
}

/// Whether a format has the conversion `%n`.
fn stores_a_count(format: &[u8]) -> bool {
    let mut bytes = format.iter();
    while bytes.any(|&byte| byte == b'%') {
        if bytes.find(|byte| !b"-+ #0123456789.*$hlLjzt".contains(byte)) == Some(&b'n') {
            return true;
        }
    }
    false
}
