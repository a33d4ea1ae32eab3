//! Ends an encoding that has run out of time or grown too large.

use super::Executor;
use crate::encode::halt::Flow;
use crate::encode::limits;

impl Executor<'_> {
    pub(super) fn spend(&mut self, instructions: u64) -> Flow<()> {
        self.run.instructions += instructions;
        if self.options.stop.is_raised() {
            return self.refuse(
                crate::refusal::Refusal::STOPPED.to_owned(),
                "give it more time",
            );
        }
        if self.run.instructions <= limits::INSTRUCTIONS
            && self.terms.exprs.count() <= limits::EXPRESSIONS
        {
            return Ok(());
        }
        let (instructions, expressions) = (limits::INSTRUCTIONS, limits::EXPRESSIONS);
        self.refuse(
            format!("a loop or a recursion does not end within the limit of {instructions} instructions and {expressions} expressions"),
            "bound it by a smaller constant, or spread its work over several steps",
        )
    }
}
