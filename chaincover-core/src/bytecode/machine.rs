//! Runs instructions.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Callee, General, Instruction, Request};

/// An address below this is a null pointer's.
pub(super) const LOWEST: u64 = 4096;
/// How many calls can be open at once.
pub(super) const MOST_CALLS: usize = 1024;
/// The start of a function that has no code yet.
pub(super) const UNLOWERED: u32 = u32::MAX;

/// Its tables only ever grow, which the native code relies on.
pub struct Machine {
    pub code: Vec<Instruction>,
    pub registers: Vec<u64>,
    pub memory: Vec<u8>,
    /// `2 * probe + value` for what the probes have seen.
    pub sighted: FixedBitSet,
    /// How many ways of branches have been taken, each counted once, and how many instructions have run.
    pub ways_taken: usize,
    pub executed: u64,
    /// For each way of a branch, whether it has been taken.
    pub(super) ways: Vec<bool>,
    pub(super) functions: Vec<Function>,
    /// The first copy of each function, by its address.
    by_address: FxHashMap<u64, u32>,
    /// For each of the first `depth` open calls, the instruction after it and the function.
    pub(super) calls: Box<[[u32; 2]; MOST_CALLS]>,
    pub(super) depth: usize,
    pub(super) next: usize,
    #[cfg(target_arch = "x86_64")]
    pub(super) native: super::x86::Native,
}

#[repr(C)]
pub(super) struct Function {
    pub start: u32,
    pub is_open: bool,
    address: u64,
    /// The copy for the next level of recursion.
    deeper: Option<u32>,
}

pub enum Exit {
    Halted(u32),
    /// An access has left the memory.
    Strayed,
    TooDeep,
    /// The limit of instructions is reached. This and all that follow can be resumed.
    Paused,
    /// The function has no code yet.
    Unlowered(u32),
    Asked(Request),
}

impl Machine {
    pub fn new(probes: usize) -> Self {
        Self {
            code: Vec::new(),
            registers: vec![0],
            memory: vec![0; LOWEST as usize + size_of::<u64>()],
            sighted: FixedBitSet::with_capacity(2 * probes),
            ways_taken: 0,
            executed: 0,
            ways: Vec::new(),
            functions: Vec::new(),
            by_address: FxHashMap::default(),
            calls: Box::new([[0; 2]; MOST_CALLS]),
            depth: 0,
            next: 0,
            #[cfg(target_arch = "x86_64")]
            native: super::x86::Native::default(),
        }
    }

    /// The first copy of the function at `address`.
    pub fn function_at(&mut self, address: u64) -> u32 {
        first_copy(&mut self.functions, &mut self.by_address, address)
    }

    pub fn address_of(&self, function: u32) -> u64 {
        self.functions[function as usize].address
    }

    pub fn define(&mut self, function: u32, start: u32) {
        self.functions[function as usize].start = start;
    }

    /// The first number of so many new ways.
    pub fn new_ways(&mut self, count: usize) -> u32 {
        self.ways.resize(self.ways.len() + count, false);
        (self.ways.len() - count) as u32
    }

    /// The instructions of the open calls from the outermost in, and then the one that has run last.
    pub fn stack(&self) -> impl Iterator<Item = u32> {
        let calls = self.calls[..self.depth].iter().map(|&[after, _]| after);
        calls
            .chain([self.next as u32])
            .map(|it| it.saturating_sub(1))
    }

    /// Drops all open calls, and goes to an instruction.
    pub fn restart_at(&mut self, next: u32) {
        for &[_, function] in &self.calls[..self.depth] {
            self.functions[function as usize].is_open = false;
        }
        (self.next, self.depth) = (next as usize, 0);
    }

    /// Runs on until about `limit` instructions have [run](Self::executed).
    pub fn run(&mut self, limit: u64) -> Exit {
        loop {
            #[cfg(target_arch = "x86_64")]
            self.run_natively(limit);
            if self.executed > limit {
                return Exit::Paused;
            }
            if let Err(exit) = self.step() {
                return exit;
            }
        }
    }

    /// Runs one instruction. This is the meaning of each, and what the native code leaves to it.
    #[inline]
    fn step(&mut self) -> Result<(), Exit> {
        use Instruction::*;
        let Self {
            code,
            registers,
            memory,
            next,
            executed,
            ..
        } = self;
        macro_rules! r {
            ($slot:expr) => {
                registers[$slot as usize]
            };
        }
        let size = memory.len();
        let bytes = |address: u64, length: u64| span(address, length, size).ok_or(Exit::Strayed);
        macro_rules! load {
            ($ty:ty, $address:expr) => {{
                let bytes = &memory[bytes($address, size_of::<$ty>() as u64)?];
                u64::from(<$ty>::from_le_bytes(bytes.try_into().unwrap_or_default()))
            }};
        }
        macro_rules! store {
            ($ty:ty, $a:expr, $address:expr) => {
                memory[bytes($address, size_of::<$ty>() as u64)?]
                    .copy_from_slice(&(r!($a) as $ty).to_le_bytes())
            };
        }
        let instruction = &code[*next];
        (*next, *executed) = (*next + 1, *executed + 1);
        let mut take = |targets: &[u32], first_way: u32, way: usize| {
            self.ways_taken += usize::from(!std::mem::replace(
                &mut self.ways[first_way as usize + way],
                true,
            ));
            targets[way] as usize
        };
        match *instruction {
            Move { to, a } => r!(to) = r!(a),
            Add { to, a, b, spare } => r!(to) = r!(a).wrapping_add(r!(b)) & u64::MAX >> spare,
            Sub { to, a, b, spare } => r!(to) = r!(a).wrapping_sub(r!(b)) & u64::MAX >> spare,
            Mul { to, a, b, spare } => r!(to) = r!(a).wrapping_mul(r!(b)) & u64::MAX >> spare,
            And { to, a, b } => r!(to) = r!(a) & r!(b),
            Or { to, a, b } => r!(to) = r!(a) | r!(b),
            Xor { to, a, b } => r!(to) = r!(a) ^ r!(b),
            Equal { to, a, b } => r!(to) = (r!(a) == r!(b)).into(),
            Less { to, a, b, flip } => r!(to) = (r!(a) ^ flip < r!(b) ^ flip).into(),
            Select {
                to,
                condition,
                a,
                b,
            } => r!(to) = r!(if r!(condition) == 1 { a } else { b }),
            Extract { to, a, low, spare } => r!(to) = r!(a) >> low & u64::MAX >> spare,
            Concat { to, a, b, shift } => r!(to) = r!(a) << shift | r!(b),
            SignExtend {
                to,
                a,
                from_spare,
                spare,
            } => r!(to) = ((r!(a) << from_spare) as i64 >> from_spare) as u64 & u64::MAX >> spare,
            Single { to, a, b, operator } => {
                let [a, b] = [a, b].map(|it| f32::from_bits(r!(it) as u32));
                r!(to) =
                    arithmetic(operator, a, b).map_or((a < b).into(), |it| it.to_bits().into());
            }
            Double { to, a, b, operator } => {
                let [a, b] = [a, b].map(|it| f64::from_bits(r!(it)));
                r!(to) = arithmetic(operator, a, b).map_or((a < b).into(), f64::to_bits);
            }
            General(ref general) => general.apply(registers),
            Load1 { to, base, offset } => r!(to) = load!(u8, r!(base).wrapping_add(offset)),
            Load2 { to, base, offset } => r!(to) = load!(u16, r!(base).wrapping_add(offset)),
            Load4 { to, base, offset } => r!(to) = load!(u32, r!(base).wrapping_add(offset)),
            Load8 { to, base, offset } => r!(to) = load!(u64, r!(base).wrapping_add(offset)),
            Store1 { a, base, offset } => store!(u8, a, r!(base).wrapping_add(offset)),
            Store2 { a, base, offset } => store!(u16, a, r!(base).wrapping_add(offset)),
            Store4 { a, base, offset } => store!(u32, a, r!(base).wrapping_add(offset)),
            Store8 { a, base, offset } => store!(u64, a, r!(base).wrapping_add(offset)),
            Copy { length, .. } | Fill { length, .. } if r!(length) == 0 => {}
            Copy {
                target,
                source,
                length,
            } => {
                let (target, source) = (
                    bytes(r!(target), r!(length))?,
                    bytes(r!(source), r!(length))?,
                );
                memory.copy_within(source, target.start);
                *executed += r!(length) / 32;
            }
            Fill {
                target,
                byte,
                length,
            } => {
                let target = bytes(r!(target), r!(length))?;
                memory[target].fill(r!(byte) as u8);
                *executed += r!(length) / 32;
            }
            CompareBytes { to, length, .. } if r!(length) == 0 => r!(to) = 0,
            CompareBytes { to, a, b, length } => {
                let mut pairs = memory[bytes(r!(a), r!(length))?]
                    .iter()
                    .zip(&memory[bytes(r!(b), r!(length))?]);
                let difference = |(&a, &b): (&u8, &u8)| u32::from(a).wrapping_sub(b.into()).into();
                r!(to) = pairs.find(|(a, b)| a != b).map_or(0, difference);
                *executed += r!(length) / 4;
            }
            Jump(target) => *next = target as usize,
            IfEqual { a, b, fork } => {
                *next = take(&fork.targets, fork.first_way, (r!(a) == r!(b)).into())
            }
            IfLess {
                a,
                b,
                sign_bit,
                fork,
            } => {
                let flip = 1_u64.unbounded_shl(sign_bit.into());
                *next = take(
                    &fork.targets,
                    fork.first_way,
                    (r!(a) ^ flip < r!(b) ^ flip).into(),
                );
            }
            Switch(ref switch) => {
                let case = switch
                    .values
                    .binary_search(&r!(switch.a))
                    .unwrap_or(switch.values.len());
                *next = take(&switch.targets, switch.first_way, case);
            }
            Call(callee) => {
                let first = match callee {
                    Callee::Known(function) => function,
                    Callee::Pointer(address) => {
                        first_copy(&mut self.functions, &mut self.by_address, r!(address))
                    }
                };
                let index = free_copy(&mut self.functions, first);
                let function = &mut self.functions[index as usize];
                if function.start == UNLOWERED {
                    *next -= 1;
                    return Err(Exit::Unlowered(index));
                }
                *self.calls.get_mut(self.depth).ok_or(Exit::TooDeep)? = [*next as u32, index];
                (function.is_open, self.depth, *next) =
                    (true, self.depth + 1, function.start as usize);
            }
            Return => {
                self.depth = self.depth.checked_sub(1).ok_or(Exit::Strayed)?;
                let [after, function] = self.calls[self.depth];
                (self.functions[function as usize].is_open, *next) = (false, after as usize);
            }
            Probe { number, a } => self
                .sighted
                .insert(2 * number as usize + usize::from(r!(a) != 0)),
            Halt(reason) => return Err(Exit::Halted(reason)),
            Ask(ref request) => return Err(Exit::Asked(**request)),
        }
        Ok(())
    }
}

impl Function {
    fn at(address: u64) -> Self {
        Self {
            start: UNLOWERED,
            is_open: false,
            address,
            deeper: None,
        }
    }
}

#[inline]
fn span(address: u64, length: u64, size: usize) -> Option<Range<usize>> {
    let end = address
        .checked_add(length)
        .filter(|&end| address >= LOWEST && end <= size as u64)?;
    Some(address as usize..end as usize)
}

fn first_copy(
    functions: &mut Vec<Function>,
    by_address: &mut FxHashMap<u64, u32>,
    address: u64,
) -> u32 {
    *by_address.entry(address).or_insert_with(|| {
        functions.push(Function::at(address));
        functions.len() as u32 - 1
    })
}

/// The first copy of a function that is not open.
#[inline]
fn free_copy(functions: &mut Vec<Function>, mut index: u32) -> u32 {
    while functions[index as usize].is_open {
        let (count, function) = (functions.len() as u32, &mut functions[index as usize]);
        let address = function.address;
        index = *function.deeper.get_or_insert(count);
        if index == count {
            functions.push(Function::at(address));
        }
    }
    index
}

/// `None` for a comparison.
#[inline]
fn arithmetic<T>(operator: u8, a: T, b: T) -> Option<T>
where
    T: std::ops::Add<Output = T>
        + std::ops::Sub<Output = T>
        + std::ops::Mul<Output = T>
        + std::ops::Div<Output = T>,
{
    match operator {
        b'+' => Some(a + b),
        b'-' => Some(a - b),
        b'*' => Some(a * b),
        b'/' => Some(a / b),
        _ => None,
    }
}

impl General {
    fn apply(&self, registers: &mut [u64]) {
        let operand = |index: usize| {
            let (slot, is_wide) = (self.operands[index] as usize, self.widths[index + 1] > 64);
            u128::from(registers[slot])
                | if is_wide {
                    u128::from(registers[slot + 1]) << 64
                } else {
                    0
                }
        };
        let [width, first, second, _] = self.widths;
        let value = self
            .node
            .apply([0, 1, 2].map(operand), [width, first, second]);
        registers[self.to as usize] = value as u64;
        if width > 64 {
            registers[self.to as usize + 1] = (value >> 64) as u64;
        }
    }
}
