#[chaincover::state]
struct Fan;

#[chaincover::step]
fn no_state() {}

#[chaincover::step]
fn shared_state(_: &Fan, _: &bool) {}

#[chaincover::step]
fn no_input(_: &mut Fan) {}

#[chaincover::step]
fn two_inputs(_: &mut Fan, _: &bool, _: &u8) {}

#[chaincover::step]
fn mutable_input(_: &mut Fan, _: &mut bool) {}

#[chaincover::step]
async fn asynchronous(_: &mut Fan, _: &bool) {}

#[chaincover::step]
unsafe fn not_safe(_: &mut Fan, _: &bool) {}

#[chaincover::property]
fn state_by_value(_: Fan, _: &bool) {}

#[chaincover::property]
fn returns_verdict(_: &mut Fan, _: &bool) -> bool {
    true
}

#[chaincover::constraint]
fn mutable_state(_: &mut Fan, _: &bool) -> bool {
    true
}

#[chaincover::invariant]
fn takes_input(_: &Fan, _: &bool) -> bool {
    true
}

#[chaincover::invariant]
fn returns_nothing(_: &Fan) {}

#[chaincover::final_state]
fn returns_number(_: &Fan) -> u8 {
    0
}

#[chaincover::init]
fn makes_nothing() {}

#[chaincover::init]
fn makes_reference() -> &'static Fan {
    &Fan
}

impl Fan {
    #[chaincover::init]
    fn reset(&mut self) {}
}

fn main() {}
