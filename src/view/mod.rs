//! The live view, in a window or on a page.
//!
//! A [`Session`](session::Session) holds all that the user sees and asks for, and `ui` shows it. It gives orders to
//! the `lab`, which owns the engines and answers each with a report. The host carries those to and fro, and runs the
//! session's errands. A frame only draws what is already there, so a slow step or compilation cannot freeze it.

mod charts;
mod clock;
#[cfg(not(target_family = "wasm"))]
mod desktop;
mod draft;
mod history;
mod host;
mod lab;
#[cfg(target_family = "wasm")]
mod page;
mod painters;
mod pane;
mod recording;
mod session;
mod shelf;
mod sliders;
#[cfg(test)]
mod tests;
mod ui;
mod viewpoint;

#[cfg(not(target_family = "wasm"))]
pub use desktop::{Desktop, Settings, Shown, replay, table_at};
pub use lab::Subject;
