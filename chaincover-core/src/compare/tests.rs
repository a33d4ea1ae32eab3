//! Holds the rule for outputs against plain arithmetic.

use super::Mismatch;
use super::outputs::pair;
use crate::system::{Expr, Exprs, Reading, Signal, Var};

type Scalar = (Reading, u32, u128);

fn signal(exprs: &mut Exprs, name: &str, index: u32, (reading, width, _): &Scalar) -> Signal {
    Signal {
        name: name.to_owned(),
        bytes: None,
        live: Expr::TRUE,
        value: exprs.var(Var::State(index), *width),
        reading: reading.clone(),
    }
}

fn alike(a: &Scalar, b: &Scalar, tolerance: f64) -> bool {
    let exprs = &mut Exprs::default();
    let outputs = [
        [signal(exprs, "output", 0, a)],
        [signal(exprs, "output", 1, b)],
    ];
    let fields = pair(exprs, [&outputs[0], &outputs[1]], tolerance).unwrap();
    let value = |var| if var == Var::State(0) { a.2 } else { b.2 };
    exprs.evaluate(&[fields[0].differs], value) == [0]
}

fn variants(names: &[(&str, Option<u128>)], tag: u128) -> Scalar {
    let names = names.iter().map(|&(name, tag)| (name.to_owned(), tag));
    (Reading::Variants(names.collect()), 8, tag)
}

#[test]
fn numbers_are_compared_by_value() {
    let mut numbers: Vec<(Scalar, f64)> = vec![
        ((Reading::Bool, 8, 1), 1.0),
        ((Reading::Unsigned, 8, 255), 255.0),
        ((Reading::Signed, 8, 255), -1.0),
        ((Reading::Signed, 16, 255), 255.0),
        ((Reading::Signed, 32, u32::MAX.into()), -1.0),
        ((Reading::Unsigned, 32, u32::MAX.into()), u32::MAX.into()),
        ((Reading::Unsigned, 64, 0), 0.0),
    ];
    let infinity = f64::INFINITY;
    for x in [
        0.0,
        -0.0,
        0.1,
        1.0,
        1.25,
        1.5,
        -1.0,
        infinity,
        -infinity,
        f64::NAN,
        -f64::NAN,
    ] {
        let single = x as f32;
        numbers.push(((Reading::Float, 64, x.to_bits().into()), x));
        numbers.push(((Reading::Float, 32, single.to_bits().into()), single.into()));
    }
    for tolerance in [0.0, 0.25, 1.0] {
        for (a, x) in &numbers {
            for (b, y) in &numbers {
                let has_float = a.0 == Reading::Float || b.0 == Reading::Float;
                let close = has_float && (x - y).abs() <= tolerance;
                let expected = x == y || x.is_nan() && y.is_nan() || close;
                assert_eq!(alike(a, b, tolerance), expected, "{a:?} {b:?} {tolerance}");
            }
        }
    }
}

#[test]
fn variants_are_compared_by_name() {
    let ours = |tag| variants(&[("Off", Some(0)), ("On", Some(1)), ("Idle", Some(2))], tag);
    let theirs = |tag| variants(&[("On", None), ("Off", Some(2))], tag);
    let same = |a, b| alike(&ours(a), &theirs(b), 0.0);
    assert!(same(0, 2) && same(1, 0) && same(1, 1));
    assert!(!same(0, 0) && !same(1, 2) && !same(2, 2) && !same(2, 0));
}

#[test]
fn a_field_needs_a_twin_unless_its_variant_has_none() {
    let exprs = &mut Exprs::default();
    let tag = signal(exprs, "output", 0, &variants(&[("On", Some(0))], 0));
    let mut mismatch = |name| {
        let ours = [tag.clone(), signal(exprs, name, 1, &(Reading::Bool, 8, 0))];
        pair(exprs, [&ours, &ours[..1]], 0.0).err()
    };
    assert_eq!(mismatch("output.Off.0"), None);
    let field = "output.On.0".to_owned();
    assert_eq!(
        mismatch("output.On.0"),
        Some(Mismatch::OneSided { field, side: 0 })
    );
}

#[test]
fn a_wide_integer_is_not_rounded_to_meet_a_float() {
    let double = |value: f64| (Reading::Float, 64, u128::from(value.to_bits()));
    let (edge, top) = (1_u128 << 53, 2_f64.powi(64));
    for (reading, width, integer, float, tolerance, expected) in [
        (Reading::Unsigned, 64, edge, edge as f64, 0.0, true),
        (Reading::Unsigned, 64, edge + 1, edge as f64, 0.0, false),
        (Reading::Unsigned, 64, edge + 1, edge as f64, 0.5, false),
        (
            Reading::Unsigned,
            64,
            edge + 1,
            edge as f64 + 2.0,
            1.0,
            true,
        ),
        (Reading::Unsigned, 64, u64::MAX.into(), top, 0.0, false),
        (Reading::Unsigned, 64, u64::MAX.into(), top, 1.0, true),
        (Reading::Signed, 64, 1 << 63, -top / 2.0, 0.0, true),
        (Reading::Signed, 64, (1 << 63) + 3, -top / 2.0, 2.0, false),
        (Reading::Signed, 64, (1 << 63) + 3, -top / 2.0, 3.0, true),
        (Reading::Signed, 128, u128::MAX, -1.25, 0.25, true),
        (Reading::Unsigned, 128, u128::MAX, top * top, 0.5, false),
    ] {
        let (integer, float) = ((reading, width, integer), double(float));
        assert_eq!(
            alike(&integer, &float, tolerance),
            expected,
            "{integer:?}, {tolerance}"
        );
        assert_eq!(
            alike(&float, &integer, tolerance),
            expected,
            "{integer:?}, {tolerance}"
        );
    }
}
