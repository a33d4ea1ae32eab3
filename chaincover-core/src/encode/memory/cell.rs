//! One byte of memory. A cell remembers the value that it is part of, so reading a value back gives the same
//! expression.

use super::STACK;
use crate::encode::value::{Origin, Terms, Word};
use crate::system::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    /// A byte that was never written. It reads as 0, and where paths merge it takes the other path's content.
    Unset,
    Byte(u8),
    Part {
        expr: Expr,
        byte: u8,
        origin: Origin,
    },
}

impl Cell {
    pub fn is_followed_by(self, next: Self) -> bool {
        match (self, next) {
            (Self::Part { expr, byte, origin }, _) => {
                next == Self::Part {
                    expr,
                    byte: byte + 1,
                    origin,
                }
            }
            (Self::Byte(_), Self::Byte(_)) | (Self::Unset, Self::Unset) => true,
            _ => false,
        }
    }
}

impl Terms {
    pub fn is_on_stack(&self, origin: Origin) -> bool {
        (self.origins.objects(origin).last()).is_some_and(|&object| object >= STACK)
    }

    pub fn points_to_stack(&self, cells: &[Cell]) -> bool {
        (cells.iter())
            .any(|cell| matches!(*cell, Cell::Part { origin, .. } if self.is_on_stack(origin)))
    }

    pub fn split(&mut self, word: Word) -> impl Iterator<Item = Cell> + use<> {
        let bytes = self.exprs.width(word.expr).div_ceil(8);
        let expr = self.exprs.resize(word.expr, bytes * 8);
        (0..bytes as u8).map(move |byte| Cell::Part {
            expr,
            byte,
            origin: word.origin,
        })
    }

    /// The little-endian value of 1 to 16 cells.
    pub fn join(&mut self, cells: &[Cell]) -> Word {
        let mut joined: Option<Word> = None;
        for run in cells.chunk_by(|a, b| a.is_followed_by(*b)) {
            let width = run.len() as u32 * 8;
            let part = match run[0] {
                Cell::Part { expr, byte, origin } => Word {
                    expr: self.exprs.extract(expr, u32::from(byte) * 8, width),
                    origin,
                },
                _ => {
                    let byte = |cell: &Cell| {
                        if let Cell::Byte(byte) = cell {
                            u128::from(*byte)
                        } else {
                            0
                        }
                    };
                    self.exprs
                        .constant(
                            width,
                            run.iter()
                                .rev()
                                .fold(0, |value, cell| (value << 8) | byte(cell)),
                        )
                        .into()
                }
            };
            joined = Some(joined.map_or(part, |low| Word {
                expr: self.exprs.concat(part.expr, low.expr),
                origin: self.origins.union(part.origin, low.origin),
            }));
        }
        joined.unwrap_or(Expr::FALSE.into())
    }

    /// Makes `cells` hold `then` where `condition` holds, one whole value at a time.
    pub fn overwrite_if(&mut self, condition: Expr, then: &[Cell], cells: &mut [Cell]) {
        if condition == Expr::TRUE {
            return cells.copy_from_slice(then);
        }
        let mut start = 0;
        while start < cells.len() {
            let has_bounds = [then[start], cells[start]]
                .iter()
                .any(|cell| matches!(cell, Cell::Part { .. }));
            let continues = |end: usize| {
                (has_bounds || !end.is_multiple_of(8))
                    && then[end - 1].is_followed_by(then[end])
                    && cells[end - 1].is_followed_by(cells[end])
            };
            let end = (start + 1..cells.len())
                .find(|&end| !continues(end))
                .unwrap_or(cells.len());
            let (new, old) = (&then[start..end], &mut cells[start..end]);
            if old[0] == Cell::Unset {
                old.copy_from_slice(new);
            } else if new[0] != Cell::Unset && new != old {
                let (a, b) = (self.join(new), self.join(old));
                let chosen = self.choose_word(condition, a, b);
                old.iter_mut()
                    .zip(self.split(chosen))
                    .for_each(|(cell, part)| *cell = part);
            }
            start = end;
        }
    }
}
