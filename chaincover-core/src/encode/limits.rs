//! How far the encoder goes before it refuses a model. `docs/supported-code.md` states these figures.

use rustc_hash::FxHashMap;

use super::halt::Site;

/// Scalars in one input, or in the argument of `init`.
pub const INPUT_LEAVES: usize = 16_384;
/// Bytes of one object that a step changes, and of its output.
pub const STATE_BYTES: u64 = 256 << 10;
/// Bytes of any one variable or constant.
pub const OBJECT_BYTES: u64 = 16 << 20;
/// Instructions executed for one function of the model, with all paths and rounds.
pub const INSTRUCTIONS: u64 = 20_000_000;
/// Expressions in the whole model.
pub const EXPRESSIONS: usize = 4_000_000;
/// Rounds of a loop whose end depends on data.
pub const ROUNDS: usize = 1024;
/// Rounds of a loop that can end on data but also counts to a constant, such as a search through an array.
pub const COUNTED_ROUNDS: usize = 4096;
/// Rounds of any loop.
pub const CERTAIN_ROUNDS: usize = 1 << 18;
/// Activations of one function that are open at once.
pub const RECURSION: usize = 256;

/// How deep each loop and recursion that depends on data is unrolled.
///
/// Many loops end only because of an invariant of the reachable states, which the encoder cannot see. So unrolling
/// starts shallow, and goes deeper where the search shows that a run needs more.
#[derive(Clone, Default)]
pub struct Depths(FxHashMap<Site, usize>);

impl Depths {
    pub fn of(&self, site: &Site) -> usize {
        self.0
            .get(site)
            .copied()
            .unwrap_or(if site.loop_head.is_some() { 16 } else { 4 })
    }

    /// Raises the depth of `site`. Returns false if the depth is at its limit already.
    pub fn deepen(&mut self, site: &Site) -> bool {
        let (depth, is_loop) = (self.of(site), site.loop_head.is_some());
        let deeper = if is_loop {
            (depth * 4).min(ROUNDS)
        } else {
            (depth * 2).min(RECURSION)
        };
        self.0.insert(site.clone(), deeper);
        deeper > depth
    }
}
