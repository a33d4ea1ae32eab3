//! Chains as generated tests write them, on small models that fail on request.

mod failures;
mod inputs;
mod isolation;
mod placement;

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The message with which `run` panics.
#[track_caller]
fn failure(run: impl FnOnce()) -> String {
    let payload = catch_unwind(AssertUnwindSafe(run)).expect_err("the chain passed");
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast_ref::<&str>().unwrap().to_string(),
    }
}

/// Asserts that the parts occur in this order.
#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    let mut rest = message;
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else {
            panic!("`{part}` is missing or out of order in:\n{message}");
        };
        rest = after;
    }
}
