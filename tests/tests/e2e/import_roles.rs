//! `import` finds every input: through pointers, drivers, interrupts and other generators' conventions.

use serde_json::Value;

use crate::project::{Output, Project};

fn imported(name: &str, files: &[(&str, &str)], flags: &str) -> (Project, Output) {
    let project = Project::fixture("generated", name);
    for (file, text) in files {
        project.write(&format!("own/{file}"), text);
    }
    let output = project.chaincover(&format!("import own/c --out . --name {name} {flags}"));
    (project, output)
}

/// The conditions of the branches that are not covered, each with its value.
fn missed(model: &Value) -> Vec<String> {
    let goals = model["goals"].as_array().unwrap().iter();
    let open = goals.filter(|it| it["status"] != "covered");
    open.map(|it| format!("{} {}", it["condition"].as_str().unwrap(), it["value"]))
        .collect()
}

const BOILER: &str = "
#include \"vendor/board.h\"
typedef struct { unsigned char open, locked; } Panel;
typedef struct { short left, right; } Command;
typedef struct { struct { int id; short load[2]; } slots[2]; } Rack;
static struct { unsigned char locked; } memory;
double drum_p;                         /* Min: 0, Max: 20 */
extern int *level;
int limit = 7;
const volatile int trim = 2;
volatile int pulses;
static int target;
Rack rack, mirror;
void timer_isr(void) { pulses++; }
void set_target(int value) { target = value; }
void boiler_init(Command *command) { command->left = 0; }
int boiler_step(Panel *panel, Command *command) {
  int doubled = 2 * trim;
  memory.locked = panel->open;
  command->left = command->right = 0;
  mirror = rack;
  if (drum_p > 8.0 && panel->locked) command->left = 1;
  if (*level == 5 && pulses == 3 && target == 9) command->right = 2;
  if (rack.slots[1].load[1] == 4) command->right = 3;
  pulses = command->left;
  if (limit > 10) { if (panel->open) return 2; }
  if (doubled == 6) return 3;
  return memory.locked;
}";

#[test]
fn roles_follow_the_data_flow_and_parameters_can_be_tuned() {
    let (project, output) = imported("roles", &[("c/boiler.c", BOILER)], "");
    output
        .exits(0)
        .says("Inputs drum_p (0..=20), pulses, rack.slots.id, rack.slots.load, panel.open, panel.locked, set_target_value, level, set_target\n")
        .says("Outputs mirror.slots.id, mirror.slots.load, command.left, command.right, result\n")
        .says("Constant limit (given an initial value)")
        .says("missing headers: vendor/board.h");
    let model = &project
        .chaincover("--cover branch --json")
        .exits(0)
        .models()[0];
    assert_eq!(
        missed(model),
        [
            "limit > 10 true",
            "panel->open true",
            "panel->open false",
            "doubled == 6 true"
        ]
    );
    let goals = model["goals"].as_array().unwrap().iter();
    let reasons = Vec::from_iter(
        goals.filter_map(|it| it["reason"].as_str()?.split("present value of ").nth(1)),
    );
    assert_eq!(reasons, ["`limit`", "`limit`", "`limit`", "`trim`"]);
    project.cargo("test").exits(0);
    project.program("cargo", &["fmt", "--check"]).exits(0);

    let import = |flags: &str| project.chaincover(&format!("import own/c --out . {flags}"));
    import("--constant limit=1..x")
        .exits(2)
        .says("a range such as");
    import("--constant limit=0.5..=2")
        .exits(2)
        .says("not one of `limit`");
    std::fs::remove_file(project.path("src/lib.rs")).unwrap();
    std::fs::remove_dir_all(project.path("tests")).unwrap();
    import("--constant limit=0..=20 --constant trim=-3..=3").exits(0);
    // The wrapper stays, and still writes to the constant.
    import("").exits(0);
    let model = &project
        .chaincover("--cover branch --json")
        .exits(0)
        .models()[0];
    assert_eq!(
        (
            missed(model).len(),
            model["chains"].as_array().unwrap().len()
        ),
        (0, 2)
    );
    project.cargo("test").exits(0);
}

#[test]
fn inputs_are_found_beside_outputs_and_behind_functions() {
    let c = "
struct { unsigned start : 1; int bias : 3; unsigned running : 1, echo : 2; } flags;
union { struct { unsigned char low : 1; } bits; unsigned char all; } port;
int image[4];
typedef struct { int speed; } Sensors;
typedef struct { int *unused; int gain; } Mixed;
static const Sensors *sensors;
static int threshold, total;
volatile int presses;
int fetch(void), sample(void);
void identify(int *devid);
void on_frame(void) { threshold = fetch(); }
void StartButton_IRQHandler(void) { presses++; }
int press_total(void) { return total; }
void press_init(const Sensors *given) { sensors = given; }
void press_step(Mixed mixed, const int taps[2 * 2], int *echo) {
  int id, i;
  identify(&id);
  flags.echo = flags.bias;
  if (flags.start && port.all == 200 && id == 3) flags.running = 1;
  image[3] = image[0] > 5 ? image[1] : sensors->speed;
  if (presses > 0 && threshold == 7) presses--;
  for (total = 0, i = -3; i < 2; i++) total ^= sample();
  *echo = taps[3] ^ mixed.gain;
}";
    let (project, output) = imported("beside", &[("c/press.c", c)], "");
    output
        .exits(0)
        .says("Inputs flags.start, flags.bias, port.all, image_0, image_1, presses, mixed.gain, taps, given.speed, fetch, identify, sample, on_frame\n")
        .says("Outputs flags.running, flags.echo, image, echo, total\n");
    let wrapper = project.read("src/lib.rs");
    assert!(
        wrapper.contains("sample: [i32; 5]") && wrapper.contains("taps: [i32; 4]"),
        "{wrapper}"
    );
    let model = &project
        .chaincover("--cover branch --json")
        .exits(0)
        .models()[0];
    assert_eq!(missed(model), [""; 0]);
    project.cargo("test").exits(0);
}

const GAUGE: &str = "
#include <stdlib.h>
typedef struct { short x; float y; } Pair;
unsigned short adc_read(int channel);
int can_receive(unsigned char *frame);
void can_send(unsigned char *frame);
Pair locate(Pair near);
unsigned char is_ready(void), stored_mode(void), pin_read(void);
static unsigned char mode;
int gauge_alarm;
void gauge_init(void) { mode = stored_mode(); }
void gauge_step(void) {
  unsigned char in[4] = { 0 }, out[2];
  int i, sum = 0;
  Pair near = { 1, 2.0f };
  for (i = 0; i < 3; i++) sum = 2 * sum + (adc_read(i) == 700 + i);
  while (!is_ready()) {}
  gauge_alarm = 0;
  if (sum == 5 && can_receive(in) && in[3] == 9) { out[0] = 1; out[1] = in[0]; can_send(out); }
  if (mode == 4 && locate(near).x == 8 && pin_read() && rand() == 77) gauge_alarm = 1;
}";

#[test]
fn drivers_become_signals_unless_the_user_has_a_stub() {
    let files = [
        ("c/gauge.c", GAUGE),
        (
            "c/pins.c",
            "unsigned char pin_read(void) { return *(volatile unsigned char *)0x40020010; }\n",
        ),
        (
            "c/lamp.c",
            "#include \"rt_logging.h\"\nint on, lit;\nvoid lamp_init(void) {}\nvoid lamp_step(void) { if (on) lit = 1; rt_UpdateTXYLogVars(0, 0); }\n",
        ),
        (
            "c/rt_logging.h",
            "#ifdef __STDC_UTF_16__\ntypedef char16_t wide_T;\n#endif\nconst char *rt_UpdateTXYLogVars(void *, double *);\n",
        ),
    ];
    let (project, output) = imported("drivers", &files, "");
    output
        .exits(0)
        .says("Setup stored_mode\n")
        .says("Inputs adc_read, can_receive.result, can_receive.frame, is_ready, locate.x, locate.y, pin_read, rand_driver\n")
        .says("adc_read.calls, adc_read.channel, can_send.calls, can_send.frame, locate.calls, locate.near.x")
        .says("registers or instructions: pins.c")
        .says("`is_ready` has inputs for 4 calls")
        .says("Inputs on\n     Outputs lit\n");
    assert!(
        project
            .read("src/gauge.rs")
            .contains("pub adc_read: [u16; 3]")
    );
    let models = project
        .chaincover("--cover branch --json")
        .exits(0)
        .models();
    assert!(
        models.len() == 2 && models.iter().all(|it| missed(it).is_empty()),
        "{models:?}"
    );
    project.cargo("test").exits(0);

    project.write(
        "stubs/stubs.c",
        "unsigned char pin_read(void) { return 0; }\n",
    );
    for _ in 0..2 {
        let model = &project
            .chaincover("--cover branch --json --fresh --model Gauge")
            .exits(0)
            .models()[0];
        assert_eq!(
            missed(model),
            ["pin_read() true", "rand() == 77 true", "rand() == 77 false"]
        );
        project.chaincover("import own/c --out .").exits(0);
    }
}

const NODES: &str = "
#include \"kcg_assign.h\"
typedef struct { int seen; } outC_Edge_Yard;
typedef struct { int train; } inC_Gate_Yard;
typedef struct {
  /* ------- outputs ------- */
  int lower;
  /* ------- local memories ------- */
  int scratch;
  outC_Edge_Yard Context_1;
} outC_Gate_Yard;
void Edge_Yard(int now, outC_Edge_Yard *outC) { kcg_assign(&outC->seen, &now, sizeof now); }
void Gate_reset_Yard(outC_Gate_Yard *outC) { outC->Context_1.seen = 0; }
void Gate_Yard(inC_Gate_Yard *inC, outC_Gate_Yard *outC) {
  if (outC->Context_1.seen == 2 && !outC->lower) outC->lower = outC->scratch = 1;
  Edge_Yard(inC->train, &outC->Context_1);
}";

const CYCLE_BASED: &str = "
#include \"sc_types.h\"
typedef struct { sc_boolean push_raised, opened_raised; } DoorIface;
typedef struct { int stateConfVector[1]; DoorIface iface; struct { sc_boolean wait_raised; } timeEvents; } Door;
void door_setTimer(Door *handle, const sc_eventid evid, const sc_integer time_ms);
void door_init(Door *handle) { handle->iface.push_raised = bool_false; }
void door_enter(Door *handle) { handle->stateConfVector[0] = 1; }
void doorIface_raise_push(Door *handle) { handle->iface.push_raised = bool_true; }
void door_runCycle(Door *handle) {
  handle->iface.opened_raised = bool_false;
  if (handle->stateConfVector[0] == 1 && handle->iface.push_raised) {
    handle->stateConfVector[0] = 2;
    handle->iface.opened_raised = bool_true;
    door_setTimer(handle, &handle->timeEvents.wait_raised, 500);
  } else if (handle->timeEvents.wait_raised) handle->stateConfVector[0] = 1;
  handle->iface.push_raised = handle->timeEvents.wait_raised = bool_false;
}";

const EVENT_DRIVEN: &str = "
#include \"sc_types.h\"
typedef struct { struct { sc_boolean dial_raised; int dial_value, ticks; } iface; struct { sc_boolean late_raised; } timeEvents; } Safe;
static void run_cycle(Safe *handle) {
  if (handle->iface.dial_raised && handle->iface.dial_value == 42) handle->iface.ticks = 1;
  if (handle->timeEvents.late_raised) handle->iface.ticks = 2;
  handle->iface.dial_raised = handle->timeEvents.late_raised = bool_false;
}
void safe_init(Safe *handle) {}
void safe_enter(Safe *handle) {}
void safe_raise_dial(Safe *handle, sc_integer value) { handle->iface.dial_value = value; handle->iface.dial_raised = bool_true; run_cycle(handle); }
void safe_raise_time_event(Safe *handle, sc_eventid evid) { *(sc_boolean *)evid = bool_true; run_cycle(handle); }";

#[test]
fn scade_and_statecharts_need_no_flag() {
    let files = [
        ("c/Gate_Yard.c", NODES),
        ("c/Door.c", CYCLE_BASED),
        ("c/Safe.c", EVENT_DRIVEN),
    ];
    let (project, output) = imported("generators", &files, "");
    output
        .exits(0)
        .says("Gate_Yard, stepped by Gate_Yard\n      Inputs train\n     Outputs lower\n")
        .says("Inputs iface.push_raised, timeEvents.wait_raised\n     Outputs stateConfVector, iface.opened_raised, setTimer.calls, setTimer.time_ms\n")
        .says("Inputs dial_value, dial, late\n     Outputs iface.ticks\n");
    let models = project
        .chaincover("--cover branch --json")
        .exits(0)
        .models();
    assert!(
        models.len() == 3 && models.iter().all(|it| missed(it).is_empty()),
        "{models:?}"
    );
    project.cargo("test").exits(0).says("3 passed");
    project
        .chaincover("import own/c/Door.c --out door")
        .exits(0)
        .says("Found door");
    assert!(!project.read("door/build.rs").contains("Safe.c"));
}

#[test]
fn missing_headers_are_named_with_what_they_should_give() {
    let pump = "#include \"adc.h\"\n#include \"pwm_driver.h\"\nint on;\nvoid pump_step(void) { PWM_Channel c = ADC_FIRST; on = c; }\n";
    let (project, output) = imported("headers", &[("c/pump.c", pump)], "");
    output
        .exits(2)
        .says("wanted from adc.h: `ADC_FIRST`\n  wanted from pwm")
        .says("wanted from pwm_driver.h: `PWM_Channel`");
    project.write("own/firmware/pwm_driver.h", "typedef int PWM_Channel;\n");
    project.write("own/firmware/adc.h", "#error for the target only\n");
    let import = || project.chaincover("import own/c --out .");
    project.replace("own/c/pump.c", "ADC_FIRST", "0.5 * adc_volts()");
    import().exits(2).says("wanted from adc.h: `adc_volts`");
    project.replace("own/c/pump.c", "0.5 * adc_volts()", "adc_count()");
    import()
        .exits(0)
        .says("Inputs adc_count\n")
        .says("from outside the folder")
        .says("has no prototype");
}

#[test]
fn a_finding_that_needs_an_absurd_input_says_which_range_ends_it() {
    let c = "int speed, gain, spare, torque;\nvoid drive_init(void) {}\nvoid drive_step(void) { if (spare) torque = speed * 3000; if (gain == 3) torque = 6 / (gain - 3); }\n";
    let (project, output) = imported("absurd", &[("c/drive.c", c)], "");
    output.exits(0);
    let model = &project
        .chaincover("--cover branch --json")
        .exits(1)
        .models()[0];
    assert_eq!(
        model["notes"][0],
        "1 panic was reached with extreme inputs; these ranges are proved to end that:\n  speed: range = -10000..=10000"
    );
}
