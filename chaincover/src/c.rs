//! Properties that are written in C.

/// Names C functions as properties, and gives them `__CPROVER_assume`, `__CPROVER_assert` and `assert`.
///
/// Each group starts with the signature of a [`property`](crate::property). After `=>` come the
/// references or pointers that C takes, in its order, and after `for` the functions. Use the macro
/// once in a crate, with as many groups as it needs. With no group it only defines those three
/// functions, for properties in Rust that call C themselves.
///
/// ```
/// #[chaincover::state]
/// #[repr(C)]
/// struct Cruise {
///     speed: i32,
/// }
///
/// #[chaincover::input]
/// #[repr(C)]
/// struct Pedals {
///     gas: bool,
/// }
///
/// // For `void p_1(t_input *i, t_state *s)`, and `p_2` like it.
/// chaincover::c_properties! {
///     fn(car: &mut Cruise, pedals: &Pedals) => (pedals, car) for p_1, p_2;
/// }
/// ```
#[macro_export]
macro_rules! c_properties {
    ($(fn $parameters:tt => $arguments:tt for $($name:ident),+;)*) => {
        $($($crate::__c_property! { $name $parameters $arguments })+)*

        // C cannot be unwound, so a failure ends the process. Every run of a C model has a process of its own.
        #[cfg(test)]
        const _: () = {
            extern crate std as __std;

            fn require(holds: ::core::ffi::c_int, prefix: &str, failure: &str) {
                if holds == 0 {
                    __std::eprintln!("\n{}{}", prefix, failure);
                    __std::process::abort();
                }
            }

            #[unsafe(export_name = "__CPROVER_assume")]
            extern "C" fn assume(holds: ::core::ffi::c_int) {
                if holds == 0 {
                    $crate::__private::reject_trial();
                }
                require(holds, $crate::__private::ASSUMPTION_FAILED, "__CPROVER_assume(..)");
            }

            #[unsafe(export_name = "__CPROVER_assert")]
            extern "C" fn described(holds: ::core::ffi::c_int, _text: *const ::core::ffi::c_char) {
                require(holds, "", "an assertion in C fails");
            }

            #[unsafe(export_name = "assert")]
            extern "C" fn plain(holds: ::core::ffi::c_int) {
                require(holds, "", "an assertion in C fails");
            }
        };
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __c_property {
    ($name:ident ($($parameters:tt)*) ($($argument:expr),* $(,)?)) => {
        #[cfg(test)]
        #[allow(non_snake_case, unused_variables, clashing_extern_declarations)]
        #[$crate::property]
        fn $name($($parameters)*) {
            unsafe extern "C" {
                fn $name($(_: $crate::__c_property!(pointer $argument)),*);
            }
            // SAFETY: the user of the macro guarantees that the C function takes these pointers.
            unsafe { $name($($argument as *const _ as *mut ::core::ffi::c_void),*) }
        }
    };
    (pointer $argument:expr) => { *mut ::core::ffi::c_void };
}
