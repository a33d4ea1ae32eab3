//! A battery charger that is told how much time has passed, so three timers grow by an input.
//!
//! The shortest chain has `15 * SCALE + 4` steps: exhaustive search gives that at small scales, and
//! the formula is carried on from there. `p05_charged_faster_than_time` is unreachable.

use chaincover::assume;

const SCALE: u32 = 100;

#[chaincover::input]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    #[chaincover(range = 1..=10)]
    pub elapsed_ms: u32,
    pub plugged: bool,
    pub hot: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mode {
    #[default]
    Unplugged,
    Precharge,
    Fast,
    Cooling,
    Full,
    Fault,
}

#[chaincover::state]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Charger {
    pub mode: Mode,
    pub in_mode_ms: u32,
    pub session_ms: u32,
    pub charge: u32,
}

#[chaincover::step]
pub fn step(c: &mut Charger, s: &Sample) {
    let before = c.mode;
    if !s.plugged {
        *c = Charger::default();
        return;
    }
    if matches!(c.mode, Mode::Precharge | Mode::Fast | Mode::Cooling) {
        c.session_ms += s.elapsed_ms;
    }
    match c.mode {
        Mode::Unplugged => c.mode = Mode::Precharge,
        Mode::Full | Mode::Fault => {}
        _ if c.session_ms >= 100 * SCALE => c.mode = Mode::Fault,
        Mode::Precharge => {
            c.in_mode_ms += s.elapsed_ms;
            if c.in_mode_ms >= 10 * SCALE {
                c.mode = Mode::Fast;
            }
        }
        Mode::Fast if s.hot => c.mode = Mode::Cooling,
        Mode::Fast => {
            c.charge += s.elapsed_ms;
            if c.charge >= 40 * SCALE {
                c.mode = Mode::Full;
            }
        }
        Mode::Cooling if s.hot => c.in_mode_ms = 0,
        Mode::Cooling => {
            c.in_mode_ms += s.elapsed_ms;
            if c.in_mode_ms >= 20 * SCALE {
                c.mode = Mode::Fast;
            }
        }
    }
    if c.mode != before {
        c.in_mode_ms = 0;
    }
}

#[chaincover::final_state]
fn unplugged(c: &Charger) -> bool {
    c.mode == Mode::Unplugged
}

#[chaincover::property]
fn p01_fills(c: &mut Charger, s: &Sample) {
    assume!(
        c.mode == Mode::Fast
            && s.plugged
            && !s.hot
            && c.charge + s.elapsed_ms >= 40 * SCALE
            && c.session_ms + s.elapsed_ms < 100 * SCALE
    );
    step(c, s);
    assert_eq!(c.mode, Mode::Full);
}

#[chaincover::property]
fn p02_resumes_when_cool(c: &mut Charger, s: &Sample) {
    assume!(
        c.mode == Mode::Cooling
            && s.plugged
            && !s.hot
            && c.in_mode_ms + s.elapsed_ms >= 20 * SCALE
            && c.session_ms + s.elapsed_ms < 100 * SCALE
    );
    step(c, s);
    assert_eq!(c.mode, Mode::Fast);
}

#[chaincover::property]
fn p03_times_out_half_full(c: &mut Charger, s: &Sample) {
    assume!(
        c.mode == Mode::Cooling
            && s.plugged
            && c.charge >= 20 * SCALE
            && c.session_ms + s.elapsed_ms >= 100 * SCALE
    );
    step(c, s);
    assert_eq!(c.mode, Mode::Fault);
}

#[chaincover::property]
fn p04_heat_starts_the_wait_anew(c: &mut Charger, s: &Sample) {
    assume!(c.mode == Mode::Cooling && s.plugged && s.hot && c.in_mode_ms >= 10 * SCALE);
    step(c, s);
    assert_eq!(c.in_mode_ms, 0);
}

/// Unreachable: the charge is a part of the session's time.
#[chaincover::property]
fn p05_charged_faster_than_time(c: &mut Charger, s: &Sample) {
    assume!(c.mode == Mode::Fast && c.charge + 10 * SCALE > c.session_ms);
    step(c, s);
}
