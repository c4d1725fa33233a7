//! The textures that a picture is built up in, and render passes over them.

use wgpu::{BindingResource, Buffer, Device, LoadOp, StoreOp, TextureFormat, TextureUsages, TextureView};

use super::brushes::{Brush, Brushes, DEPTHS, Input};
use crate::scenario::Model;
use crate::space::Dimensions;

/// Each instance is this many triangles: a draw of one tiny instance for each bird wastes most of a wave.
pub const BATCH: u32 = 256;
/// An instance index is a species above a batch.
pub const SPECIES_SHIFT: u32 = 20;
const SUMS: TextureFormat = TextureFormat::Rgba16Float;
pub const REMEMBERED_AT_ONCE: u32 = 64;

pub struct Canvas {
    size: [u32; 2],
    crowd: TextureView,
    /// Only in 3D.
    depths: Option<TextureView>,
}

/// What a pass paints on.
#[derive(Clone, Copy, PartialEq)]
pub enum Layer {
    Crowd,
    /// With the depths, in 3D.
    Picture,
    /// With the depths that the picture left.
    CrowdAmongSolids,
    /// As it was left.
    OverPicture,
}

pub struct Easel<'a> {
    pub encoder: &'a mut wgpu::CommandEncoder,
    pub brushes: &'a mut Brushes,
    /// In the order of [`Input`].
    pub buffers: [&'a Buffer; 7],
    pub canvas: &'a Canvas,
    pub target: (&'a TextureView, TextureFormat),
    /// The part of the target that is painted: its left, top, width and height.
    pub area: [u32; 4],
}

pub struct Pass<'a> {
    pass: wgpu::RenderPass<'a>,
    brushes: &'a mut Brushes,
    buffers: [&'a Buffer; 7],
    canvas: &'a Canvas,
    format: TextureFormat,
    has_depths: bool,
}

pub fn texture(
    device: &Device,
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::Texture {
    device.create_texture(&wgpu::TextureDescriptor {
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

impl Canvas {
    pub fn new(device: &Device, size: [u32; 2], dimensions: Dimensions) -> Self {
        let layer = |format, usage| texture(device, size, format, usage).create_view(&Default::default());
        let crowd = layer(SUMS, TextureUsages::TEXTURE_BINDING);
        Self { size, crowd, depths: dimensions.is_3d().then(|| layer(DEPTHS, TextureUsages::empty())) }
    }

    pub fn suits(&self, size: [u32; 2], dimensions: Dimensions) -> bool {
        self.size == size && self.depths.is_some() == dimensions.is_3d()
    }

    pub fn bytes_per_pixel(dimensions: Dimensions) -> u64 {
        8 + if dimensions.is_3d() { 4 } else { 0 }
    }
}

fn bind(
    brushes: &Brushes,
    (buffers, canvas): ([&Buffer; 7], &Canvas),
    layout: &wgpu::BindGroupLayout,
    inputs: &[Input],
) -> wgpu::BindGroup {
    let entry = |&input: &Input| wgpu::BindGroupEntry {
        binding: input as u32,
        resource: match input {
            Input::Crowd => BindingResource::TextureView(&canvas.crowd),
            Input::Sampler => BindingResource::Sampler(&brushes.sampler),
            Input::NextPast => buffers[Input::Past as usize].as_entire_binding(),
            buffer => buffers[buffer as usize].as_entire_binding(),
        },
    };
    let entries = &Vec::from_iter(inputs.iter().chain(&[Input::Look]).map(entry));
    brushes.device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some("draw"), layout, entries })
}

impl Easel<'_> {
    pub fn begin(&mut self, layer: Layer) -> Pass<'_> {
        let (canvas, [left, top, width, height]) = (self.canvas, self.area);
        let (label, (view, format), depth_load) = match layer {
            Layer::Crowd => ("crowd", (&canvas.crowd, SUMS), None),
            Layer::Picture => ("picture", self.target, Some(LoadOp::Clear(0.0))),
            Layer::CrowdAmongSolids => ("crowd", (&canvas.crowd, SUMS), Some(LoadOp::Load)),
            Layer::OverPicture => ("veil", self.target, None),
        };
        // Another world may have been painted beside this one.
        let keeps = layer == Layer::OverPicture || (layer == Layer::Picture && [width, height] != canvas.size);
        let load = if keeps { LoadOp::Load } else { LoadOp::Clear(wgpu::Color::TRANSPARENT) };
        let ops = wgpu::Operations { load, store: StoreOp::Store };
        let depths =
            canvas.depths.as_ref().zip(depth_load).map(|(view, load)| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: Some(wgpu::Operations { load, store: StoreOp::Store }),
                stencil_ops: None,
            });
        let has_depths = depths.is_some();
        let mut pass = self.encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(label),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target: None,
                ops,
            })],
            depth_stencil_attachment: depths,
            ..Default::default()
        });
        pass.set_scissor_rect(left, top, width, height);
        Pass { pass, brushes: self.brushes, buffers: self.buffers, canvas, format, has_depths }
    }

    /// Adds where the agents are now to their trails.
    pub fn remember(&mut self, agents: usize) {
        const ROW: u32 = 1 << 15;
        const INPUTS: &[Input] = &[Input::Bodies, Input::Details, Input::Census, Input::NextPast];
        let (pipeline, groups) = (self.brushes.remember(), (agents as u32).div_ceil(REMEMBERED_AT_ONCE));
        let group = bind(self.brushes, (self.buffers, self.canvas), &pipeline.get_bind_group_layout(0), INPUTS);
        let mut pass = self.encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(groups.min(ROW), groups.div_ceil(ROW), 1);
    }
}

impl Pass<'_> {
    fn take_up(&mut self, brush: &Brush) {
        let pipeline = self.brushes.pipeline(brush, self.format, self.has_depths);
        let group = bind(self.brushes, (self.buffers, self.canvas), &pipeline.get_bind_group_layout(0), brush.inputs);
        self.pass.set_pipeline(&pipeline);
        self.pass.set_bind_group(0, &group, &[]);
    }

    pub fn draw(&mut self, brush: &Brush, vertices: u32) {
        if vertices > 0 {
            self.take_up(brush);
            self.pass.draw(0..vertices, 0..1);
        }
    }

    pub fn fill(&mut self, brush: &Brush) {
        self.draw(brush, 3);
    }

    /// A triangle for each agent of the chosen species.
    pub fn birds(&mut self, brush: &Brush, model: &Model, is_chosen: impl Fn(usize) -> bool) {
        self.each_agent(brush, 3, model, is_chosen);
    }

    /// Two triangles for each piece of each agent's trail.
    pub fn trails(&mut self, brush: &Brush, model: &Model, pieces: u32) {
        self.each_agent(brush, 6 * pieces, model, |_| pieces > 0);
    }

    fn each_agent(&mut self, brush: &Brush, vertices: u32, model: &Model, is_chosen: impl Fn(usize) -> bool) {
        for (order, species) in (0..model.species.len()).filter(|&species| is_chosen(species)).enumerate() {
            if order == 0 {
                self.take_up(brush);
            }
            let (first, count) = ((species as u32) << SPECIES_SHIFT, model.species[species].count as u32);
            self.pass.draw(0..vertices * count.min(BATCH), first..first + count.div_ceil(BATCH));
        }
    }
}
