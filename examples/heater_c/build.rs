// Written by `cargo chaincover import`, which replaces this file each time.

use std::path::Path;

#[rustfmt::skip]
const FOLDER: &str = "heater_ert_rtw";
#[rustfmt::skip]
const SOURCES: &[&str] = &[
    "heater.c",
    "heater_data.c",
];
#[rustfmt::skip]
const HEADERS: &[&str] = &[
    "heater.h",
    "rtwtypes.h",
];
#[rustfmt::skip]
const INCLUDES: &[&str] = &[];

fn main() {
    let path = |name: &&str| Path::new(FOLDER).join(name);
    for file in SOURCES.iter().chain(HEADERS).map(path) {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    println!("cargo::rerun-if-changed=stubs");
    cc::Build::new()
        .files(SOURCES.iter().map(path))
        .file("stubs/stubs.c")
        .include("stubs")
        .includes(INCLUDES.iter().map(path))
        // Every operation rounds, whatever the compiler and the processor.
        .flag_if_supported("-ffp-contract=off")
        .flag_if_supported("-fcommon")
        .warnings(false)
        .compile("heater_c");
}
