//! The command once more, because cargo gives a test only the binaries of its own package.

fn main() -> std::process::ExitCode {
    cargo_chaincover::main()
}
