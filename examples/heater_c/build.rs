// Written by `cargo chaincover import`, which replaces this file each time.

fn main() {
    for path in [
        "heater_ert_rtw/heater.c",
        "heater_ert_rtw/heater.h",
        "heater_ert_rtw/heater_data.c",
        "heater_ert_rtw/rtwtypes.h",
        "stubs",
    ] {
        println!("cargo::rerun-if-changed={path}");
    }
    cc::Build::new()
        .files([
            "heater_ert_rtw/heater.c",
            "heater_ert_rtw/heater_data.c",
            "stubs/stubs.c",
        ])
        .includes(["stubs"])
        // Every operation rounds, whatever the compiler and the processor.
        .flag_if_supported("-ffp-contract=off")
        .flag_if_supported("-fcommon")
        .warnings(false)
        .compile("heater_c");
}
