//! Registers a state, using `Default` and `Debug` if it has them.
//!
//! This is autoref specialisation: method lookup on `&Probe<S>` prefers the impl for `Probe<S>`, whose bound may fail,
//! to the fallback for `&Probe<S>`. It works only where `S` is concrete, hence the macro.

use crate::registry::Show;
use core::fmt::{Debug, Result, Write};
use core::marker::PhantomData;

pub struct Probe<S>(pub PhantomData<S>);

impl<S> Probe<S> {
    /// A probe for a type that the macro cannot name, such as a step's output.
    pub fn of(_: &S) -> Self {
        Self(PhantomData)
    }
}

pub trait WithDefault<S> {
    fn has_default(&self) -> bool {
        true
    }

    fn make(&self) -> S;
}

impl<S: Default> WithDefault<S> for Probe<S> {
    fn make(&self) -> S {
        S::default()
    }
}

pub trait WithoutDefault<S> {
    fn has_default(&self) -> bool {
        false
    }

    fn make(&self) -> S {
        unreachable!("the state has no `Default`")
    }
}

impl<S> WithoutDefault<S> for &Probe<S> {}

pub trait WithDebug<S> {
    fn debug(&self, state: &S, out: &mut dyn Write) -> Result;

    fn show(&self, value: &S, show: Show);
}

impl<S: Debug> WithDebug<S> for Probe<S> {
    fn debug(&self, state: &S, out: &mut dyn Write) -> Result {
        write!(out, "{state:?}")
    }

    fn show(&self, value: &S, show: Show) {
        show(value);
    }
}

pub trait WithoutDebug<S> {
    fn debug(&self, _: &S, _: &mut dyn Write) -> Result {
        Ok(())
    }

    fn show(&self, _: &S, _: Show) {}
}

impl<S> WithoutDebug<S> for &Probe<S> {}

#[doc(hidden)]
#[macro_export]
macro_rules! __model {
    (state: $state:ty, export: [$($export:tt)*], $($fields:tt)*) => {
        const _: () = {
            use $crate::__private::probe::{
                WithDebug as _, WithDefault as _, WithoutDebug as _, WithoutDefault as _,
            };

            type __State = $state;
            const __PROBE: &$crate::__private::probe::Probe<__State> =
                &$crate::__private::probe::Probe(::core::marker::PhantomData);

            $($export)*
            fn __default(_: &[u128]) {
                $crate::__private::observe_initial::<__State>(__PROBE.make());
            }
            const _: fn(&[u128]) = __default;

            $crate::__private::register! {
                MODELS, Model {
                    has_default: || __PROBE.has_default(),
                    default: &$crate::__private::Starts::<__State>(|_| __PROBE.make()),
                    debug: |state, out| match state.downcast_ref::<__State>() {
                        ::core::option::Option::Some(state) => __PROBE.debug(state, out),
                        ::core::option::Option::None => ::core::result::Result::Ok(()),
                    },
                    $($fields)*
                }
            }

            pub struct __Host;
            $crate::__private::host!(__Host);

            impl $crate::__private::host::Tested for __State {
                type Host = __Host;
            }
        };
    };
}
