//! Ordinary builds stay clean, and generated tests are hooked in, however the crate is laid out.

use crate::{DEPENDENCY, Package, succeed};
use std::fs::{self, File};
use std::time::SystemTime;

const STRICT: &str = include_str!("sources/strict.rs");
const CHAIN: &str = r#"
use super::Button;

#[test]
fn chain() {
    let mut chain = chaincover::chain!(super::Fan);
    chain.step(Button::Set(2)).covers("starts");
    chain.finish();
}
"#;

#[track_caller]
fn assert_clean_and_tested(package: &Package) {
    package.cargo("clippy --all-targets");
    assert!(
        package
            .cargo("test --lib")
            .contains("test chaincover_fan::chain ... ok")
    );
}

#[test]
fn strict_lints_in_every_edition() {
    for edition in ["2018", "2021", "2024"] {
        let package = Package::new(&format!("strict{edition}"), edition, DEPENDENCY);
        package.write("src/lib.rs", STRICT);
        package.write("tests/chaincover/fan.rs", CHAIN);
        assert_clean_and_tested(&package);
    }
}

#[test]
fn a_dependency_renamed_by_the_workspace() {
    let manifest = "[dependencies]\ncover.workspace = true\n\
        [workspace.dependencies]\ncover = { package = \"chaincover\", path = CHAINCOVER }";
    let package = Package::new("renamed", "2024", manifest);
    package.write("src/lib.rs", &STRICT.replace("chaincover::", "cover::"));
    package.write(
        "tests/chaincover/fan.rs",
        &CHAIN.replace("chaincover", "cover"),
    );
    assert_clean_and_tested(&package);
}

#[test]
fn a_development_dependency() {
    let package = Package::new(
        "development",
        "2021",
        &DEPENDENCY.replace("[dep", "[dev-dep"),
    );
    let source = "
        #[cfg_attr(test, chaincover::state)]
        #[derive(Default)]
        pub struct Fan(pub u8);

        #[cfg_attr(test, chaincover::input)]
        pub enum Button { Set(#[cfg_attr(test, chaincover(range = 1..=3))] u8) }

        impl Fan {
            #[cfg_attr(test, chaincover::step)]
            pub fn press(&mut self, Button::Set(speed): Button) { self.0 = speed }
        }

        #[cfg(test)]
        #[chaincover::property]
        fn starts(fan: &mut Fan, button: Button) { fan.press(button); assert!(fan.0 > 0) }";
    package.write("src/lib.rs", source);
    package.write("tests/chaincover/fan.rs", CHAIN);
    assert_clean_and_tested(&package);
}

#[test]
fn an_input_type_from_another_crate() {
    let manifest = format!("{DEPENDENCY}\nkeys = {{ path = \"../package keys\" }}");
    let package = Package::new("user", "2024", &manifest);
    let keys = Package::new("keys", "2024", DEPENDENCY);
    keys.write(
        "src/lib.rs",
        "#[chaincover::input] pub struct Key(u8); impl Key { pub fn code(&self) -> u8 { self.0 } }",
    );
    let source = "
        #[chaincover::state] #[derive(Default)] struct Fan(u8);
        #[chaincover::step] fn step(fan: &mut Fan, key: &keys::Key) { fan.0 = key.code() }
        #[chaincover::final_state] fn set(fan: &Fan) -> bool { fan.0 == 2 }";
    package.write("src/lib.rs", source);
    let chain = CHAIN.replace(
        r#"Button::Set(2)).covers("starts""#,
        "chaincover::quoted!(Key(2))",
    );
    package.write(
        "tests/chaincover/fan.rs",
        &chain.replace("use super::Button;", ""),
    );
    assert_clean_and_tested(&package);
}

/// With `std` there would be two panic handlers, and with `alloc` no allocator.
#[test]
fn firmware_links_with_neither_std_nor_alloc() {
    let manifest = format!("[lib]\ncrate-type = [\"staticlib\"]\n{DEPENDENCY}");
    let package = Package::new("firmware", "2024", &manifest);
    let handler = "#[panic_handler] fn halt(_: &core::panic::PanicInfo<'_>) -> ! { loop {} }";
    package.write("src/lib.rs", &format!("{STRICT}{handler}"));
    let code = package.folder.join("code.ll");
    let mut build = package.command("rustc -- -Cpanic=abort -Ccodegen-units=1 --emit");
    succeed(build.arg(format!("llvm-ir={}", code.display())));
    let code = fs::read_to_string(code).unwrap();
    let functions: Vec<_> = code
        .lines()
        .filter(|line| line.starts_with("define"))
        .collect();
    assert!(
        matches!(functions[..], [only] if only.contains("rust_begin_unwind")),
        "{functions:?}"
    );
}

#[test]
fn a_new_test_file_is_noticed_and_ordinary_builds_stay_fresh() {
    let package = Package::new("hooked", "2024", DEPENDENCY);
    package.write("src/lib.rs", "mod front;");
    let model = STRICT.split_once("use chaincover::assume;").unwrap().1;
    package.write(
        "src/front/mod.rs",
        &format!("mod cabin {{ use chaincover::assume; {model} }}"),
    );
    package.cargo("build");
    assert!(package.cargo("test --lib").contains("running 0 tests"));

    let chain = CHAIN.replace("starts", "front::cabin::starts");
    package.write("tests/chaincover/front_cabin_fan.rs", &chain);
    let manifest = File::options()
        .append(true)
        .open(package.folder.join("Cargo.toml"));
    manifest.unwrap().set_modified(SystemTime::now()).unwrap();
    assert!(
        package
            .cargo("test --lib")
            .contains("front::cabin::chaincover_fan::chain ... ok")
    );
    assert!(!package.cargo("build").contains("Compiling"));
}
