//! The generated C, wrapped.

use crate::{Drive, Stalk};

unsafe extern "C" {
    static mut wiper_U: Stalk;
    static mut wiper_Y: Drive;
    fn wiper_initialize();
    fn wiper_step();
}

/// All of its state is in the C's globals, so there must be only one.
#[chaincover::state]
pub struct Wiper;

#[chaincover::init]
pub fn init() -> Wiper {
    unsafe { wiper_initialize() };
    Wiper
}

#[chaincover::step]
pub fn step(_: &mut Wiper, stalk: &Stalk) -> Drive {
    unsafe {
        wiper_U = *stalk;
        wiper_step();
        wiper_Y
    }
}
