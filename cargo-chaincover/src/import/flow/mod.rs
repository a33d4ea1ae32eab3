//! What the C reads and writes, from its IR: a points-to analysis that tells members and callers apart.
//!
//! It disregards the order of statements, and takes all elements of an array for the first.

mod bit_fields;
mod calls;
mod counts;
mod interpret;
mod pointer;

pub use counts::Count;
pub use pointer::{Pointer, Targets};

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use chaincover_core::ir::{CType, Function, Module, Type};
use chaincover_core::system::Location;

/// Pointers that go round in a circle of casts could grow without end.
const MOST_PASSES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Phase {
    Init,
    Step,
    /// The function with this number, which neither `init` nor the step calls.
    Outside(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Read,
    /// A write of zeros, unless the step makes it before anything else on every run.
    Clear,
    Write,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// A function or a variable. A `static` one has its unit.
    Symbol(Option<usize>, Rc<str>),
    /// A stack slot or a heap block, by its context and its register.
    Local(usize, u32),
    /// A static of the Rust wrapper.
    Own(usize),
    /// Anything at a fixed address.
    Hardware,
}

struct Object {
    key: Key,
    ty: Option<CType>,
    is_constant: bool,
    is_zero: bool,
    /// The unit and the code, if it is a function that has some.
    code: Option<(usize, Rc<Function>)>,
    /// The pointers that it holds, by their offsets.
    pointers: BTreeMap<u64, Targets>,
    accesses: HashSet<Access>,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Access {
    pub phase: Phase,
    pub kind: Kind,
    /// The bits, as if every array's index were 0.
    bits: Range<u64>,
    /// The true bytes, if no index is variable.
    pub exactly: Option<Range<u64>>,
    /// It goes through a pointer to which something was added.
    pub wanders: bool,
}

/// A function with the arguments of some calls.
struct Context {
    function: usize,
    arguments: Vec<Targets>,
    result: Targets,
}

/// A call of a function that has no code.
pub struct DriverCall {
    pub phase: Phase,
    pub arguments: Vec<(Type, Targets)>,
    pub result: Type,
    pub uses_result: bool,
    pub converts_result_to_float: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct HardwareUse {
    pub phase: Phase,
    pub unit: usize,
    pub location: Option<Location>,
}

#[derive(Default)]
pub struct Flow<'a> {
    modules: Vec<&'a Module>,
    drivers: BTreeSet<String>,
    objects: Vec<Object>,
    by_key: HashMap<Key, usize>,
    /// What a unit means by a symbol.
    resolved: HashMap<(Option<usize>, Rc<str>), usize>,
    contexts: Vec<Context>,
    by_function: HashMap<usize, Vec<usize>>,
    roots: Vec<(Phase, usize)>,
    /// The contexts that this pass has been through, and the functions that it is in.
    visited: HashSet<(Phase, usize)>,
    open: Vec<usize>,
    has_changed: bool,
    /// The callees of each call, by its function, its block and its place there.
    callees: BTreeMap<(usize, usize, usize), BTreeSet<usize>>,
    /// The calls of each driver.
    pub driver_calls: BTreeMap<String, Vec<DriverCall>>,
    /// The functions whose addresses a driver is given.
    pub callbacks: BTreeSet<String>,
    pub hardware: BTreeSet<HardwareUse>,
}

impl<'a> Flow<'a> {
    /// The code of `drivers` is disregarded.
    pub fn new(modules: Vec<&'a Module>, drivers: BTreeSet<String>) -> Self {
        Self {
            modules,
            drivers,
            ..Self::default()
        }
    }

    /// The object that `unit` means by a symbol, or else the exported one.
    pub fn global(&mut self, unit: Option<usize>, name: &str) -> usize {
        self.symbol(unit, &name.into())
    }

    /// A new static of the Rust wrapper.
    pub fn own(&mut self, ty: &CType) -> usize {
        let object = self.object(Key::Own(self.objects.len()));
        self.set_type(object, ty);
        object
    }

    pub fn set_type(&mut self, object: usize, ty: &CType) {
        self.objects[object].ty = Some(ty.clone());
        self.objects[object].is_constant = ty.is_const;
    }

    pub fn type_of(&self, object: usize) -> Option<&CType> {
        self.objects[object].ty.as_ref()
    }

    pub fn is_constant(&self, object: usize) -> bool {
        self.objects[object].is_constant
    }

    /// Adds a call from outside, and returns its number. A missing argument points nowhere.
    pub fn run(&mut self, phase: Phase, function: &str, arguments: Vec<Targets>) -> usize {
        let function = self.global(None, function);
        let context = self.context(function, arguments);
        self.roots.push((phase, context));
        context
    }

    /// The arguments of an exported function, given those of its pointers. A small struct's pointers come one by one.
    pub fn spread(
        &self,
        function: &str,
        mut pointers: impl Iterator<Item = Targets>,
    ) -> Vec<Targets> {
        let home = self.modules.iter().find(|it| it.exports(function));
        let types = home
            .and_then(|it| it.parameter_types(function))
            .unwrap_or_default();
        let argument = |ty: &Type| {
            if *ty == Type::Pointer {
                pointers.next().unwrap_or_default()
            } else {
                Vec::new()
            }
        };
        types.iter().map(argument).collect()
    }

    pub fn result(&self, call: usize) -> &Targets {
        &self.contexts[call].result
    }

    /// Goes through all calls until no pointer has a new target.
    pub fn settle(&mut self) {
        for _ in 0..MOST_PASSES {
            self.visited.clear();
            self.driver_calls.clear();
            self.has_changed = false;
            self.roots
                .clone()
                .into_iter()
                .for_each(|(phase, context)| self.visit(phase, context, true));
            if !self.has_changed {
                break;
            }
        }
    }

    /// Whether all that a phase calls has code.
    pub fn is_self_contained(&self, phase: Phase) -> bool {
        let functions = HashSet::<usize>::from_iter(
            self.visited
                .iter()
                .filter(|it| it.0 == phase)
                .map(|it| self.contexts[it.1].function),
        );
        let callees = self
            .callees
            .iter()
            .filter(|it| functions.contains(&it.0.0))
            .flat_map(|it| it.1);
        callees
            .into_iter()
            .all(|&it| self.objects[it].code.is_some() || self.name(it).starts_with("llvm."))
    }

    /// Whether `init` or the step can call the exported function.
    pub fn reaches(&mut self, function: &str) -> bool {
        let function = self.global(None, function);
        let mut contexts = self.by_function.get(&function).into_iter().flatten();
        contexts.any(|&it| {
            [Phase::Init, Phase::Step]
                .iter()
                .any(|&phase| self.visited.contains(&(phase, it)))
        })
    }

    /// How some bytes of an object are accessed.
    pub fn accesses(
        &self,
        object: usize,
        bytes: Range<u64>,
    ) -> impl Iterator<Item = (Phase, Kind)> {
        let bits = bytes.start.saturating_mul(8)..bytes.end.saturating_mul(8);
        self.accesses_of_bits(object, bits)
            .map(|it| (it.phase, it.kind))
    }

    pub fn accesses_of_bits(
        &self,
        object: usize,
        bits: Range<u64>,
    ) -> impl Iterator<Item = &Access> {
        let all = self.objects[object].accesses.iter();
        all.filter(move |it| it.bits.start < bits.end && bits.start < it.bits.end)
    }

    /// Notes an access to so many bytes.
    pub fn note(&mut self, phase: Phase, kind: Kind, at: &Pointer, size: u64) {
        self.note_bits(phase, kind, at, 0..size.saturating_mul(8));
    }

    fn note_bits(&mut self, phase: Phase, kind: Kind, at: &Pointer, bits: Range<u64>) {
        let (object, start) = (&mut self.objects[at.object], at.offset.saturating_mul(8));
        let is_in_array = object
            .ty
            .as_ref()
            .is_some_and(|ty| pointer::is_in_array(ty, at.offset));
        let end = if at.wanders && !is_in_array {
            u64::MAX
        } else {
            start.saturating_add(bits.end)
        };
        object.accesses.extend((!bits.is_empty()).then(|| {
            Access {
                phase,
                kind,
                bits: start.saturating_add(bits.start)..end,
                exactly: at
                    .exactly
                    .map(|it| it..it.saturating_add(bits.end.div_ceil(8))),
                wanders: at.wanders,
            }
        }));
    }

    pub fn targets(&self, object: usize, offset: u64) -> Targets {
        self.objects[object]
            .pointers
            .get(&offset)
            .cloned()
            .unwrap_or_default()
    }

    /// Lets the pointer at an offset of an object point to `targets` too.
    pub fn point(&mut self, object: usize, offset: u64, targets: &Targets) {
        if !targets.is_empty() {
            self.has_changed |= pointer::unite(
                self.objects[object].pointers.entry(offset).or_default(),
                targets,
            );
        }
    }

    fn object(&mut self, key: Key) -> usize {
        *self.by_key.entry(key.clone()).or_insert_with(|| {
            self.objects.push(Object {
                key,
                ty: None,
                is_constant: false,
                is_zero: false,
                code: None,
                pointers: BTreeMap::new(),
                accesses: HashSet::new(),
            });
            self.objects.len() - 1
        })
    }

    fn name(&self, object: usize) -> &str {
        match &self.objects[object].key {
            Key::Symbol(_, name) => name,
            _ => "",
        }
    }
}
