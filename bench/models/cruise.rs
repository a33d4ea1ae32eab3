//! The cruise controller of which the convoy and the platoon have many.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Off,
    On,
    Disengaged,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cruise {
    pub mode: Mode,
    pub speed: u8,
    pub enabled: bool,
}

#[chaincover::input]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Gas,
    Brake,
    Button,
    Uphill,
    Downhill,
}

pub fn init_unit() -> Cruise {
    Cruise {
        mode: Mode::Off,
        speed: 0,
        enabled: false,
    }
}

pub fn step_unit(car: &mut Cruise, event: &Event) {
    let holding = car.mode == Mode::On;
    match event {
        Event::Button => car.enabled = !car.enabled,
        Event::Uphill | Event::Downhill if holding => {}
        Event::Gas | Event::Downhill => car.speed = (car.speed + 1).min(2),
        Event::Brake | Event::Uphill => car.speed = car.speed.saturating_sub(1),
    }
    car.mode = match car.mode {
        _ if !car.enabled => Mode::Off,
        _ if car.speed == 1 => Mode::On,
        Mode::Off => Mode::Off,
        Mode::On | Mode::Disengaged => Mode::Disengaged,
    };
}
