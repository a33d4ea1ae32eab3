//! A fault memory: a debounce counter, confirmation over drive cycles, and ageing over many more.
//!
//! The shortest chain has `486 * SCALE + 12` steps: exhaustive search gives that at small scales,
//! and the formula is carried on from there.

use chaincover::assume;

const SCALE: i32 = 100;

#[chaincover::input]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Passed,
    Failed,
    Ignition,
    Clear,
}

#[chaincover::state]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    pub debounce: i32,
    pub running: i32,
    pub failed: bool,
    pub tested: bool,
    pub bad_cycles: u8,
    pub good_cycles: u8,
    pub confirmed: bool,
}

#[chaincover::step]
pub fn step(m: &mut Memory, e: &Event) {
    m.running = (m.running + 1).min(10 * SCALE);
    match e {
        Event::Failed => m.debounce = (m.debounce.max(0) + 2).min(8 * SCALE),
        Event::Passed => m.debounce = (m.debounce - 1).max(-4 * SCALE),
        Event::Clear if m.running < 10 * SCALE => {}
        Event::Clear => *m = Memory::default(),
        Event::Ignition => {
            if m.failed {
                m.bad_cycles = (m.bad_cycles + 1).min(3);
                m.good_cycles = 0;
            } else if m.tested && m.confirmed && m.running == 10 * SCALE {
                m.good_cycles += 1;
            } else if m.tested && !m.confirmed {
                m.bad_cycles = 0;
            }
            m.confirmed |= m.bad_cycles == 3;
            if m.good_cycles == 40 {
                (m.confirmed, m.good_cycles, m.bad_cycles) = (false, 0, 0);
            }
            (m.debounce, m.running, m.failed, m.tested) = (0, 0, false, false);
        }
    }
    m.failed |= m.debounce == 8 * SCALE;
    m.tested |= m.debounce == -4 * SCALE;
}

#[chaincover::property]
fn p01_ages_out(m: &mut Memory, e: &Event) {
    assume!(
        m.good_cycles == 39
            && m.tested
            && !m.failed
            && m.running == 10 * SCALE
            && *e == Event::Ignition
    );
    step(m, e);
    assert!(!m.confirmed);
}

#[chaincover::property]
fn p02_relapse_starts_ageing_anew(m: &mut Memory, e: &Event) {
    assume!(m.good_cycles >= 3 && m.failed && *e == Event::Ignition);
    step(m, e);
    assert_eq!(m.good_cycles, 0);
}

#[chaincover::property]
fn p03_good_cycle_forgets_a_pending_fault(m: &mut Memory, e: &Event) {
    assume!(m.bad_cycles == 2 && !m.confirmed && m.tested && !m.failed && *e == Event::Ignition);
    step(m, e);
    assert_eq!(m.bad_cycles, 0);
}

#[chaincover::property]
fn p04_healing_does_not_unfail(m: &mut Memory, e: &Event) {
    assume!(m.failed && m.debounce == 1 - 4 * SCALE && *e == Event::Passed);
    step(m, e);
    assert!(m.failed);
}

#[chaincover::property]
fn p05_clears(m: &mut Memory, e: &Event) {
    assume!(m.confirmed && m.running == 10 * SCALE && *e == Event::Clear);
    step(m, e);
    assert!(!m.confirmed);
}
