//! The render passes of `shaders/draw/`.

use image::RgbImage;
use std::sync::Arc;
use wgpu::{
    BindGroup, BindingResource, BlendState, Buffer, BufferUsages, RenderPipeline, TextureFormat, TextureUsages,
    TextureView,
};

use super::colouring::unit_colour;
use super::look::{BATCH, DrawnDisc, Look, SPECIES_SHIFT, look, shader};
use super::style::{self, Camera, View};
use crate::engine::DrawSource;
use crate::engine::arena::Arena;
use crate::engine::gpu::shader::declare::{bytes_for, encode};
use crate::engine::gpu::{Gpu, Submission};
use crate::engine::sprites::Sprites;
use crate::error::{Result, failure};
use crate::space::Vector;

const SUMS: TextureFormat = TextureFormat::Rgba16Float;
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
    discs: Option<(Arc<Arena>, Vector, Buffer)>,
}

impl Painter {
    pub fn new(gpu: &Arc<Gpu>, format: TextureFormat) -> Result<Self> {
        let module = &gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("draw"),
            source: wgpu::ShaderSource::Wgsl(shader().link()?.into()),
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
        Ok(Self {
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
            look: gpu.buffer("look", bytes_for::<Look>(1), BufferUsages::UNIFORM),
            census: gpu.buffer("census", 80, BufferUsages::UNIFORM),
            canvas: None,
            sprites: None,
            discs: None,
        })
    }

    /// Of the host's memory: the buffer that is read back and, unless the adapter has its own, the canvas and target.
    pub fn bytes_per_pixel(&self) -> u64 {
        4 + if self.gpu.adapter.get_info().device_type == wgpu::DeviceType::DiscreteGpu { 0 } else { 3 * 8 + 4 }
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
                });
                self.upload(old.map(|(.., buffer)| buffer), &encode(&discs.collect::<Vec<_>>()))
            }
        };
        self.discs.insert((arena.clone(), origin, buffer)).2.clone()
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
        arena: &Arc<Arena>,
        birds: &DrawSource,
        view: &View,
    ) {
        let model = arena.model();
        let ([bodies, details], discs) = (self.bird_buffers(encoder, birds), self.disc_buffer(arena, birds.origin()));
        let sums = || self.texture(view.size, SUMS, TextureUsages::TEXTURE_BINDING).create_view(&Default::default());
        let fresh = self.canvas.as_ref().is_none_or(|canvas| canvas.size != view.size).then(|| Canvas {
            size: view.size,
            crowd: sums(),
            trails: [sums(), sums()],
            trail_camera: None,
        });
        let Some(mut canvas) = fresh.or(self.canvas.take()) else { return };
        self.gpu.queue.write_buffer(
            &self.look,
            0,
            &encode(&[look(arena, view, canvas.trail_camera, birds.origin().truncate())]),
        );

        let agents =
            [(1, bodies.as_entire_binding()), (2, details.as_entire_binding()), (3, self.census.as_entire_binding())];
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
