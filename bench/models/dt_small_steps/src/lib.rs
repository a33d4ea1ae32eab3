//! A boiler whose timer grows by an input, so small values of `dt` make a chain long.
//!
//! The shortest chain has 952 steps, all with `dt` at 100: 1 to start, 300 to heat, 600 to rest,
//! 1 to start again, and 50 without a flame.

use chaincover::assume;

#[derive(Debug, Default, PartialEq, Clone, Copy)]
pub enum Mode {
    #[default]
    Idle,
    Heat,
    Rest,
    Fault,
}

#[chaincover::state]
#[derive(Debug, Default)]
pub struct Boiler {
    mode: Mode,
    since: u32,
}

#[chaincover::input]
#[derive(Clone, Copy)]
pub struct In {
    #[chaincover(range = 1..=100)]
    dt: u32,
    demand: bool,
    flame: bool,
}

#[chaincover::step]
pub fn step(b: &mut Boiler, i: In) -> Mode {
    b.since = b.since.saturating_add(i.dt);
    let age = b.since;
    let next = match b.mode {
        Mode::Idle if i.demand => Mode::Heat,
        Mode::Heat if !i.flame && age >= 5_000 => Mode::Fault,
        Mode::Heat if !i.demand && age >= 30_000 => Mode::Rest,
        Mode::Rest if age >= 60_000 => Mode::Idle,
        m => m,
    };
    if next != b.mode {
        b.since = 0;
        b.mode = next;
    }
    next
}

#[chaincover::property]
fn no_flame(b: &mut Boiler, i: In) {
    assume!(b.mode == Mode::Heat && !i.flame && b.since.saturating_add(i.dt) >= 5_000);
    assert_eq!(step(b, i), Mode::Fault);
}

#[chaincover::property]
fn rests(b: &mut Boiler, i: In) {
    assume!(b.mode == Mode::Rest && b.since.saturating_add(i.dt) >= 60_000);
    assert_eq!(step(b, i), Mode::Idle);
}
