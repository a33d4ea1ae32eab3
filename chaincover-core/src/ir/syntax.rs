//! Instructions and their operands.

use std::rc::Rc;

use super::Type;

#[derive(Clone, Debug)]
pub struct Operand {
    pub ty: Type,
    pub term: Term,
}

#[derive(Clone, Debug)]
pub enum Term {
    Register(u32),
    /// An integer, or a float's bits.
    Bits(u128),
    Zero,
    Undefined,
    Symbol(Rc<str>),
    Bytes(Vec<u8>),
    Aggregate(Vec<Operand>),
    Splat(Box<Operand>),
    Computed(Box<Op>),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub result: Option<u32>,
    pub op: Op,
    /// The number of the instruction's `DILocation`.
    pub debug: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cast {
    /// `trunc`, `zext`, and to and from pointers.
    Resize,
    SignExtend,
    Reinterpret,
    FloatToFloat,
    FloatToUnsigned,
    FloatToSigned,
    UnsignedToFloat,
    SignedToFloat,
}

#[derive(Clone, Debug)]
pub enum Op {
    /// Operators and predicates keep LLVM's names.
    Binary(&'static str, Operand, Operand),
    Compare(&'static str, Operand, Operand),
    FloatNegate(Operand),
    Cast(Cast, Operand, Type),
    Select(Operand, Operand, Operand),
    Freeze(Operand),
    /// `getelementptr`: element type, base, indices.
    Address(Type, Operand, Vec<Operand>),
    ExtractValue(Operand, Vec<u64>),
    InsertValue(Operand, Operand, Vec<u64>),
    ExtractLane(Operand, Operand),
    InsertLane(Operand, Operand, Operand),
    Shuffle(Operand, Operand, Operand),
    Alloca {
        ty: Type,
        count: Option<Operand>,
        align: u64,
    },
    Load {
        ty: Type,
        address: Operand,
        align: u64,
        is_volatile: bool,
    },
    Store {
        value: Operand,
        address: Operand,
        align: u64,
    },
    AtomicUpdate {
        operator: &'static str,
        address: Operand,
        value: Operand,
    },
    CompareExchange {
        address: Operand,
        expected: Operand,
        new: Operand,
    },
    Call(Call),
    Phi(Vec<(usize, Operand)>),
    Nothing,
    Jump(usize),
    Branch(Operand, usize, usize),
    Switch(Operand, usize, Vec<(u128, usize)>),
    Return(Option<Operand>),
    Unreachable,
    /// An instruction that could not be parsed, with the error.
    Unknown(String),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    pub result: Type,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub enum Callee {
    Pointer(Operand),
    Assembly(String),
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub operand: Operand,
    /// For a `byval` pointer, how many bytes the callee gets a copy of.
    pub by_value: Option<u64>,
}

impl Op {
    pub fn successors(&self) -> Vec<usize> {
        match self {
            Self::Jump(to) => vec![*to],
            Self::Branch(_, then, otherwise) => vec![*then, *otherwise],
            Self::Switch(_, default, cases) => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            _ => Vec::new(),
        }
    }
}
