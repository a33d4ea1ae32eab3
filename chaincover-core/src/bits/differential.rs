//! Every operation three ways, on random and edge values: native Rust, the reference semantics, the circuit.

use std::hint::black_box;

use fastrand::Rng;

use super::{Aig, Blaster, Lit, Word};
use crate::system::float::{FloatOp, Function, Rounding};
use crate::system::random::{BINARY, COMPARE, UNARY, exact_float_ops, float_value, integer_value};
use crate::system::{BinaryOp, CompareOp, Evaluator, Expr, Exprs, UnaryOp, Var, mask};

/// The value of `output` in each case, which gives one value per word of `inputs`.
pub fn simulate(aig: &Aig, inputs: &[Word], output: &[Lit], cases: &[Vec<u128>]) -> Vec<u128> {
    let mut values = vec![0; aig.count()];
    let mut results = Vec::new();
    for batch in cases.chunks(64) {
        for (index, word) in inputs.iter().enumerate() {
            for (position, bit) in word.iter().enumerate() {
                let lanes = batch
                    .iter()
                    .rev()
                    .map(|case| (case[index] >> position) as u64 & 1);
                values[bit.node()] = lanes.fold(0, |all, lane| (all << 1) | lane);
            }
        }
        aig.simulate(&mut values);
        results.extend((0..batch.len()).map(|lane| {
            let bits = output
                .iter()
                .rev()
                .map(|bit| (bit.sample(&values) >> lane) & 1);
            bits.fold(0, |all, bit| (all << 1) | u128::from(bit))
        }));
    }
    results
}

/// Checks `build` on variables of `widths`, and again with each of them in turn a constant.
#[track_caller]
fn check(
    widths: &[u32],
    build: impl Fn(&mut Exprs, &[Expr]) -> Expr,
    mut cases: Vec<Vec<u128>>,
    native: impl Fn(&[u128]) -> Option<u128>,
) {
    let constants = if widths.len() > 1 { widths.len() } else { 0 };
    for fixed in [None].into_iter().chain((0..constants).map(Some)) {
        let (mut exprs, mut aig, mut blaster) =
            (Exprs::default(), Aig::default(), Blaster::default());
        let mut operands: Vec<Expr> = (0..)
            .zip(widths)
            .map(|(i, &w)| exprs.var(Var::State(i), w))
            .collect();
        let inputs: Vec<Word> = operands
            .iter()
            .map(|&var| blaster.word(&mut aig, &exprs, var))
            .collect();
        let saved = cases.clone();
        if let Some(index) = fixed {
            let value = cases[0][index];
            cases.truncate(128);
            cases.iter_mut().for_each(|case| case[index] = value);
            operands[index] = exprs.constant(widths[index], value);
        }
        let root = build(&mut exprs, &operands);
        let output = blaster.word(&mut aig, &exprs, root);
        let mut evaluator = Evaluator::new(&exprs, &[root]);
        for (case, circuit) in cases.iter().zip(simulate(&aig, &inputs, &output, &cases)) {
            let value = |var| match var {
                Var::State(index) => case[index as usize],
                _ => 0,
            };
            let reference = exprs.evaluate(&[root], value)[0];
            let results = [
                circuit,
                evaluator.evaluate(value)[0],
                native(case).unwrap_or(reference),
            ];
            assert_eq!(
                results,
                [reference; 3],
                "{:?} {widths:?} of {case:x?}",
                exprs.node(root)
            );
        }
        cases = saved;
    }
}

fn integers(random: &mut Rng, width: u32, arity: usize) -> Vec<Vec<u128>> {
    (0..128)
        .map(|_| (0..arity).map(|_| integer_value(random, width)).collect())
        .collect()
}

/// Runs `$body` with `U` and `S` the native types of that width. Other widths give `None`.
macro_rules! natively {
    ($width:expr, $body:expr) => {
        natively!($width, $body; 8 u8 i8, 16 u16 i16, 32 u32 i32, 64 u64 i64, 128 u128 i128)
    };
    ($width:expr, $body:expr; $($bits:literal $unsigned:ident $signed:ident),*) => {
        match $width {
            $($bits => {
                #[allow(dead_code, clippy::unnecessary_cast, clippy::useless_conversion)]
                let result: Option<u128> = {
                    type U = $unsigned;
                    type S = $signed;
                    $body
                };
                result
            })*
            _ => None,
        }
    };
}

/// `None` where Rust would panic.
fn native_binary(op: BinaryOp, a: u128, b: u128, width: u32) -> Option<u128> {
    let amount = u32::try_from(b).ok();
    natively!(width, {
        let (a, b) = (a as U, b as U);
        Some(u128::from(match op {
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
            BinaryOp::Add => a.wrapping_add(b),
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::UnsignedDiv => a.checked_div(b)?,
            BinaryOp::UnsignedRem => a.checked_rem(b)?,
            BinaryOp::SignedDiv => (a as S).checked_div(b as S)? as U,
            BinaryOp::SignedRem => (a as S).checked_rem(b as S)? as U,
            BinaryOp::ShiftLeft => a.checked_shl(amount?)?,
            BinaryOp::ShiftRight => a.checked_shr(amount?)?,
            BinaryOp::ShiftRightSigned => (a as S).checked_shr(amount?)? as U,
        }))
    })
}

#[test]
fn integer_operations_agree_at_every_width() {
    let random = &mut Rng::with_seed(1);
    for width in 1..=128 {
        for op in BINARY {
            let build = |exprs: &mut Exprs, x: &[Expr]| exprs.binary(op, x[0], x[1]);
            check(&[width; 2], build, integers(random, width, 2), |x| {
                native_binary(op, x[0], x[1], width)
            });
        }
        for op in COMPARE {
            let build = |exprs: &mut Exprs, x: &[Expr]| exprs.compare(op, x[0], x[1]);
            check(&[width; 2], build, integers(random, width, 2), |x| {
                natively!(
                    width,
                    Some(u128::from(match op {
                        CompareOp::Equal => x[0] as U == x[1] as U,
                        CompareOp::UnsignedLess => (x[0] as U) < x[1] as U,
                        CompareOp::SignedLess => (x[0] as S) < x[1] as S,
                    }))
                )
            });
        }
        for op in UNARY {
            let build = |exprs: &mut Exprs, x: &[Expr]| exprs.unary(op, x[0]);
            check(&[width], build, integers(random, width, 1), |x| {
                natively!(
                    width,
                    Some(match op {
                        UnaryOp::Not => u128::from(!(x[0] as U)),
                        UnaryOp::CountOnes => (x[0] as U).count_ones().into(),
                        UnaryOp::LeadingZeros => (x[0] as U).leading_zeros().into(),
                    })
                )
            });
        }
    }
}

#[test]
fn rearranging_bits_agrees_at_every_width() {
    let random = &mut Rng::with_seed(2);
    for width in 1..=128 {
        let (to, low) = (random.u32(1..=128), random.u32(..width));
        let cases = integers(random, width, 2);
        let both = [width; 2];
        check(
            &both,
            |e, x| e.resize(x[0], to),
            cases.clone(),
            |x| Some(x[0] & mask(to)),
        );
        check(
            &both,
            |e, x| e.resize_signed(x[0], to),
            cases.clone(),
            |x| natively!(width, Some(i128::from(x[0] as S) as u128 & mask(to))),
        );
        check(
            &both,
            |e, x| e.extract(x[0], low, width - low),
            cases.clone(),
            |x| Some(x[0] >> low),
        );
        if width <= 64 {
            check(
                &both,
                |e, x| e.concat(x[0], x[1]),
                cases.clone(),
                |x| Some((x[0] << width) | x[1]),
            );
        }
        let cases = cases
            .into_iter()
            .map(|x| vec![random.u128(..2), x[0], x[1]])
            .collect();
        check(
            &[1, width, width],
            |e, x| e.ite(x[0], x[1], x[2]),
            cases,
            |x| Some(x[2 - x[0] as usize]),
        );
    }
}

/// Operands that are often close to each other, or to minus their product, so that sums cancel.
fn floats(random: &mut Rng, width: u32, arity: usize, count: usize) -> Vec<Vec<u128>> {
    let case = |_| {
        let mut case = [(); 3].map(|()| float_value(random, width));
        let mut near = |bits: u128| {
            (bits ^ (random.u128(..2) << (width - 1)))
                .wrapping_add(random.u128(..5))
                .wrapping_sub(2)
                & mask(width)
        };
        let (close, product) = (near(case[0]), near(FloatOp::Mul.apply(case, width, width)));
        match random.u8(..6) {
            0 => case[1] = close,
            1 | 2 => case[2] = product,
            _ => {}
        }
        case[..arity].to_vec()
    };
    (0..count).map(case).collect()
}

/// `None` for NaN, whose bits Rust leaves open.
macro_rules! native_float {
    ($float:ty, $other:ty, $op:expr, $bits:expr, $to:expr) => {{
        let [a, b, c] =
            [0, 1, 2].map(|i| black_box(<$float>::from_bits($bits[i % $bits.len()] as _)));
        let number = |x: $float| (!x.is_nan()).then(|| u128::from(x.to_bits()));
        match $op {
            FloatOp::Add => number(a + b),
            FloatOp::Sub => number(a - b),
            FloatOp::Mul => number(a * b),
            FloatOp::Div => number(a / b),
            FloatOp::Rem => number(a % b),
            FloatOp::Sqrt => number(a.sqrt()),
            FloatOp::MulAdd => number(a.mul_add(b, c)),
            FloatOp::Less => Some((a < b).into()),
            FloatOp::Equal => Some((a == b).into()),
            FloatOp::RoundToIntegral(Rounding::Floor) => number(a.floor()),
            FloatOp::RoundToIntegral(Rounding::Ceil) => number(a.ceil()),
            FloatOp::RoundToIntegral(Rounding::Trunc) => number(a.trunc()),
            FloatOp::RoundToIntegral(Rounding::TiesAway) => number(a.round()),
            FloatOp::RoundToIntegral(Rounding::TiesEven) => number(a.round_ties_even()),
            FloatOp::Convert => (!a.is_nan()).then(|| (a as $other).to_bits().into()),
            FloatOp::ToUnsigned => natively!($to, Some(u128::from(a as U))),
            FloatOp::ToSigned => natively!($to, Some(u128::from(a as S as U))),
            FloatOp::Opaque(Function::Pow) => number(a.powf(b)),
            FloatOp::Opaque(Function::Sin) => number(a.sin()),
            op => panic!("no native form of {op:?}"),
        }
    }};
}

#[track_caller]
fn check_float(random: &mut Rng, op: FloatOp, from: u32, to: u32, count: usize) {
    let cases = floats(random, from, op.arity(), count);
    check(
        &vec![from; op.arity()],
        |exprs, x| exprs.float(op, x, to),
        cases,
        |x| match from {
            32 => native_float!(f32, f64, op, x, to),
            _ => native_float!(f64, f32, op, x, to),
        },
    );
}

#[test]
fn float_operations_agree() {
    let random = &mut Rng::with_seed(3);
    for width in [32, 64] {
        let opaque = [Function::Sin, Function::Pow].map(FloatOp::Opaque);
        for op in exact_float_ops().chain(opaque) {
            check_float(
                random,
                op,
                width,
                width,
                if op == FloatOp::Rem { 4_096 } else { 16_384 },
            );
        }
        check_float(random, FloatOp::Less, width, 1, 4_096);
        check_float(random, FloatOp::Equal, width, 1, 4_096);
        check_float(random, FloatOp::Convert, width, 96 - width, 16_384);
    }
}

#[test]
fn float_operations_agree_with_many_constants() {
    let random = &mut Rng::with_seed(4);
    for _ in 0..40 {
        for op in [FloatOp::Add, FloatOp::Mul, FloatOp::Div, FloatOp::MulAdd] {
            check_float(random, op, 32, 32, 64);
        }
        check_float(random, FloatOp::Equal, 64, 1, 64);
    }
}

#[test]
fn conversions_agree_at_every_integer_width() {
    let random = &mut Rng::with_seed(5);
    for (float, integer) in (1..=128).flat_map(|width| [(32, width), (64, width)]) {
        check_float(random, FloatOp::ToUnsigned, float, integer, 256);
        check_float(random, FloatOp::ToSigned, float, integer, 256);
        for op in [FloatOp::FromUnsigned, FloatOp::FromSigned] {
            let native = |x: &[u128]| {
                natively!(
                    integer,
                    Some(match (op, float) {
                        (FloatOp::FromUnsigned, 32) => (x[0] as U as f32).to_bits().into(),
                        (FloatOp::FromUnsigned, _) => (x[0] as U as f64).to_bits().into(),
                        (_, 32) => (x[0] as S as f32).to_bits().into(),
                        _ => (x[0] as S as f64).to_bits().into(),
                    })
                )
            };
            let cases = integers(random, integer, 1);
            check(
                &[integer],
                |e, x| e.float(op, x, float),
                cases.clone(),
                native,
            );
            for extend in [Exprs::resize, Exprs::resize_signed] {
                let build = |exprs: &mut Exprs, x: &[Expr]| {
                    let wide = extend(exprs, x[0], 128);
                    exprs.float(op, &[wide], float)
                };
                check(&[integer], build, cases.clone(), |_| None);
            }
        }
    }
}
