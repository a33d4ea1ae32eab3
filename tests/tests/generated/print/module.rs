//! A model's annotated module, which holds its code or calls its C.
//!
//! Whatever names `chaincover` starts a line of its own, so that the oracle's copy can leave it out.

use super::{Printer, Text};
use crate::program::{CELLS, HelperKind, TABLE};

/// `, i0: &Input, i1: &Input` and the like, with the index in place of `#`.
fn for_inputs(inputs: usize, pattern: &str) -> String {
    (0..inputs)
        .map(|input| format!(", {}", pattern.replace('#', &input.to_string())))
        .collect()
}

impl Printer<'_> {
    pub(super) fn module(&mut self) -> Text {
        self.line("use chaincover::assume;");
        match self.original {
            Some(original) => self.line(format!("use crate::{original}::Input;")),
            None => self.input_type(),
        }
        self.state_type();
        self.init();
        match self.is_c() {
            true => self.wrappers(),
            false => self.functions(),
        }
        self.finish()
    }

    fn input_type(&mut self) {
        let data = &self.program.data;
        let (integer, levels) = (data.integer.rust, data.levels);
        self.line("#[chaincover::input]");
        self.line("#[derive(Clone, Copy)]");
        if data.input_is_enum {
            self.line("pub enum Input {");
            self.line("Idle, Hold, Set(");
            self.line(format!("#[chaincover(range = 0..{levels})]"));
            self.line(format!("{integer}),"));
            self.line("}");
            self.line("impl Input {");
            self.line(format!(
                "pub fn level(&self) -> {integer} {{ match self {{ Self::Set(level) => *level, _ => 0 }} }}"
            ));
            self.line(
                "pub fn pressed(&self) -> bool { matches!(self, Self::Hold | Self::Set(1)) }",
            );
        } else {
            self.line("#[repr(C)]");
            self.line("pub struct Input {");
            self.line(format!("#[chaincover(range = 0..{levels})]"));
            self.line(format!("pub level: {integer},"));
            self.line("pub pressed: bool,");
        }
        self.line("}");
    }

    fn state_type(&mut self) {
        let data = &self.program.data;
        let integer = data.integer.rust;
        self.line("#[chaincover::state]");
        self.line("#[derive(Default)]");
        if self.is_c() {
            self.line("#[repr(C)]");
        }
        self.line("pub struct State {");
        if data.has_cells {
            self.line(format!("cells: [{integer}; {CELLS}],"));
        }
        for field in usize::from(data.first_field_is_global)..data.fields.len() {
            self.line(format!("field{field}: {integer},"));
        }
        for flag in 0..data.flags {
            self.line(match data.flags_are_options {
                true => format!("flag{flag}: Option<{integer}>,"),
                false => format!("flag{flag}: bool,"),
            });
        }
        self.line("}");
    }

    /// As Rust names it, where `s` is the state. A global needs `unsafe`.
    fn rust_field(&self, index: usize) -> String {
        match index == 0 && self.program.data.first_field_is_global {
            true => self.symbol("field0"),
            false => format!("s.field{index}"),
        }
    }

    fn init(&mut self) {
        let data = &self.program.data;
        self.line("#[chaincover::init]");
        self.line(match data.init_takes_argument {
            true => "fn init(is_high: &bool) -> State {",
            false => "fn init() -> State {",
        });
        self.line("let mut s = State::default();");
        for (index, field) in data.fields.iter().enumerate() {
            let (high, initial) = (field.size - 1, field.initial);
            let value = match index == 0 && data.init_takes_argument {
                true => format!("if *is_high {{ {high} }} else {{ {initial} }}"),
                false => initial.to_string(),
            };
            let assignment = format!("{} = {value};", self.rust_field(index));
            self.line(match index == 0 && data.first_field_is_global {
                true => format!("unsafe {{ {assignment} }}"),
                false => assignment,
            });
        }
        self.line("s");
        self.line("}");
    }

    fn functions(&mut self) {
        let (program, integer) = (self.program, self.program.data.integer.rust);
        let length = TABLE.len();
        self.line(format!("const TABLE: [{integer}; {length}] = {TABLE:?};"));
        for (index, helper) in program.helpers.iter().enumerate() {
            let result = match helper.kind {
                HelperKind::Fallible => format!("Option<{integer}>"),
                HelperKind::Test | HelperKind::Check => "bool".to_owned(),
            };
            self.line(format!(
                "fn helper{index}(s: &mut State, i0: &Input, mut t0: {integer}) -> {result} {{"
            ));
            self.rust_body(1, &helper.body);
        }
        if self.step_is_method {
            self.line("impl State {");
            self.line("#[chaincover::step]");
            self.line(format!("fn step(&mut self, input: Input) -> {integer} {{"));
            self.line("let i0 = &input;");
            self.state = "self";
            self.rust_body(0, &program.step);
            self.state = "s";
            self.line("}");
        } else {
            self.line("#[chaincover::step]");
            self.line(format!(
                "fn step(s: &mut State, i0: &Input) -> {integer} {{"
            ));
            self.rust_body(0, &program.step);
        }
        for (role, condition) in self.predicates() {
            let inputs = for_inputs(usize::from(role == "constraint"), "i#: &Input");
            let condition = self.condition(condition);
            self.line(format!("#[chaincover::{role}]"));
            self.line(format!("fn {role}(s: &State{inputs}) -> bool {{"));
            self.line(condition);
            self.line("}");
        }
        for (index, property) in self.properties().iter().enumerate() {
            let inputs = for_inputs(property.span, "i#: &Input");
            self.line("#[chaincover::property]");
            self.line(format!("fn property{index}(s: &mut State{inputs}) {{"));
            self.rust_body(0, &property.body);
        }
    }

    fn wrappers(&mut self) {
        let integer = self.program.data.integer.rust;
        if self.program.data.first_field_is_global {
            let global = self.rust_field(0);
            self.line(format!(
                "unsafe extern \"C\" {{ static mut {global}: {integer}; }}"
            ));
        }
        self.wrapper("step", "step", 1, integer);
        for (role, _) in self.predicates() {
            self.wrapper(role, role, usize::from(role == "constraint"), "bool");
        }
        for (index, property) in self.properties().iter().enumerate() {
            self.wrapper("property", &format!("property{index}"), property.span, "()");
        }
    }

    fn wrapper(&mut self, role: &str, name: &str, inputs: usize, result: &str) {
        let state = match role {
            "step" | "property" => "&mut State",
            _ => "&State",
        };
        let result = match result {
            "()" => String::new(),
            _ => format!(" -> {result}"),
        };
        let signature = format!("(s: {state}{}){result}", for_inputs(inputs, "i#: &Input"));
        let (symbol, arguments) = (self.symbol(name), for_inputs(inputs, "i#"));
        self.line(format!(
            "unsafe extern \"C\" {{ safe fn {symbol}{signature}; }}"
        ));
        self.line(format!("#[chaincover::{role}]"));
        self.line(format!("fn {name}{signature} {{ {symbol}(s{arguments}) }}"));
    }

    /// The driver's `Subject` for this model.
    pub(super) fn subject(&self) -> String {
        let (program, data) = (self.program, &self.program.data);
        let (load, save) = self.load_and_save();
        let (inputs, input) = match data.input_is_enum {
            true => (
                data.levels + 2,
                "match n { 0 => Input::Idle, 1 => Input::Hold, _ => Input::Set((n - 2) as _) }",
            ),
            false => (
                data.levels * 2,
                "Input { level: (n / 2) as _, pressed: n % 2 == 1 }",
            ),
        };
        let (starts, init) = match data.init_takes_argument {
            true => (2, "init(&(n == 1))"),
            false => (1, "init()"),
        };
        let or_true = |is_there: bool, call: &'static str| if is_there { call } else { "true" };
        let allows = or_true(
            program.constraint.is_some(),
            "constraint(&load(v), &input(n))",
        );
        let is_final = or_true(program.final_state.is_some(), "final_state(&load(v))");
        let keeps_invariant = or_true(program.invariant.is_some(), "invariant(&load(v))");
        let step = self.step_call("&input(n)");
        let properties = self.properties().iter().enumerate().map(|(index, it)| {
            let (span, arguments) = (it.span, for_inputs(it.span, "&input(n[#])"));
            format!("({span}, |v, n| property{index}(&mut load(v){arguments}))")
        });
        let properties = properties.collect::<Vec<_>>().join(", ");
        format!(
            "fn load(v: crate::Values) -> State {{ let mut s = State::default(); unsafe {{ {load} }} s }}
            fn save(s: &State) -> crate::Values {{ let mut v = crate::Values::default(); unsafe {{ {save} }} v }}
            fn input(n: usize) -> Input {{ {input} }}
            pub const SUBJECT: crate::Subject = crate::Subject {{
                inputs: {inputs},
                starts: {starts},
                start: |n| save(&{init}),
                step: |v, n| {{ let s = &mut load(v); let output = {step}; (save(s), output as i64) }},
                allows: |v, n| {allows},
                is_final: |v| {is_final},
                keeps_invariant: |v| {keeps_invariant},
                properties: &[{properties}],
            }};\n"
        )
    }

    /// Statements that copy the driver's numbers `v` to the state `s`, and back.
    fn load_and_save(&self) -> (String, String) {
        let data = &self.program.data;
        let cells = (0..CELLS).filter(|_| data.has_cells);
        let numbers: Vec<String> = (0..data.fields.len())
            .map(|field| self.rust_field(field))
            .chain(cells.map(|cell| format!("s.cells[{cell}]")))
            .collect();
        let (mut load, mut save) = (String::new(), String::new());
        for (slot, place) in numbers.iter().enumerate() {
            load += &format!("{place} = v[{slot}] as _; ");
            save += &format!("v[{slot}] = {place} as u8; ");
        }
        let (wrap, unwrap) = match data.flags_are_options {
            true => (".then_some(1)", ".is_some()"),
            false => ("", ""),
        };
        for (flag, slot) in (0..data.flags).zip(numbers.len()..) {
            load += &format!("s.flag{flag} = (v[{slot}] == 1){wrap}; ");
            save += &format!("v[{slot}] = s.flag{flag}{unwrap} as u8; ");
        }
        (load, save)
    }
}
