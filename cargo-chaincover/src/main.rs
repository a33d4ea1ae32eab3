//! The `cargo chaincover` command.

fn main() -> std::process::ExitCode {
    cargo_chaincover::main()
}
