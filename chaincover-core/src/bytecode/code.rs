//! The machine's instructions.

use crate::system::Node;

/// A register of 64 bits, by its index. A narrower value is zero-extended, and a wider one takes the next register too.
pub type Slot = u32;

/// This register always holds 0.
pub const ZERO: Slot = 0;

/// Where a branch goes if its test fails and if it holds. Its two ways have the numbers from `first_way` on.
#[derive(Clone, Copy, Debug)]
pub struct Fork {
    pub targets: [u32; 2],
    pub first_way: u32,
}

/// A `spare` is the number of bits above a value, and an address is the register `base` plus `offset`.
#[derive(Debug)]
#[rustfmt::skip]
pub enum Instruction {
    Move { to: Slot, a: Slot },
    Add { to: Slot, a: Slot, b: Slot, spare: u8 },
    Sub { to: Slot, a: Slot, b: Slot, spare: u8 },
    Mul { to: Slot, a: Slot, b: Slot, spare: u8 },
    And { to: Slot, a: Slot, b: Slot },
    Or { to: Slot, a: Slot, b: Slot },
    Xor { to: Slot, a: Slot, b: Slot },
    Equal { to: Slot, a: Slot, b: Slot },
    /// Compares without a sign, after `flip` is applied to both sides. Flipping the sign bit compares with one.
    Less { to: Slot, a: Slot, b: Slot, flip: u64 },
    Select { to: Slot, condition: Slot, a: Slot, b: Slot },
    Extract { to: Slot, a: Slot, low: u8, spare: u8 },
    Concat { to: Slot, a: Slot, b: Slot, shift: u8 },
    SignExtend { to: Slot, a: Slot, from_spare: u8, spare: u8 },
    /// `operator` is `+`, `-`, `*`, `/` or `<`.
    Single { to: Slot, a: Slot, b: Slot, operator: u8 },
    Double { to: Slot, a: Slot, b: Slot, operator: u8 },
    General(Box<General>),
    Load1 { to: Slot, base: Slot, offset: u64 },
    Load2 { to: Slot, base: Slot, offset: u64 },
    Load4 { to: Slot, base: Slot, offset: u64 },
    Load8 { to: Slot, base: Slot, offset: u64 },
    Store1 { a: Slot, base: Slot, offset: u64 },
    Store2 { a: Slot, base: Slot, offset: u64 },
    Store4 { a: Slot, base: Slot, offset: u64 },
    Store8 { a: Slot, base: Slot, offset: u64 },
    Copy { target: Slot, source: Slot, length: Slot },
    Fill { target: Slot, byte: Slot, length: Slot },
    /// Gives the difference of the first bytes that differ, in 32 bits.
    CompareBytes { to: Slot, a: Slot, b: Slot, length: Slot },
    Jump(u32),
    IfEqual { a: Slot, b: Slot, fork: Fork },
    IfLess { a: Slot, b: Slot, sign_bit: u8, fork: Fork },
    Switch(Box<Switch>),
    /// Arguments and results pass through registers that all functions share.
    Call(Callee),
    Return,
    Probe { number: u32, a: Slot },
    /// Ends the run, for the reason with this number.
    Halt(u32),
    /// Leaves something to the machine's owner.
    Ask(Box<Request>),
}

/// Any operation, by its reference semantics.
#[derive(Debug)]
pub struct General {
    pub node: Node,
    pub to: Slot,
    pub operands: [Slot; 3],
    /// The widths of the result and of the operands.
    pub widths: [u32; 4],
}

#[derive(Debug)]
pub struct Switch {
    pub a: Slot,
    /// Sorted values. Each has a target, and the default has the last.
    pub values: Vec<u64>,
    pub targets: Vec<u32>,
    pub first_way: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    /// An index into the machine's functions.
    Known(u32),
    /// The register with its address.
    Pointer(Slot),
}

#[derive(Clone, Copy, Debug)]
pub enum Request {
    /// The entry point hands over a value of so many bytes.
    Observe { value: Slot, size: u64 },
    /// A heap block is wanted, with the first bytes of an `old` one, which is null for a new block.
    Allocate { to: Slot, size: Slot, old: Slot },
    /// A probe has seen a value.
    Sight { number: u32, a: Slot },
}
