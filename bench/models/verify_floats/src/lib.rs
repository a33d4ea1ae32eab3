//! A control loop in `f64`, for `verify`: its products are hard for a SAT solver.
//!
//! Almost any three inputs violate `smooth`, and no fewer can, since `fast` grows by one a step.

#[chaincover::state]
#[derive(Debug, Default)]
pub struct Loop {
    integral: f64,
    command: f64,
    rate: f64,
    fast: u8,
    slow: u8,
    ticks: u8,
}

#[chaincover::input]
pub struct Sensors {
    #[chaincover(range = -1e6..=1e6)]
    pub error: f64,
    #[chaincover(range = -1e6..=1e6)]
    pub gain: f64,
    #[chaincover(range = -1e6..=1e6)]
    pub schedule: f64,
    #[chaincover(range = -1e6..=1e6)]
    pub damping: f64,
}

#[chaincover::step]
pub fn step(s: &mut Loop, i: &Sensors) {
    s.integral += 0.01 * i.error * i.gain;
    let command = (s.integral + i.error * i.schedule) * i.gain - i.damping * i.schedule * 0.3;
    s.rate = (command - s.command) / 0.01;
    s.command = command;
    s.fast = if s.rate.abs() > 50.0 {
        s.fast.saturating_add(1)
    } else {
        0
    };
    s.slow = if s.rate.abs() > 1e300 {
        s.slow.saturating_add(1)
    } else {
        0
    };
    s.ticks = s.ticks.saturating_add(1);
}

/// True for any run of a sensible length, and hard for a SAT solver.
#[chaincover::property]
fn bounded(s: &mut Loop, i: &Sensors) {
    step(s, i);
    assert!(s.slow == 0);
}

/// False on nearly every run of three steps.
#[chaincover::property]
fn smooth(s: &mut Loop, i: &Sensors) {
    step(s, i);
    assert!(s.fast < 3);
}

#[test]
fn any_run_refutes_smooth() {
    let mut s = Loop::default();
    for k in 1..=3 {
        let v = 100.0 * k as f64;
        step(
            &mut s,
            &Sensors {
                error: v,
                gain: v,
                schedule: v,
                damping: v,
            },
        );
    }
    assert_eq!(s.fast, 3);
}
