//! The `stm-study` program.

fn main() -> std::process::ExitCode {
    study::main()
}
