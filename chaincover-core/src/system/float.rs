//! IEEE 754 operations on the bits of `f32` and `f64`, rounding to nearest, ties to even.
//!
//! Sign changes, minimum and maximum are not here: they are built from bit operations and comparisons.

use super::{mask, signed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    /// C's `fmod`, Rust's `%`.
    Rem,
    Sqrt,
    /// `a * b + c`, rounded once.
    MulAdd,
    /// Gives one bit, which is false if an operand is NaN.
    Less,
    /// Gives one bit, which is false if an operand is NaN.
    Equal,
    RoundToIntegral(Rounding),
    /// Converts between `f32` and `f64`.
    Convert,
    FromUnsigned,
    FromSigned,
    /// As Rust's `as`: towards zero, saturating, and NaN gives 0.
    ToUnsigned,
    ToSigned,
    /// A library function. It has no circuit, so only [`FloatOp::apply`] knows its value.
    Opaque(Function),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Floor,
    Ceil,
    Trunc,
    TiesAway,
    TiesEven,
}

macro_rules! functions {
    ($($variant:ident = $name:literal, $method:ident($($second:ident)?);)*) => {
        /// A function of the host's maths library.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $($variant,)*
            /// The second operand is a 32-bit integer.
            PowInteger,
        }

        impl Function {
            /// Looks a function up by the C name of its `double` form.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    "powi" => Some(Self::PowInteger),
                    _ => None,
                }
            }

            fn arity(self) -> usize {
                match self {
                    $(Self::$variant => 1 + <[&str]>::len(&[$(stringify!($second))?]),)*
                    Self::PowInteger => 2,
                }
            }

            fn apply(self, a: u128, b: u128, width: u32) -> u128 {
                match (self, width) {
                    $((Self::$variant, 32) => single(a).$method($({ let $second = b; single($second) })?).to_bits().into(),)*
                    $((Self::$variant, _) => double(a).$method($({ let $second = b; double($second) })?).to_bits().into(),)*
                    (Self::PowInteger, 32) => single(a).powi(b as i32).to_bits().into(),
                    (Self::PowInteger, _) => double(a).powi(b as i32).to_bits().into(),
                }
            }
        }
    };
}

functions! {
    Sin = "sin", sin();
    Cos = "cos", cos();
    Tan = "tan", tan();
    Asin = "asin", asin();
    Acos = "acos", acos();
    Atan = "atan", atan();
    Atan2 = "atan2", atan2(other);
    Sinh = "sinh", sinh();
    Cosh = "cosh", cosh();
    Tanh = "tanh", tanh();
    Exp = "exp", exp();
    Exp2 = "exp2", exp2();
    ExpM1 = "expm1", exp_m1();
    Ln = "log", ln();
    Log2 = "log2", log2();
    Log10 = "log10", log10();
    Ln1P = "log1p", ln_1p();
    Pow = "pow", powf(other);
    Cbrt = "cbrt", cbrt();
    Hypot = "hypot", hypot(other);
}

fn single(bits: u128) -> f32 {
    f32::from_bits(bits as u32)
}

fn double(bits: u128) -> f64 {
    f64::from_bits(bits as u64)
}

/// The number that the bits of an `f32` or an `f64` stand for.
pub fn to_f64(bits: u128, width: u32) -> f64 {
    if width == 32 {
        single(bits).into()
    } else {
        double(bits)
    }
}

/// The bits of the `f32` or `f64` nearest to `number`.
pub fn from_f64(number: f64, width: u32) -> u128 {
    if width == 32 {
        (number as f32).to_bits().into()
    } else {
        number.to_bits().into()
    }
}

/// The number of stored bits in the significand.
pub fn fraction_bits(width: u32) -> u32 {
    if width == 32 { 23 } else { 52 }
}

pub fn infinity(width: u32) -> u128 {
    mask(width - 1) & !mask(fraction_bits(width))
}

pub fn is_nan(bits: u128, width: u32) -> bool {
    bits & mask(width - 1) > infinity(width)
}

/// Whether the NaN that an invalid operation gives has its sign bit set, as on x86.
pub const DEFAULT_NAN_IS_NEGATIVE: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

macro_rules! arithmetic {
    ($op:expr, $a:expr, $b:expr, $c:expr) => {
        u128::from(
            match $op {
                FloatOp::Add => $a + $b,
                FloatOp::Sub => $a - $b,
                FloatOp::Mul => $a * $b,
                FloatOp::Div => $a / $b,
                FloatOp::Rem => $a % $b,
                FloatOp::Sqrt => $a.sqrt(),
                FloatOp::MulAdd => $a.mul_add($b, $c),
                FloatOp::RoundToIntegral(Rounding::Floor) => $a.floor(),
                FloatOp::RoundToIntegral(Rounding::Ceil) => $a.ceil(),
                FloatOp::RoundToIntegral(Rounding::Trunc) => $a.trunc(),
                FloatOp::RoundToIntegral(Rounding::TiesAway) => $a.round(),
                _ => $a.round_ties_even(),
            }
            .to_bits(),
        )
    };
}

impl FloatOp {
    pub fn arity(self) -> usize {
        match self {
            Self::MulAdd => 3,
            Self::Add
            | Self::Sub
            | Self::Mul
            | Self::Div
            | Self::Rem
            | Self::Less
            | Self::Equal => 2,
            Self::Opaque(function) => function.arity(),
            _ => 1,
        }
    }

    /// The result's bits. `from` is the first operand's width and `to` the result's.
    ///
    /// Rust leaves a NaN's bits open. Here, as in the host's hardware, a NaN result is the first NaN operand
    /// made quiet, or else the default NaN.
    pub fn apply(self, operands: [u128; 3], from: u32, to: u32) -> u128 {
        let [a, b, c] = operands;
        let wide = |bits| to_f64(bits, from);
        let result = match (self, to) {
            (Self::Less, _) => return (wide(a) < wide(b)).into(),
            (Self::Equal, _) => return (wide(a) == wide(b)).into(),
            (Self::ToUnsigned, _) => return (wide(a) as u128).min(mask(to)),
            (Self::ToSigned, _) => {
                let max = mask(to - 1) as i128;
                return (wide(a) as i128).clamp(-max - 1, max) as u128 & mask(to);
            }
            (Self::FromUnsigned, 32) => return (a as f32).to_bits().into(),
            (Self::FromUnsigned, _) => return (a as f64).to_bits().into(),
            (Self::FromSigned, 32) => return (signed(a, from) as f32).to_bits().into(),
            (Self::FromSigned, _) => return (signed(a, from) as f64).to_bits().into(),
            (Self::Convert, 32) => return (double(a) as f32).to_bits().into(),
            (Self::Convert, _) => return wide(a).to_bits().into(),
            (Self::Opaque(function), _) => return function.apply(a, b, to),
            (_, 32) => arithmetic!(self, single(a), single(b), single(c)),
            _ => arithmetic!(self, double(a), double(b), double(c)),
        };
        if !is_nan(result, to) {
            return result;
        }
        let default = infinity(to) | (u128::from(DEFAULT_NAN_IS_NEGATIVE) << (to - 1));
        let nan = operands[..self.arity()]
            .iter()
            .find(|&&operand| is_nan(operand, to));
        nan.unwrap_or(&default) | (1 << (fraction_bits(to) - 1))
    }
}
