#[chaincover::state]
type Alias = u8;

#[chaincover::state]
union Raw {
    byte: u8,
}

#[chaincover::input]
fn not_a_type() {}

#[chaincover::step]
struct NotAFunction;

trait Controller {
    #[chaincover::step]
    fn declared(&mut self, input: &bool);

    #[chaincover::step]
    fn provided(&mut self, _: &bool) {}
}

fn main() {
    // The items survive.
    let _: (Alias, Raw, NotAFunction) = (0, Raw { byte: 0 }, NotAFunction);
    not_a_type();
}
