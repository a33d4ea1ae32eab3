use chaincover::assume;

pub mod plant {
    const LEVELS: core::ops::Range<i8> = -2..3;

    /// A "pump".
    #[chaincover::state]
    #[derive(Default)]
    pub struct Pump(pub i8);

    #[chaincover::input]
    pub struct Command {
        #[chaincover(range = LEVELS)]
        pub level: Option<i8>,
        #[chaincover(values = [(true, 'a'), (false, 'b')])]
        pub(crate) code: (bool, char),
        pub mode: [Mode; 1],
    }

    #[chaincover::input]
    pub enum Mode {
        Idle,
        Run(f32),
    }

    impl Pump {
        #[chaincover::step]
        pub fn step(&mut self, command: &Command) -> i8 {
            println!("{{ not JSON");
            self.0 = command.level.expect("a level");
            self.0
        }
    }
}

/// First line.
///
/// Second line.
#[chaincover::property]
fn follows(pump: &mut plant::Pump, command: &plant::Command) {
    assume!(command.level > Some(0));
    assert!(pump.step(command) == 1, "too high");
}

#[chaincover::state]
struct Valve;

#[chaincover::init]
fn open(_: bool) -> Valve {
    Valve
}
