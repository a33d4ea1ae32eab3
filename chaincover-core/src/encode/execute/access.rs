//! Reads and writes memory through pointers that may name several places.

use super::globals::Access;
use super::{Executor, Path};
use crate::encode::halt::{Flow, Halt};
use crate::encode::memory::{Cell, PAGE, STACK};
use crate::encode::value::{Value, Word};
use crate::ir::Type;
use crate::system::{BinaryOp, Expr, Exprs};

/// The bytes that a load or a store of the type touches.
pub(super) fn stored_size(ty: &Type) -> u64 {
    match ty {
        Type::Vector(lanes, element) => lanes * element.size(),
        _ => ty
            .width()
            .map_or(ty.size(), |width| width.div_ceil(8).into()),
    }
}

impl Executor<'_> {
    pub fn cells_of(&mut self, value: &Value, ty: &Type) -> Vec<Cell> {
        let Value::Scalar(word) = value else {
            let mut cells = Vec::new();
            for ((offset, element), part) in ty.elements().zip(value.parts()) {
                cells.resize(offset as usize, Cell::Unset);
                cells.extend(self.cells_of(part, element));
            }
            cells.resize(stored_size(ty) as usize, Cell::Unset);
            return cells;
        };
        self.terms.split(*word).collect()
    }

    pub fn value_of(&mut self, cells: &[Cell], ty: &Type) -> Value {
        let Some(width) = ty.width() else {
            let part = |(offset, element)| {
                self.value_of(cells.get(offset as usize..).unwrap_or_default(), element)
            };
            return Value::Parts(ty.elements().map(part).collect());
        };
        let word = self
            .terms
            .join(&cells[..cells.len().min(width.div_ceil(8) as usize)]);
        Word {
            expr: self.terms.exprs.resize(word.expr, width),
            ..word
        }
        .into()
    }

    pub(super) fn load(
        &mut self,
        path: &Path,
        pointer: Word,
        ty: &Type,
        align: u64,
        access: Access,
    ) -> Flow<Value> {
        let size = stored_size(ty);
        let places = self.places(path, Expr::TRUE, pointer, size, align, access)?;
        let value =
            |&address: &u64| self.value_of(&path.memory.read(&self.objects, address, size), ty);
        let values = places.iter().map(value).collect();
        Ok(self.pick(
            pointer.expr,
            &places,
            values,
            |executor, condition, a, b| executor.terms.choose(condition, &a, &b),
        ))
    }

    /// The read happens only if `condition` holds.
    pub fn read(
        &mut self,
        path: &Path,
        condition: Expr,
        pointer: Word,
        size: u64,
        align: u64,
    ) -> Flow<Vec<Cell>> {
        let places = self.places(path, condition, pointer, size, align, Access::Read)?;
        let contents = places
            .iter()
            .map(|&address| path.memory.read(&self.objects, address, size))
            .collect();
        Ok(self.pick(
            pointer.expr,
            &places,
            contents,
            |executor, condition, then: Vec<Cell>, mut cells| {
                executor.terms.overwrite_if(condition, &then, &mut cells);
                cells
            },
        ))
    }

    /// The write happens only if `condition` holds.
    pub fn write(
        &mut self,
        path: &mut Path,
        condition: Expr,
        pointer: Word,
        cells: &[Cell],
        align: u64,
    ) -> Flow<()> {
        let size = cells.len() as u64;
        let places = self.places(path, condition, pointer, size, align, Access::Write)?;
        let numbering = Numbering::new(&mut self.terms.exprs, pointer.expr, &places);
        for &address in &places {
            let is_here = match &numbering {
                _ if places.len() == 1 => Expr::TRUE,
                Some(numbering) => self.terms.exprs.is(
                    numbering.index,
                    ((address - places[0]) / numbering.stride).into(),
                ),
                None => self.terms.exprs.is(pointer.expr, address.into()),
            };
            let happens = self.terms.exprs.and(condition, is_here);
            let mut content = path.memory.read(&self.objects, address, size);
            self.terms.overwrite_if(happens, cells, &mut content);
            path.memory.write(&self.objects, address, &content);
            if address < STACK {
                self.run.has_leaked_stack |= self.terms.points_to_stack(cells);
                (address..address + size).for_each(|byte| {
                    *self.run.written.entry(byte / PAGE).or_default() |= 1 << (byte % PAGE)
                });
            }
        }
        Ok(())
    }

    fn places(
        &mut self,
        path: &Path,
        condition: Expr,
        pointer: Word,
        size: u64,
        align: u64,
        access: Access,
    ) -> Flow<Vec<u64>> {
        let places = match self.terms.exprs.as_constant(pointer.expr) {
            _ if size == 0 => vec![0],
            Some(address) if self.is_within_origin(pointer.origin, address as u64, size) => {
                vec![address as u64]
            }
            _ => self.targets(path, condition, pointer, size, align, access)?,
        };
        self.spend(places.len() as u64 * size / 16)?;
        self.note_access(&places, size, access);
        Ok(places)
    }

    /// Runs `access`, which happens only if `condition` holds. If the access fails, an incident is recorded under
    /// `condition`, and the path goes on for the other runs.
    pub fn attempt<T>(
        &mut self,
        path: &mut Path,
        condition: Expr,
        access: impl FnOnce(&mut Self, &mut Path) -> Flow<T>,
    ) -> Flow<Option<T>> {
        match access(self, path) {
            Err(Halt::Because(cause, message)) if condition != Expr::TRUE => {
                self.record(path, condition, cause, message, None);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Selects the entry of the place that `pointer` names. `entries` has one for each of `places`.
    fn pick<T: Clone>(
        &mut self,
        pointer: Expr,
        places: &[u64],
        mut entries: Vec<T>,
        mut choose: impl FnMut(&mut Self, Expr, T, T) -> T,
    ) -> T {
        let Some(Numbering { index, stride }) =
            Numbering::new(&mut self.terms.exprs, pointer, places)
        else {
            let first = entries.remove(0);
            return places[1..]
                .iter()
                .zip(entries)
                .fold(first, |rest, (&address, entry)| {
                    let is_here = self.terms.exprs.is(pointer, address.into());
                    choose(self, is_here, entry, rest)
                });
        };
        let mut level = Vec::new();
        for (address, entry) in places.iter().zip(entries) {
            level.resize(((address - places[0]) / stride) as usize + 1, entry);
        }
        for position in 0..self.terms.exprs.width(index) {
            let bit = self.terms.exprs.extract(index, position, 1);
            level = level
                .chunks(2)
                .map(|pair| choose(self, bit, pair[pair.len() - 1].clone(), pair[0].clone()))
                .collect();
        }
        level.swap_remove(0)
    }
}

/// A narrow index for places that are about evenly spaced, as an array's elements are. It spares comparing whole
/// addresses.
struct Numbering {
    index: Expr,
    stride: u64,
}

impl Numbering {
    fn new(exprs: &mut Exprs, pointer: Expr, places: &[u64]) -> Option<Self> {
        let stride = places
            .iter()
            .fold(0, |stride, address| gcd(stride, address - places[0]));
        let last = (places[places.len() - 1] - places[0]).checked_div(stride)?;
        if last > 4 * places.len() as u64 {
            return None;
        }
        let offset = exprs.binary_with(BinaryOp::Sub, pointer, places[0].into());
        let scaled = exprs.extract(offset, stride.trailing_zeros(), last.ilog2() + 1);
        // Dividing exactly by an odd number is multiplying by its inverse, which Newton's iteration finds.
        let odd = stride >> stride.trailing_zeros();
        let inverse = (0..5).fold(odd, |guess, _| {
            guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess)))
        });
        Some(Self {
            index: exprs.binary_with(BinaryOp::Mul, scaled, inverse.into()),
            stride,
        })
    }
}

pub(super) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
