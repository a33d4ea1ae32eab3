//! Runs instructions.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Callee, Fork, General, Instruction, Request, Slot};

/// An address below this is a null pointer's.
const LOWEST: u64 = 4096;

#[derive(Default)]
pub struct Machine {
    pub code: Vec<Instruction>,
    pub registers: Vec<u64>,
    pub memory: Vec<u8>,
    pub functions: Vec<Function>,
    /// The first copy of each function, by its address.
    pub by_address: FxHashMap<u64, u32>,
    /// `2 * probe + value` for what the probes have seen.
    pub sighted: FixedBitSet,
    /// How many ways of branches have been taken, each counted once, and how many instructions have run.
    pub ways_taken: usize,
    pub executed: u64,
    /// The next instruction, and the call of each function that is open.
    next: usize,
    calls: Vec<(usize, u32)>,
}

#[derive(Default)]
pub struct Function {
    pub address: u64,
    /// The first instruction, once there is code.
    pub start: Option<u32>,
    pub parameters: Range<Slot>,
    is_open: bool,
    /// The copy for the next level of recursion.
    deeper: Option<u32>,
}

pub enum Exit {
    Halted(u32),
    /// An access has left the memory.
    Strayed,
    /// The limit of instructions is reached. This and all that follow can be resumed.
    Paused,
    /// The function has no code yet.
    Unlowered(u32),
    Asked(Request),
}

impl Machine {
    /// The first copy of the function at `address`.
    pub fn function_at(&mut self, address: u64) -> u32 {
        first_copy(&mut self.functions, &mut self.by_address, address)
    }

    /// Drops all open calls, and goes to an instruction.
    pub fn restart_at(&mut self, next: u32) {
        self.calls
            .drain(..)
            .for_each(|(_, it)| self.functions[it as usize].is_open = false);
        self.next = next as usize;
    }

    /// How many calls are open.
    pub fn depth(&self) -> usize {
        self.calls.len()
    }

    /// Runs on until about `limit` instructions have [run](Self::executed).
    pub fn run(&mut self, limit: u64) -> Exit {
        use Instruction::*;
        let (code, registers, memory) = (
            &mut self.code[..],
            &mut self.registers[..],
            &mut self.memory[..],
        );
        let (mut next, mut executed, mut ways_taken) = (self.next, self.executed, self.ways_taken);
        macro_rules! r {
            ($slot:expr) => {
                registers[$slot as usize]
            };
        }
        let exit = 'run: loop {
            macro_rules! bytes {
                ($address:expr, $length:expr) => {
                    match span($address, $length, memory.len()) {
                        Some(span) => span,
                        None => break 'run Exit::Strayed,
                    }
                };
            }
            macro_rules! load {
                ($ty:ty, $address:expr) => {{
                    let bytes = &memory[bytes!($address, size_of::<$ty>() as u64)];
                    u64::from(<$ty>::from_le_bytes(bytes.try_into().unwrap_or_default()))
                }};
            }
            macro_rules! store {
                ($ty:ty, $a:expr, $address:expr) => {{
                    let span = bytes!($address, size_of::<$ty>() as u64);
                    memory[span].copy_from_slice(&(r!($a) as $ty).to_le_bytes());
                }};
            }
            macro_rules! go {
                ($target:expr) => {{
                    next = $target as usize;
                    if executed > limit {
                        break Exit::Paused;
                    }
                }};
            }
            let instruction = &mut code[next];
            (next, executed) = (next + 1, executed + 1);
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
                } => {
                    r!(to) = ((r!(a) << from_spare) as i64 >> from_spare) as u64 & u64::MAX >> spare
                }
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
                        bytes!(r!(target), r!(length)),
                        bytes!(r!(source), r!(length)),
                    );
                    memory.copy_within(source, target.start);
                    executed += r!(length) / 32;
                }
                Fill {
                    target,
                    byte,
                    length,
                } => {
                    let target = bytes!(r!(target), r!(length));
                    memory[target].fill(r!(byte) as u8);
                    executed += r!(length) / 32;
                }
                CompareBytes { to, length, .. } if r!(length) == 0 => r!(to) = 0,
                CompareBytes { to, a, b, length } => {
                    let mut pairs = memory[bytes!(r!(a), r!(length))]
                        .iter()
                        .zip(&memory[bytes!(r!(b), r!(length))]);
                    let difference =
                        |(&a, &b): (&u8, &u8)| u32::from(a).wrapping_sub(b.into()).into();
                    r!(to) = pairs.find(|(a, b)| a != b).map_or(0, difference);
                }
                Jump(target) => go!(target),
                IfEqual { a, b, ref mut fork } => go!(fork.take(r!(a) == r!(b), &mut ways_taken)),
                IfLess {
                    a,
                    b,
                    sign_bit,
                    ref mut fork,
                } => {
                    let flip = 1_u64.unbounded_shl(sign_bit.into());
                    go!(fork.take(r!(a) ^ flip < r!(b) ^ flip, &mut ways_taken));
                }
                IfHolds {
                    to,
                    address,
                    value,
                    ref mut fork,
                } => {
                    let loaded = load!(u32, address.into());
                    r!(to) = loaded;
                    go!(fork.take(loaded == value.into(), &mut ways_taken));
                }
                Switch(ref mut switch) => {
                    let case = switch
                        .values
                        .binary_search(&r!(switch.a))
                        .unwrap_or(switch.values.len());
                    ways_taken += usize::from(!std::mem::replace(&mut switch.seen[case], true));
                    go!(switch.targets[case]);
                }
                Call(ref call) => {
                    let first = match call.callee {
                        Callee::Known(function) => function,
                        Callee::Pointer(address) => {
                            first_copy(&mut self.functions, &mut self.by_address, r!(address))
                        }
                    };
                    let index = free_copy(&mut self.functions, first);
                    let function = &mut self.functions[index as usize];
                    let Some(start) = function.start else {
                        next -= 1;
                        break Exit::Unlowered(index);
                    };
                    for (to, &a) in function.parameters.clone().zip(&call.arguments) {
                        r!(to) = r!(a);
                    }
                    function.is_open = true;
                    self.calls.push((next - 1, index));
                    executed += 4;
                    go!(start);
                }
                Return(_) => {
                    let Some((site, function)) = self.calls.pop() else {
                        break Exit::Strayed;
                    };
                    if let (Return(values), Call(call)) = (&code[next - 1], &code[site]) {
                        call.results
                            .clone()
                            .zip(values)
                            .for_each(|(to, &a)| r!(to) = r!(a));
                    }
                    self.functions[function as usize].is_open = false;
                    next = site + 1;
                }
                Probe { number, a } => self
                    .sighted
                    .insert(2 * number as usize + usize::from(r!(a) != 0)),
                Halt(reason) => break Exit::Halted(reason),
                Ask(ref request) => break Exit::Asked(**request),
            }
        };
        (self.next, self.executed, self.ways_taken) = (next, executed, ways_taken);
        exit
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
        functions.push(Function {
            address,
            ..Function::default()
        });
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
            functions.push(Function {
                address,
                ..Function::default()
            });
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

impl Fork {
    #[inline]
    fn take(&mut self, holds: bool, ways_taken: &mut usize) -> u32 {
        let (bit, [otherwise, then]) = (1 << u8::from(holds), self.targets);
        if self.seen & bit == 0 {
            self.seen |= bit;
            *ways_taken += 1;
        }
        if holds { then } else { otherwise }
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
