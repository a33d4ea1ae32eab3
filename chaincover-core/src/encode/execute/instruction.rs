//! What each instruction does, branches aside.

use super::globals::Access;
use super::{Executor, Path};
use crate::encode::halt::{Cause, Flow, halt, unsupported};
use crate::encode::value::{Origin, Value, Word};
use crate::ir::{Cast, Op, Operand, Type};
use crate::system::{BinaryOp, Expr};

pub type Operands<'a, 'b> = dyn FnMut(&mut Executor<'a>, &Operand) -> Flow<Value> + 'b;

impl<'a> Executor<'a> {
    pub(super) fn execute(&mut self, op: &Op, path: &mut Path) -> Flow<Value> {
        Ok(match op {
            Op::Alloca { ty, count, align } => {
                let count = count
                    .as_ref()
                    .map(|count| self.word(count, path))
                    .transpose()?;
                let Some(count) =
                    count.map_or(Some(1), |count| self.terms.exprs.as_constant(count.expr))
                else {
                    return unsupported("an array of variable length");
                };
                let address = self
                    .objects
                    .push(ty.size().saturating_mul(count as u64), *align)?;
                self.terms.pointer(address).into()
            }
            Op::Load {
                ty,
                address,
                align,
                is_volatile,
            } => {
                let address = self.word(address, path)?;
                let access = if *is_volatile {
                    Access::VolatileRead
                } else {
                    Access::Read
                };
                self.load(path, address, ty, *align, access)?
            }
            Op::Store {
                value,
                address,
                align,
            } => {
                let (address, stored) = (self.word(address, path)?, self.operand(value, path)?);
                let cells = self.cells_of(&stored, &value.ty);
                self.write(path, Expr::TRUE, address, &cells, *align)?;
                Value::void()
            }
            Op::AtomicUpdate {
                operator,
                address,
                value,
            } => {
                let operand = self.word(value, path)?;
                self.update(path, address, &value.ty, |executor, old| {
                    executor.terms.atomic(operator, old, operand)
                })?
                .into()
            }
            Op::CompareExchange {
                address,
                expected,
                new,
            } => {
                let (wanted, new, mut matched) = (
                    self.word(expected, path)?,
                    self.word(new, path)?,
                    Expr::FALSE,
                );
                let old = self.update(path, address, &expected.ty, |executor, old| {
                    matched = executor.terms.exprs.equal(old.expr, wanted.expr);
                    Ok(executor.terms.choose_word(matched, new, old))
                })?;
                Value::pair(old, matched)
            }
            Op::Call(call) => self.call(call, path)?,
            Op::Nothing => Value::void(),
            Op::Unreachable => {
                return halt(
                    Cause::UndefinedBehaviour,
                    "undefined behaviour: code marked as unreachable runs",
                );
            }
            _ => self.compute(op, &mut |executor, operand| executor.operand(operand, path))?,
        })
    }

    /// Replaces a value in memory, and returns the old one.
    fn update(
        &mut self,
        path: &mut Path,
        address: &Operand,
        ty: &Type,
        new: impl FnOnce(&mut Self, Word) -> Flow<Word>,
    ) -> Flow<Word> {
        let address = self.word(address, path)?;
        let old = self
            .load(path, address, ty, ty.size(), Access::Read)?
            .word()?;
        let new = new(self, old)?;
        let cells = self.cells_of(&new.into(), ty);
        self.write(path, Expr::TRUE, address, &cells, ty.size())?;
        Ok(old)
    }

    /// Computes an instruction without side effects. Constant expressions use these too.
    pub fn compute(&mut self, op: &Op, of: &mut Operands<'a, '_>) -> Flow<Value> {
        match op {
            Op::Binary(name, a, b) => {
                let operands = [of(self, a)?, of(self, b)?];
                self.by_lane(&operands, |executor, words| {
                    Ok(executor.terms.binary(name, words[0], words[1])?.into())
                })
            }
            Op::Compare(predicate, a, b) => {
                let (operands, is_float) = (
                    [of(self, a)?, of(self, b)?],
                    matches!(a.ty.lane(), Type::Float(_)),
                );
                if a.ty == Type::Int(64) {
                    self.note_threshold(operands[0].word()?.expr, operands[1].word()?.expr);
                }
                self.by_lane(&operands, |executor, words| {
                    Ok(executor
                        .terms
                        .compare(predicate, is_float, words[0].expr, words[1].expr)?
                        .into())
                })
            }
            Op::FloatNegate(a) => {
                let operands = [of(self, a)?];
                self.by_lane(&operands, |executor, words| {
                    Ok(executor.terms.negate(words[0].expr).into())
                })
            }
            Op::Cast(Cast::Reinterpret, a, to) => {
                let value = of(self, a)?;
                self.reinterpret(&value, &a.ty, to)
            }
            Op::Cast(cast, a, to) => {
                let (operands, width) = ([of(self, a)?], to.lane().width().unwrap_or(1));
                self.by_lane(&operands, |executor, words| {
                    Ok(executor.terms.cast(*cast, words[0], width)?.into())
                })
            }
            Op::Select(condition, a, b) => match [of(self, condition)?, of(self, a)?, of(self, b)?]
            {
                [Value::Scalar(condition), a, b] => Ok(self.terms.choose(condition.expr, &a, &b)),
                lanes => self.by_lane(&lanes, |executor, words| {
                    Ok(executor
                        .terms
                        .choose_word(words[0].expr, words[1], words[2])
                        .into())
                }),
            },
            Op::Freeze(a) => of(self, a),
            Op::Address(ty, base, indices) => {
                let base = of(self, base)?.word()?;
                let indices = indices
                    .iter()
                    .map(|index| of(self, index)?.word())
                    .collect::<Flow<Vec<_>>>()?;
                Ok(self.element_address(ty, base, &indices)?.into())
            }
            Op::ExtractValue(a, indices) => indices
                .iter()
                .try_fold(of(self, a)?, |value, &index| part(&value, index)),
            Op::InsertValue(a, new, indices) => inserted(&of(self, a)?, of(self, new)?, indices),
            Op::ExtractLane(vector, index) => {
                let index = of(self, index).and_then(|index| self.lane_number(&index))?;
                part(&of(self, vector)?, index)
            }
            Op::InsertLane(vector, new, index) => {
                let index = of(self, index).and_then(|index| self.lane_number(&index))?;
                inserted(&of(self, vector)?, of(self, new)?, &[index])
            }
            Op::Shuffle(a, b, picks) => {
                let both =
                    Value::Parts([of(self, a)?.parts(), of(self, b)?.parts()].concat().into());
                let picks = of(self, picks)?;
                Ok(Value::Parts(
                    picks
                        .parts()
                        .iter()
                        .map(|pick| part(&both, self.lane_number(pick)?))
                        .collect::<Flow<_>>()?,
                ))
            }
            Op::Unknown(what) => unsupported(what),
            _ => unsupported("this instruction here"),
        }
    }

    /// Applies `scalar` to scalars, or to each lane of vectors.
    pub fn by_lane(
        &mut self,
        operands: &[Value],
        mut scalar: impl FnMut(&mut Self, &[Word]) -> Flow<Value>,
    ) -> Flow<Value> {
        let mut lane = |index: usize| {
            let word = |operand: &Value| {
                operand
                    .word()
                    .or_else(|_| part(operand, index as u64)?.word())
            };
            scalar(self, &operands.iter().map(word).collect::<Flow<Vec<_>>>()?)
        };
        match operands.first() {
            Some(Value::Parts(lanes)) => Ok(Value::Parts(
                (0..lanes.len()).map(lane).collect::<Flow<_>>()?,
            )),
            _ => lane(0),
        }
    }

    fn note_threshold(&mut self, a: Expr, b: Expr) {
        if let [Some(value), None] | [None, Some(value)] =
            [a, b].map(|side| self.terms.exprs.as_constant(side))
        {
            self.run.thresholds.insert(value);
        }
    }

    fn lane_number(&self, index: &Value) -> Flow<u64> {
        match self.terms.exprs.as_constant(index.word()?.expr) {
            Some(index) => Ok(index as u64),
            None => unsupported("a vector lane chosen at run time"),
        }
    }

    fn reinterpret(&mut self, value: &Value, from: &Type, to: &Type) -> Flow<Value> {
        if *from.lane() == Type::Int(1) && to.width().is_some() {
            let bits = value
                .parts()
                .iter()
                .map(|lane| Ok(lane.word()?.expr))
                .collect::<Flow<Vec<_>>>()?;
            let packed = bits
                .into_iter()
                .reduce(|low, high| self.terms.exprs.concat(high, low));
            return Ok(packed.unwrap_or(Expr::FALSE).into());
        }
        if let (Type::Vector(lanes, _), Type::Int(1)) = (to, to.lane()) {
            let packed = value.word()?.expr;
            return Ok(Value::Parts(
                (0..*lanes as u32)
                    .map(|bit| self.terms.exprs.extract(packed, bit, 1).into())
                    .collect(),
            ));
        }
        let cells = self.cells_of(value, from);
        Ok(self.value_of(&cells, to))
    }

    fn element_address(&mut self, ty: &Type, mut address: Word, indices: &[Word]) -> Flow<Word> {
        let mut ty = &Type::Array(0, ty.clone().into());
        for index in indices {
            let exprs = &mut self.terms.exprs;
            let offset = if let Type::Array(_, element) | Type::Vector(_, element) = ty {
                ty = element;
                let index = exprs.resize_signed(index.expr, 64);
                exprs.binary_with(BinaryOp::Mul, index, element.size().into())
            } else {
                let field = exprs
                    .as_constant(index.expr)
                    .and_then(|index| ty.element(index as u64));
                let Some((offset, field)) = field else {
                    return unsupported("the address of a field that does not exist");
                };
                ty = field;
                exprs.constant(64, offset.into())
            };
            address.expr = exprs.add(address.expr, offset);
            if address.origin == Origin::NONE {
                address.origin = index.origin;
            }
        }
        Ok(address)
    }
}

fn part(value: &Value, index: u64) -> Flow<Value> {
    value
        .parts()
        .get(index as usize)
        .cloned()
        .map_or_else(|| unsupported("a part that does not exist"), Ok)
}

fn inserted(whole: &Value, new: Value, indices: &[u64]) -> Flow<Value> {
    let Some((&index, deeper)) = indices.split_first() else {
        return Ok(new);
    };
    let new = inserted(&part(whole, index)?, new, deeper)?;
    let mut parts = whole.parts().to_vec();
    parts[index as usize] = new;
    Ok(Value::Parts(parts.into()))
}
