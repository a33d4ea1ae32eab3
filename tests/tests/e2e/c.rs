//! Crates that build C with `cc`.

use std::process::Command;

use serde_json::Value;

use crate::project::{Output, Project};

fn model(models: &[Value], name: &str) -> Value {
    let found = models.iter().find(|model| model["name"] == name);
    found.expect(name).clone()
}

/// Every clang that is installed under a name with its version, or else the plain one.
fn clangs() -> Vec<String> {
    let runs = |name: &String| Command::new(name).arg("--version").output().is_ok();
    let numbered = (14..=40).map(|version| format!("clang-{version}"));
    let found: Vec<_> = numbered.filter(runs).collect();
    if found.is_empty() {
        vec!["clang".to_owned()]
    } else {
        found
    }
}

fn with_clang(project: &Project, clang: &str, words: &str) -> Output {
    let mut command = project.chaincover_command(words);
    command
        .env("CHAINCOVER_CLANG", clang)
        .output()
        .unwrap()
        .into()
}

/// The line of `c/hazards.c`, and words of the message.
const HAZARDS: [(u32, &str); 8] = [
    (16, "undefined behaviour: signed overflow in an addition"),
    (17, "undefined behaviour: an index is out of bounds"),
    (18, "undefined behaviour: division by zero"),
    (19, "undefined behaviour: a shift"),
    (20, "undefined behaviour: a float does not fit"),
    (21, "assertion failed: value != 7"),
    (22, "`abort` is called"),
    (23, "undefined behaviour: "),
];

#[test]
fn reports_what_goes_wrong_in_c_with_its_line() {
    let project = Project::fixture("c_hazards", "c-hazards");
    for clang in clangs() {
        let models = with_clang(&project, &clang, "--json").exits(1).models();
        let hazards = model(&models, "Hazards");
        assert_eq!(hazards["length"], 2, "{clang}");
        let panics = hazards["panics"].as_array().unwrap();
        assert_eq!(panics.len(), HAZARDS.len(), "{clang}: {panics:#?}");
        for (panic, (line, words)) in panics.iter().zip(HAZARDS) {
            let text = |key: &str| panic[key].as_str().unwrap();
            assert!(
                text("location").starts_with(&format!("c/hazards.c:{line}:")),
                "{clang}: {panic}"
            );
            assert!(text("message").starts_with(words), "{clang}: {panic}");
            assert_eq!(
                panic["inputs"].as_array().unwrap().len(),
                2,
                "{clang}: {panic}"
            );
        }
        let property = &model(&models, "Checked")["goals"][0];
        assert_eq!(property["status"], "violated", "{clang}");
        assert!(
            property.to_string().contains("c/hazards.c:31:"),
            "{clang}: {property}"
        );

        // The C of a dependency: common and weak symbols, statics of one name, and a struct in registers.
        let slide = model(&models, "Slide");
        assert_eq!(slide["goals"][0]["status"], "covered", "{clang}");
        assert_eq!(slide["length"], 3, "{clang}");
    }
    project.assert_formatted();
    project
        .cargo("test --lib")
        .exits(101)
        .says("this run ends in undefined behaviour")
        .says("5 passed; 9 failed");

    // `cc` does not tell cargo about the C files, but the tool must not go on with old code.
    project.replace("c/hazards.c", "0) == 7", "0) == 6");
    project.chaincover("--model Checked").exits(0);
    project
        .chaincover("internal-audit --steps 200 --model Slide")
        .exits(0);

    with_clang(&project, "no-such-clang", "--model Slide")
        .exits(2)
        .says("`advance` is used")
        .says("needs clang 14 or newer")
        .says("apt-get install clang");
    // A model that calls no C needs no clang. Its constant input takes a chain for each limit.
    let threshold = &with_clang(&project, "no-such-clang", "--model Threshold --json")
        .exits(0)
        .models()[0];
    let chains = threshold["chains"].as_array().unwrap();
    assert_eq!((chains.len(), &threshold["length"]), (2, &6.into()));
    for inputs in chains
        .iter()
        .map(|chain| chain["inputs"].as_array().unwrap())
    {
        assert!(inputs.iter().all(|input| *input == inputs[0]), "{inputs:?}");
    }

    #[cfg(target_arch = "x86_64")]
    contracts_floats_as_the_compiler_does(&project);

    project.replace(
        "c/hazards.c",
        "static const int table",
        "__attribute__((constructor)) static void arm(void) { armed = 1; } static const int table",
    );
    project
        .chaincover("--model Checked --jobs 1")
        .exits(2)
        .says("`armed` may be set by a constructor");

    project.replace(
        "c/hazards.c",
        "static int armed",
        "typedef short int32_T; static int32_T armed",
    );
    project
        .chaincover("")
        .exits(2)
        .says("`int32_T` has 16 bits on this machine");
}

/// A covered property has been confirmed on the native build.
#[cfg(target_arch = "x86_64")]
fn contracts_floats_as_the_compiler_does(project: &Project) {
    let clang = &clangs()[0];
    let mut cases = vec![(clang.clone(), "fused::rounds_twice")];
    if is_x86_feature_detected!("fma") {
        cases.push((format!("{clang} -mfma"), "fused::rounds_once"));
        cases.push(("gcc -mfma".to_owned(), "fused::rounds_twice"));
    }
    for (compiler, covered) in cases {
        let mut command = project.chaincover_command("--model Fused --json");
        let output = Output::from(command.env("CC", &compiler).output().unwrap());
        let goals = output.exits(1).models()[0]["goals"].clone();
        let goal = model(goals.as_array().unwrap(), covered);
        assert_eq!(goal["status"], "covered", "{compiler}");
    }
}
