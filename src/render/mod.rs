//! Draws a world, to a window or to an image.

mod caption;
mod painter;
mod software;
mod style;

use glam::DVec2;
use image::RgbImage;
use std::sync::Arc;

pub use caption::register_font;
pub use painter::{Birds, Painter};
#[cfg(test)]
pub use painter::{SHADER, look_layout};
pub use style::{Camera, Colouring, View};
#[cfg(feature = "window")]
pub use style::{HIGHLIGHT, layer_colour, round_below, speed_range};

use crate::engine::gpu::{self, Gpu};
use crate::engine::state::Watch;
use crate::error::{Result, bad_input};
use crate::scenario::model::Boundary;
use crate::simulation::Simulation;

/// What pictures and videos show.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Framing {
    pub size: Option<[u32; 2]>,
    pub colouring: Colouring,
    pub trails: bool,
    /// The agent whose visual field is graphed.
    pub field_of: Option<u32>,
    /// How many times closer than the whole world.
    pub zoom: Option<f64>,
}

/// Takes pictures of one simulation.
pub struct Photographer {
    framing: Framing,
    size: [u32; 2],
    /// `None` where there is no adapter: the CPU then draws.
    painter: Option<Painter>,
    camera: Option<Camera>,
    last_step: u64,
}

impl Photographer {
    /// `longest` is the longer side in pixels, unless the framing gives a size.
    pub fn new(simulation: &mut Simulation, framing: &Framing, longest: u32) -> Result<Self> {
        let world = simulation.model().world;
        let aspect =
            if world.boundary == Boundary::Open { 4.0 / 3.0 } else { (world.size.x / world.size.y).clamp(0.5, 2.0) };
        // Video codecs need even sides.
        let size = framing.size.unwrap_or(
            [aspect.min(1.0), aspect.recip().min(1.0)].map(|share| (f64::from(longest) * share) as u32 & !1),
        );
        if let Some(id) = framing.field_of {
            simulation.visual_field(id)?;
        }
        let any_gpu = || {
            Gpu::choose(gpu::adapters(&gpu::instance()), None)
                .ok()
                .flatten()
                .and_then(|adapter| Gpu::open(adapter).ok())
        };
        let gpu: Option<Arc<Gpu>> = simulation.backend.gpu().cloned().or_else(any_gpu);
        if let Some(most) = gpu
            .as_ref()
            .map(|gpu| gpu.device.limits().max_texture_dimension_2d)
            .filter(|&most| size[0].max(size[1]) > most)
        {
            return Err(bad_input!("--size is over the adapter's limit of {most} pixels a side"));
        }
        // A world too large for the adapter's buffers can still run on the CPU, and be drawn there.
        let holds_agents = |gpu: &Arc<Gpu>| {
            simulation.backend.gpu().is_some() || 20 * simulation.model().agent_count() as u64 <= gpu.largest_buffer()
        };
        let painter = gpu.filter(holds_agents).map(|gpu| Painter::new(&gpu, wgpu::TextureFormat::Rgba8Unorm));
        if painter.is_none() && framing.trails {
            return Err(bad_input!(
                "--trails needs a GPU adapter to draw with, and there is none; drop it, or install a software driver"
            ));
        }
        Ok(Self { framing: framing.clone(), size, painter, camera: None, last_step: simulation.steps_done() })
    }

    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    pub fn take(&mut self, simulation: &mut Simulation) -> Result<RgbImage> {
        let (stage, size) = (simulation.stage.clone(), DVec2::from(self.size.map(f64::from)));
        let birds = Birds::of(simulation)?;
        let mut aim = Camera::framing(&stage.model, &birds.examples(simulation)?, size);
        aim.scale *= self.framing.zoom.unwrap_or(1.0);
        // In a video the camera eases after an open flock rather than twitching with it.
        let camera =
            *self.camera.insert(self.camera.map_or(aim, |camera| camera.toward(&aim, 0.35, &stage.model.world)));
        let steps = simulation.steps_done() - std::mem::replace(&mut self.last_step, simulation.steps_done());
        let trail_steps = self.framing.trails.then_some(steps.min(4));
        let view = View {
            camera,
            size: self.size,
            middle: size / 2.0,
            density: (size.min_element() / 900.0).max(0.7),
            colouring: self.framing.colouring,
            trail_steps,
            followed: None,
        };
        let mut image = match (&mut self.painter, &birds) {
            (Some(painter), _) => painter.picture(&stage, &birds, &view)?,
            (None, Birds::Host(sprites)) => software::draw(&stage, sprites, &view),
            (None, Birds::Device { .. }) => unreachable!("a world on a device has a painter"),
        };
        let watched = self
            .framing
            .field_of
            .map(|id| simulation.engine.inspect(Watch::one(id)))
            .transpose()?
            .and_then(|mut found| found.pop());
        caption::write(&mut image, simulation, &view, watched.as_ref())?;
        Ok(image)
    }
}
