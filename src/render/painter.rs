//! Draws with an adapter.

use image::RgbImage;
use std::sync::Arc;
use wgpu::{Buffer, BufferUsages, TextureFormat, TextureUsages, TextureView};

use super::brushes::{Blend, Brush, Brushes, Input};
use super::colouring::unit_colour;
use super::easel::{Canvas, Easel, Layer, texture};
use super::look::{DrawnDisc, Look, look};
use super::perspective::{self, Stage};
use super::shader::shader;
use super::style::{self, View};
use super::trails::Trails;
use crate::engine::DrawSource;
use crate::engine::arena::Arena;
use crate::engine::gpu::shader::declare::{bytes_for, encode};
use crate::engine::gpu::{Gpu, Submission};
use crate::engine::sprites::Sprites;
use crate::error::{Result, failure};
use crate::space::{Dimensions, Vector};

const CROWD: Brush = Brush::of_birds("crowd_vertex", "crowd_fragment", Blend::Add);
const MARKED: Brush = Brush::of_birds("marked_vertex", "marked_fragment", Blend::Over);
const DISCS: Brush = Brush::new("disc_vertex", "disc_fragment", Blend::Over, &[Input::Discs]);
const COMPOSE: Brush = Brush::new("screen_vertex", "compose_fragment", Blend::Replace, &[Input::Crowd, Input::Sampler]);
const TRAILS: Brush = Brush::new(
    "level_trail_vertex",
    "trail_fragment",
    Blend::Add,
    &[Input::Bodies, Input::Details, Input::Census, Input::Past],
);

pub struct Painter {
    gpu: Arc<Gpu>,
    format: TextureFormat,
    brushes: Brushes,
    look: Buffer,
    stage: Buffer,
    census: Buffer,
    canvas: Option<Canvas>,
    trails: Option<Trails>,
    /// What was last uploaded, and where: a paused window uploads nothing.
    sprites: Option<(Arc<Sprites>, [Buffer; 2])>,
    discs: Option<(Arc<Arena>, Vector, Buffer)>,
}

impl Painter {
    pub fn new(gpu: &Arc<Gpu>, format: TextureFormat) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            format,
            brushes: Brushes::new(&gpu.device, shader().link()?),
            look: gpu.buffer("look", bytes_for::<Look>(1), BufferUsages::UNIFORM),
            stage: gpu.buffer("stage", bytes_for::<Stage>(1), BufferUsages::UNIFORM),
            census: gpu.buffer("census", 80, BufferUsages::UNIFORM),
            canvas: None,
            trails: None,
            sprites: None,
            discs: None,
        })
    }

    /// Of the host's memory: the buffer that is read back and, unless the adapter has its own, the canvas and target.
    pub fn bytes_per_pixel(&self, dimensions: Dimensions) -> u64 {
        let is_discrete = self.gpu.adapter.get_info().device_type == wgpu::DeviceType::DiscreteGpu;
        4 + if is_discrete { 0 } else { Canvas::bytes_per_pixel(dimensions) + 4 }
    }

    /// A texture that can be drawn to, shown and read back.
    pub fn target(&self, size: [u32; 2]) -> wgpu::Texture {
        texture(&self.gpu.device, size, self.format, TextureUsages::COPY_SRC | TextureUsages::TEXTURE_BINDING)
    }

    fn upload(&self, reused: Option<Buffer>, bytes: &[u8]) -> Buffer {
        let buffer = reused
            .filter(|buffer| buffer.size() >= bytes.len() as u64)
            .unwrap_or_else(|| self.gpu.buffer("drawn", bytes.len().max(32) as u64, BufferUsages::STORAGE));
        self.gpu.queue.write_buffer(&buffer, 0, bytes);
        buffer
    }

    /// The buffers of bodies and of details.
    fn bird_buffers(&mut self, encoder: &mut wgpu::CommandEncoder, birds: &DrawSource) -> [Buffer; 2] {
        match birds {
            DrawSource::Device(sprites) => {
                self.sprites = None;
                sprites.buffers(encoder, &self.census)
            }
            DrawSource::Host(sprites) => {
                let buffers = match self.sprites.take() {
                    Some((uploaded, buffers)) if Arc::ptr_eq(&uploaded, sprites) => buffers,
                    old => {
                        let [bodies, details] = old.map_or([None, None], |(_, buffers)| buffers.map(Some));
                        self.gpu.queue.write_buffer(&self.census, 0, bytemuck::cast_slice(&sprites.census));
                        [
                            self.upload(bodies, bytemuck::cast_slice(&sprites.bodies)),
                            self.upload(details, bytemuck::cast_slice(&sprites.details)),
                        ]
                    }
                };
                self.sprites = Some((sprites.clone(), buffers.clone()));
                buffers
            }
        }
    }

    fn disc_buffer(&mut self, arena: &Arc<Arena>, origin: Vector) -> Buffer {
        let buffer = match self.discs.take() {
            Some((uploaded, from, buffer)) if Arc::ptr_eq(&uploaded, arena) && from == origin => buffer,
            old => {
                let discs = style::discs(arena).map(|(disc, colour, opacity)| DrawnDisc {
                    centre: (disc.centre - origin).truncate().as_vec2(),
                    radius: disc.radius as f32,
                    opacity,
                    colour: unit_colour(colour).into(),
                    height: (disc.centre - origin).z as f32,
                });
                self.upload(old.map(|(.., buffer)| buffer), &encode(&discs.collect::<Vec<_>>()))
            }
        };
        self.discs.insert((arena.clone(), origin, buffer)).2.clone()
    }

    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &TextureView,
        arena: &Arc<Arena>,
        birds: &DrawSource,
        view: &View,
    ) {
        let (model, dimensions) = (arena.model(), arena.model().world.dimensions);
        let ([bodies, details], discs) = (self.bird_buffers(encoder, birds), self.disc_buffer(arena, birds.origin()));
        let kept = self.canvas.take().filter(|canvas| canvas.suits(view.size, dimensions));
        let canvas = self.canvas.insert(kept.unwrap_or_else(|| Canvas::new(&self.gpu.device, view.size, dimensions)));
        let kept = self.trails.take().filter(|trails| trails.lead_to(model, birds.origin(), view.step));
        self.trails = view.has_trails.then(|| kept.unwrap_or_else(|| Trails::new(&self.gpu, model, birds.origin())));
        let remembers = self.trails.as_mut().is_some_and(|trails| trails.note(view.step));
        let look = look(arena, view, self.trails.as_ref(), birds);
        self.gpu.queue.write_buffer(&self.look, 0, &encode(&[look]));
        // With no trails, nothing reads a past.
        let past = self.trails.as_ref().map_or(&discs, |trails| &trails.past);
        let buffers = [&self.look, &bodies, &details, &self.census, &discs, &self.stage, past];
        let (brushes, target) = (&mut self.brushes, (target, self.format));
        let mut easel = Easel { encoder, brushes, buffers, canvas, target, area: view.area };
        if remembers {
            easel.remember(model.agent_count());
        }
        if dimensions.is_3d() {
            let stage = Stage::of(arena, view, birds.origin());
            self.gpu.queue.write_buffer(&self.stage, 0, &encode(&[stage]));
            return perspective::paint(&mut easel, model, &stage, look.trail_count);
        }
        let mut pass = easel.begin(Layer::Crowd);
        pass.trails(&TRAILS, model, look.trail_count);
        pass.birds(&CROWD, model, |_| true);
        drop(pass);
        let mut pass = easel.begin(Layer::Picture);
        pass.fill(&COMPOSE);
        pass.draw(&DISCS, 24 * (model.obstacles.total() + model.food.total()) as u32);
        pass.birds(&MARKED, model, |species| style::is_marked(model, species));
    }

    /// For when the agents have jumped.
    pub fn forget_trails(&mut self) {
        self.trails = None;
    }

    pub fn picture(&mut self, arena: &Arc<Arena>, birds: &DrawSource, view: &View) -> Result<RgbImage> {
        let (target, mut submission) = (self.target(view.size), Submission::new(&self.gpu));
        self.draw(&mut submission.encoder, &target.create_view(&Default::default()), arena, birds, view);
        self.read(submission, &target)
    }

    /// Runs the work, and returns what it left in `target`.
    pub fn read(&self, mut submission: Submission, target: &wgpu::Texture) -> Result<RgbImage> {
        let (width, height) = (target.width(), target.height());
        let row_bytes = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = &self.gpu.buffer("pixels", u64::from(row_bytes) * u64::from(height), BufferUsages::empty());
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes), rows_per_image: None };
        submission.encoder.copy_texture_to_buffer(
            target.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            target.size(),
        );
        submission.read(buffer, buffer.size());
        let bytes = submission.submit().take()?.remove(0);
        let channels = match self.format.remove_srgb_suffix() {
            TextureFormat::Rgba8Unorm => [0, 1, 2],
            TextureFormat::Bgra8Unorm => [2, 1, 0],
            format => return Err(failure!("cannot save a picture from a {format:?} surface")),
        };
        Ok(RgbImage::from_fn(width, height, |x, y| {
            image::Rgb(channels.map(|channel| bytes[y as usize * row_bytes as usize + 4 * x as usize + channel]))
        }))
    }
}
