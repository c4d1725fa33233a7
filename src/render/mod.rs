//! Draws a world, to a window or to an image.

mod caption;
mod colouring;
mod lettering;
mod look;
mod painter;
mod photographer;
mod shading;
mod software;
mod style;

#[cfg(not(target_family = "wasm"))]
pub use caption::register_font;
pub use colouring::Colouring;
#[cfg(feature = "window")]
pub use colouring::speed_range;
pub use lettering::{FontFile, Lettering, can_draw};
#[cfg(test)]
pub use look::{declarations, shader};
#[cfg(feature = "window")]
pub use painter::Painter;
pub use photographer::{Framing, Photographer};
pub use shading::rising_colour;
#[cfg(feature = "window")]
pub use shading::{Scale, Shading, Values};
#[cfg(feature = "window")]
pub use style::{Camera, HIGHLIGHT, View, layer_colour, round_below};
