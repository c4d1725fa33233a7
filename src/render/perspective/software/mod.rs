//! The same picture from the CPU. Each function is the twin of the one of its name in `shaders/draw/`.

mod birds;
mod film;
mod lens;
mod scenery;
mod spheres;

use glam::{Vec2, Vec4};
use image::RgbImage;

use super::stage::Stage;
use crate::engine::arena::Arena;
use crate::engine::sprites::Sprites;
use crate::render::brushes::Depth;
use crate::render::style::{self, View};
use birds::Flock;
use film::Film;

pub use film::BYTES_PER_PIXEL;

pub fn draw(arena: &Arena, sprites: &Sprites, view: &View) -> RgbImage {
    let (stage, kinds) = (&Stage::of(arena, view, sprites.origin), 0..arena.model().species.len());
    let flock = Flock::new(arena, sprites, view, stage);
    let mut film = Film::new(view, |pixels| stage.backdrop(stage.ray_through(pixels).normalize()));
    let spheres = |film: &mut Film, is_solid: bool| {
        for (disc, colour, opacity) in style::discs(arena).filter(|&(.., opacity)| (opacity == 1.0) == is_solid) {
            spheres::draw(film, stage, (disc.centre - sprites.origin).as_vec3(), disc.radius as f32, colour, opacity);
        }
    };
    for bird in
        kinds.clone().filter(|&species| stage.casts_shadow(species)).flat_map(|species| flock.sightings(species))
    {
        bird.draw_shadow(&mut film, stage);
    }
    spheres(&mut film, true);
    for bird in kinds.clone().filter(|&species| stage.has_figures(species)).flat_map(|species| flock.sightings(species))
    {
        bird.draw_figure(&mut film, stage);
    }
    spheres(&mut film, false);
    for ends in stage.edges.chunks(2).take(stage.edge_count as usize) {
        draw_edge(&mut film, ends[0], ends[1], stage.edge_colour);
    }
    kinds.flat_map(|species| flock.sightings(species)).for_each(|bird| bird.draw_speck(&mut film, stage));
    film.developed(f32::from(view.has_dark_ground(arena.model())))
}

fn draw_edge(film: &mut Film, from: Vec4, to: Vec4, colour: Vec4) {
    let [first, last] = [from, to].map(|end| Vec2::new(end.x, end.y));
    let along = last - first;
    film.paint(first.min(last) - 1.0, first.max(last) + 1.0, Depth::Tested, |pixels| {
        let (share, aside) =
            (along.dot(pixels - first) / along.length_squared(), along.normalize().perp_dot(pixels - first));
        let mixed = |from: f32, to: f32| from + share * (to - from);
        ((0.0..=1.0).contains(&share) && aside.abs() < 1.0).then(|| {
            let colour = colour * (1.0 - aside.abs()) * mixed(from.w, to.w);
            (colour, mixed(from.z.recip(), to.z.recip()).recip())
        })
    });
}
