//! A watchdog whose input is a clock that a constraint makes grow.
//!
//! The shortest chain has 100 steps: `now` is 100, 200, .., 10,000, and the dog is never fed.

use chaincover::assume;

#[chaincover::state]
#[derive(Debug, Default)]
pub struct Watchdog {
    fed_at: u32,
    last: u32,
}

#[chaincover::constraint]
fn clock(w: &Watchdog, &(now, _): &(u32, bool)) -> bool {
    now > w.last && now - w.last <= 100
}

#[chaincover::step]
fn step(w: &mut Watchdog, (now, feed): (u32, bool)) -> bool {
    w.last = now;
    if feed {
        w.fed_at = now
    }
    now - w.fed_at >= 10_000
}

#[chaincover::property]
fn bites(w: &mut Watchdog, i: (u32, bool)) {
    assume!(step(w, i));
}
