//! Steps that are large, or whose lists and loops depend on data, still get tests.

use crate::project::{Output, Project, run};

fn in_c(name: &str, c: &str, properties: &str) -> Project {
    let rust = "unsafe extern \"C\" { fn advance(key: i32) -> i32; }
#[chaincover::state] #[derive(Default)] pub struct Model;
#[chaincover::input] pub struct Key(#[chaincover(range = 0..4)] pub i32);
#[chaincover::step] pub fn step(_: &mut Model, key: &Key) -> i32 { unsafe { advance(key.0) } }
";
    let script = "fn main() { cc::Build::new().file(\"model.c\").compile(\"model\") }";
    Project::of_files(
        name,
        &[
            ("src/lib.rs", &(rust.to_owned() + properties)),
            ("model.c", c),
            ("build.rs", script),
        ],
    )
}

/// A search on the encoding that only a large model would get.
fn encoded_as(encoding: &str, project: &Project, words: &str) -> Output {
    run(project
        .chaincover_command(words)
        .env("CHAINCOVER_INTERNAL_ENCODING", encoding))
}

fn gives(value: i32) -> String {
    format!(
        "#[chaincover::property] fn gives_{value}(m: &mut Model, key: &Key) {{ chaincover::assume!(step(m, key) == {value}); }}\n"
    )
}

/// The status of the branch on which `condition` is true.
fn branch(output: &Output, condition: &str) -> String {
    let models = output.models();
    let mut goals = models[0]["goals"].as_array().unwrap().iter();
    let goal = goals.find(|it| it["condition"] == condition && it["value"] == true);
    goal.expect(condition)["status"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn a_list_costs_what_it_holds_and_not_its_capacity() {
    let source = "
#[chaincover::state] pub struct Keys { count: usize, down: [(u8, u64); 500] }
impl Default for Keys { fn default() -> Self { Self { count: 0, down: [(0, 0); 500] } } }
impl Keys { fn push(&mut self, key: (u8, u64)) { self.down[self.count] = key; self.count += 1 } }
#[chaincover::input] pub struct Event { #[chaincover(range = 0..5)] key: u8, is_down: bool }
#[chaincover::step] fn step(keys: &mut Keys, event: &Event) -> usize {
    let mut rest = Keys::default();
    for key in keys.down[..keys.count].iter().filter(|key| key.0 != event.key) { rest.push(*key) }
    if event.is_down { rest.push((event.key, 1)) }
    *keys = rest;
    keys.count
}
#[chaincover::property] fn five(keys: &mut Keys, event: &Event) { chaincover::assume!(step(keys, event) == 5); }
#[chaincover::property] fn six(keys: &mut Keys, event: &Event) { chaincover::assume!(step(keys, event) == 6); }
";
    let project = Project::of_files("list", &[("src/lib.rs", source)]);
    let output = project.chaincover("--json").exits(1);
    assert_eq!(output.verdicts(), ["five covered", "six unreachable"]);
    assert_eq!(
        (
            &output.models()[0]["length"],
            &output.models()[0]["minimal"]
        ),
        (&5.into(), &true.into())
    );
    project.cargo("test --lib").exits(0).says("1 passed");
}

#[test]
fn tables_are_copied_in_blocks_unless_the_order_matters() {
    let c = "
static int store[600], line[6], spread[4];
static void copy(int *to, const int *from, int count) { for (int i = 0; i < count; i++) to[i] = from[i]; }
int advance(int key) {
  int local[600], sum = 0;
  for (int round = 0; round < 600; round++) {
    copy(local, store, 600);
    if (round == key) local[round] = !local[round];
    copy(store, local, 600);
  }
  for (int i = 5; i > 0; i--) line[i] = line[i - 1];
  line[0] = key & 1;
  spread[0] = line[5];
  copy(spread + 1, spread, 3);
  copy(local, spread, key);
  for (int i = 0; i < 4; i++) sum += store[i] + spread[i];
  return key == 3 && local[2] != spread[2] ? 9 : sum;
}";
    let project = in_c("tables", c, &(gives(8) + &gives(9)));
    project.chaincover("internal-audit --steps 20").exits(0);
    let output = project.chaincover("--json").exits(1);
    assert_eq!(
        output.verdicts(),
        ["gives_8 covered", "gives_9 unreachable"]
    );
    assert_eq!(output.models()[0]["length"], 6);
}

#[test]
fn a_chart_that_broadcasts_to_itself_is_encoded_with_its_queue() {
    let mut c = String::from(
        "static struct { int mode, event, slots[4], head, tail, *queue, count; } dw = { .head = -1, .tail = -1 };
static void send(int message) {
  int tail = (dw.tail + 1) % 4;
  if (tail == dw.head) return;
  dw.queue[dw.tail = tail] = message;
  if (dw.head == -1) dw.head = tail;
}
static int receive(void) {
  if (dw.head == -1) return 0;
  int message = dw.queue[dw.head];
  if (dw.head == dw.tail) dw.head = dw.tail = -1; else dw.head = (dw.head + 1) % 4;
  return message;
}
static void chart(int key) {
  switch (dw.mode) {
",
    );
    for mode in 0..24 {
        let next = (mode + 1) % 24;
        c += &format!(
            "  case {mode}:
    if (dw.event) {{ dw.mode = {next}; break; }}
    if (key == 1) send(1);
    if (key == 2 && receive()) {{ dw.event = 1; chart(key); dw.event = 0; }}
    break;
"
        );
    }
    c += "  }\n}\nint advance(int key) { dw.queue = dw.slots; dw.event = 0; chart(key); return dw.mode; }\n";
    let project = in_c("broadcast", &c, &(gives(23) + &gives(24)));
    let output = project.chaincover("--json").exits(1);
    assert_eq!(
        output.verdicts(),
        ["gives_23 covered", "gives_24 unreachable"]
    );
    assert_eq!(
        (
            &output.models()[0]["length"],
            &output.models()[0]["minimal"]
        ),
        (&46.into(), &true.into())
    );
}

#[test]
fn properties_share_the_step_only_where_it_starts_alike() {
    let source = "
use chaincover::assume;
#[chaincover::state] #[derive(Default, Clone)] pub struct Count(u8);
#[chaincover::step] fn step(count: &mut Count, up: &bool) -> u8 {
    if *up { count.0 = (count.0 + 1) % 5 }
    assert!(count.0 != 4, \"four\");
    count.0
}
#[chaincover::property] fn plain(count: &mut Count, up: &bool) { assume!(count.0 == 1 && step(count, up) == 2); }
#[chaincover::property] fn twice(count: &mut Count, a: &bool, b: &bool) { assume!(step(count, a) == 1 && step(count, b) == 2); }
#[chaincover::property] fn negated(count: &mut Count, up: &bool) {
    assume!(count.0 == 2);
    let other = step(&mut count.clone(), &!*up);
    assert_eq!(step(count, up) + other, 5);
}
#[chaincover::property] fn never(count: &mut Count, up: &bool) { assume!(count.0 == 0 && step(count, up) == 2); }
#[chaincover::property] fn ahead(count: &mut Count, up: &bool) {
    assume!(count.0 == 3 && !*up);
    step(&mut count.clone(), &true);
    step(count, up);
}
";
    let output = Project::of_files("shared-step", &[("src/lib.rs", source)])
        .chaincover("--json")
        .exits(1);
    assert_eq!(
        output.verdicts(),
        [
            "ahead violated",
            "negated covered",
            "never unreachable",
            "plain covered",
            "twice covered"
        ]
    );
}

#[test]
fn a_loop_without_a_bound_is_named_and_the_rest_is_still_decided() {
    let source = "
#[chaincover::state] #[derive(Default, Debug)] pub struct Ramp { mode: u8 }
#[chaincover::step] fn step(ramp: &mut Ramp, level: &u16) -> u32 {
    let (mut left, mut rounds, mut is_late) = (*level, 0_u32, 0_u32);
    while left > 0 {
        left -= 1;
        rounds = rounds.wrapping_add(1);
        if rounds == 3000 && left.wrapping_mul(31) == 12345 { is_late = 1 }
    }
    if rounds == 40 { ramp.mode = 1 }
    if ramp.mode == 2 { return 0 }
    if is_late == 1 { ramp.mode = 0 }
    rounds
}
";
    let project = Project::of_files("long-loop", &[("src/lib.rs", source)]);
    let output = project.chaincover("--cover branch --json");
    let output = output
        .says("a loop runs for more than 1024 rounds")
        .says("src/lib.rs:5:")
        .says("`range`");
    assert_eq!(output.models()[0]["minimal"], false);
    for long in ["rounds == 40", "rounds == 3000"] {
        assert_eq!(branch(&output, long), "covered");
    }
    assert_eq!(branch(&output, "ramp.mode == 2"), "unreachable");
    // Concrete runs may miss a branch that takes one value in 65,536, but it is not called dead either.
    assert_ne!(branch(&output, "is_late == 1"), "unreachable");
    project.cargo("test --lib").exits(0);
}

const TOO_LARGE: &str = "
use chaincover::assume;
#[chaincover::state] #[derive(Default, Debug)] pub struct Lock { stage: u8, digest: u64 }
fn stretch(mut digest: u64) -> u64 {
    let mut round = 0;
    while round < 300_000 { digest ^= digest << 7 ^ round; round += 1 }
    digest
}
#[chaincover::input] pub struct Key(#[chaincover(range = 0..3)] u8);
#[chaincover::step] fn step(lock: &mut Lock, key: &Key) -> u8 {
    lock.digest = stretch(key.0.into());
    lock.stage = if key.0 == lock.stage % 3 && lock.stage < 4 { lock.stage + 1 } else { 0 };
    assert!(lock.stage != 4, \"jammed\");
    lock.stage
}
#[chaincover::final_state] fn is_shut(lock: &Lock) -> bool { lock.stage == 0 }
#[chaincover::property] fn opens(lock: &mut Lock, a: &Key, b: &Key) { assume!(step(lock, a) == 2 && step(lock, b) == 3); }
#[chaincover::property] fn stays_low(lock: &mut Lock, key: &Key) { assume!(lock.stage == 1); assert!(step(lock, key) < 2); }
#[chaincover::property] fn never(lock: &mut Lock, key: &Key) { assume!(step(lock, key) == 9); }
";

#[test]
fn a_step_that_cannot_be_encoded_is_searched_by_running_it() {
    let project = Project::of_files("too-large", &[("src/lib.rs", TOO_LARGE)]);
    let output = project
        .chaincover("--json")
        .exits(1)
        .says("is not encoded in full")
        .says("model::stretch")
        .says("src/lib.rs:6:");
    assert_eq!(
        output.verdicts(),
        ["never undecided", "opens covered", "stays_low violated"]
    );
    let model = &output.models()[0];
    assert_eq!(
        (&model["minimal"], &model["lower_bound"]),
        (&false.into(), &0.into())
    );
    assert!(model["panics"][0].to_string().contains("jammed"), "{model}");
    project.cargo("test --lib").exits(101).says("stays_low");
    assert_eq!(
        project.chaincover("verify --json").exits(1).verdicts(),
        ["never undecided", "opens undecided", "stays_low violated"]
    );
    project.replace("src/lib.rs", "< 2)", "< 3)");
    project.replace("src/lib.rs", "!= 4", "!= 5");
    let words = "--json --fresh --cover branch --cover mcdc";
    let output = encoded_as("sampled", &project, words);
    assert_eq!(branch(&output, "lock.stage < 4"), "covered");
    project.cargo("test --lib").exits(0);
}

#[test]
fn concrete_runs_tell_failures_apart_by_their_callers() {
    let source = "
#[chaincover::state] #[derive(Default)] pub struct Pair { slots: [Option<u8>; 2], count: u8 }
#[chaincover::step] fn step(pair: &mut Pair, key: &u8) {
    if *key == 1 { pair.slots[0].unwrap(); }
    if *key == 2 { pair.slots[1].unwrap(); }
    pair.count = (pair.count + 1) % 8;
}
#[chaincover::property] fn low(pair: &mut Pair, key: &u8) {
    chaincover::assume!(*key == 0);
    step(pair, key);
    assert!(pair.count < 5, \"{}\", format!(\"{}\", pair.count));
}
";
    let project = Project::of_files("sampled-failures", &[("src/lib.rs", source)]);
    let output = encoded_as("sampled", &project, "--json").exits(1);
    assert_eq!(output.verdicts(), ["low violated"]);
    let panics = output.models()[0]["panics"].to_string();
    assert!(
        panics.contains("lib.rs:4:") && panics.contains("lib.rs:5:"),
        "{panics}"
    );
}

#[test]
fn a_loop_that_init_shares_with_the_step_keeps_all_initial_states() {
    let source = "
#[chaincover::state] #[derive(Debug)] pub struct Spun { base: u32, is_hit: bool }
fn spin(count: u32) -> u32 { let mut done = 0; while done < count { done += 1 } done }
#[chaincover::init] fn init(extra: bool) -> Spun { Spun { base: spin(5 + 3 * u32::from(extra)), is_hit: false } }
#[chaincover::step] fn step(spun: &mut Spun, input: &(bool, u32)) {
    if input.0 && spun.base == 8 && spin(input.1).wrapping_mul(31) == 155_000 { spun.is_hit = true }
}
#[chaincover::property] fn hit(spun: &mut Spun, input: &(bool, u32)) { step(spun, input); chaincover::assume!(spun.is_hit); }
";
    let project = Project::of_files("loop-in-init", &[("src/lib.rs", source)]);
    let output = encoded_as("frugal", &project, "--json");
    assert_ne!(output.verdicts(), ["hit unreachable"]);
    assert_eq!(output.verdicts().len(), 1);
}

#[test]
fn a_gap_that_only_a_long_run_meets_is_encoded_deeper() {
    let source = "
#[chaincover::state] pub struct Log { ticks: u16, count: usize, slots: [u8; 40] }
impl Default for Log { fn default() -> Self { Self { ticks: 0, count: 0, slots: [0; 40] } } }
#[chaincover::step] fn step(log: &mut Log, is_on: &bool) -> usize {
    log.ticks = if *is_on { log.ticks + 1 } else { 0 };
    if log.ticks == 500 { log.ticks = 0; if log.count < 20 { log.slots[log.count] = 1; log.count += 1 } }
    log.count
}
#[chaincover::property] fn full(log: &mut Log, is_on: &bool) { chaincover::assume!(step(log, is_on) == 20); }
#[chaincover::property] fn over(log: &mut Log, is_on: &bool) { chaincover::assume!(step(log, is_on) == 21); }
";
    let project = Project::of_files("late-gap", &[("src/lib.rs", source)]);
    let output = encoded_as("frugal", &project, "--json");
    assert_eq!(output.verdicts(), ["full covered", "over unreachable"]);
    assert_eq!(output.models()[0]["length"], 10_000);
}
