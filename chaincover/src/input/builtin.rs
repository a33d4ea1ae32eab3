//! The input types that the language provides.
//!
//! Everything is `#[inline]` or generic, so that no code exists until a test uses it.

use super::{Input, Scalar, Shape, flatten_variant, take};

macro_rules! scalar {
    ($ty:ty, $scalar:expr, |$leaf:ident| $build:expr, |$value:ident| $flatten:expr) => {
        #[diagnostic::do_not_recommend]
        impl Input for $ty {
            const LEAVES: usize = 1;
            const SHAPE: &'static Shape = &Shape::Scalar($scalar);

            #[inline]
            fn build(leaves: &[u128], at: usize) -> Self {
                let $leaf = leaves[at];
                $build
            }

            #[inline]
            fn flatten(&self, sink: &mut dyn FnMut(u128)) {
                let $value = *self;
                sink($flatten);
            }
        }
    };
}

macro_rules! integers {
    ($($unsigned:ty, $signed:ty;)*) => {$(
        scalar!($unsigned, Scalar::Unsigned(Self::BITS), |leaf| leaf as _, |value| value as _);
        scalar!($signed, Scalar::Signed(Self::BITS), |leaf| leaf as _, |value| value as $unsigned as _);
    )*};
}

integers!(u8, i8; u16, i16; u32, i32; u64, i64; u128, i128; usize, isize;);
scalar!(bool, Scalar::Bool, |leaf| leaf != 0, |value| value.into());
scalar!(
    char,
    Scalar::Char,
    |leaf| char::from_u32(leaf as u32).unwrap_or('\0'),
    |value| value.into()
);
scalar!(
    f32,
    Scalar::Float(32),
    |leaf| f32::from_bits(leaf as u32),
    |value| value.to_bits().into()
);
scalar!(
    f64,
    Scalar::Float(64),
    |leaf| f64::from_bits(leaf as u64),
    |value| value.to_bits().into()
);

impl<T: Input, const N: usize> Input for [T; N] {
    const LEAVES: usize = N * T::LEAVES;
    const SHAPE: &'static Shape = &Shape::Array(T::SHAPE, N);

    fn build(leaves: &[u128], at: usize) -> Self {
        core::array::from_fn(|index| T::build(leaves, at + index * T::LEAVES))
    }

    fn flatten(&self, sink: &mut dyn FnMut(u128)) {
        self.iter().for_each(|element| element.flatten(sink));
    }
}

impl<T: Input> Input for Option<T> {
    const LEAVES: usize = 1 + T::LEAVES;
    const SHAPE: &'static Shape = &Shape::Option(T::SHAPE);

    fn build(leaves: &[u128], at: usize) -> Self {
        match leaves[at] {
            0 => None,
            _ => Some(T::build(leaves, at + 1)),
        }
    }

    fn flatten(&self, sink: &mut dyn FnMut(u128)) {
        match self {
            None => flatten_variant::<Self>(0, 0, sink, &|_| {}),
            Some(value) => flatten_variant::<Self>(1, 0, sink, &|sink| value.flatten(sink)),
        }
    }
}

#[diagnostic::do_not_recommend]
impl Input for () {
    const LEAVES: usize = 0;
    const SHAPE: &'static Shape = &Shape::Tuple(&[]);

    #[inline]
    fn build(_: &[u128], _: usize) {}

    #[inline]
    fn flatten(&self, _: &mut dyn FnMut(u128)) {}
}

/// Implements `Input` for the tuple of these types, and for every shorter one.
macro_rules! tuples {
    () => {};
    ($($ty:ident $value:ident),*) => {
        #[diagnostic::do_not_recommend]
        impl<$($ty: Input),*> Input for ($($ty,)*) {
            const LEAVES: usize = 0 $(+ $ty::LEAVES)*;
            const SHAPE: &'static Shape = &Shape::Tuple(&[$($ty::SHAPE),*]);

            fn build(leaves: &[u128], mut at: usize) -> Self {
                ($($ty::build(leaves, take(&mut at, $ty::LEAVES)),)*)
            }

            fn flatten(&self, sink: &mut dyn FnMut(u128)) {
                let ($($value,)*) = self;
                $($value.flatten(sink);)*
            }
        }
        tuples!(@shorter $($ty $value),*);
    };
    (@shorter $first:ident $first_value:ident $(, $ty:ident $value:ident)*) => {
        tuples!($($ty $value),*);
    };
}

tuples!(A a, B b, C c, D d, E e, F f, G g, H h, I i, J j, K k, L l);
