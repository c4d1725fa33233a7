//! The one error type.

use std::fmt::Display;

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
    /// The caller asked to stop.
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

/// Something that the caller chose, and could choose otherwise to cure an error.
///
/// Messages give it its name in this library. A front end puts in its own with [`reworded`].
#[derive(Debug, Clone, Copy)]
pub(crate) enum Cure {
    CpuEngine,
    ReferenceEngine,
    Agents,
    Start,
    Vary,
    Points,
    Runs,
    BurnIn,
    NudgedAgent,
    PictureSize,
    Trails,
    View,
    Orbit,
    Link,
    Model,
    AdapterReport,
    Checkpoint,
}

impl Cure {
    const ALL: [Self; 17] = [
        Self::Points,
        Self::BurnIn,
        Self::CpuEngine,
        Self::ReferenceEngine,
        Self::Agents,
        Self::Start,
        Self::Vary,
        Self::Runs,
        Self::NudgedAgent,
        Self::PictureSize,
        Self::Trails,
        Self::View,
        Self::Orbit,
        Self::Link,
        Self::Model,
        Self::AdapterReport,
        Self::Checkpoint,
    ];
}

impl Display for Cure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::CpuEngine => "`EngineKind::Cpu`",
            Self::ReferenceEngine => "`EngineKind::Reference`",
            Self::Agents => "`Scenario::scale_to`",
            Self::Start => "`Scenario::start_from`",
            Self::Vary => "`Sweep::vary`",
            Self::Points => "`Sweep::points`",
            Self::Runs => "`Sweep::runs`",
            Self::BurnIn => "`Sweep::burn_in`",
            Self::NudgedAgent => "`Twins::agent`",
            Self::PictureSize => "`Shot::size`",
            Self::Link => "`Method::link`",
            Self::Model => "`Method::scenario`",
            Self::Trails => "`Shot::trails`",
            Self::View => "`Shot::view`",
            Self::Orbit => "`Shot::orbit`",
            Self::AdapterReport => "what `Backend::adapter` gives",
            Self::Checkpoint => "go on from a `Checkpoint`",
        })
    }
}

/// A message, with each cure under a front end's name for it.
pub(crate) fn reworded(message: &str, name: impl Fn(Cure) -> &'static str) -> String {
    Cure::ALL.into_iter().fold(message.to_owned(), |text, cure| text.replace(&cure.to_string(), name(cure)))
}

/// Runs a call that may panic where it should fail, and returns the panic's text.
pub(crate) fn contained<R>(call: impl FnOnce() -> R) -> Result<R, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        text.unwrap_or("no reason was given").to_owned()
    })
}
