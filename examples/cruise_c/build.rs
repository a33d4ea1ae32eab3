fn main() {
    println!("cargo::rerun-if-changed=c");
    cc::Build::new()
        .files(["c/cruise.c", "c/properties.c"])
        .compile("cruise");
}
