//! The colour, depth and crowd of each pixel. Pixels are counted from the middle, with y up.

use glam::{Vec2, Vec3, Vec4};
use image::RgbImage;

use crate::render::brushes::Depth;
use crate::render::style::View;

pub const BYTES_PER_PIXEL: u64 = size_of::<Pixel>() as u64;

struct Pixel {
    colour: Vec3,
    depth: f32,
    /// Of the specks in front: colour times weight, and weight.
    sum: Vec4,
}

pub struct Film {
    size: [u32; 2],
    middle: Vec2,
    pixels: Vec<Pixel>,
}

impl Film {
    pub fn new(view: &View, backdrop: impl Fn(Vec2) -> Vec3) -> Self {
        let blank = || Pixel { colour: Vec3::ZERO, depth: f32::INFINITY, sum: Vec4::ZERO };
        let pixels = Vec::from_iter((0..view.size[0] * view.size[1]).map(|_| blank()));
        let mut film = Self { size: view.size, middle: view.middle.as_vec2(), pixels };
        film.visit(Vec2::MIN, Vec2::MAX, |at, pixel| pixel.colour = backdrop(at));
        film
    }

    fn visit(&mut self, low: Vec2, high: Vec2, mut act: impl FnMut(Vec2, &mut Pixel)) {
        let ([width, height], middle) = (self.size, self.middle);
        let span = |from: f32, to: f32, side: u32| ((from + 0.5) as u32).min(side)..((to + 0.5) as u32).min(side);
        for y in span(middle.y - high.y, middle.y - low.y, height) {
            for x in span(middle.x + low.x, middle.x + high.x, width) {
                let at = Vec2::new(x as f32 + 0.5 - middle.x, middle.y - 0.5 - y as f32);
                act(at, &mut self.pixels[(y * width + x) as usize]);
            }
        }
    }

    /// `fragment` gives a premultiplied colour, and its depth.
    pub fn paint(&mut self, low: Vec2, high: Vec2, test: Depth, fragment: impl Fn(Vec2) -> Option<(Vec4, f32)>) {
        self.visit(low, high, |at, pixel| {
            if let Some((colour, depth)) =
                fragment(at).filter(|&(_, depth)| test == Depth::Ignored || depth < pixel.depth)
            {
                pixel.colour = pixel.colour * (1.0 - colour.w) + colour.truncate();
                pixel.depth = if test == Depth::Written { depth } else { pixel.depth };
            }
        });
    }

    pub fn add_speck(&mut self, middle: Vec2, radius: f32, depth: f32, sum: Vec4) {
        self.visit(middle - radius, middle + radius, |at, pixel| {
            if depth < pixel.depth {
                pixel.sum += sum * (1.0 - at.distance_squared(middle) / (radius * radius)).max(0.0);
            }
        });
    }

    pub fn developed(&self, glow: f32) -> RgbImage {
        RgbImage::from_fn(self.size[0], self.size[1], |x, y| {
            let Pixel { colour, sum, .. } = self.pixels[(y * self.size[0] + x) as usize];
            let crowd = (sum.truncate() / sum.w.max(1e-6)).lerp(Vec3::ONE, glow * 0.8 * (1.0 - (-0.12 * sum.w).exp()));
            image::Rgb(crowd.lerp(colour, (-sum.w).exp()).to_array().map(|part| (255.0 * part).round() as u8))
        })
    }
}
