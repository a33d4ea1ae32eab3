#[chaincover::state]
struct Fan;

struct Unmarked;

#[chaincover::step]
fn not_a_state(_: &mut Unmarked, _: &bool) {}

#[chaincover::step]
fn not_an_input(_: &mut Fan, _: &Unmarked) {}

#[chaincover::property]
fn mixed_inputs(_: &mut Fan, _: &bool, _: &u8) {}

#[chaincover::property]
fn twice_not_an_input(_: &mut Fan, _: &Unmarked, _: &Unmarked) {}

#[chaincover::init]
fn fallible() -> Option<Fan> {
    None
}

impl Unmarked {
    #[chaincover::step]
    fn method(&mut self, _: bool) {}
}

#[chaincover::input]
struct Message {
    text: String,
    urgent: bool,
}

#[chaincover::input]
enum Event {
    Tick,
    Wrapped(Option<Unmarked>),
    Later(u8),
}

fn main() {}
