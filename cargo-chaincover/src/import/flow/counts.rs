//! How often one call of a function can call a driver.

use std::collections::HashMap;

use chaincover_core::ir::{Function, Instruction, Loop, Op};

use super::Flow;
use super::pointer::constant;

/// The rounds that are assumed of a loop without a constant bound, and the levels of a recursion.
const GUESS: u64 = 4;

#[derive(Clone, Copy, Default)]
pub struct Count {
    pub most: u64,
    /// A loop or a recursion may make more.
    pub is_guessed: bool,
}

impl Count {
    pub fn plus(self, other: Self) -> Self {
        Self {
            most: self.most.saturating_add(other.most),
            is_guessed: self.is_guessed || other.is_guessed,
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            most: self.most.max(other.most),
            is_guessed: self.is_guessed || other.is_guessed,
        }
    }

    fn times(self, rounds: Option<u64>) -> Self {
        Self {
            most: self.most.saturating_mul(rounds.unwrap_or(GUESS)),
            is_guessed: self.is_guessed || self.most > 0 && rounds.is_none(),
        }
    }
}

/// The count of each function that is done. One that is still open has none, and notes whether it was called again.
type Known = HashMap<usize, Result<Count, bool>>;

impl Flow<'_> {
    /// The calls of `driver` along the path through `function` that has most.
    pub fn count(&mut self, function: &str, driver: &str) -> Count {
        let (function, driver) = (self.global(None, function), self.global(None, driver));
        self.count_in(
            function,
            &mut Known::from([(
                driver,
                Ok(Count {
                    most: 1,
                    is_guessed: false,
                }),
            )]),
        )
    }

    fn count_in(&self, object: usize, known: &mut Known) -> Count {
        match known.get_mut(&object) {
            Some(Ok(count)) => return *count,
            Some(Err(recurses)) => *recurses = true,
            None => {}
        }
        let Some((_, function)) = self.objects[object]
            .code
            .as_ref()
            .filter(|_| !known.contains_key(&object))
        else {
            return Count::default();
        };
        known.insert(object, Err(false));
        let (flow, mut before, mut most) = (
            &function.flow,
            vec![Count::default(); function.blocks.len()],
            Count::default(),
        );
        for block in flow.order() {
            let mut own = Count::default();
            for callees in self
                .callees
                .range((object, block, 0)..(object, block + 1, 0))
                .map(|it| it.1)
            {
                own = own.plus(callees.iter().fold(Count::default(), |most, &it| {
                    most.max(self.count_in(it, known))
                }));
            }
            let mut successors = function.blocks[block].successors();
            for around in flow
                .loops
                .iter()
                .filter(|it| it.ranks.contains(&flow.rank[block]))
            {
                own = own
                    .times(rounds(function, around).map(|it| it + u64::from(block == around.head)));
                // Every block of a loop comes before whatever follows the loop.
                let inside =
                    (0..function.blocks.len()).filter(|&it| around.ranks.contains(&flow.rank[it]));
                successors.extend(
                    inside
                        .flat_map(|it| function.blocks[it].successors())
                        .filter(|&it| flow.rank[it] >= around.ranks.end),
                );
            }
            let after = before[block].plus(own);
            successors
                .into_iter()
                .for_each(|it| before[it] = before[it].max(after));
            most = most.max(after);
        }
        let count = if matches!(known[&object], Err(true)) {
            most.times(None)
        } else {
            most
        };
        known.insert(object, Ok(count));
        count
    }
}

/// The rounds of a loop in which a local counts up from one constant to another.
fn rounds(function: &Function, around: &Loop) -> Option<u64> {
    let head = &function.blocks[around.head].instructions;
    let [load, .., test, branch] = &head[..] else {
        return None;
    };
    let (
        Op::Load {
            address: counter, ..
        },
        Op::Compare(predicate, _, bound),
        Op::Branch(..),
    ) = (&load.op, &test.op, &branch.op)
    else {
        return None;
    };
    let (counter, mut start) = (counter.register().filter(|_| head.len() <= 4)?, None);
    for block in function
        .flow
        .order()
        .into_iter()
        .filter(|&it| function.flow.rank[it] < around.ranks.end)
    {
        let instructions = &function.blocks[block].instructions;
        for instruction in instructions {
            let Op::Store { value, address, .. } = &instruction.op else {
                continue;
            };
            let is_increment = |it: &Instruction| {
                it.result == value.register()
                    && matches!(&it.op, Op::Binary("add", _, by) if constant(by).is_some_and(|it| it as i64 > 0))
            };
            if address.register() == Some(counter) && function.flow.rank[block] < around.ranks.start
            {
                start = constant(value);
            } else if address.register() == Some(counter) && !instructions.iter().any(is_increment)
            {
                return None;
            }
        }
    }
    let length = (constant(bound)? as i64).checked_sub(start? as i64)?;
    match *predicate {
        "slt" | "ult" => u64::try_from(length).ok(),
        "sle" | "ule" => u64::try_from(length).ok()?.checked_add(1),
        _ => None,
    }
}
