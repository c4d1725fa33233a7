//! Pictures of a simulation, framed and captioned.

use glam::DVec2;
use image::RgbImage;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::camera::{Angles, Camera};
use super::colouring::Colouring;
use super::lettering::Lettering;
use super::painter::Painter;
use super::shading::{Shading, Values};
use super::style::View;
use super::theme::Theme;
use super::{caption, perspective, software};
use crate::backend::{Backend, EngineKind};
use crate::engine::DrawSource;
use crate::engine::gpu::Gpu;
use crate::engine::inspection::Watch;
use crate::engine::sprites::{body_words, details_words};
use crate::error::{Cure, Result, bad_input};
use crate::scenario::Scenery;
use crate::simulation::Simulation;
use crate::space::{Boundary, Dimensions, Vector};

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
    /// The agent that is kept in the middle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub follow: Option<u32>,
    /// Where a 3D world is seen from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub view: Option<Angles>,
    /// How many degrees the eye goes round in each step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub orbit: Option<f64>,
    #[serde(default, skip_serializing_if = "Theme::is_dark")]
    pub theme: Theme,
}

impl Framing {
    pub const SIDES: RangeInclusive<u32> = 16..=8192;
    pub const ZOOMS: RangeInclusive<f64> = 0.01..=1e6;
    pub const MOST_DEGREES: f64 = 1e6;

    pub fn check(&self) -> Result<()> {
        let is_angle = |degrees: f64| degrees.abs() <= Self::MOST_DEGREES;
        if let Some([width, height]) = self.size.filter(|size| !size.iter().all(|side| Self::SIDES.contains(side))) {
            return Err(bad_input!(
                "{} cannot be {width} by {height}; use 16 to 8192 pixels a side",
                Cure::PictureSize
            ));
        }
        if let Some(zoom) = self.zoom.filter(|zoom| !Self::ZOOMS.contains(zoom)) {
            return Err(bad_input!("the zoom cannot be {zoom}; use a number from 0.01 to 1000000"));
        }
        if !self.view.is_none_or(|view| is_angle(view.azimuth) && view.elevation.abs() <= 90.0) {
            return Err(bad_input!("{} needs two angles in degrees, the second from -90 to 90", Cure::View));
        }
        if self.orbit.is_none_or(is_angle) {
            Ok(())
        } else {
            Err(bad_input!("{} needs a number of degrees", Cure::Orbit))
        }
    }
}

/// Takes pictures of one simulation.
pub struct Photographer {
    framing: Framing,
    size: [u32; 2],
    dimensions: Dimensions,
    /// `None` where there is no adapter: the CPU then draws.
    painter: Option<Painter>,
    camera: Option<Camera>,
    /// Of the variable that the colours show, in all pictures so far.
    values: Option<Values>,
    /// Without it, names are written in the built-in font alone.
    pub lettering: Lettering,
}

/// Under a tight `ulimit -v`, Mesa's drivers crash as they open, where they should fail.
fn has_room_for_a_driver() -> bool {
    const ADDRESS_SPACE: usize = 1536 << 20;
    let mut probe = Vec::<u8>::new();
    let has_room = !cfg!(unix) || probe.try_reserve_exact(ADDRESS_SPACE).is_ok();
    std::hint::black_box(&probe);
    has_room
}

fn position_of(simulation: &mut Simulation, id: u32) -> Result<Option<Vector>> {
    Ok(simulation.engine.inspect(Watch::one(id))?.pop().map(|found| found.agent.position))
}

impl Photographer {
    /// `longest` is the longer side in pixels, unless the framing gives a size. An engine on the CPU is drawn on an
    /// adapter only if this `may_open` one.
    pub async fn new(simulation: &mut Simulation, framing: &Framing, longest: u32, may_open: bool) -> Result<Self> {
        let world = simulation.model().world;
        let dimensions = world.dimensions;
        let aspect = match simulation.model().output.scenery {
            Scenery::Dusk => 16.0 / 9.0,
            Scenery::Night if world.boundary == Boundary::Open || dimensions.is_3d() => 4.0 / 3.0,
            Scenery::Night => (world.size.x / world.size.y).clamp(0.5, 2.0),
        };
        // Video codecs need even sides.
        let size = framing.size.unwrap_or(
            [aspect.min(1.0), aspect.recip().min(1.0)].map(|share| (f64::from(longest) * share) as u32 & !1),
        );
        framing.colouring.check(&simulation.arena.program)?;
        if let Some(id) = framing.field_of {
            simulation.visual_field(id)?;
        }
        let turning = framing.view.map(|_| Cure::View).or(framing.orbit.map(|_| Cure::Orbit));
        if let Some(cure) = turning.filter(|_| !dimensions.is_3d()) {
            return Err(bad_input!("{cure} is for a 3D world, and this one is a plane, seen from above; drop it"));
        }
        if let Some(id) = framing.follow
            && position_of(simulation, id)?.is_none()
        {
            return Err(bad_input!("there is no agent with id {id} to follow"));
        }
        let gpu = match simulation.backend.gpu() {
            Some(gpu) => Some(gpu.clone()),
            None if !may_open || !has_room_for_a_driver() => None,
            None => Backend::open(EngineKind::Gpu, None).await.ok().and_then(|backend| backend.gpu().cloned()),
        };
        if let Some(most) = gpu
            .as_ref()
            .map(|gpu| gpu.device.limits().max_texture_dimension_2d)
            .filter(|&most| size[0].max(size[1]) > most)
        {
            return Err(bad_input!("{} is over the adapter's limit of {most} pixels a side", Cure::PictureSize));
        }
        // A world too large for the adapter's buffers can still run on the CPU, and be drawn there.
        let holds_agents = |gpu: &Arc<Gpu>| {
            simulation.backend.gpu().is_some()
                || (4
                    * details_words(simulation.arena.columns()).max(body_words(dimensions))
                    * simulation.model().agent_count()) as u64
                    <= gpu.largest_buffer()
        };
        let painter =
            gpu.filter(holds_agents).map(|gpu| Painter::new(&gpu, wgpu::TextureFormat::Rgba8Unorm)).transpose()?;
        if painter.is_none() && framing.trails {
            return Err(bad_input!(
                "{} needs a GPU adapter to draw with, and there is none, or no memory for one; drop it, or install a software driver",
                Cure::Trails
            ));
        }
        let lettering = Lettering::default();
        Ok(Self { framing: framing.clone(), size, dimensions, painter, camera: None, values: None, lettering })
    }

    pub fn framing(&self) -> &Framing {
        &self.framing
    }

    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Of the host's memory, while a picture is taken and saved.
    pub fn bytes_per_pixel(&self) -> u64 {
        const IMAGES: u64 = 12;
        let unaided = if self.dimensions.is_3d() { perspective::software::BYTES_PER_PIXEL } else { 0 };
        IMAGES + self.painter.as_ref().map_or(unaided, |painter| painter.bytes_per_pixel(self.dimensions))
    }

    /// In a video the camera eases after an open flock rather than twitching with it.
    fn move_camera(&mut self, simulation: &mut Simulation, size: DVec2) -> Result<Camera> {
        let (arena, examples) = (simulation.arena.clone(), simulation.engine.overview(None)?.examples.concat());
        let (world, mut angles) = (&arena.model().world, Angles::of(arena.model(), self.framing.view));
        angles.azimuth += self.framing.orbit.unwrap_or(0.0) * simulation.steps_done() as f64;
        let mut aim = Camera::framing(arena.model(), &examples, size, angles);
        aim.scale *= self.framing.zoom.unwrap_or(1.0);
        let mut camera = self.camera.map_or(aim, |camera| {
            let error = world.offset(camera.centre, aim.centre).length() * aim.scale / size.min_element()
                + (aim.scale / camera.scale).ln().abs();
            // With a horizon in view every twitch shows, so the camera hurries only when it might lose the flock.
            let least = if aim.scale < 0.97 * camera.scale { 0.35 } else { 0.03 };
            match world.dimensions {
                Dimensions::Three => camera.toward(&aim, (least + 8.0 * error * error).min(0.8), world),
                Dimensions::Two => camera.toward(&aim, 0.35, world).keeping_up_with(&aim, size, world),
            }
        });
        if let Some(id) = self.framing.follow {
            // Once the agent is caught, the camera stays where it was.
            let last = self.camera.unwrap_or(camera).centre;
            camera.centre = position_of(simulation, id)?.unwrap_or(last);
        }
        Ok(*self.camera.insert(camera))
    }

    pub fn take(&mut self, simulation: &mut Simulation) -> Result<RgbImage> {
        let (arena, size) = (simulation.arena.clone(), DVec2::from(self.size.map(f64::from)));
        if let Some(name) = self.framing.colouring.number_variable(arena.model()) {
            self.values = Values::of(arena.columns(), name, &simulation.engine.state()?.agents, self.values);
        }
        let (birds, camera) = (simulation.engine.draw_source()?, self.move_camera(simulation, size)?);
        let view = View {
            camera,
            size: self.size,
            area: [0, 0, self.size[0], self.size[1]],
            middle: size / 2.0,
            density: (size.min_element() / 900.0).max(0.7),
            shading: Shading::new(&self.framing.colouring, &arena.program, self.values),
            theme: self.framing.theme,
            step: simulation.steps_done(),
            has_trails: self.framing.trails,
            followed: None,
        };
        let mut image = match (&mut self.painter, &birds) {
            (Some(painter), _) => painter.picture(&arena, &birds, &view)?,
            (None, DrawSource::Host(sprites)) if self.dimensions.is_3d() => {
                perspective::software::draw(&arena, sprites, &view)
            }
            (None, DrawSource::Host(sprites)) => software::draw(&arena, sprites, &view),
            (None, DrawSource::Device(_)) => unreachable!("a world on a device has a painter"),
        };
        let watched = self
            .framing
            .field_of
            .map(|id| simulation.engine.inspect(Watch::one(id)))
            .transpose()?
            .and_then(|mut found| found.pop());
        caption::write(&mut image, simulation, &view, watched.as_ref(), &self.lettering)?;
        Ok(image)
    }
}
