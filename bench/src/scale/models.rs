//! Models that are written out at any size. Each takes one of four keys as its input.

use std::fmt::Write;

/// The source of a crate, apart from its input and its test.
pub struct Code {
    pub rust: String,
    pub c: Option<String>,
}

const IN_C: &str = "
unsafe extern \"C\" { fn advance(key: i32) -> i32; }
#[chaincover::state] #[derive(Default)] pub struct Model;
#[chaincover::step] pub fn step(_: &mut Model, key: &Key) -> i32 { unsafe { advance(key.0.into()) } }
";

fn reaching(count: usize) -> String {
    let property = |value: usize| {
        format!(
            "#[chaincover::property] fn gives_{value}(model: &mut Model, key: &Key) {{ chaincover::assume!(step(model, key) == {value}); }}\n"
        )
    };
    (0..count).map(property).collect()
}

/// A mode machine in C with four rules to a mode, each of which tests and sets some of 40 variables.
pub fn rules(count: usize, properties: usize) -> Code {
    let (mut rng, mut c) = (
        fastrand::Rng::with_seed(1),
        String::from("static int mode, has_fired;\n"),
    );
    (0..40).for_each(|index| _ = writeln!(c, "static int v{index};"));
    for rule in 0..count {
        let tests: String = (0..3)
            .map(|_| format!(" && v{} != 7", rng.u8(..40)))
            .collect();
        let actions: String = (0..4)
            .map(|_| format!(" v{} = (v{} + {rule}) % 5;", rng.u8(..40), rng.u8(..40)))
            .collect();
        let (key, next) = (rule % 4, rng.usize(..count / 4));
        _ = writeln!(
            c,
            "static void rule{rule}(int key) {{\n  if (key == {key}{tests}) {{\n   {actions} mode = {next}; has_fired = 1;\n  }}\n}}"
        );
    }
    c += "int advance(int key) {\n  has_fired = 0;\n";
    (0..count).for_each(|rule| {
        _ = writeln!(
            c,
            "  if (mode == {} && !has_fired) rule{rule}(key);",
            rule / 4
        )
    });
    Code {
        rust: IN_C.to_owned() + &reaching(properties),
        c: Some(c + "  return mode;\n}\n"),
    }
}

/// A list in Rust that is filtered into a new one on each step, and never holds more than two keys.
pub fn list(capacity: usize) -> Code {
    let rust = format!(
        "#[chaincover::state] pub struct Model {{ count: usize, held: [(u8, u32); {capacity}] }}
impl Default for Model {{ fn default() -> Self {{ Self {{ count: 0, held: [(0, 0); {capacity}] }} }} }}
impl Model {{ fn push(&mut self, entry: (u8, u32)) {{ if self.count < {capacity} {{ self.held[self.count] = entry; self.count += 1 }} }} }}
#[chaincover::step] pub fn step(model: &mut Model, key: &Key) -> i32 {{
    let mut rest = Model::default();
    model.held[..model.count].iter().filter(|entry| entry.0 != key.0 / 2).for_each(|entry| rest.push(*entry));
    if key.0 % 2 == 1 {{ rest.push((key.0 / 2, 9)) }}
    *model = rest;
    model.count as i32
}}
"
    );
    Code {
        rust: rust + &reaching(3),
        c: None,
    }
}

/// A search in C through a table that is copied whole in each round, as Simulink's For Iterator does with a data store.
pub fn table(entries: usize) -> Code {
    let c = format!(
        "static int store[{entries}];
int advance(int key) {{
  int copy[{entries}], found = -1;
  for (int round = 0; round < {entries}; round++) {{
    for (int i = 0; i < {entries}; i++) copy[i] = store[i];
    if (found < 0 && (copy[round] == 0 || copy[round] == key + 1)) found = round;
  }}
  if (found >= 0) store[found] = key + 1;
  return found;
}}
"
    );
    Code {
        rust: IN_C.to_owned() + &reaching(3),
        c: Some(c),
    }
}
