//! `memcpy`, `memset`, `memcmp` and their like, also with a length that depends on data.

use crate::encode::depths::Fanout;
use crate::encode::execute::{Executor, Path};
use crate::encode::halt::{Cause, Flow};
use crate::encode::memory::Cell;
use crate::encode::value::{Value, Word};
use crate::sat::Answer;
use crate::system::Expr;

/// A range of bytes that is accessed as a whole if its condition holds, and otherwise not at all.
struct Piece {
    offset: u64,
    size: u64,
    condition: Expr,
}

impl Executor<'_> {
    pub(super) fn byte_function(
        &mut self,
        name: &str,
        arguments: &[Word],
        path: &mut Path,
    ) -> Option<Flow<Value>> {
        Some(match (name, arguments) {
            ("memcpy" | "memmove", &[to, from, length]) => {
                self.copy(path, to, from, length.expr).map(|()| to.into())
            }
            ("memset", &[to, byte, length]) => self
                .fill(path, to, byte.expr, length.expr)
                .map(|()| to.into()),
            ("memcmp" | "bcmp", &[a, b, length]) => {
                self.compare_bytes(path, a, b, length.expr).map(Value::from)
            }
            _ => return None,
        })
    }

    fn pieces(&mut self, path: &Path, pointers: &[Word], length: Expr) -> Vec<Piece> {
        if let Some(size) = self.terms.exprs.as_constant(length) {
            return vec![Piece {
                offset: 0,
                size: size as u64,
                condition: Expr::TRUE,
            }];
        }
        let room = |pointer: &Word| {
            let objects = self.terms.origins.objects(pointer.origin).iter();
            objects
                .filter_map(|&address| self.objects.at(address))
                .map(|object| object.size)
                .max()
                .unwrap_or(0)
        };
        let range = self.terms.exprs.range(length);
        let size = 1 << range.residue.trailing_zeros().min(range.known_bits).min(3);
        // One piece more than fits, so that a length beyond the object shows as a bad access.
        let limit = pointers.iter().map(room).min().unwrap_or(0) + size;
        let offsets: Vec<u64> = (0..range.max.min(limit.into()) as u64)
            .step_by(size as usize)
            .collect();
        let here = self.reaches(path, Expr::TRUE);
        let used = offsets.partition_point(|&offset| {
            let longer = self.is_longer(length, offset);
            self.prune(&[here, longer]) != Answer::Unsat
        });
        let (site, depth) = self.site(Fanout::Pieces(self.frame().block));
        if used > depth {
            let longer = self.is_longer(length, offsets[depth]);
            let message = format!("a length that varies is more than {} bytes", offsets[depth]);
            self.record(path, longer, Cause::CutOff(site), message, None);
        }
        offsets[..used.min(depth)]
            .iter()
            .map(|&offset| Piece {
                offset,
                size,
                condition: self.is_longer(length, offset),
            })
            .collect()
    }

    fn is_longer(&mut self, length: Expr, than: u64) -> Expr {
        let within = self.terms.exprs.at_most(length, than.into());
        self.terms.exprs.not(within)
    }

    fn read_piece(&mut self, path: &mut Path, pointer: Word, piece: &Piece) -> Flow<Vec<Cell>> {
        let pointer = self.terms.offset(pointer, piece.offset);
        let cells = self.attempt(path, piece.condition, |executor, path| {
            executor.read(path, piece.condition, pointer, piece.size, 1)
        })?;
        Ok(cells.unwrap_or_else(|| vec![Cell::Unset; piece.size as usize]))
    }

    fn write_piece(
        &mut self,
        path: &mut Path,
        pointer: Word,
        piece: &Piece,
        cells: &[Cell],
    ) -> Flow<()> {
        let pointer = self.terms.offset(pointer, piece.offset);
        self.attempt(path, piece.condition, |executor, path| {
            executor.write(path, piece.condition, pointer, cells, 1)
        })
        .map(drop)
    }

    fn copy(&mut self, path: &mut Path, to: Word, from: Word, length: Expr) -> Flow<()> {
        let pieces = self.pieces(path, &[to, from], length);
        let contents = pieces
            .iter()
            .map(|piece| self.read_piece(path, from, piece))
            .collect::<Flow<Vec<_>>>()?;
        pieces
            .iter()
            .zip(contents)
            .try_for_each(|(piece, cells)| self.write_piece(path, to, piece, &cells))
    }

    fn fill(&mut self, path: &mut Path, to: Word, byte: Expr, length: Expr) -> Flow<()> {
        let byte = self.terms.exprs.resize(byte, 8);
        let cell = match self.terms.exprs.as_constant(byte) {
            Some(byte) => Cell::Byte(byte as u8),
            None => self.terms.split(byte.into()).next().unwrap_or(Cell::Unset),
        };
        for piece in self.pieces(path, &[to], length) {
            // The size is capped to bound the allocation. It still fits no object, so the write fails as it should.
            let size = piece.size.min(crate::encode::limits::OBJECT_BYTES + 1);
            self.write_piece(path, to, &piece, &vec![cell; size as usize])?;
        }
        Ok(())
    }

    /// Gives C the difference of the first bytes that differ, as glibc does. Rust reads only the sign, and gets -1, 0 or 1.
    fn compare_bytes(&mut self, path: &mut Path, a: Word, b: Word, length: Expr) -> Flow<Expr> {
        let (mut differs, mut is_less) = (Expr::FALSE, Expr::FALSE);
        let mut difference = self.is_in_c().then(|| self.terms.exprs.constant(32, 0));
        for piece in self.pieces(path, &[a, b], length).iter().rev() {
            let (left, right) = (
                self.read_piece(path, a, piece)?,
                self.read_piece(path, b, piece)?,
            );
            for (x, y) in left.into_iter().zip(right).rev() {
                let (x, y) = (self.terms.join(&[x]).expr, self.terms.join(&[y]).expr);
                let exprs = &mut self.terms.exprs;
                let (unequal, less) = (exprs.differ(x, y), exprs.less(x, y));
                let decides = exprs.and(piece.condition, unequal);
                if let Some(difference) = &mut difference {
                    let [x, y] = [x, y].map(|byte| exprs.resize(byte, 32));
                    let here = exprs.sub(x, y);
                    *difference = exprs.ite(decides, here, *difference);
                }
                (differs, is_less) = (
                    exprs.or(differs, decides),
                    exprs.ite(decides, less, is_less),
                );
            }
        }
        let exprs = &mut self.terms.exprs;
        let [below, same, above] = [u128::MAX, 0, 1].map(|value| exprs.constant(32, value));
        let sign = exprs.ite(is_less, below, above);
        Ok(exprs.ite(differs, difference.unwrap_or(sign), same))
    }
}
