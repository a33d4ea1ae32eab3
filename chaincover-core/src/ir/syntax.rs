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

impl Operand {
    /// Whether this is a constant whose bits are all zero.
    pub fn is_zero(&self) -> bool {
        match &self.term {
            Term::Bits(0) | Term::Zero | Term::Undefined => true,
            Term::Bytes(bytes) => bytes.iter().all(|&it| it == 0),
            Term::Aggregate(parts) => parts.iter().all(Self::is_zero),
            _ => false,
        }
    }

    pub fn register(&self) -> Option<u32> {
        match self.term {
            Term::Register(register) => Some(register),
            _ => None,
        }
    }
}

impl Op {
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Self::FloatNegate(a)
            | Self::Cast(_, a, _)
            | Self::Freeze(a)
            | Self::ExtractValue(a, _)
            | Self::Load { address: a, .. }
            | Self::Branch(a, ..)
            | Self::Switch(a, ..) => vec![a],
            Self::Binary(_, a, b)
            | Self::Compare(_, a, b)
            | Self::InsertValue(a, b, _)
            | Self::ExtractLane(a, b)
            | Self::Store {
                value: a,
                address: b,
                ..
            }
            | Self::AtomicUpdate {
                value: a,
                address: b,
                ..
            } => vec![a, b],
            Self::Select(a, b, c)
            | Self::InsertLane(a, b, c)
            | Self::Shuffle(a, b, c)
            | Self::CompareExchange {
                address: a,
                expected: b,
                new: c,
            } => vec![a, b, c],
            Self::Address(_, base, indices) => [base].into_iter().chain(indices).collect(),
            Self::Alloca { count: a, .. } | Self::Return(a) => a.iter().collect(),
            Self::Call(call) => {
                let arguments = call.arguments.iter().map(|it| &it.operand);
                call.target().into_iter().chain(arguments).collect()
            }
            Self::Phi(sources) => sources.iter().map(|it| &it.1).collect(),
            Self::Nothing | Self::Jump(_) | Self::Unreachable | Self::Unknown(_) => Vec::new(),
        }
    }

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

impl Call {
    /// What is called, unless that is assembly.
    pub fn target(&self) -> Option<&Operand> {
        match &self.callee {
            Callee::Pointer(target) => Some(target),
            Callee::Assembly(_) => None,
        }
    }

    /// The callee's symbol, if the call is direct.
    pub fn symbol(&self) -> Option<&Rc<str>> {
        match &self.target()?.term {
            Term::Symbol(name) => Some(name),
            _ => None,
        }
    }
}
