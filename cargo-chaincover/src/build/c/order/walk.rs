//! Collects a function's memory accesses and its clashing operands, in one pass in the order of its text.

use std::collections::{BTreeMap, BTreeSet};

use chaincover_core::ir::{Call, Callee, Function, Instruction, Op, Operand, Term, Type};

use super::place::{Access, Place, Root};
use super::{Orders, Summary};

/// The library's functions that write through a pointer, by a part of their names, with that argument's position.
const WRITERS: [(&str, usize); 9] = [
    ("memcpy", 0),
    ("memmove", 0),
    ("memset", 0),
    ("strcpy", 0),
    ("strncpy", 0),
    ("strcat", 0),
    ("strncat", 0),
    ("modf", 1),
    ("frexp", 1),
];

/// A load, a store or a call.
struct Event {
    accesses: Vec<Access>,
    /// For a load, its register.
    loads: Option<u32>,
}

/// Events, by their positions.
type Events = BTreeSet<usize>;

pub struct Walk<'a, 'b> {
    orders: &'a mut Orders<'b>,
    unit: usize,
    events: Vec<Event>,
    /// For each register, the events that computing it took.
    causes: Vec<Events>,
    /// For each block, the events behind the conditions of the branches to it.
    conditions: Vec<Events>,
    /// Where each register points.
    pointers: Vec<Option<Place>>,
    /// The pointer that was last stored in each local variable.
    stored: BTreeMap<Place, Option<Place>>,
    clashes: Vec<u32>,
}

impl<'a, 'b> Walk<'a, 'b> {
    pub fn through(orders: &'a mut Orders<'b>, unit: usize, function: &Function) -> Summary {
        let parameter = |index| {
            let is_pointer = function.parameters.get(index) == Some(&Type::Pointer);
            is_pointer.then(|| Place::new(Root::Parameter(index)))
        };
        let mut walk = Self {
            orders,
            unit,
            events: Vec::new(),
            causes: vec![Events::new(); function.registers],
            conditions: vec![Events::new(); function.blocks.len()],
            pointers: (0..function.registers).map(parameter).collect(),
            stored: BTreeMap::new(),
            clashes: Vec::new(),
        };
        for (index, block) in function.blocks.iter().enumerate() {
            for instruction in &block.instructions {
                walk.step(function, index, instruction);
            }
        }
        let accesses = walk.events.into_iter().flat_map(|event| event.accesses);
        Summary {
            accesses: (accesses.filter(|it| !matches!(it.place.root, Root::Local(_)))).collect(),
            clashes: walk.clashes,
        }
    }

    fn step(&mut self, function: &Function, block: usize, instruction: &Instruction) {
        let parts: Vec<_> = (operands(&instruction.op).into_iter())
            .map(|operand| self.causes_of(operand))
            .collect();
        if (0..parts.len()).any(|at| {
            parts[..at]
                .iter()
                .any(|first| self.clash(first, &parts[at]))
        }) {
            self.clashes.extend(instruction.debug);
        }
        let mut causes: Events = parts.into_iter().flatten().collect();
        let mut pointer = self.result_of(&instruction.op);
        match &instruction.op {
            Op::Alloca { .. } => pointer = instruction.result.map(|it| Place::new(Root::Local(it))),
            Op::Load { ty, address, .. } => {
                let access = self.pointer(address).map(|it| it.access(ty.size(), false));
                causes.insert(self.add(Vec::from_iter(access), instruction.result));
            }
            Op::Store { value, address, .. } => self.store(value, address),
            Op::AtomicUpdate { address, value, .. }
            | Op::CompareExchange {
                address,
                new: value,
                ..
            } => {
                let access = self
                    .pointer(address)
                    .map(|it| it.access(value.ty.size(), true));
                causes.insert(self.add(Vec::from_iter(access), None));
            }
            Op::Call(call) => {
                let accesses = self.accesses_of(call);
                causes.insert(self.add(accesses, None));
            }
            Op::Branch(_, then, otherwise) => {
                self.conditions[*then].extend(&causes);
                self.conditions[*otherwise].extend(&causes);
            }
            // `&&`, `||` and `?:` fix the order of their own operands, but together they are one operand.
            Op::Phi(sources) => {
                causes.extend(&self.conditions[block]);
                for (from, value) in sources {
                    causes.extend(self.causes_of(value));
                    if function.blocks[*from].successors().len() == 1 {
                        causes.extend(&self.conditions[*from]);
                    }
                }
            }
            _ => {}
        }
        if let Some(register) = instruction.result {
            self.causes[register as usize] = causes;
            self.pointers[register as usize] = pointer;
        }
    }

    /// A store has no result register. So its event is added to the stored value, for `x = v` and `++x`, and to the
    /// earlier load, for `x++`.
    fn store(&mut self, value: &Operand, address: &Operand) {
        let Some(place) = self.pointer(address) else {
            return;
        };
        if matches!(place.root, Root::Local(_)) && value.ty == Type::Pointer {
            self.stored.insert(place.clone(), self.pointer(value));
        }
        let access = place.access(value.ty.size(), true);
        let earlier = self.causes_of(value).into_iter().map(|at| &self.events[at]);
        let mut registers: Vec<_> = earlier
            .filter(|event| event.accesses.iter().any(|it| it.place == access.place))
            .filter_map(|event| event.loads)
            .collect();
        if let Term::Register(register) = value.term {
            registers.push(register);
        }
        let event = self.add(vec![access], None);
        for register in registers {
            self.causes[register as usize].insert(event);
        }
    }

    fn accesses_of(&mut self, call: &Call) -> Vec<Access> {
        let arguments: Vec<_> = (call.arguments.iter())
            .map(|it| self.pointer(&it.operand))
            .collect();
        let name = match &call.callee {
            Callee::Pointer(Operand {
                term: Term::Symbol(name),
                ..
            }) => &**name,
            _ => "",
        };
        let copies = (call.arguments.iter().zip(&arguments))
            .filter_map(|(argument, place)| Some(place.clone()?.access(argument.by_value?, false)));
        if let Some(summary) = self.orders.summary(self.unit, name) {
            let for_caller = |access: &Access| match access.place.root {
                Root::Parameter(at) if call.arguments.get(at)?.by_value.is_some() => None,
                Root::Parameter(at) => Some(Access {
                    place: access.place.within(arguments[at].as_ref()?)?,
                    writes: access.writes,
                }),
                _ => Some(access.clone()),
            };
            return summary
                .accesses
                .iter()
                .filter_map(for_caller)
                .chain(copies)
                .collect();
        }
        let is_library = self.orders.units[self.unit].library.contains(name) && name != "rand";
        let bytes = match call.arguments.get(2).map(|it| &it.operand.term) {
            _ if !is_library => u64::MAX,
            Some(Term::Bits(bytes)) if name.contains("mem") || name == "strncpy" => *bytes as u64,
            _ if name.starts_with("modf") => call.result.size(),
            _ if name.starts_with("frexp") => size_of::<std::ffi::c_int>() as u64,
            _ => u64::MAX,
        };
        let writes = |at| !is_library || WRITERS.iter().any(|it| name.contains(it.0) && it.1 == at);
        let through_pointers = (arguments.iter().enumerate())
            .filter_map(|(at, place)| Some(place.clone()?.access(bytes, writes(at))));
        let own = (!is_library).then(|| Place::new(Root::Outside).access(1, true));
        through_pointers.chain(own).collect()
    }

    /// Whether one operand writes what the other touches. Only events that clang runs from left to right count, since
    /// all compilers read the left side of `x += f()` last.
    fn clash(&self, left: &Events, right: &Events) -> bool {
        let accesses = |at: usize| self.events[at].accesses.iter();
        let clash = |a: usize, b: usize| {
            let writes = |at, other| {
                (accesses(at).filter(|it| it.writes))
                    .any(|it| accesses(other).any(|x| it.clashes_with(x)))
            };
            a < b && (writes(a, b) || writes(b, a))
        };
        (left.difference(right)).any(|&a| right.difference(left).any(|&b| clash(a, b)))
    }

    fn add(&mut self, accesses: Vec<Access>, loads: Option<u32>) -> usize {
        self.events.push(Event { accesses, loads });
        self.events.len() - 1
    }

    fn causes_of(&self, operand: &Operand) -> Events {
        match operand.term {
            Term::Register(register) => self.causes[register as usize].clone(),
            _ => Events::new(),
        }
    }

    fn pointer(&self, operand: &Operand) -> Option<Place> {
        match &operand.term {
            Term::Register(register) => self.pointers[*register as usize].clone(),
            Term::Symbol(name) => {
                let is_static = self.orders.units[self.unit].statics.contains(&**name);
                Some(Place::new(Root::Global(
                    name.clone(),
                    is_static.then_some(self.unit),
                )))
            }
            Term::Computed(op) => self.result_of(op),
            _ => None,
        }
    }

    /// Where the result of `op` points.
    fn result_of(&self, op: &Op) -> Option<Place> {
        match op {
            Op::Address(ty, base, indices) => Some(self.pointer(base)?.indexed(ty, indices)),
            Op::Cast(_, value, _) => self.pointer(value),
            Op::Load {
                ty: Type::Pointer,
                address,
                ..
            } => {
                let place = self.pointer(address)?;
                self.stored
                    .get(&place)
                    .cloned()
                    .unwrap_or_else(|| place.target())
            }
            _ => None,
        }
    }
}

/// The operands of `op`, in the order in which clang evaluates them.
fn operands(op: &Op) -> Vec<&Operand> {
    match op {
        Op::Binary(_, a, b) | Op::Compare(_, a, b) => vec![a, b],
        Op::Store { value, address, .. } => vec![value, address],
        Op::AtomicUpdate { address, value, .. } => vec![address, value],
        Op::Select(a, b, c) => vec![a, b, c],
        Op::Address(_, base, indices) => [base].into_iter().chain(indices).collect(),
        Op::Call(call) => call.arguments.iter().map(|it| &it.operand).collect(),
        Op::Load { address: a, .. }
        | Op::FloatNegate(a)
        | Op::Cast(_, a, _)
        | Op::ExtractValue(a, _)
        | Op::Branch(a, ..) => vec![a],
        _ => Vec::new(),
    }
}
