//! The harness's entry point, which is compiled once in this crate and not again after each edit of the user's code.
//!
//! The tool builds only tests, so in its builds this crate may use `std`.

// Exported so that the compiler checks these functions in every build, and does not report them as dead code.
pub use super::{reject_trial, serve};

// Makes cargo build this crate again when the macro below would expand differently.
const _: Option<&str> = option_env!("CHAINCOVER_BUILD");

chaincover_macros::in_tool_builds! {
    struct Std;
    crate::__host!(Std);

    /// The body of the hidden test.
    pub fn run_harness(test_path: &str) {
        serve::<Std>(test_path);
    }
}
