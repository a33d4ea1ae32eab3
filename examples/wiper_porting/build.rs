fn main() {
    println!("cargo::rerun-if-changed=../wiper_c/wiper_c");
    cc::Build::new()
        .file("../wiper_c/wiper_c/wiper.c")
        .compile("wiper");
}
