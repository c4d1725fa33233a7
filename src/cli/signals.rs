//! Ctrl-C, SIGTERM and hang-up.

use std::sync::{LazyLock, Once};

use crate::cancel::Cancel;

/// From now on one of them asks the work to stop cleanly. A second one stops it at once.
pub fn cancellation() -> Cancel {
    static INTERRUPT: LazyLock<Cancel> = LazyLock::new(Cancel::default);
    static HANDLER: Once = Once::new();
    let stop = || if INTERRUPT.is_requested() { std::process::exit(130) } else { INTERRUPT.request() };
    HANDLER.call_once(|| keeping_ignored(|| _ = ctrlc::set_handler(stop)));
    INTERRUPT.clone()
}

/// `nohup` and a script's `&` start a process with a signal ignored, and ctrlc takes all three regardless.
#[cfg(unix)]
#[expect(unsafe_code)]
fn keeping_ignored(install: impl FnOnce()) {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    let is_ignored = |&signal: &libc::c_int| unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    };
    let ignored = Vec::from_iter([libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().filter(is_ignored));
    install();
    for signal in ignored {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
}

/// Windows calls no handler for a Ctrl-C that is ignored.
#[cfg(not(unix))]
fn keeping_ignored(install: impl FnOnce()) {
    install();
}
