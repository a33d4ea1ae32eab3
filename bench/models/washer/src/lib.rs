//! A washing machine: the water cools while the drum turns, and a wash is many reversals long.
//!
//! The level, the heat and the timer all move at once. The shortest chain has `177 * SCALE + 10`
//! steps: exhaustive search gives that at small scales, and the formula is carried on from there.

use chaincover::assume;

/// Ticks to a second.
const SCALE: u32 = 100;

#[chaincover::input]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Tick,
    Start,
    Pause,
    Cancel,
    Open,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Phase {
    #[default]
    Off,
    Fill,
    Heat,
    Wash,
    Paused,
    Drain,
    Spin,
    Locked,
}

#[chaincover::state]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Washer {
    pub phase: Phase,
    pub level: u32,
    pub heat: u32,
    pub timer: u32,
    pub turns: u8,
}

#[chaincover::step]
pub fn step(w: &mut Washer, e: &Event) {
    if w.phase != Phase::Heat {
        w.heat = w.heat.saturating_sub(1);
    }
    match (w.phase, e) {
        (Phase::Off, Event::Start) => {
            w.phase = Phase::Fill;
            w.turns = 0;
        }
        (Phase::Fill | Phase::Heat | Phase::Wash | Phase::Paused, Event::Cancel) => {
            w.phase = Phase::Drain;
            w.timer = 0;
        }
        (Phase::Fill, _) => {
            w.level += 1;
            if w.level == 6 * SCALE {
                w.phase = Phase::Heat;
            }
        }
        (Phase::Heat, _) => {
            w.heat += 2;
            if w.heat >= 40 * SCALE {
                w.phase = Phase::Wash;
            }
        }
        (Phase::Wash, Event::Pause) => w.phase = Phase::Paused,
        (Phase::Paused, Event::Start) => w.phase = Phase::Wash,
        (Phase::Wash, _) if w.heat < 10 * SCALE => w.phase = Phase::Heat,
        (Phase::Wash, _) => {
            w.timer += 1;
            if w.timer == 4 * SCALE {
                w.timer = 0;
                w.turns += 1;
            }
            if w.turns == 12 {
                w.phase = Phase::Drain;
            }
        }
        (Phase::Drain, _) if w.level > 0 => w.level -= 1,
        (Phase::Drain, _) => {
            w.phase = if w.turns == 12 {
                Phase::Spin
            } else {
                Phase::Locked
            }
        }
        (Phase::Spin, _) => {
            w.timer += 1;
            if w.timer == 5 * SCALE {
                w.timer = 0;
                w.phase = Phase::Locked;
            }
        }
        (Phase::Locked, Event::Open) if w.heat == 0 => w.phase = Phase::Off,
        _ => {}
    }
}

#[chaincover::final_state]
fn off(w: &Washer) -> bool {
    w.phase == Phase::Off
}

#[chaincover::property]
fn p01_reheats(w: &mut Washer, e: &Event) {
    assume!(w.phase == Phase::Wash && w.heat <= 10 * SCALE && *e == Event::Tick);
    step(w, e);
    assert_eq!(w.phase, Phase::Heat);
}

#[chaincover::property]
fn p02_spins_after_a_whole_wash(w: &mut Washer, e: &Event) {
    assume!(w.phase == Phase::Drain && w.level == 0 && w.turns == 12);
    step(w, e);
    assert_eq!(w.phase, Phase::Spin);
}

#[chaincover::property]
fn p03_stays_locked_while_hot(w: &mut Washer, e: &Event) {
    assume!(w.phase == Phase::Locked && w.heat > 20 * SCALE && *e == Event::Open);
    step(w, e);
    assert_eq!(w.phase, Phase::Locked);
}

#[chaincover::property]
fn p04_resumes_cold(w: &mut Washer, e: &Event) {
    assume!(w.phase == Phase::Paused && w.heat == 0 && w.turns >= 6 && *e == Event::Start);
    step(w, e);
    assert_eq!(w.phase, Phase::Wash);
}

#[chaincover::property]
fn p05_cancels_while_filling(w: &mut Washer, e: &Event) {
    assume!(w.phase == Phase::Fill && w.level >= 3 * SCALE && *e == Event::Cancel);
    step(w, e);
    assert_eq!(w.phase, Phase::Drain);
}
