//! The engines, and the portfolios that `--engine` chooses from.
//!
//! An engine is one function. It reads the store and posts findings through its [`Turn`](crate::schedule::Turn), and
//! the scheduler pauses it as it sees fit. A new engine takes a file here, and a line in [`PORTFOLIO`].

mod bridge;
mod concolic;
mod count;
mod enclose;
mod exclude;
mod exhaust;
mod explore;
mod interpret;
mod localise;
mod paper;
mod plan;
mod prove;
mod shrink;
mod views;
mod weave;
mod window;

use crate::problem::Engine::{self as Choice, Auto, Bmc, Explicit};
use crate::schedule::Engine;

/// Each engine, with the choices of `--engine` that run it. One that is listed twice runs with two seeds.
const PORTFOLIO: &[(Engine, &[Choice])] = &[
    (exhaust::ENGINE, &[Auto, Explicit]),
    (views::ENGINE, &[Auto, Explicit]),
    (explore::ENGINE, &[Auto, Explicit, Bmc]),
    (explore::ENGINE, &[Auto]),
    (weave::ENGINE, &[Auto, Explicit]),
    (shrink::ENGINE, &[Auto, Explicit]),
    (plan::ENGINE, &[Auto, Explicit]),
    (count::ENGINE, &[Auto, Explicit]),
    (enclose::ENGINE, &[Auto, Explicit]),
    (exclude::ENGINE, &[Auto, Explicit]),
    (bridge::ENGINE, &[Auto, Explicit, Bmc]),
    (concolic::ENGINE, &[Auto]),
    (prove::INVARIANT, &[Auto, Bmc]),
    (prove::COARSE, &[Auto, Bmc]),
    (prove::EXACT, &[Auto, Bmc]),
    (localise::ENGINE, &[Auto, Bmc]),
    (window::ENGINE, &[Auto, Bmc]),
    (interpret::ENGINE, &[Auto, Explicit]),
    (paper::IMPROVING, &[Auto]),
    (paper::ALONE, &[Bmc]),
];

/// The engines that fit into the suite what the paper's method has left out.
pub const MENDING: &[Engine] = &[weave::ENGINE, shrink::ENGINE];

pub fn portfolio(choice: Choice) -> Vec<Engine> {
    let chosen = PORTFOLIO
        .iter()
        .filter(|(_, choices)| choices.contains(&choice));
    chosen.map(|&(engine, _)| engine).collect()
}
