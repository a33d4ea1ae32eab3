//! `#[chaincover(range = ..)]`: from any kind of range to its least and greatest value.

use super::Input;
use core::marker::PhantomData;
use core::ops::{Bound, RangeBounds};

#[diagnostic::on_unimplemented(
    message = "`range` does not apply to `{Self}`",
    label = "not a number or a `char`, nor an array or `Option` of them",
    note = "narrow this field with `values = [..]`, or put `range` on the fields within its type"
)]
pub trait Ranged {
    type Scalar: Ordered;
}

impl<T: Ranged, const N: usize> Ranged for [T; N] {
    type Scalar = T::Scalar;
}

impl<T: Ranged> Ranged for Option<T> {
    type Scalar = T::Scalar;
}

pub trait Ordered: Input + Copy + PartialOrd {
    /// For floats, `LEAST` and `GREATEST` are finite.
    const LEAST: Self;
    const GREATEST: Self;

    fn above(self) -> Option<Self>;
    fn below(self) -> Option<Self>;
}

macro_rules! ordered {
    ($($ty:ty),* => |$value:ident| $above:expr, $below:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl Ranged for $ty {
            type Scalar = Self;
        }

        impl Ordered for $ty {
            const LEAST: Self = Self::MIN;
            const GREATEST: Self = Self::MAX;

            #[inline]
            fn above(self) -> Option<Self> {
                let $value = self;
                $above
            }

            #[inline]
            fn below(self) -> Option<Self> {
                let $value = self;
                $below
            }
        }
    )*};
}

ordered!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
    => |value| value.checked_add(1), value.checked_sub(1));
ordered!(f32, f64 => |value| Some(value.next_up()), Some(value.next_down()));
ordered!(char => |value| (value..=char::MAX).nth(1), (char::MIN..value).next_back());

/// A range of `T`, as the user wrote it.
pub struct Range<T, R>(pub R, pub PhantomData<T>);

pub trait Limits: Sync {
    /// The leaves of the least and the greatest value, or `None` if the range is empty.
    fn limits(&self) -> Option<(u128, u128)>;
}

impl<T: Ordered + Sync, R: RangeBounds<T> + Sync> Limits for Range<T, R> {
    fn limits(&self) -> Option<(u128, u128)> {
        let end = |bound: Bound<&T>, inward: fn(T) -> Option<T>, extreme: T| match bound {
            Bound::Included(&value) => Some(value),
            Bound::Excluded(&value) => inward(value),
            Bound::Unbounded => Some(extreme),
        };
        let least = end(self.0.start_bound(), T::above, T::LEAST)?;
        let greatest = end(self.0.end_bound(), T::below, T::GREATEST)?;
        let least = if least < T::LEAST { T::LEAST } else { least };
        let greatest = if greatest > T::GREATEST {
            T::GREATEST
        } else {
            greatest
        };
        (least <= greatest).then(|| (leaf(least), leaf(greatest)))
    }
}

fn leaf(scalar: impl Input) -> u128 {
    let mut only = 0;
    scalar.flatten(&mut |leaf| only = leaf);
    only
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits<T: Ordered + Sync>(range: impl RangeBounds<T> + Sync) -> Option<(u128, u128)> {
        Range(range, PhantomData).limits()
    }

    #[test]
    fn every_kind_of_range_becomes_inclusive() {
        assert_eq!(limits(-2_i8..3), Some((0xfe, 2)));
        assert_eq!(limits(250_u8..), Some((250, 255)));
        assert_eq!(limits(..'\u{e000}'), Some((0, 0xd7ff)));
        assert_eq!(limits(0.0_f32..1.0), Some((0, 0x3f7f_ffff)));
    }

    #[test]
    fn float_ranges_stay_finite() {
        let finite = Some((leaf(f32::MIN), leaf(f32::MAX)));
        assert_eq!(limits(f32::NEG_INFINITY..=f32::INFINITY), finite);
        assert_eq!(limits(0.0..=f32::NAN), None);
    }

    #[test]
    fn an_empty_range_has_no_limits() {
        assert_eq!(limits(..0_u8), None);
    }
}
