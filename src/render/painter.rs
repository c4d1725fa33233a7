//! The render passes of `shaders/draw.wgsl`.

use encase::ShaderType;
use glam::{DVec2, Vec2, Vec4};
use image::RgbImage;
use std::sync::Arc;
use wgpu::{
    BindGroup, BindingResource, BlendState, Buffer, BufferUsages, RenderPipeline, TextureFormat, TextureUsages,
    TextureView,
};

use super::style::{self, Camera, View, unit_colour};
use crate::engine::gpu::{Bodies, CENSUS_OFFSET, Gpu, own_words};
use crate::engine::stage::Stage;
use crate::engine::state::{Inspection, Sprites};
use crate::error::{Result, failure};
use crate::scenario::model::{Boundary, Model, RuleKind};
use crate::simulation::Simulation;

pub const SHADER: &str = include_str!("../../shaders/draw.wgsl");
const BATCH: u32 = 256;
const SPECIES_SHIFT: u32 = 20;
const SUMS: TextureFormat = TextureFormat::Rgba16Float;
/// What is left of a trail after one step.
const TRAIL_FADE: f32 = 0.97;

#[derive(Default, ShaderType)]
struct Look {
    centre: Vec2,
    scale: f32,
    boundary: u32,
    middle: Vec2,
    target_size: Vec2,
    world_size: Vec2,
    speeds: Vec2,
    trail_offset: Vec2,
    trail_zoom: f32,
    trail_fade: f32,
    colouring: u32,
    own_words: u32,
    least_length: f32,
    least_marked_length: f32,
    gain: f32,
    blur: f32,
    followed_id: u32,
    selection_count: u32,
    followed: Vec4,
    sky: Vec4,
    outside: Vec4,
    highlight: Vec4,
    species: [Vec4; 16],
    palette: [Vec4; 9],
    selections: [Vec4; 16],
}

/// The size of `Look`, and its fields' offsets.
#[cfg(test)]
pub fn look_layout() -> (usize, Vec<usize>) {
    (Look::min_size().get() as usize, (0..25).map(|field| Look::METADATA.offset(field) as usize).collect())
}

/// The agents to draw.
#[derive(Clone)]
pub enum Birds {
    /// The simulation's own buffers: bodies, the rest of each agent, and its counters.
    Device {
        buffers: (Arc<Bodies>, [Buffer; 2]),
        own_words: u32,
    },
    Host(Arc<Sprites>),
}

impl Birds {
    pub fn of(simulation: &mut Simulation) -> Result<Self> {
        Ok(match simulation.engine.on_device() {
            Some(world) => {
                Self::Device { buffers: world.state_buffers(), own_words: own_words(&simulation.stage.model) as u32 }
            }
            None => Self::Host(Arc::new(simulation.engine.sprites(&simulation.stage)?)),
        })
    }

    /// Some positions for a camera to aim at; none in a world that has edges to aim at.
    pub fn examples(&self, simulation: &mut Simulation) -> Result<Vec<DVec2>> {
        const ENOUGH: usize = 1024;
        let is_open = simulation.model().world.boundary == Boundary::Open;
        Ok(match (self, simulation.engine.on_device()) {
            (Self::Host(sprites), _) if is_open => sprites
                .bodies
                .iter()
                .step_by(sprites.bodies.len() / ENOUGH + 1)
                .map(|body| Vec2::from_slice(body).as_dvec2())
                .collect(),
            (_, Some(world)) if is_open => world.survey(None)?.examples,
            _ => Vec::new(),
        })
    }
}

struct Canvas {
    size: [u32; 2],
    crowd: TextureView,
    /// The first is the latest.
    trails: [TextureView; 2],
    /// The camera that the latest trail was drawn with.
    trail_camera: Option<Camera>,
}

pub struct Painter {
    gpu: Arc<Gpu>,
    format: TextureFormat,
    crowd: RenderPipeline,
    trail: RenderPipeline,
    compose: RenderPipeline,
    disc: RenderPipeline,
    marked: RenderPipeline,
    sampler: wgpu::Sampler,
    look: Buffer,
    census: Buffer,
    canvas: Option<Canvas>,
    /// What was last uploaded, and where: a paused window uploads nothing.
    sprites: Option<(Arc<Sprites>, [Buffer; 2])>,
    discs: Option<(Arc<Stage>, Buffer)>,
}

impl Painter {
    pub fn new(gpu: &Arc<Gpu>, format: TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("draw"),
            source: wgpu::ShaderSource::Wgsl(SHADER.into()),
        });
        let pipeline = |vertex: &str, fragment: &str, format, blend| {
            gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(fragment),
                layout: None,
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(vertex),
                    compilation_options: Default::default(),
                    buffers: &[],
                },
                primitive: Default::default(),
                depth_stencil: None,
                multisample: Default::default(),
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: Some(fragment),
                    compilation_options: Default::default(),
                    targets: &[Some(wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::ALL })],
                }),
                multiview_mask: None,
                cache: None,
            })
        };
        let add = wgpu::BlendComponent {
            src_factor: wgpu::BlendFactor::One,
            dst_factor: wgpu::BlendFactor::One,
            operation: wgpu::BlendOperation::Add,
        };
        let over = Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        Self {
            gpu: gpu.clone(),
            format,
            crowd: pipeline("crowd_vertex", "crowd_fragment", SUMS, Some(BlendState { color: add, alpha: add })),
            trail: pipeline("screen_vertex", "trail_fragment", SUMS, None),
            compose: pipeline("screen_vertex", "compose_fragment", format, None),
            disc: pipeline("disc_vertex", "disc_fragment", format, over),
            marked: pipeline("marked_vertex", "marked_fragment", format, over),
            sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                ..Default::default()
            }),
            look: gpu.buffer("look", Look::min_size().get(), BufferUsages::UNIFORM),
            census: gpu.buffer("census", 80, BufferUsages::UNIFORM),
            canvas: None,
            sprites: None,
            discs: None,
        }
    }

    /// A texture that can be drawn to and read back.
    pub fn target(&self, size: [u32; 2]) -> wgpu::Texture {
        self.texture(size, self.format, TextureUsages::COPY_SRC)
    }

    fn texture(&self, [width, height]: [u32; 2], format: TextureFormat, usage: TextureUsages) -> wgpu::Texture {
        self.gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("canvas"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
        })
    }

    fn upload(&self, reused: Option<Buffer>, bytes: &[u8]) -> Buffer {
        let buffer = reused
            .filter(|buffer| buffer.size() >= bytes.len() as u64)
            .unwrap_or_else(|| self.gpu.buffer("drawn", bytes.len().max(32) as u64, BufferUsages::STORAGE));
        self.gpu.queue.write_buffer(&buffer, 0, bytes);
        buffer
    }

    /// The buffers of bodies and of the rest, and the length of each of those.
    fn bird_buffers(&mut self, encoder: &mut wgpu::CommandEncoder, birds: &Birds) -> ([Buffer; 2], u32) {
        match birds {
            Birds::Device { buffers: (bodies, [owns, control]), own_words } => {
                // Copied on the device, so that it matches the buffers even if the simulation has moved on.
                encoder.copy_buffer_to_buffer(control, CENSUS_OFFSET, &self.census, 0, control.size() - CENSUS_OFFSET);
                self.sprites = None;
                ([bodies.as_buffer(&self.gpu, encoder), owns.clone()], *own_words)
            }
            Birds::Host(sprites) => {
                let buffers = match self.sprites.take() {
                    Some((uploaded, buffers)) if Arc::ptr_eq(&uploaded, sprites) => buffers,
                    old => {
                        let [bodies, owns] = old.map_or([None, None], |(_, buffers)| buffers.map(Some));
                        self.gpu.queue.write_buffer(&self.census, 0, bytemuck::cast_slice(&sprites.census));
                        [
                            self.upload(bodies, bytemuck::cast_slice(&sprites.bodies)),
                            self.upload(owns, bytemuck::cast_slice(&sprites.owns)),
                        ]
                    }
                };
                self.sprites = Some((sprites.clone(), buffers.clone()));
                (buffers, 5)
            }
        }
    }

    fn disc_buffer(&mut self, stage: &Arc<Stage>) -> Buffer {
        let buffer = match self.discs.take() {
            Some((uploaded, buffer)) if Arc::ptr_eq(&uploaded, stage) => buffer,
            old => {
                let discs = style::discs(stage).map(|(disc, colour, opacity)| {
                    [Vec4::from((disc.centre.as_vec2(), disc.radius as f32, 0.0)), unit_colour(colour).extend(opacity)]
                });
                self.upload(old.map(|(_, buffer)| buffer), bytemuck::cast_slice(&discs.collect::<Vec<_>>()))
            }
        };
        self.discs.insert((stage.clone(), buffer)).1.clone()
    }

    fn bind(&self, pipeline: &RenderPipeline, resources: &[(u32, BindingResource)]) -> BindGroup {
        let resources = resources.iter().cloned().chain([(0, self.look.as_entire_binding())]);
        let entries: Vec<_> = resources.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("draw"),
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        })
    }

    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &TextureView,
        stage: &Arc<Stage>,
        birds: &Birds,
        view: &View,
    ) {
        let model = &stage.model;
        let (([bodies, owns], own_words), discs) = (self.bird_buffers(encoder, birds), self.disc_buffer(stage));
        let sums = || self.texture(view.size, SUMS, TextureUsages::TEXTURE_BINDING).create_view(&Default::default());
        let fresh = self.canvas.as_ref().is_none_or(|canvas| canvas.size != view.size).then(|| Canvas {
            size: view.size,
            crowd: sums(),
            trails: [sums(), sums()],
            trail_camera: None,
        });
        let Some(mut canvas) = fresh.or(self.canvas.take()) else { return };
        let mut bytes = encase::UniformBuffer::new(Vec::new());
        bytes.write(&Look { own_words, ..look(model, view, canvas.trail_camera) }).expect("a vector grows to fit");
        self.gpu.queue.write_buffer(&self.look, 0, &bytes.into_inner());

        let agents =
            [(1, bodies.as_entire_binding()), (2, owns.as_entire_binding()), (3, self.census.as_entire_binding())];
        let draw_birds = |pass: &mut wgpu::RenderPass, pipeline: &RenderPipeline, only_marked: bool| {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &self.bind(pipeline, &agents), &[]);
            for (index, species) in
                model.species.iter().enumerate().filter(|(index, _)| !only_marked || style::is_marked(model, *index))
            {
                let (first, count) = ((index as u32) << SPECIES_SHIFT, species.count as u32);
                pass.draw(0..3 * count.min(BATCH), first..first + count.div_ceil(BATCH));
            }
        };
        let fill = |pass: &mut wgpu::RenderPass, pipeline: &RenderPipeline, canvas: &Canvas| {
            let textures = [
                (5, BindingResource::TextureView(&canvas.crowd)),
                (6, BindingResource::TextureView(&canvas.trails[0])),
                (7, BindingResource::Sampler(&self.sampler)),
            ];
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &self.bind(pipeline, &textures), &[]);
            pass.draw(0..3, 0..1);
        };
        draw_birds(&mut begin(encoder, "crowd", &canvas.crowd), &self.crowd, false);
        if view.trail_steps.is_some() {
            fill(&mut begin(encoder, "trails", &canvas.trails[1]), &self.trail, &canvas);
            canvas.trails.swap(0, 1);
        }
        canvas.trail_camera = view.trail_steps.map(|_| view.camera);
        let mut pass = begin(encoder, "picture", target);
        fill(&mut pass, &self.compose, &canvas);
        pass.set_pipeline(&self.disc);
        pass.set_bind_group(0, &self.bind(&self.disc, &[(4, discs.as_entire_binding())]), &[]);
        pass.draw(0..24 * (model.obstacles.total() + model.food.total()) as u32, 0..1);
        draw_birds(&mut pass, &self.marked, true);
        self.canvas = Some(canvas);
    }

    pub fn picture(&mut self, stage: &Arc<Stage>, birds: &Birds, view: &View) -> Result<RgbImage> {
        let (target, mut encoder) = (self.target(view.size), self.gpu.encoder());
        self.draw(&mut encoder, &target.create_view(&Default::default()), stage, birds, view);
        self.read(encoder, &target)
    }

    /// Runs the encoder's work, and returns what it left in `target`.
    pub fn read(&self, mut encoder: wgpu::CommandEncoder, target: &wgpu::Texture) -> Result<RgbImage> {
        let (width, height) = (target.width(), target.height());
        let row_bytes = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = &self.gpu.buffer("pixels", u64::from(row_bytes) * u64::from(height), BufferUsages::empty());
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes), rows_per_image: None };
        encoder.copy_texture_to_buffer(
            target.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            target.size(),
        );
        let [bytes] = self.gpu.finish_and_read(encoder, [(buffer, buffer.size())])?;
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

fn begin<'a>(encoder: &'a mut wgpu::CommandEncoder, label: &str, view: &TextureView) -> wgpu::RenderPass<'a> {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT), store: wgpu::StoreOp::Store };
    let color_attachments =
        &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label: Some(label),
        color_attachments,
        ..Default::default()
    })
}

fn look(model: &Model, view: &View, trail_camera: Option<Camera>) -> Look {
    let (camera, exposure, before) = (view.camera, view.exposure(model), trail_camera.unwrap_or(view.camera));
    let opaque = |colour| unit_colour(colour).extend(1.0);
    let mut look = Look {
        centre: camera.centre.as_vec2(),
        scale: camera.scale as f32,
        boundary: model.world.boundary as u32,
        middle: view.middle.as_vec2(),
        target_size: Vec2::from(view.size.map(|side| side as f32)),
        world_size: model.world.size.as_vec2(),
        speeds: DVec2::from(style::speed_range(model)).as_vec2(),
        trail_offset: (model.world.offset(before.centre, camera.centre) * before.scale * DVec2::new(1.0, -1.0))
            .as_vec2(),
        trail_zoom: (before.scale / camera.scale) as f32,
        trail_fade: view
            .trail_steps
            .filter(|&steps| trail_camera.is_some() && steps != u64::MAX)
            .map_or(0.0, |steps| TRAIL_FADE.powf(steps.min(8) as f32)),
        colouring: view.colouring as u32,
        least_length: exposure.least_length,
        least_marked_length: exposure.least_marked_length,
        gain: exposure.gain,
        blur: exposure.blur,
        sky: opaque(style::SKY),
        outside: opaque(style::OUTSIDE),
        highlight: opaque(style::HIGHLIGHT),
        palette: view.colouring.palette().map(|colour| colour.extend(1.0)),
        ..Look::default()
    };
    for (entry, species) in look.species.iter_mut().zip(&model.species) {
        *entry = unit_colour(species.colour).extend(species.radius as f32);
    }
    if let Some(followed) = view.followed {
        (look.followed, look.followed_id) =
            (Vec4::from((followed.agent.position.as_vec2(), followed.agent.heading.as_vec2())), followed.agent.id);
        for (entry, selection) in look.selections.iter_mut().zip(selections(model, followed)) {
            *entry = selection;
            look.selection_count += 1;
        }
    }
    look
}

/// Who each of the followed bird's rules selects, as the shader tests it.
fn selections<'a>(model: &'a Model, followed: &'a Inspection) -> impl Iterator<Item = Vec4> + 'a {
    let species = &model.species[followed.agent.species()];
    species.rules.iter().zip(&followed.rules).filter(|(_, result)| result.selected > 0).filter_map(|(rule, result)| {
        let (RuleKind::Pair(crate::scenario::model::PairRule { selection, .. })
        | RuleKind::Hide { threat: selection, .. }) = &rule.kind
        else {
            return None;
        };
        let cosine = if selection.has_cone(species) {
            (selection.within(species.sight_at(followed.agent.age)).angle / 2.0).cos()
        } else {
            -2.0
        };
        let layers: u32 = selection.layers().iter().map(|layer| 1 << layer).sum();
        Some(Vec4::new(
            selection.beyond.unwrap_or(-1.0) as f32,
            1.0001 * result.reach as f32,
            cosine as f32,
            layers as f32,
        ))
    })
}
