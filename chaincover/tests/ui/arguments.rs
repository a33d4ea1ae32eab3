#[chaincover::state(name = "Fan")]
struct Fan;

#[chaincover::input(range = 0..3)]
struct Speed(#[chaincover(range = 0..3)] u8);

#[chaincover::step(fast)]
fn step(_: &mut Fan, _: &Speed) {}

#[chaincover::property]
fn with_message(fan: &mut Fan, speed: &Speed) {
    chaincover::assume!(speed.0 == 1, "slow");
    step(fan, speed);
}

fn main() {}
