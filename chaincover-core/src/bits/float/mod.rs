//! Exact IEEE 754 circuits, rounding to nearest with ties to even. They agree with [`FloatOp::apply`] in every bit.
//!
//! An operation computes a [`number::Number`] with enough low bits to round correctly, rounds it once, and
//! then overrides the result in the special cases. Nothing depends on the widths being those of `f32` or
//! `f64`, so that the same circuits can be checked exhaustively at 8 bits.

mod arithmetic;
mod convert;
mod division;
mod number;
mod packed;
#[cfg(test)]
mod tests;

use super::{Aig, Lit, Word};
use crate::system::float::{FloatOp, fraction_bits};
use packed::{Format, Packed};

/// The bits of `op`'s result, which is `width` wide. `None` for an operation that has no circuit.
pub fn blast(aig: &mut Aig, op: FloatOp, operands: &[&[Lit]], width: u32) -> Option<Word> {
    let format_of = |width: usize| {
        let fraction = fraction_bits(width as u32) as usize;
        Format {
            exponent: width - 1 - fraction,
            fraction,
        }
    };
    blast_in(aig, op, operands, width as usize, format_of)
}

fn blast_in(
    aig: &mut Aig,
    op: FloatOp,
    operands: &[&[Lit]],
    width: usize,
    format_of: impl Fn(usize) -> Format,
) -> Option<Word> {
    if let FloatOp::Opaque(_) = op {
        return None;
    }
    if let FloatOp::FromUnsigned | FloatOp::FromSigned = op {
        let signed = op == FloatOp::FromSigned;
        return Some(convert::from_integer(
            aig,
            operands[0],
            signed,
            format_of(width),
        ));
    }
    let format = format_of(operands[0].len());
    let floats: Vec<Packed> = operands[..op.arity()]
        .iter()
        .map(|bits| Packed::new(aig, bits, format))
        .collect();
    let a = &floats[0];
    let result = match op {
        FloatOp::Add => arithmetic::add(aig, a, &floats[1]),
        FloatOp::Sub => arithmetic::add(aig, a, &floats[1].negated()),
        FloatOp::Mul => arithmetic::multiply(aig, a, &floats[1]),
        FloatOp::MulAdd => arithmetic::multiply_add(aig, a, &floats[1], &floats[2]),
        FloatOp::Div => division::divide(aig, a, &floats[1]),
        FloatOp::Rem => division::remainder(aig, a, &floats[1]),
        FloatOp::Sqrt => division::square_root(aig, a),
        FloatOp::RoundToIntegral(rounding) => convert::to_integral(aig, a, rounding),
        FloatOp::Less => return Some(vec![a.less(aig, &floats[1])]),
        FloatOp::Equal => return Some(vec![a.equal(aig, &floats[1])]),
        FloatOp::Convert => return Some(convert::to_format(aig, a, format_of(width))),
        FloatOp::ToUnsigned => return Some(convert::to_unsigned(aig, a, width)),
        FloatOp::ToSigned => return Some(convert::to_signed(aig, a, width)),
        FloatOp::FromUnsigned | FloatOp::FromSigned | FloatOp::Opaque(_) => {
            unreachable!("handled above")
        }
    };
    Some(result.pack(aig, &floats))
}
