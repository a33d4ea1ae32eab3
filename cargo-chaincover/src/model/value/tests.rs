use chaincover_core::input::{Fields, Scalar, Shape, TypeName, Variant};

use super::{Value, leaves_of};

const U8: Shape = Shape::Scalar(Scalar::Unsigned(8));

fn name(ident: &str) -> TypeName {
    TypeName {
        constant_fields: Vec::new(),
        ident: ident.into(),
        module: "model".into(),
        public: true,
    }
}

fn key() -> Shape {
    let variant = |name: &str, fields| Variant {
        name: name.into(),
        fields,
    };
    let digit = Shape::Range {
        scalar: Scalar::Unsigned(8),
        min: 0,
        max: 3,
    };
    let variants = vec![
        variant("Enter", Fields::Unit),
        variant("Digit", Fields::Tuple(vec![digit])),
        variant("Pair", Fields::Tuple(vec![U8, U8])),
        variant("Other", Fields::Named(vec![("type".into(), U8)])),
    ];
    Shape::Enum {
        name: name("Key"),
        variants,
    }
}

fn parse(literal: &str, shape: &Shape) -> Option<Vec<u128>> {
    leaves_of(&syn::parse_str(literal).unwrap(), shape)
}

#[track_caller]
fn check(shape: &Shape, leaves: &[u128], literal: &str, json: &str) {
    let value = Value::new(shape, leaves);
    assert_eq!(value.to_string(), literal);
    assert_eq!(serde_json::to_string(&value).unwrap(), json);
    assert_eq!(parse(literal, shape).as_deref(), Some(leaves));
    assert_eq!(parse(&value.wrapped(0, 0), shape).as_deref(), Some(leaves));
}

#[test]
fn scalars() {
    let single = |value: f32| u128::from(value.to_bits());
    for (scalar, bits, literal, json) in [
        (Scalar::Bool, 1, "true", "true"),
        (Scalar::Char, 0x27, r"'\''", r#""'""#),
        (Scalar::Char, 0x202e, r"'\u{202e}'", "\"\u{202e}\""),
        (Scalar::Unsigned(32), 1_234_567, "1_234_567", "1234567"),
        (
            Scalar::Unsigned(128),
            1 << 70,
            "1_180_591_620_717_411_303_424",
            "1180591620717411303424",
        ),
        (Scalar::Signed(8), 0x80, "-128", "-128"),
        (Scalar::Signed(32), 123_456, "123_456", "123456"),
        (Scalar::Float(32), single(0.1), "0.1", "0.1"),
        (Scalar::Float(32), single(-0.0), "-0.0", "-0.0"),
        (Scalar::Float(32), 1, "1e-45", "1e-45"),
        (Scalar::Float(32), single(f32::NAN), "f32::NAN", "null"),
        (
            Scalar::Float(32),
            0xffc0_0001,
            "f32::from_bits(0xffc00001)",
            "null",
        ),
        (
            Scalar::Float(64),
            f64::NEG_INFINITY.to_bits().into(),
            "f64::NEG_INFINITY",
            "null",
        ),
    ] {
        check(&Shape::Scalar(scalar), &[bits], literal, json);
    }
}

#[test]
fn enums() {
    check(&key(), &[0, 0, 0, 0, 0], "Key::Enter", r#""Enter""#);
    check(&key(), &[1, 2, 0, 0, 0], "Key::Digit(2)", r#"{"Digit":2}"#);
    check(
        &key(),
        &[2, 0, 4, 5, 0],
        "Key::Pair(4, 5)",
        r#"{"Pair":[4,5]}"#,
    );
    check(
        &key(),
        &[3, 0, 0, 0, 6],
        "Key::Other { r#type: 6 }",
        r#"{"Other":{"type":6}}"#,
    );
}

#[test]
fn containers() {
    let array = Shape::Array {
        element: Box::new(U8),
        length: 4,
    };
    let record = |fields| Shape::Struct {
        name: name("Frame"),
        fields,
    };
    check(&array, &[1, 2, 3, 4], "[1, 2, 3, 4]", "[1,2,3,4]");
    check(&array, &[7; 4], "[7; 4]", "[7,7,7,7]");
    check(&Shape::Tuple(vec![]), &[], "()", "null");
    check(&Shape::Tuple(vec![U8]), &[1], "(1,)", "[1]");
    check(&Shape::Option(Box::new(U8)), &[0, 0], "None", "null");
    check(&Shape::Option(Box::new(U8)), &[1, 9], "Some(9)", "9");
    check(&record(Fields::Unit), &[], "Frame", "null");
    check(&record(Fields::Tuple(vec![U8])), &[3], "Frame(3)", "3");
    check(
        &record(Fields::Named(vec![("r#gen".into(), U8)])),
        &[3],
        "Frame { r#gen: 3 }",
        r#"{"gen":3}"#,
    );
}

#[test]
fn literals_of_an_earlier_input_type_are_not_read() {
    for literal in [
        "Key::Gone",
        "Key::Digit(4)",
        "Key::Digit",
        "Key::Pair(1)",
        "Key::Pair(1, 256)",
        "Key::Other { kind: 1 }",
    ] {
        assert_eq!(parse(literal, &key()), None, "{literal}");
    }
}
