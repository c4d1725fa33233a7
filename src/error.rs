//! The one error type, and helpers that word its messages.

use std::fmt::Display;
use std::path::Path;

/// Why something could not be done. The text names the cause and, where there is one, the fix.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, table or option is wrong.
    #[error("{0}")]
    Input(String),
    /// The device, the disk or the arithmetic failed during the work.
    #[error("{0}")]
    Failure(String),
    /// The user asked to stop.
    #[error("{0}")]
    Interrupted(String),
}

/// A value or an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

macro_rules! bad_input {
    ($($text:tt)*) => { $crate::error::Error::Input(format!($($text)*)) };
}
macro_rules! failure {
    ($($text:tt)*) => { $crate::error::Error::Failure(format!($($text)*)) };
}
pub(crate) use {bad_input, failure};

/// Names the file in an I/O error.
pub(crate) trait FileContext<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> FileContext<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|cause| bad_input!("cannot read {}: {cause}", path.display()))
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|cause| failure!("cannot write {}: {cause}", path.display()))
    }
}

/// Advice for a name that is not among `known`: the likely one, or else all of them.
pub(crate) fn suggest<S: AsRef<str>>(given: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let given: String = given.to_lowercase().chars().take(64).collect();
    let likeness = |name: &String| strsim::jaro_winkler(&given, &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(best) > 0.82 => format!("did you mean `{best}`?"),
        _ => format!("use one of: {}", known.join(", ")),
    }
}

/// Runs a library's call that panics where it should fail, and returns the panic's text without printing it.
pub(crate) fn contained<R>(call: impl FnOnce() -> R) -> Result<R, String> {
    thread_local!(static IS_CONTAINED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_CONTAINED.get() {
                usual(panic)
            }
        }));
    });
    let outer = IS_CONTAINED.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call));
    IS_CONTAINED.set(outer);
    outcome.map_err(|panic| panic.downcast_ref::<String>().cloned().unwrap_or_else(|| "no reason was given".to_owned()))
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(count: impl TryInto<u64>) -> String {
    indicatif::HumanCount(count.try_into().unwrap_or(u64::MAX)).to_string()
}
