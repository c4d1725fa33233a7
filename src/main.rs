//! The `volery` command.

fn main() -> std::process::ExitCode {
    // Without this, as on most cluster nodes, Mesa prints "error: XDG_RUNTIME_DIR is invalid" and then works.
    #[cfg(target_os = "linux")]
    #[expect(unsafe_code)]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/dev/null") };
    }
    volery::run_program()
}
