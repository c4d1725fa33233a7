//! Draws a world, to a window or to an image.

mod brushes;
mod camera;
mod caption;
mod colouring;
mod easel;
mod lettering;
mod look;
mod painter;
mod perspective;
mod photographer;
mod shader;
mod shading;
mod software;
mod style;
mod theme;
mod trails;

pub use camera::Angles;
#[cfg(feature = "window")]
pub use camera::Camera;
#[cfg(not(target_family = "wasm"))]
pub use caption::register_font;
pub use colouring::Colouring;
#[cfg(feature = "window")]
pub use colouring::speed_range;
pub use lettering::{FontFile, Lettering, can_draw};
#[cfg(feature = "window")]
pub use painter::Painter;
#[cfg(feature = "window")]
pub use perspective::CLEARING;
pub use photographer::{Framing, Photographer};
#[cfg(test)]
pub use shader::{declarations, shader};
pub use shading::rising_colour;
#[cfg(feature = "window")]
pub use shading::{Scale, Shading, Values};
#[cfg(feature = "window")]
pub use style::{BODY_LENGTH, HIGHLIGHT, View, layer_colour, rightward, round_below, side_of};
pub use theme::Theme;
