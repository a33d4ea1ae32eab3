//! An engine's torque: a lookup table in floats, and a low-pass filter behind it.
//!
//! The shortest chain has 60 steps at the table's peak, with `rpm` 4000 and `pedal` 1, since
//! 210 * (1 - 0.95^60) = 200.3 is the first value above 200.

use chaincover::assume;

const X: [f32; 5] = [0.0, 1000.0, 2500.0, 4000.0, 7000.0];
const Y: [f32; 5] = [0.0, 80.0, 190.0, 210.0, 150.0];

#[chaincover::state]
#[derive(Debug, Default)]
pub struct Eng {
    filt: f32,
}

#[chaincover::input]
#[derive(Clone, Copy)]
pub struct In {
    #[chaincover(range = 0.0..=7000.0)]
    rpm: f32,
    #[chaincover(range = 0.0..=1.0)]
    pedal: f32,
}

#[chaincover::step]
fn step(e: &mut Eng, i: In) -> bool {
    let mut k = 0;
    while k < 3 && i.rpm > X[k + 1] {
        k += 1
    }
    let t = (Y[k] + (Y[k + 1] - Y[k]) * (i.rpm - X[k]) / (X[k + 1] - X[k])) * i.pedal;
    e.filt += 0.05 * (t - e.filt);
    e.filt > 200.0
}

#[chaincover::property]
fn limit(e: &mut Eng, i: In) {
    assume!(step(e, i));
}
