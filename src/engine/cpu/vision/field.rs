//! What the two forms of a window's field have in common.

/// What has been drawn in a window. Bearings count from its first.
pub trait Field {
    fn clear(&mut self, width: u32);
    fn width(&self) -> u32;
    /// Gives, rising, stretches of bearings outside which no body at this squared distance could still show.
    fn each_opening(&self, r_squared: f32, visit: impl FnMut(u32, u32));
    /// Draws a body wherever it is the nearest.
    fn cover(&mut self, begin: u32, end: u32, body: impl FnOnce() -> Drawn);
    /// Gives each bearing, rising, at which a layer or the sky begins.
    fn marks(&mut self, mark: impl FnMut(u32, u32));
}

pub struct Drawn {
    pub r_squared: f32,
    pub rank: u32,
    pub layer: u32,
}
