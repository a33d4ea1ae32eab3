//! Translates the common instructions to x86-64. Native code returns to [`Machine::step`] for all others, and wherever
//! one of its checks fails: a way that has not been taken yet, an address outside the memory, a callee that is open.
//!
//! `rdi` points to the registers, `rsi` to the memory, `r8` to the [`Context`], `r10` to the ways and `r11` to the
//! native addresses. `r9` counts instructions.

use std::mem::offset_of;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{
    DynamicLabel, DynasmApi, DynasmLabelApi, ExecutableBuffer, VecAssembler, mmap::MutableBuffer,
};

use super::machine::{Function, LOWEST, MOST_CALLS, Machine, UNLOWERED};
use super::{Callee, Fork, Instruction, Slot, ZERO};

/// A longer `switch` is left to a binary search.
const MOST_CASES: usize = 24;

#[derive(Default)]
pub(super) struct Native {
    buffers: Vec<ExecutableBuffer>,
    /// The address of each instruction that has been translated.
    addresses: Vec<usize>,
    /// The system has refused executable memory.
    is_off: bool,
}

#[repr(C)]
struct Context {
    registers: *mut u64,
    memory: *mut u8,
    ways: *const bool,
    addresses: *const usize,
    functions: *mut Function,
    calls: *mut [u32; 2],
    sighted: *mut usize,
    /// How far above [`LOWEST`] an access of up to eight bytes may start.
    room: u64,
    limit: u64,
    executed: u64,
    depth: u64,
}

macro_rules! x86 {
    ($this:expr; $($code:tt)*) => { dynasmrt::dynasm!($this.assembler; .arch x64; $($code)*) };
}

macro_rules! field {
    ($name:ident) => {
        offset_of!(Context, $name) as i32
    };
}

impl Machine {
    /// Runs from the next instruction up to one that is left to [`Self::step`], or to about the limit.
    #[inline]
    pub(super) fn run_natively(&mut self, limit: u64) {
        if self.native.addresses.len() < self.code.len() && !self.native.is_off {
            self.native.is_off = self.translate().is_none();
        }
        if self.native.is_off {
            return;
        }
        let mut context = Context {
            registers: self.registers.as_mut_ptr(),
            memory: self.memory.as_mut_ptr(),
            ways: self.ways.as_ptr(),
            addresses: self.native.addresses.as_ptr(),
            functions: self.functions.as_mut_ptr(),
            calls: self.calls.as_mut_ptr(),
            sighted: self.sighted.as_mut_slice().as_mut_ptr(),
            room: (self.memory.len() - size_of::<u64>()) as u64 - LOWEST,
            limit,
            executed: self.executed,
            depth: self.depth as u64,
        };
        // SAFETY: each buffer starts with an entry of this signature. The code indexes the tables only with numbers that
        // `Translation` has checked against them, or that it checks as it runs, and the tables never shrink.
        self.next = unsafe {
            let enter: extern "sysv64" fn(*mut Context, usize) -> u32 =
                std::mem::transmute(self.native.buffers[0].as_ptr());
            enter(&mut context, self.native.addresses[self.next]) as usize
        };
        (self.executed, self.depth) = (context.executed, context.depth as usize);
    }

    /// Translates the instructions that are new.
    #[cold]
    fn translate(&mut self) -> Option<()> {
        let (first, mut assembler) = (self.native.addresses.len(), VecAssembler::new(0));
        let labels = (first..self.code.len())
            .map(|_| assembler.new_dynamic_label())
            .collect();
        let mut translation = Translation {
            machine: self,
            first,
            labels,
            exits: Vec::new(),
            index: first,
            assembler,
        };
        let offsets = translation.run()?;
        let bytes = translation.assembler.finalize().ok()?;
        let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
        buffer.set_len(bytes.len());
        buffer.copy_from_slice(&bytes);
        let buffer = buffer.make_exec().ok()?;
        self.native
            .addresses
            .extend(offsets.into_iter().map(|it| buffer.as_ptr() as usize + it));
        self.native.buffers.push(buffer);
        Some(())
    }
}

struct Translation<'a> {
    machine: &'a Machine,
    assembler: VecAssembler<X64Relocation>,
    /// The first instruction to translate, the label of each from there on, and the present one.
    first: usize,
    labels: Vec<DynamicLabel>,
    index: usize,
    /// The labels that return to the machine, each with the instruction that it is to run next.
    exits: Vec<(DynamicLabel, usize)>,
}

impl Translation<'_> {
    /// The offset of each instruction. Gives nothing if one names what does not exist.
    fn run(&mut self) -> Option<Vec<usize>> {
        x86!(self
            ; mov r8, rdi
            ; mov rax, rsi
            ; mov rdi, [r8 + field!(registers)]
            ; mov rsi, [r8 + field!(memory)]
            ; mov r9, [r8 + field!(executed)]
            ; mov r10, [r8 + field!(ways)]
            ; mov r11, [r8 + field!(addresses)]
            ; jmp rax
        );
        let (code, mut offsets) = (&self.machine.code, Vec::new());
        matches!(
            code.last()?,
            Instruction::Jump(_)
                | Instruction::IfEqual { .. }
                | Instruction::IfLess { .. }
                | Instruction::Switch(_)
                | Instruction::Return
                | Instruction::Halt(_)
        )
        .then_some(())?;
        for (index, instruction) in code.iter().enumerate().skip(self.first) {
            self.index = index;
            offsets.push(self.assembler.offset().0);
            let label = self.labels[index - self.first];
            x86!(self; =>label);
            self.instruction(instruction)?;
        }
        self.shared_call();
        for (label, next) in std::mem::take(&mut self.exits) {
            x86!(self; =>label; mov eax, next as i32; mov [r8 + field!(executed)], r9; ret);
        }
        Some(offsets)
    }

    fn exit_to(&mut self, next: usize) -> DynamicLabel {
        if self.exits.last().is_none_or(|it| it.1 != next) {
            self.exits.push((self.assembler.new_dynamic_label(), next));
        }
        self.exits[self.exits.len() - 1].0
    }

    /// The displacements of registers.
    fn at<const N: usize>(&self, slots: [Slot; N]) -> Option<[i32; N]> {
        let count = self.machine.registers.len().min(1 << 28);
        slots
            .iter()
            .all(|&it| (it as usize) < count)
            .then(|| slots.map(|it| 8 * it as i32))
    }

    fn instruction(&mut self, instruction: &Instruction) -> Option<()> {
        use Instruction::*;
        match *instruction {
            Load1 { to, base, offset }
            | Load2 { to, base, offset }
            | Load4 { to, base, offset }
            | Load8 { to, base, offset } => {
                let [to] = self.at([to])?;
                self.address(base, offset)?;
                match instruction {
                    Load1 { .. } => x86!(self; movzx eax, BYTE [rsi + rax]),
                    Load2 { .. } => x86!(self; movzx eax, WORD [rsi + rax]),
                    Load4 { .. } => x86!(self; mov eax, [rsi + rax]),
                    _ => x86!(self; mov rax, [rsi + rax]),
                }
                x86!(self; mov [rdi + to], rax);
            }
            Store1 { a, base, offset }
            | Store2 { a, base, offset }
            | Store4 { a, base, offset }
            | Store8 { a, base, offset } => {
                let [a] = self.at([a])?;
                self.address(base, offset)?;
                x86!(self; mov rcx, [rdi + a]);
                match instruction {
                    Store1 { .. } => x86!(self; mov [rsi + rax], cl),
                    Store2 { .. } => x86!(self; mov [rsi + rax], cx),
                    Store4 { .. } => x86!(self; mov [rsi + rax], ecx),
                    _ => x86!(self; mov [rsi + rax], rcx),
                }
            }
            Jump(target) => return self.go(target, true),
            IfEqual { a, b, fork } => {
                let ([a, b], holds) = (self.at([a, b])?, self.assembler.new_dynamic_label());
                x86!(self; mov rax, [rdi + a]; cmp rax, [rdi + b]; je =>holds);
                return self.fork(fork, holds);
            }
            IfLess {
                a,
                b,
                sign_bit,
                fork,
            } => {
                let holds = self.assembler.new_dynamic_label();
                self.compare(a, b, 1_u64.unbounded_shl(sign_bit.into()))?;
                x86!(self; jb =>holds);
                return self.fork(fork, holds);
            }
            Switch(ref switch) if switch.values.len() <= MOST_CASES => {
                let [a] = self.at([switch.a])?;
                for (way, &target) in (0..).zip(&switch.targets) {
                    let other = self.assembler.new_dynamic_label();
                    if let Some(&value) = switch.values.get(way as usize) {
                        x86!(self; mov rax, QWORD value as i64; cmp rax, [rdi + a]; jne =>other);
                    }
                    self.take(switch.first_way + way, target, false)?;
                    x86!(self; =>other);
                }
                return (switch.targets.len() > switch.values.len()).then_some(());
            }
            Call(Callee::Known(function)) => return self.call(function),
            Return => {
                let exit = self.exit_to(self.index);
                x86!(self
                    ; mov rcx, [r8 + field!(depth)]
                    ; sub rcx, 1
                    ; jb =>exit
                    ; mov [r8 + field!(depth)], rcx
                    ; mov rdx, [r8 + field!(calls)]
                    ; mov eax, [rdx + rcx * 8 + 4]
                    ; imul rax, rax, size_of::<Function>() as i32
                    ; add rax, [r8 + field!(functions)]
                    ; mov BYTE [rax + offset_of!(Function, is_open) as i32], 0
                    ; mov eax, [rdx + rcx * 8]
                    ; inc r9
                    ; jmp QWORD [r11 + rax * 8]
                );
                return Some(());
            }
            Probe { number, a } => {
                let ([a], bit) = (self.at([a])?, 2 * number as usize);
                (bit + 1 < self.machine.sighted.len()).then_some(())?;
                let if_false = 1_i32 << (bit % 8);
                x86!(self
                    ; mov eax, if_false
                    ; mov ecx, 2 * if_false
                    ; cmp QWORD [rdi + a], 0
                    ; cmovne eax, ecx
                    ; mov rcx, [r8 + field!(sighted)]
                    ; or [rcx + (bit / 8) as i32], al
                );
            }
            Switch(_)
            | Call(_)
            | General(_)
            | Copy { .. }
            | Fill { .. }
            | CompareBytes { .. }
            | Halt(_)
            | Ask(_) => {
                let exit = self.exit_to(self.index);
                x86!(self; jmp =>exit);
                return Some(());
            }
            _ => {
                let to = self.compute(instruction)?;
                let [to] = self.at([to])?;
                x86!(self; mov [rdi + to], rax);
            }
        }
        x86!(self; inc r9);
        Some(())
    }

    /// Leaves the result in `rax`, and returns the register that it is for.
    fn compute(&mut self, instruction: &Instruction) -> Option<Slot> {
        use Instruction::*;
        let (to, spare) = match *instruction {
            Move { to, a } => {
                let [a] = self.at([a])?;
                x86!(self; mov rax, [rdi + a]);
                (to, 0)
            }
            Add { to, a, b, .. }
            | Sub { to, a, b, .. }
            | Mul { to, a, b, .. }
            | And { to, a, b }
            | Or { to, a, b }
            | Xor { to, a, b }
            | Concat { to, a, b, .. } => {
                let [a, b] = self.at([a, b])?;
                x86!(self; mov rax, [rdi + a]);
                match *instruction {
                    Add { .. } => x86!(self; add rax, [rdi + b]),
                    Sub { .. } => x86!(self; sub rax, [rdi + b]),
                    Mul { .. } => x86!(self; imul rax, [rdi + b]),
                    And { .. } => x86!(self; and rax, [rdi + b]),
                    Xor { .. } => x86!(self; xor rax, [rdi + b]),
                    Concat { shift, .. } => x86!(self; shl rax, shift as i8; or rax, [rdi + b]),
                    _ => x86!(self; or rax, [rdi + b]),
                }
                match *instruction {
                    Add { spare, .. } | Sub { spare, .. } | Mul { spare, .. } => (to, spare),
                    _ => (to, 0),
                }
            }
            Equal { to, a, b } => {
                self.compare(a, b, 0)?;
                x86!(self; sete al; movzx eax, al);
                (to, 0)
            }
            Less { to, a, b, flip } => {
                self.compare(a, b, flip)?;
                x86!(self; setb al; movzx eax, al);
                (to, 0)
            }
            Select {
                to,
                condition,
                a,
                b,
            } => {
                let [condition, a, b] = self.at([condition, a, b])?;
                x86!(self; mov rax, [rdi + b]; cmp QWORD [rdi + condition], 1; cmove rax, [rdi + a]);
                (to, 0)
            }
            Extract { to, a, low, spare } => {
                let [a] = self.at([a])?;
                x86!(self; mov rax, [rdi + a]; shr rax, low as i8);
                (to, spare)
            }
            SignExtend {
                to,
                a,
                from_spare,
                spare,
            } => {
                let [a] = self.at([a])?;
                x86!(self; mov rax, [rdi + a]; shl rax, from_spare as i8; sar rax, from_spare as i8);
                (to, spare)
            }
            Single { to, a, b, operator } => {
                let [a, b] = self.at([a, b])?;
                x86!(self; movss xmm0, [rdi + a]; movss xmm1, [rdi + b]);
                match operator {
                    b'+' => x86!(self; addss xmm0, xmm1; movd eax, xmm0),
                    b'-' => x86!(self; subss xmm0, xmm1; movd eax, xmm0),
                    b'*' => x86!(self; mulss xmm0, xmm1; movd eax, xmm0),
                    b'/' => x86!(self; divss xmm0, xmm1; movd eax, xmm0),
                    _ => x86!(self; ucomiss xmm1, xmm0; seta al; movzx eax, al),
                }
                (to, 0)
            }
            Double { to, a, b, operator } => {
                let [a, b] = self.at([a, b])?;
                x86!(self; movsd xmm0, [rdi + a]; movsd xmm1, [rdi + b]);
                match operator {
                    b'+' => x86!(self; addsd xmm0, xmm1; movq rax, xmm0),
                    b'-' => x86!(self; subsd xmm0, xmm1; movq rax, xmm0),
                    b'*' => x86!(self; mulsd xmm0, xmm1; movq rax, xmm0),
                    b'/' => x86!(self; divsd xmm0, xmm1; movq rax, xmm0),
                    _ => x86!(self; ucomisd xmm1, xmm0; seta al; movzx eax, al),
                }
                (to, 0)
            }
            _ => return None,
        };
        match spare {
            0 => {}
            32 => x86!(self; mov eax, eax),
            _ => x86!(self; shl rax, spare as i8; shr rax, spare as i8),
        }
        Some(to)
    }

    fn compare(&mut self, a: Slot, b: Slot, flip: u64) -> Option<()> {
        let [a, b] = self.at([a, b])?;
        x86!(self; mov rax, [rdi + a]; mov rcx, [rdi + b]);
        if flip != 0 {
            x86!(self; mov rdx, QWORD flip as i64; xor rax, rdx; xor rcx, rdx);
        }
        x86!(self; cmp rax, rcx);
        Some(())
    }

    /// Leaves in `rax` an address from which eight bytes lie in the memory.
    fn address(&mut self, base: Slot, offset: u64) -> Option<()> {
        let last = (self.machine.memory.len() - size_of::<u64>()).min(i32::MAX as usize) as u64;
        if base == ZERO && (LOWEST..=last).contains(&offset) {
            x86!(self; mov eax, offset as i32);
            return Some(());
        }
        let ([base], exit) = (self.at([base])?, self.exit_to(self.index));
        x86!(self
            ; mov rax, QWORD offset as i64
            ; add rax, [rdi + base]
            ; lea rcx, [rax - LOWEST as i32]
            ; cmp rcx, [r8 + field!(room)]
            ; ja =>exit
        );
        Some(())
    }

    fn fork(&mut self, fork: Fork, holds: DynamicLabel) -> Option<()> {
        self.take(fork.first_way, fork.targets[0], false)?;
        x86!(self; =>holds);
        self.take(fork.first_way + 1, fork.targets[1], true)
    }

    fn take(&mut self, way: u32, target: u32, is_last: bool) -> Option<()> {
        let exit = self.exit_to(self.index);
        ((way as usize) < self.machine.ways.len().min(i32::MAX as usize)).then_some(())?;
        x86!(self; cmp BYTE [r10 + way as i32], 0; je =>exit);
        self.go(target, is_last)
    }

    /// Only a jump backwards looks at the limit, since each loop has one. The last of an instruction may fall through.
    fn go(&mut self, target: u32, is_last: bool) -> Option<()> {
        let label = *self
            .labels
            .get((target as usize).checked_sub(self.first)?)?;
        x86!(self; inc r9);
        if target as usize <= self.index {
            let pause = self.exit_to(target as usize);
            x86!(self; cmp r9, [r8 + field!(limit)]; ja =>pause);
        }
        if !is_last || target as usize != self.index + 1 {
            x86!(self; jmp =>label);
        }
        Some(())
    }

    /// Goes to the shared code of a call, with the function in `eax` and the call's own index in `edx`.
    fn call(&mut self, function: u32) -> Option<()> {
        ((function as usize) < self.machine.functions.len()).then_some(())?;
        let index = self.index as i32;
        x86!(self; mov eax, function as i32; mov edx, index; jmp ->call);
        Some(())
    }

    /// A call is long, and a mode machine has one between any two tests. Out of line it keeps those close.
    fn shared_call(&mut self) {
        let (start, is_open) = (
            offset_of!(Function, start) as i32,
            offset_of!(Function, is_open) as i32,
        );
        x86!(self
            ; ->call:
            ; mov rcx, [r8 + field!(depth)]
            ; cmp rcx, MOST_CALLS as i32
            ; jae ->leave
            ; cmp r9, [r8 + field!(limit)]
            ; ja ->leave
            ; shl rcx, 3
            ; add rcx, [r8 + field!(calls)]
            ; mov [rcx + 4], eax
            ; imul rax, rax, size_of::<Function>() as i32
            ; add rax, [r8 + field!(functions)]
            ; cmp DWORD [rax + start], UNLOWERED as i32
            ; je ->leave
            ; cmp BYTE [rax + is_open], 0
            ; jne ->leave
            ; mov BYTE [rax + is_open], 1
            ; inc edx
            ; mov [rcx], edx
            ; inc QWORD [r8 + field!(depth)]
            ; mov eax, [rax + start]
            ; inc r9
            ; jmp QWORD [r11 + rax * 8]
            ; ->leave:
            ; mov eax, edx
            ; mov [r8 + field!(executed)], r9
            ; ret
        );
    }
}
