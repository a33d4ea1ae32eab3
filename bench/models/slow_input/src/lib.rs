//! A thermal cutout whose input has 1,901 x 1,001 values, and may only drift slowly.
//!
//! The shortest chain has 451 steps: `temp` is 2, 4, .., 902.

use chaincover::assume;

#[chaincover::state]
#[derive(Debug, Default)]
pub struct Cutout {
    prev: i16,
    tripped: bool,
}

#[chaincover::input]
#[derive(Clone, Copy)]
pub struct Sample {
    #[chaincover(range = -400..=1500)]
    temp: i16,
    #[chaincover(range = 0..=1000)]
    power: i16,
}

#[chaincover::constraint]
fn drifts(c: &Cutout, s: &Sample) -> bool {
    (s.temp - c.prev).abs() <= 2
}

#[chaincover::step]
fn step(c: &mut Cutout, s: Sample) -> i16 {
    c.prev = s.temp;
    if s.temp > 900 {
        c.tripped = true
    }
    if c.tripped { 0 } else { s.power }
}

#[chaincover::property]
fn trips(c: &mut Cutout, s: Sample) {
    assume!(s.temp > 900 && s.power > 500);
    assert_eq!(step(c, s), 0);
}
