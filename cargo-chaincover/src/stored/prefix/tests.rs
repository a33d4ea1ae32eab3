use chaincover_core::input::{Fields, Scalar, Shape, TypeName};

use super::parse;

/// `{ on: bool, key: Option<i16>, oil_level: f32 }`, with a level up to 5000.
fn shape() -> Shape {
    let level = Shape::Range {
        scalar: Scalar::Float(32),
        min: 0,
        max: 5000_f32.to_bits().into(),
    };
    let key = Shape::Option(Box::new(Shape::Scalar(Scalar::Signed(16))));
    let fields = [
        ("on", Shape::Scalar(Scalar::Bool)),
        ("key", key),
        ("oil_level", level),
    ];
    Shape::Struct {
        name: TypeName {
            ident: "Signals".into(),
            module: "car".into(),
            public: true,
            constant_fields: Default::default(),
        },
        fields: Fields::Named(
            fields
                .map(|(name, shape)| (name.to_owned(), shape))
                .to_vec(),
        ),
    }
}

fn steps(bytes: &[u8]) -> Result<Vec<Vec<u128>>, String> {
    let (run, _) = parse(bytes, &shape(), None).map_err(|error| format!("{error:#}"))?;
    Ok(run.steps.iter().map(|leaves| leaves.to_vec()).collect())
}

const EXPORTED: &str = "time,chain,input.on,input.key,input.key.Some.0,input.oil_level,state.on\n\
                        0,0,1,1,-3,1.5,0\n0.1,0,0,0,0,1234.0,1\n0,1,1,0,0,7,0\n";

#[test]
fn every_spelling_gives_the_same_steps() {
    let bits = |level: f32| u128::from(level.to_bits());
    let expected = Ok(vec![
        vec![1, 1, 0xfffd, bits(1.5)],
        vec![0, 0, 0, bits(1234.0)],
    ]);
    for text in [
        EXPORTED,
        &format!("\u{feff}{}", EXPORTED.replace('\n', "\r\n")),
        &EXPORTED.replace('\n', "\r").replace(',', "\t"),
        "Bench run 7;;;\n\nON;Key;Key.Some.0;Oil level [l]\nWAHR;some;\u{2212}3,00;1,5\n;;;\nfalsch;None;;1.234\n",
        "sep=,\n oil_level , key.Some.0,key,on,,\n1.5,-3,Some,TRUE,,\n\"1,234\",,NONE,False\n",
        &EXPORTED.replacen("state.on\n", "state.on\ns,,,,,litres\n", 1),
        "on,key,key.Some.0,oil_level\n-,,[1],[l]\n1,Some\0\0,-3,1.5\n0,None\0\0,,1234\n",
        "on|key|key.Some.0|oil_level\nyes|1|-3e0|15E-1\nno|0||1 234\n",
    ] {
        assert_eq!(steps(text.as_bytes()), expected, "{text}");
    }
    for start in ["\u{feff}", ""] {
        let units: Vec<u16> = format!("{start}{EXPORTED}").encode_utf16().collect();
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(
                steps(&units.iter().copied().flat_map(bytes).collect::<Vec<_>>()),
                expected
            );
        }
    }
    assert_eq!(
        steps(&[b"Pr\xfcfstand\n", EXPORTED.as_bytes()].concat()),
        expected
    );
}

#[test]
fn a_fault_is_named_by_row_and_column() {
    for (text, complaint) in [
        (
            "",
            "no row names a column of the input; those are `input.on`",
        ),
        ("PK\x03\x04", "save its sheet as CSV"),
        ("on,key,oil_level\n", "no values follow the header in row 1"),
        (
            "Title\n\non,key,oil_level\n\n\nmaybe,0,1\n",
            "row 6, column 1 (`on`): `maybe` is neither true nor false",
        ),
        (
            "on,key,oil_level\n1,2,1\n",
            "row 2, column 2 (`key`): `2` is none of `None`",
        ),
        (
            "on,key,oil_level\n1,0\n",
            "row 2, column 3 (`oil_level`): the cell is empty",
        ),
        ("on,key,oil_level\n1,0,1,5\n", "row 2 has 4 cells"),
        (
            "on,key,oil_level\n1,0,6000\n",
            "`6000` is not among the values",
        ),
        (
            "on;key;oil_level\n1;0;1,234\n",
            "`1,234` could be 1234 or 1.234",
        ),
        (
            "on,key,oil_level\n1,Some,1\n",
            "no column `input.key.Some.0`, which row 2 needs",
        ),
        (
            "on,key,key.Some.0,oil_level\n1,1,32768,1\n",
            "`32768` is no `i16`",
        ),
        (
            "on,key,key.Some.0,oil_level\n1,1,2.5,1\n",
            "`2.5` is no `i16`",
        ),
        (
            "on,key,oil_level,key\n1,0,1,0\n",
            "columns 2 and 4 are both `input.key`",
        ),
    ] {
        let error = steps(text.as_bytes()).unwrap_err();
        assert!(error.contains(complaint), "{error}");
    }
}
