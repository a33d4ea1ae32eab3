//! Which bits an access is about. Clang loads and stores a bit field with its neighbours, and masks those out.

use std::ops::Range;

use chaincover_core::ir::{Instruction, Op, Operand, Term};

/// The instruction among `instructions` that applies `operator` to `register`, with its other operand.
fn user<'a>(
    instructions: &'a [Instruction],
    operators: &[&str],
    register: u32,
) -> Option<(&'a str, &'a Operand, u32)> {
    instructions.iter().find_map(|it| match &it.op {
        Op::Binary(operator, a, b)
            if operators.contains(operator) && a.register() == Some(register) =>
        {
            Some((*operator, b, it.result?))
        }
        _ => None,
    })
}

fn bits(operand: &Operand) -> Option<u128> {
    match operand.term {
        Term::Bits(bits) => Some(bits),
        _ => None,
    }
}

fn span(mask: u128) -> Range<u64> {
    u64::from(mask.trailing_zeros().min(128 - mask.leading_zeros()))
        ..u64::from(128 - mask.leading_zeros())
}

/// If `block[load]` starts a write to a bit field: the store's place in the block, its bits, and the value put there.
fn update(block: &[Instruction], load: usize) -> Option<(usize, Range<u64>, &Operand)> {
    let (Op::Load { ty, .. }, near) = (&block[load].op, &block[load..block.len().min(load + 8)])
    else {
        return None;
    };
    let (_, kept, cleared) = user(near, &["and"], block[load].result?)?;
    let (_, value, joined) = user(near, &["or"], cleared)?;
    let store = near.iter().position(
        |it| matches!(&it.op, Op::Store { value, .. } if value.register() == Some(joined)),
    )?;
    let (Op::Load { address: from, .. }, Op::Store { address: to, .. }) =
        (&near[0].op, &near[store].op)
    else {
        return None;
    };
    let is_in_place = format!("{:?}", from.term) == format!("{:?}", to.term);
    is_in_place.then_some((
        load + store,
        span(!bits(kept)? & u128::MAX >> (128 - ty.width()?)),
        value,
    ))
}

/// The bits of `width` that the load `block[index]` is for.
pub fn read(block: &[Instruction], index: usize, width: u64) -> Range<u64> {
    if update(block, index).is_some() {
        return 0..0;
    }
    let (mut range, mut shift, mut register) = (0..width, 0_i64, block[index].result);
    for next in block[index + 1..]
        .chunks(1)
        .take(2)
        .filter(|_| width <= 128)
    {
        let step = register.and_then(|it| user(next, &["lshr", "ashr", "shl", "and"], it));
        let Some((operator, operand, result)) = step.and_then(|it| Some((it.0, bits(it.1)?, it.2)))
        else {
            break;
        };
        let amount = operand.min(128) as u64;
        let kept = match operator {
            "and" => span(operand & u128::MAX >> (128 - width)),
            "shl" => 0..width.saturating_sub(amount),
            _ => amount..width,
        };
        range = range.start.max(kept.start.saturating_add_signed(shift))
            ..range.end.min(kept.end.saturating_add_signed(shift));
        shift += if operator == "shl" {
            -(amount as i64)
        } else if operator == "and" {
            0
        } else {
            amount as i64
        };
        register = Some(result);
    }
    range
}

/// If the store `block[index]` writes a bit field: its bits, and the value put there.
pub fn written(block: &[Instruction], index: usize) -> Option<(Range<u64>, &Operand)> {
    let updates = (index.saturating_sub(8)..index).filter_map(|load| update(block, load));
    updates
        .filter(|it| it.0 == index)
        .map(|it| (it.1, it.2))
        .next()
}
