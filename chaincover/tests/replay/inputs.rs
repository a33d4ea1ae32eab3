//! An input reaches the step unchanged, whether it is written as a value or quoted.

use crate::{assert_mentions, failure};
use chaincover::{Chain, chain, quoted};
use std::cell::RefCell;

#[chaincover::input]
#[derive(Debug)]
struct Pair<T, const N: usize>(T, [T; N]);

#[chaincover::input]
#[derive(Debug)]
#[repr(C, packed)]
struct Packed {
    tag: u8,
    word: u32,
}

#[chaincover::input]
#[derive(Debug)]
struct Marker;

#[chaincover::input]
#[derive(Debug)]
enum Any {
    Unit,
    #[cfg(false)]
    Absent(String),
    Signed(i8, i64, i128, isize),
    Unsigned(u16, u128),
    Floats(f32, f64),
    Text([char; 3]),
    Record {
        r#type: bool,
        inner: Option<Option<(u8, Marker)>>,
    },
    Nested(Pair<Option<i16>, 2>, (), (bool,)),
    Packed(Packed),
}

thread_local! {
    static RECEIVED: RefCell<String> = const { RefCell::new(String::new()) };
}

/// As `Debug`, which hides what distinguishes one NaN from another.
fn exactly(input: &Any) -> String {
    match input {
        Any::Floats(single, double) => format!("{:x} {:x}", single.to_bits(), double.to_bits()),
        _ => format!("{input:?}"),
    }
}

#[chaincover::state]
#[derive(Default)]
struct Echo;

#[chaincover::step]
fn step(_: &mut Echo, input: Any) {
    RECEIVED.set(exactly(&input));
}

fn received(record: impl FnOnce(&mut Chain<Echo>)) -> String {
    let mut chain = chain!(Echo);
    record(&mut chain);
    chain.finish();
    RECEIVED.take()
}

/// What a failure shows of the input.
fn shown(input: Any) -> String {
    let mut chain = chain!(Echo);
    chain.step(input).covers("inputs::never");
    let message = failure(|| chain.finish());
    let line = message
        .lines()
        .find_map(|line| line.strip_prefix("    input: "));
    line.unwrap().to_owned()
}

#[chaincover::property]
fn never(_: &mut Echo, _: Any) {
    chaincover::assume!(false);
}

macro_rules! check {
    ($($literal:tt)+) => {
        let expected = exactly(&$($literal)+);
        assert_eq!(received(|chain| _ = chain.step($($literal)+)), expected);
        assert_eq!(received(|chain| _ = chain.step(quoted!($($literal)+))), expected);
        assert_eq!(shown($($literal)+), format!("Any::{:?}", $($literal)+));
    };
}

#[test]
fn integers() {
    check!(Any::Signed(-128, -1, i128::MIN, isize::MAX));
    check!(Any::Signed(127_i8, 1_000, -0x7f, -0));
    check!(Any::Unsigned(0b101, u128::MAX));
    check!(Any::Unsigned(u16::MIN, 0xff_u128,));
}

#[test]
fn floats() {
    check!(Any::Floats(-0.0, 1.5e-3));
    check!(Any::Floats(1e-45, 5e-324));
    check!(Any::Floats(0.1_f32, -1_000.25f64));
    check!(Any::Floats(f32::NAN, -f64::INFINITY));
    check!(Any::Floats(f32::MIN, f64::NEG_INFINITY));
    check!(Any::Floats(f32::from_bits(0xffc0_0001), f64::MAX));
}

#[test]
fn characters() {
    check!(Any::Text([' ', '\'', '\\']));
    check!(Any::Text(['\n', '\u{10ffff}', '\x7f']));
    check!(Any::Text(['é'; 3]));
}

#[test]
fn compounds() {
    check!(self::Any::Unit);
    check!(Any::Record {
        inner: Some(Some((7, Marker))),
        r#type: true
    });
    check!(Any::Record {
        r#type: false,
        inner: Some(None)
    });
    check!(Any::Nested(Pair(None, [Some(-2), None]), (), (true,)));
    check!(Any::Packed(Packed {
        tag: 1,
        word: 70_000
    }));
}

#[test]
fn a_quoted_literal_that_does_not_fit_says_where() {
    for (literal, expected) in [
        (quoted!(Any::Gone), "a variant of `Any` at `Any::Gone`"),
        (
            quoted!(Any::Unsigned(65536, 0)),
            "fits its type at `65536, 0)`",
        ),
        (quoted!(Any::Unsigned(-1, 0)), "fits its type"),
        (quoted!(Any::Signed(128, 0, 0, 0)), "fits its type"),
        (quoted!(Any::Unsigned(1)), "expected `,`"),
        (quoted!(Any::Unsigned(1, 2, 3)), "expected `)`"),
        (quoted!(Any::Text(['a'; 2])), "the array's length"),
        (quoted!(Any::Floats(true, 0.0)), "a float"),
        (
            quoted!(Any::Packed(Packed { tag: 1, tag: 2 })),
            "each field of `Packed` once",
        ),
        (
            quoted!(Any::Packed(Packed { tag: 1 })),
            "each field of `Packed` once",
        ),
        (quoted!(Any::Packed(Other {})), "expected `Packed`"),
        (quoted!(Any::Unit(1)), "nothing more"),
    ] {
        let message = failure(|| _ = chain!(Echo).step(literal));
        assert_mentions(&message, &[expected, "run `cargo chaincover`"]);
    }
}
