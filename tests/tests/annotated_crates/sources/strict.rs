//! A private model that nothing uses, under strict lints.

#![no_std]
#![forbid(unsafe_code, dead_code, unused_imports)]
#![deny(warnings, missing_docs, rust_2018_idioms, unused, unreachable_pub)]
#![deny(unused_qualifications, unused_results, trivial_casts, clippy::pedantic)]
#![allow(clippy::trivially_copy_pass_by_ref)]

use chaincover::assume;

/// Names that expansions must not rely on.
type Result = u8;
type Option = Result;

#[chaincover::state]
#[derive(Default)]
struct Fan {
    speed: Option,
}

#[chaincover::input]
enum Button {
    Set(#[chaincover(range = 1..=3)] u8),
    Trim(#[chaincover(values = [0.5, f32::NAN])] f32),
    Off,
}

impl Fan {
    #[chaincover::init]
    fn new() -> Self {
        Self::default()
    }

    #[chaincover::step]
    fn press(&mut self, button: &Button) {
        self.speed = if let Button::Set(speed) = button { *speed } else { 0 };
    }
}

#[chaincover::property]
fn starts(fan: &mut Fan, button: &Button) {
    assume!(matches!(button, Button::Set(_)));
    fan.press(button);
    assert!(fan.speed > 0);
}

#[chaincover::constraint]
fn anything(_: &Fan, _: &Button) -> bool {
    true
}

#[chaincover::final_state]
fn running(fan: &Fan) -> bool {
    fan.speed > 0
}
