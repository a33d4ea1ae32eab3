//! Reads the text of a literal against a shape, for types that a test cannot name.

mod scalar;

use super::{Named, Shape, Style, Variant};
use core::fmt::{self, Display, Formatter};
use core::iter::successors;

/// An input for a [`Chain`](crate::Chain), written as a literal whose types need not be in scope.
///
/// Generated tests use it where an input type or one of its fields is private to another module or
/// crate. The text is read when the test runs, against the model's input type. Of a path, only the
/// last segment counts. It takes literals of numbers, `bool` and `char`, structs, enums, tuples,
/// arrays and `Option`; the constants `MIN`, `MAX`, `NAN`, `INFINITY` and `NEG_INFINITY`; and
/// `from_bits` for floats.
///
/// ```test_harness
/// mod sensors {
///     #[chaincover::input]
///     pub struct Reading {
///         raw: Option<i16>,
///     }
/// #   impl Reading { pub fn raw(&self) -> i16 { self.raw.unwrap_or(0) } }
/// }
/// # #[chaincover::state]
/// # #[derive(Default)]
/// # struct Filter(i16);
/// # #[chaincover::step]
/// # fn step(filter: &mut Filter, reading: &sensors::Reading) { filter.0 = reading.raw() }
/// # #[chaincover::final_state]
/// # fn ends(filter: &Filter) -> bool { filter.0 == -3 }
///
/// #[test]
/// fn chain() {
///     let mut chain = chaincover::chain!(Filter);
///     chain.step(chaincover::quoted!(Reading { raw: Some(-3) }));
///     chain.finish();
/// }
/// ```
#[macro_export]
macro_rules! quoted {
    ($($literal:tt)+) => {
        $crate::__private::Quoted(::core::stringify!($($literal)+))
    };
}

pub struct Quoted(pub &'static str);

/// A parse error: what was expected, and the text that remains from there on.
pub struct Mismatch {
    expected: Expected,
    rest: &'static str,
}

enum Expected {
    Token(&'static str),
    Described(&'static str),
    Variant(&'static str),
    Field(&'static str),
}

impl Display for Mismatch {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.expected {
            Expected::Token(token) => write!(out, "expected `{token}`"),
            Expected::Described(what) => write!(out, "expected {what}"),
            Expected::Variant(name) => write!(out, "expected a variant of `{name}`"),
            Expected::Field(name) => write!(out, "expected each field of `{name}` once"),
        }?;
        match self.rest.trim() {
            "" => out.write_str(" at the end"),
            rest => write!(out, " at `{rest}`"),
        }
    }
}

impl Quoted {
    /// Parses the literal into `leaves`, which must be zeroed and have one entry for each leaf of `shape`.
    pub fn read(&self, shape: &Shape, leaves: &mut [u128]) -> Result<(), Mismatch> {
        let mut reader = Reader { rest: self.0 };
        reader.value(shape, leaves)?;
        match reader.rest.trim() {
            "" => Ok(()),
            _ => Err(reader.mismatch(Expected::Described("nothing more"))),
        }
    }
}

#[derive(Clone, Copy)]
struct Reader {
    rest: &'static str,
}

/// The fields read so far, as a linked list on the stack, since this crate cannot allocate.
struct Seen<'a> {
    name: &'a str,
    earlier: Option<&'a Seen<'a>>,
}

impl Reader {
    fn value(&mut self, shape: &Shape, leaves: &mut [u128]) -> Result<(), Mismatch> {
        match *shape {
            Shape::Scalar(scalar) => self.scalar(scalar).map(|leaf| leaves[0] = leaf),
            Shape::Array(element, length) => self.array(element, length, leaves),
            Shape::Tuple(parts) => self.tuple(parts.iter().copied(), leaves),
            Shape::Option(some) => {
                let start = *self;
                match self.path() {
                    "None" => Ok(()),
                    "Some" => {
                        leaves[0] = 1;
                        self.tuple([some].into_iter(), &mut leaves[1..])
                    }
                    _ => Err(start.mismatch(Expected::Variant("Option"))),
                }
            }
            Shape::Named(ref named) => self.named(named, leaves),
        }
    }

    fn array(
        &mut self,
        element: &Shape,
        length: usize,
        leaves: &mut [u128],
    ) -> Result<(), Mismatch> {
        self.expect("[")?;
        let width = element.leaves();
        for index in 0..length {
            self.value(element, &mut leaves[index * width..])?;
            if index == 0 && self.eat(";") {
                let start = *self;
                if self.magnitude() != Some(length as u128) {
                    return Err(start.mismatch(Expected::Described("the array's length")));
                }
                (1..length).for_each(|copy| leaves.copy_within(..width, copy * width));
                break;
            }
            self.separator(index + 1 == length)?;
        }
        self.expect("]")
    }

    fn tuple(
        &mut self,
        parts: impl ExactSizeIterator<Item = &'static Shape>,
        leaves: &mut [u128],
    ) -> Result<(), Mismatch> {
        self.expect("(")?;
        let (count, mut at) = (parts.len(), 0);
        for (index, part) in parts.enumerate() {
            self.value(part, &mut leaves[at..])?;
            self.separator(index + 1 == count)?;
            at += part.leaves();
        }
        self.expect(")")
    }

    fn named(&mut self, named: &Named, leaves: &mut [u128]) -> Result<(), Mismatch> {
        let (start, name) = (*self, self.path());
        let Some(index) = named.variants.iter().position(|it| it.name == name) else {
            return Err(start.mismatch(match named.is_enum {
                true => Expected::Variant(named.name),
                false => Expected::Token(named.name),
            }));
        };
        if named.is_enum {
            leaves[0] = index as u128;
        }
        let (variant, leaves) = (&named.variants[index], &mut leaves[named.start_of(index)..]);
        match variant.style {
            Style::Unit => Ok(()),
            Style::Tuple => self.tuple(variant.fields.iter().map(|field| field.shape), leaves),
            Style::Named => self.record(variant, leaves),
        }
    }

    fn record(&mut self, variant: &Variant, leaves: &mut [u128]) -> Result<(), Mismatch> {
        self.expect("{")?;
        self.fields(variant, leaves, None, variant.fields.len())?;
        self.expect("}")
    }

    /// Reads `left` more fields, in any order.
    fn fields(
        &mut self,
        variant: &Variant,
        leaves: &mut [u128],
        seen: Option<&Seen>,
        left: usize,
    ) -> Result<(), Mismatch> {
        if left == 0 {
            return Ok(());
        }
        let (start, name) = (*self, self.word());
        let repeated = successors(seen, |it| it.earlier).any(|it| it.name == name);
        let index = variant.fields.iter().position(|field| field.name == name);
        let Some(index) = index.filter(|_| !repeated) else {
            return Err(start.mismatch(Expected::Field(variant.name)));
        };
        self.expect(":")?;
        self.value(
            variant.fields[index].shape,
            &mut leaves[variant.start_of(index)..],
        )?;
        self.eat(",");
        self.fields(
            variant,
            leaves,
            Some(&Seen {
                name,
                earlier: seen,
            }),
            left - 1,
        )
    }

    /// The last segment of a path.
    fn path(&mut self) -> &'static str {
        let mut last = self.word();
        while self.eat("::") {
            last = self.word();
        }
        last
    }

    fn word(&mut self) -> &'static str {
        self.eat("r#");
        self.take_while(|letter| letter.is_alphanumeric() || letter == '_')
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'static str {
        let length = self.rest.find(|letter| !belongs(letter));
        let taken;
        (taken, self.rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        taken
    }

    fn separator(&mut self, is_last: bool) -> Result<(), Mismatch> {
        self.expect(",")
            .or_else(|mismatch| if is_last { Ok(()) } else { Err(mismatch) })
    }

    /// Skips white space, and then `token` if it is next.
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expect(&mut self, token: &'static str) -> Result<(), Mismatch> {
        match self.eat(token) {
            true => Ok(()),
            false => Err(self.mismatch(Expected::Token(token))),
        }
    }

    fn mismatch(self, expected: Expected) -> Mismatch {
        Mismatch {
            expected,
            rest: self.rest,
        }
    }
}
