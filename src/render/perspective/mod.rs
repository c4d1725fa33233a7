//! Three dimensions, seen in perspective.
//!
//! A bird that is large enough on screen is a *figure*: shaded, solid, and tested for depth. Any other is a *speck*,
//! which only adds the area that it would cover to a sum. The sums veil the solids behind them, and read as density.

mod figures;
mod passes;
pub mod software;
mod stage;

pub use figures::FACETS;
pub use passes::paint;
#[cfg(feature = "window")]
pub use stage::CLEARING;
pub use stage::{Stage, declarations};
