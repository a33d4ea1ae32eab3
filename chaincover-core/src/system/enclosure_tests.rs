//! Interval arithmetic against evaluation at points.

use fastrand::Rng;

use super::Enclosure::{self, Anything, Exactly};
use super::float::FloatOp;
use super::random::{BINARY, COMPARE, exact_float_ops, float_value, integer_value};
use super::{BinaryOp, Expr, Exprs, Tracker, Var};

/// Two values of either kind, and an enclosure of both.
fn draw(random: &mut Rng, width: u32) -> ([u128; 2], Enclosure) {
    let is_float = width >= 32 && random.bool();
    let value = if is_float { float_value } else { integer_value };
    let values = [(); 2].map(|()| value(random, width));
    (
        values,
        Exactly(values[0]).join(Exactly(values[1]), width, is_float && random.bool()),
    )
}

fn operations(exprs: &mut Exprs, width: u32) -> Vec<Expr> {
    let [a, b] = [0, 1].map(|index| exprs.var(Var::State(index), width));
    let (part, magnitude) = (
        exprs.extract(a, 2, width / 2),
        exprs.extract(a, 0, width - 1),
    );
    let (upper, absolute) = (
        exprs.extract(b, width / 2, width / 2),
        exprs.resize(magnitude, width),
    );
    let mut roots = vec![
        exprs.not(a),
        exprs.concat(part, upper),
        exprs.resize_signed(part, width),
        exprs.sign(a),
    ];
    roots.extend(BINARY.map(|op| exprs.binary(op, a, b)));
    roots.extend(COMPARE.map(|op| exprs.compare(op, a, b)));
    roots.extend([FloatOp::FromSigned, FloatOp::FromUnsigned].map(|op| exprs.float(op, &[a], 32)));
    if width >= 32 {
        roots.extend(exact_float_ops().map(|op| exprs.float(op, &[a, b, a][..op.arity()], width)));
        for other in [a, b, absolute] {
            roots.extend([FloatOp::Less, FloatOp::Equal].map(|op| exprs.float(op, &[a, other], 1)));
        }
        let conversions = [
            (FloatOp::Convert, 96 - width),
            (FloatOp::ToSigned, 16),
            (FloatOp::ToSigned, 64),
            (FloatOp::ToUnsigned, 64),
        ];
        roots.extend(conversions.map(|(op, to)| exprs.float(op, &[a], to)));
        roots.push(exprs.binary_with(BinaryOp::Xor, a, 1 << (width - 1)));
    }
    roots
}

#[test]
fn each_operation_encloses_its_value_at_any_point_of_a_box() {
    let mut random = Rng::with_seed(1);
    for width in [6, 32, 64] {
        let mut exprs = Exprs::default();
        let roots = operations(&mut exprs, width);
        let (mut tracker, mut decided) = (Tracker::new(&exprs, &roots), 0);
        for _ in 0..8000 {
            let drawn = [(); 2].map(|()| draw(&mut random, width));
            tracker.update(|var| var.read(&drawn.map(|(values, _)| values[0]), &[]));
            let mut enclosures = vec![Anything; tracker.places()];
            for place in 0..tracker.places() {
                let (operation, value) =
                    (tracker.operation(place as u32), tracker.at(place as u32));
                enclosures[place] = match operation.node {
                    super::Node::Var(Var::State(it)) => drawn[it as usize].1,
                    _ => Enclosure::of(
                        operation,
                        operation.operands.map(|it| enclosures[it as usize]),
                        false,
                    ),
                };
                assert!(
                    enclosures[place].has(value, operation.widths[0]),
                    "{operation:?} on {drawn:x?} gives {value:x}, not {:?}",
                    enclosures[place]
                );
                decided += usize::from(enclosures[place] != Anything);
            }
        }
        assert!(decided > 2000 * tracker.places(), "{decided}");
    }
}

#[test]
fn a_join_has_the_values_of_either_and_a_meet_those_of_both() {
    let mut random = Rng::with_seed(2);
    for width in [1, 4, 32, 64].into_iter().cycle().take(40_000) {
        let [(first, a), (second, b)] = [(); 2].map(|()| draw(&mut random, width));
        for value in [first, second].concat() {
            assert!(a.join(b, width, false).has(value, width), "{a:?} {b:?}");
            let is_kept = a.meet(b, width).is_some_and(|it| it.has(value, width));
            assert!(
                is_kept || !a.has(value, width) || !b.has(value, width),
                "{a:?} {b:?} {value:x}"
            );
        }
    }
}
