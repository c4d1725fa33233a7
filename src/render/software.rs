//! The same picture of a plane from the CPU, for a machine with no adapter at all.

use glam::Vec2;
use image::RgbImage;
use tiny_skia::{Color, FillRule, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};

use super::style::{self, BODY_LENGTH, View};
use crate::engine::arena::Arena;
use crate::engine::sprites::{Sprites, first_word};
use crate::space::Boundary;

fn paint([red, green, blue]: [u8; 3], opacity: f32) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color(Color::from_rgba8(red, green, blue, (255.0 * opacity).clamp(2.0, 255.0) as u8));
    paint
}

pub fn draw(arena: &Arena, sprites: &Sprites, view: &View) -> RgbImage {
    let (model, [width, height]) = (arena.model(), view.size);
    let Some(mut pixmap) = Pixmap::new(width, height) else { return RgbImage::new(width, height) };
    let sky = match model.world.boundary {
        Boundary::Open => (Vec2::ZERO, Vec2::new(width as f32, height as f32)),
        boundary => {
            let middle = if boundary == Boundary::Torus {
                view.middle
            } else {
                view.to_pixel(&model.world, model.world.size / 2.0)
            };
            let half = model.world.size.truncate() * view.camera.scale / 2.0;
            ((middle - half).as_vec2(), (middle + half).as_vec2())
        }
    };
    let tones = view.theme.tones();
    for ((low, high), colour) in
        [((Vec2::ZERO, Vec2::new(width as f32, height as f32)), tones.outside), (sky, tones.sky)]
    {
        if let Some(rect) =
            Rect::from_ltrb(low.x.max(0.0), low.y.max(0.0), high.x.min(width as f32), high.y.min(height as f32))
        {
            pixmap.fill_rect(rect, &paint(colour, 1.0), Transform::identity(), None);
        }
    }
    let exposure = view.exposure(model);
    let kinds = || 0..model.species.len();
    // A soft mark on the GPU has about half the weight of this solid one.
    kinds().for_each(|species| {
        draw_birds(
            &mut pixmap,
            arena,
            sprites,
            view,
            species,
            exposure.least_length,
            1.0 - (-0.5 * exposure.gain).exp(),
        )
    });
    for (disc, colour, opacity) in style::discs(arena) {
        let centre = view.to_pixel(&model.world, disc.centre).as_vec2();
        if let Some(path) =
            PathBuilder::from_circle(centre.x, centre.y, ((disc.radius * view.camera.scale) as f32).max(2.5))
        {
            pixmap.fill_path(&path, &paint(colour, opacity), FillRule::Winding, Transform::identity(), None);
            pixmap.stroke_path(
                &path,
                &paint(colour.map(|part| part.saturating_add(part / 2)), 1.0),
                &Stroke::default(),
                Transform::identity(),
                None,
            );
        }
    }
    kinds()
        .filter(|&species| style::is_marked(model, species))
        .for_each(|species| draw_birds(&mut pixmap, arena, sprites, view, species, exposure.least_marked_length, 1.0));
    RgbImage::from_fn(width, height, |x, y| {
        let pixel = pixmap.pixels()[(y * width + x) as usize];
        image::Rgb([pixel.red(), pixel.green(), pixel.blue()])
    })
}

fn draw_birds(
    pixmap: &mut Pixmap,
    arena: &Arena,
    sprites: &Sprites,
    view: &View,
    species: usize,
    least_length: f32,
    opacity: f32,
) {
    let (model, columns) = (arena.model(), arena.columns());
    let length = ((BODY_LENGTH * model.species[species].radius * view.camera.scale) as f32).max(least_length);
    let shading = &view.shading;
    let [heading, shown] = [columns.find("heading"), shading.column.as_ref()]
        .map(|column| column.map_or(0, |column| first_word(columns, column)));
    for slot in sprites.slots_of(species) {
        let details = sprites.details_at(slot);
        let Vec2 { x, y } = Vec2::from_slice(&details[heading..]);
        let colour = view.theme.shown(shading.of_agent(model, species, &details[shown..]));
        let centre = view.to_pixel(&model.world, sprites.origin + sprites.position_at(slot).as_dvec3()).as_vec2();
        let [nose, left, right] = [(0.6, 0.0), (-0.4, 0.315), (-0.4, -0.315)]
            .map(|corner| centre + length * Vec2::new(x, -y).rotate(corner.into()));
        let mut path = PathBuilder::new();
        path.move_to(nose.x, nose.y);
        path.line_to(left.x, left.y);
        path.line_to(right.x, right.y);
        if let Some(path) = path.finish() {
            pixmap.fill_path(&path, &paint(colour, opacity), FillRule::Winding, Transform::identity(), None);
        }
    }
}
