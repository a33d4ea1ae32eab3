//! How far the encoder goes. `docs/supported-code.md` states these figures.

use crate::work::{MILLISECOND, SECOND};

/// Scalars in one input, or in the argument of `init`.
pub const INPUT_LEAVES: usize = 16_384;
/// Bytes of one object that a step changes, and of its output.
pub const STATE_BYTES: u64 = 256 << 10;
/// Bytes of any one variable or constant.
pub const OBJECT_BYTES: u64 = 16 << 20;
/// The work of one encoding.
pub const WORK: u64 = 12 * SECOND;
/// The part of that work which may go to the solver before the encoding starts anew, frugally.
pub const SOLVING: u64 = 1500 * MILLISECOND;
/// The percentage of a time limit that encoding gets, so that the search of what it has, or of concrete runs, gets the rest.
pub const TIME_SHARE: u8 = 50;
/// Expressions in the whole model.
pub const EXPRESSIONS: usize = 3_000_000;
/// Rounds of any loop.
pub const CERTAIN_ROUNDS: usize = 1 << 18;
/// Activations of one function that are open at once.
pub const RECURSION: usize = 256;
/// Instructions of one function of the model, where it runs on concrete values.
pub const CONCRETE_INSTRUCTIONS: u64 = 100_000_000;
