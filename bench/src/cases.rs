//! The models that are measured, as edits of the examples and of `bench/models`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::tool;

/// The first twelve reference cases have the kinds and sizes of those in the paper's table.
pub const TWELVE: usize = 12;

pub struct Case {
    pub name: &'static str,
    folder: &'static str,
    /// The numbers of the properties to keep. An empty list keeps all.
    properties: Vec<u32>,
    edits: Vec<(&'static str, &'static str)>,
    /// The length of the shortest suite, known from exhaustive search or by construction.
    pub optimum: Option<u64>,
}

fn case(name: &'static str, folder: &'static str, optimum: u64) -> Case {
    Case {
        name,
        folder,
        properties: Vec::new(),
        edits: Vec::new(),
        optimum: Some(optimum),
    }
}

impl Case {
    fn keep(self, properties: impl IntoIterator<Item = u32>) -> Self {
        Self {
            properties: properties.into_iter().collect(),
            ..self
        }
    }

    fn edit(mut self, old: &'static str, new: &'static str) -> Self {
        self.edits.push((old, new));
        self
    }
}

fn deep_alarm(name: &'static str, scale: &'static str, optimum: u64) -> Case {
    case(name, "examples/alarm", optimum).edit("SCALE: u32 = 1;", scale)
}

fn unknown_optimum(name: &'static str, folder: &'static str) -> Case {
    Case {
        optimum: None,
        ..case(name, folder, 0)
    }
}

fn platoon(name: &'static str) -> Case {
    unknown_optimum(name, "bench/models/platoon")
}

pub fn cruise() -> Case {
    case("cruise_2", "examples/cruise", 11)
}

pub fn reference() -> Vec<Case> {
    vec![
        case("cruise_1", "examples/cruise", 9).keep(1..=4),
        cruise(),
        case("window_1", "examples/window", 29).keep(1..=8),
        case("window_2", "examples/window", 42),
        case("alarm_1", "examples/alarm", 23).keep(1..=5),
        case("alarm_2", "examples/alarm", 66),
        case("elevator_1", "examples/elevator", 9).keep(1..=4),
        case("elevator_2", "examples/elevator", 28).keep(1..=10),
        case("elevator_3", "examples/elevator", 48),
        case("robot_arm_1", "examples/robot_arm", 30).keep(1..=4),
        case("robot_arm_2", "examples/robot_arm", 35).keep(1..=10),
        case("robot_arm_3", "examples/robot_arm", 44),
        case("cruise_broken_chain", "examples/cruise", 4).keep([3, 5]),
        case("bootloader", "examples/bootloader", 10),
        case("airbag", "examples/airbag", 17),
        case("door_panel", "examples/door_panel", 13),
        case("immobiliser", "examples/immobiliser", 11),
        case("faulty_tank", "examples/faulty_tank", 8),
        case("wiper_port", "examples/wiper_port", 52),
        case("wiper_c", "examples/wiper_c", 52),
        deep_alarm("alarm_deep_1", "SCALE: u32 = 1000;", 17_006).keep(1..=5),
        deep_alarm("alarm_deep_2", "SCALE: u32 = 1000;", 41_025),
        case("elevator_tall", "examples/elevator", 39).keep(1..=10).edit("FLOORS: usize = 3;", "FLOORS: usize = 10;"),
        deep_alarm("alarm_noisy", "SCALE: u32 = 20_000;", 340_006)
            .keep(1..=5)
            .edit("    pub timer: u32,\n", "    pub timer: u32,\n    pub history: u32,\n")
            .edit("    match event {\n", "    alarm.history = alarm.history.wrapping_mul(31).wrapping_add(*event as u32 + 1);\n    match event {\n")
            .edit("*alarm == Alarm::default()", "alarm.mode == Mode::Disarmed && !alarm.shut && !alarm.locked"),
        case("four_windows", "examples/four_windows", 42),
        case("convoy", "bench/models/convoy", 132),
        platoon("platoon"),
    ]
}

/// Cases that only `auto` can be expected to finish.
pub fn large() -> Vec<Case> {
    vec![
        case("washer", "bench/models/washer", 17_710),
        case("charger", "bench/models/charger", 1504),
        case("diagnosis", "bench/models/diagnosis", 48_612),
        case("dt_small_steps", "bench/models/dt_small_steps", 952),
        case("now_grows", "bench/models/now_grows", 100),
        case("slow_input", "bench/models/slow_input", 451),
        case("lookup_filter", "bench/models/lookup_filter", 60),
        unknown_optimum("wide_noise", "bench/models/wide_noise"),
        unknown_optimum("tick_wrap", "bench/models/tick_wrap"),
        unknown_optimum("heat_pump", "bench/models/heat_pump"),
        unknown_optimum("tailgate", "bench/models/tailgate"),
    ]
}

pub fn verify_floats() -> Case {
    unknown_optimum("verify_floats", "bench/models/verify_floats")
}

/// Cases that show how the search scales. Each differs from another case by a factor of ten in one respect.
pub fn growth() -> Vec<Case> {
    let few_goals = |name| {
        platoon(name).edit(
            "unit_properties!(\n    car10 ",
            "#[cfg(any())]\nunit_properties!(\n    car10 ",
        )
    };
    let slower =
        |name, folder, optimum| case(name, folder, optimum).edit("32 = 100;", "32 = 1000;");
    vec![
        deep_alarm("alarm_deep_2, timers ÷ 10", "SCALE: u32 = 100;", 4125),
        deep_alarm("alarm_deep_2, timers × 10", "SCALE: u32 = 10_000;", 410_025),
        few_goals("platoon, goals ÷ 10"),
        few_goals("platoon, goals and cars ÷ 10").edit("CARS: usize = 100;", "CARS: usize = 10;"),
        slower("washer, timers × 10", "bench/models/washer", 177_010),
        slower("charger, timers × 10", "bench/models/charger", 15_004),
        slower("diagnosis, timers × 10", "bench/models/diagnosis", 486_012),
    ]
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("the benchmark is in the repository")
}

pub fn scratch() -> PathBuf {
    repository().join("target/bench")
}

/// A case, written out as a crate of its own.
pub struct Crate {
    pub folder: PathBuf,
    /// The flags that point the command at this crate and its properties.
    pub flags: Vec<String>,
}

impl Crate {
    pub fn new(case: &Case) -> Result<Self> {
        let folder = scratch().join(
            case.name
                .replace(|letter: char| !letter.is_alphanumeric(), "_"),
        );
        let (source, library) = (
            repository().join(case.folder),
            repository().join("chaincover"),
        );
        let is_bare_c = !source.join("Cargo.toml").exists();
        if is_bare_c {
            // `import` keeps some files of an earlier import.
            let _ = fs::remove_dir_all(&folder);
        }
        for file in glob::glob(&format!(
            "{}/**/*.*",
            glob::Pattern::escape(&source.to_string_lossy())
        ))? {
            let file = file?;
            let (relative, mut text) = (file.strip_prefix(&source)?, fs::read_to_string(&file)?);
            if relative == Path::new("Cargo.toml") {
                let line = text
                    .lines()
                    .find(|line| line.starts_with("chaincover ="))
                    .unwrap_or_default();
                text = format!(
                    "[workspace]\n{}",
                    text.replace(line, &format!("chaincover = {{ path = {library:?} }}"))
                );
            } else if relative == Path::new("src/lib.rs") {
                // A module that several models share stays where it is.
                text = text.replace(
                    "#[path = \"../../",
                    &format!(
                        "#[path = \"{}/../",
                        source.display().to_string().escape_default()
                    ),
                );
                for (old, new) in &case.edits {
                    ensure!(text.contains(old), "{} has no `{old}`", file.display());
                    text = text.replace(old, new);
                }
            }
            let copy = folder.join(relative);
            fs::create_dir_all(copy.parent().unwrap_or(&folder))?;
            fs::write(copy, text)?;
        }
        if is_bare_c {
            tool::import(&folder)?;
            // An imported model has no properties.
            return Ok(Self::at(folder, ["--cover=branch".to_owned()]));
        }
        let properties = case
            .properties
            .iter()
            .map(|number| format!("--property=p{number:02}_*"));
        Ok(Self::at(folder, properties))
    }

    /// The crate in a folder that the benchmark may write to. `goals` are the flags that choose its goals.
    pub fn at(folder: PathBuf, goals: impl IntoIterator<Item = String>) -> Self {
        let mut flags = vec![
            format!("--manifest-path={}", folder.join("Cargo.toml").display()),
            format!("--target-dir={}", scratch().join("target").display()),
            "--quiet".to_owned(),
        ];
        flags.extend(goals);
        Self { folder, flags }
    }

    /// Removes the generated tests, so that the next search does not start from them.
    pub fn remove_tests(&self) {
        let _ = fs::remove_dir_all(self.folder.join("tests/chaincover"));
    }
}
