#[chaincover::input]
struct OnBool(#[chaincover(range = 0..=1)] bool);

#[chaincover::input]
struct WrongEnd(#[chaincover(range = 0..=2.5)] f32);

#[chaincover::input]
struct WrongValue(#[chaincover(values = [1, true])] u8);

fn main() {}
