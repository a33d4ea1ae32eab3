const FLOORS: usize = 0;

#[chaincover::input]
struct Call(#[chaincover(range = 0..FLOORS)] usize);

#[chaincover::input]
struct Backwards(#[chaincover(range = 1.0..=-1.0)] [f32; 2]);

fn main() {}
