//! The `volery` command.

fn main() -> std::process::ExitCode {
    volery::run_program()
}
