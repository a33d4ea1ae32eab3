//! `assume!`, and the functions whose calls the tool's encoder recognises by name.

/// Says when a [`property`](crate::property) applies.
///
/// Where the condition is false, the property is neither covered nor violated. It may stand
/// anywhere in a property, also between two steps or in a function that the property calls. Called
/// in any other way, it panics on a false condition.
///
/// ```
/// # #[chaincover::state]
/// # struct Tank { level: u8 }
/// # fn step(tank: &mut Tank, drain: &bool) { tank.level -= u8::from(*drain) }
/// #[chaincover::property]
/// fn drains_to_empty(tank: &mut Tank, drain: &bool) {
///     chaincover::assume!(tank.level == 1 && *drain);
///     step(tank, drain);
///     assert_eq!(tank.level, 0);
/// }
/// # drains_to_empty(&mut Tank { level: 1 }, &true);
/// ```
#[macro_export]
macro_rules! assume {
    ($condition:expr $(,)?) => {
        if $condition {
        } else {
            $crate::__private::assumption_failed(::core::stringify!($condition))
        }
    };
    ($($other:tt)*) => {
        ::core::compile_error!("`assume!` takes one condition and no message: `assume!(a && b)`")
    };
}

/// The start of the panic message by which replay tells a failed assumption from any other panic.
pub const ASSUMPTION_FAILED: &str = "chaincover::assume! does not hold: ";

#[cold]
#[inline(never)]
#[track_caller]
pub fn assumption_failed(condition: &'static str) -> ! {
    panic!("{ASSUMPTION_FAILED}{condition}")
}

/// Hands a value and its type to the encoder. In a native run, the audit gets the value's bytes.
#[inline(never)]
pub fn observe<T>(_value: &T) {
    #[cfg(not(target_os = "none"))]
    crate::harness::bytes::show(core::ptr::from_ref(_value).cast(), size_of::<T>());
}

/// Hands an initial state to the encoder. The state is not dropped, as its destructor is no part of the model.
pub fn observe_initial<S>(state: S) {
    observe::<S>(&state);
    core::mem::forget(state);
}

/// Lets the encoder count how often a property calls the step.
#[inline(never)]
pub const fn step_entered() {}
