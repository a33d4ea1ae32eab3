//! Input types, and their values as *leaves*.
//!
//! Leaves are `u128`s in a fixed order. A scalar is one leaf: its bits, extended with zeros. A
//! struct, tuple or array is its fields in order. An enum or `Option` is the index of its variant,
//! then the fields of every variant, with zeros for those not chosen. So a type has a fixed number
//! of leaves, and chains are stored and copied without asking any trait of the user's types.

mod builtin;
mod literal;
mod quoted;
mod range;
mod shape;

pub use literal::Literal;
pub use quoted::Quoted;
pub use range::{Range, Ranged};
pub use shape::{Field, Named, Narrowing, Scalar, Shape, Style, Variant};

use core::any::{TypeId, type_name};

/// Receives leaves in order.
pub type Sink<'a> = &'a mut dyn FnMut(u128);

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an input of a model",
    label = "not an input type",
    note = "put `#[chaincover::input]` on its definition, or describe it with a type that has it",
    note = "built in are `bool`, integers, `char`, floats, arrays, tuples and `Option`"
)]
pub trait Input: Sized + 'static {
    const LEAVES: usize;
    const SHAPE: &'static Shape;
    const TYPE: InputType = InputType {
        id: TypeId::of::<Self>,
        name: type_name::<Self>,
        leaves: Self::LEAVES,
        shape: Self::SHAPE,
    };

    /// Builds the value whose leaves begin at `at`. The tool executes this symbolically, so keep it simple.
    fn build(leaves: &[u128], at: usize) -> Self;

    fn flatten(&self, sink: Sink);
}

/// A run-time description of an input type.
#[derive(Clone, Copy)]
pub struct InputType {
    id: fn() -> TypeId,
    pub name: fn() -> &'static str,
    pub leaves: usize,
    pub shape: &'static Shape,
}

impl PartialEq for InputType {
    fn eq(&self, other: &Self) -> bool {
        (self.id)() == (other.id)()
    }
}

#[diagnostic::on_unimplemented(
    message = "the inputs of a property have one type, but `{Self}` is not `{First}`",
    label = "change this to `{First}`",
    note = "each is the input of one step"
)]
pub trait SameInput<First: ?Sized> {
    const CHECKED: () = ();
}

impl<T: ?Sized> SameInput<T> for T {}

/// Returns the position, and moves it on by `leaves`.
#[inline]
pub fn take(position: &mut usize, leaves: usize) -> usize {
    let start = *position;
    *position = start + leaves;
    start
}

/// Flattens a variant whose fields follow `before` leaves of other variants.
pub fn flatten_variant<E: Input>(index: u128, before: usize, sink: Sink, fields: &dyn Fn(Sink)) {
    sink(index);
    (0..before).for_each(|_| sink(0));
    let mut written = 1 + before;
    fields(&mut |leaf| {
        written += 1;
        sink(leaf);
    });
    (written..E::LEAVES).for_each(|_| sink(0));
}
