//! The order in which an adapter draws. `software` keeps the same.

use super::stage::Stage;
use crate::render::brushes::{Blend, Brush, Depth, Input};
use crate::render::easel::{Easel, Layer};
use crate::scenario::Model;

const AGENTS: &[Input] = &[Input::Bodies, Input::Details, Input::Census, Input::Stage];
const PASTS: &[Input] = &[Input::Bodies, Input::Details, Input::Census, Input::Stage, Input::Past];
const SPHERES: &[Input] = &[Input::Discs, Input::Stage];

const NIGHT: Brush = Brush::new("screen_vertex", "night_fragment", Blend::Replace, &[Input::Stage]);
const DUSK: Brush = Brush::new("screen_vertex", "dusk_fragment", Blend::Replace, &[Input::Stage]);
const SHADOWS: Brush = Brush::new("shadow_vertex", "figure_fragment", Blend::Over, AGENTS);
const TRAILS: Brush = Brush::new("deep_trail_vertex", "trail_fragment", Blend::Add, PASTS).with(Depth::Tested);
const SOLIDS: Brush = Brush::new("solid_vertex", "sphere_fragment", Blend::Over, SPHERES).with(Depth::Written);
const FIGURES: Brush = Brush::new("figure_vertex", "figure_fragment", Blend::Over, AGENTS).with(Depth::Written);
const BUBBLES: Brush = Brush::new("bubble_vertex", "sphere_fragment", Blend::Over, SPHERES).with(Depth::Tested);
const EDGES: Brush = Brush::new("edge_vertex", "edge_fragment", Blend::Over, &[Input::Stage]).with(Depth::Tested);
const SPECKS: Brush = Brush::new("speck_vertex", "speck_fragment", Blend::Add, AGENTS).with(Depth::Tested);
const VEIL: Brush = Brush::new("screen_vertex", "veil_fragment", Blend::Over, &[Input::Crowd]);

/// A square for each of a sphere's images, of which a torus may show eight.
const SPHERE_VERTICES: usize = 8 * 6;

pub fn paint(easel: &mut Easel, model: &Model, stage: &Stage, trail_pieces: u32) {
    let spheres = (SPHERE_VERTICES * (model.obstacles.total() + model.food.total())) as u32;
    let mut pass = easel.begin(Layer::Picture);
    pass.fill(if stage.has_sunset == 1 { &DUSK } else { &NIGHT });
    pass.birds(&SHADOWS, model, |species| stage.casts_shadow(species));
    pass.draw(&SOLIDS, spheres);
    pass.birds(&FIGURES, model, |species| stage.has_figures(species));
    pass.draw(&BUBBLES, spheres);
    pass.draw(&EDGES, 6 * stage.edge_count);
    drop(pass);
    if trail_pieces > 0 || (0..model.species.len()).any(|species| !stage.is_marked(species)) {
        let mut pass = easel.begin(Layer::CrowdAmongSolids);
        pass.trails(&TRAILS, model, trail_pieces);
        pass.birds(&SPECKS, model, |species| !stage.is_marked(species));
        drop(pass);
        easel.begin(Layer::OverPicture).fill(&VEIL);
    }
}
