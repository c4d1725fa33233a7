//! Render pipelines, each compiled when it is first used.

use std::collections::HashMap;
use wgpu::{BlendState, ComputePipeline, Device, RenderPipeline, TextureFormat};

pub const DEPTHS: TextureFormat = TextureFormat::Depth32Float;

/// What a shader reads, in the order of its bindings.
#[derive(Clone, Copy)]
pub enum Input {
    Look,
    Bodies,
    Details,
    Census,
    Discs,
    Stage,
    Past,
    Crowd,
    Sampler,
    /// The same buffer as the past, to write.
    NextPast,
}

#[derive(Clone, Copy)]
pub enum Blend {
    Replace,
    Add,
    Over,
}

/// Nearer is greater.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    Ignored,
    Tested,
    Written,
}

pub struct Brush {
    vertex: &'static str,
    fragment: &'static str,
    blend: Blend,
    depth: Depth,
    /// Beside the look, which all read.
    pub inputs: &'static [Input],
}

pub struct Brushes {
    pub device: Device,
    pub sampler: wgpu::Sampler,
    module: wgpu::ShaderModule,
    pipelines: HashMap<(&'static str, &'static str, bool), RenderPipeline>,
    remember: Option<ComputePipeline>,
}

impl Brush {
    pub const fn new(vertex: &'static str, fragment: &'static str, blend: Blend, inputs: &'static [Input]) -> Self {
        Self { vertex, fragment, blend, depth: Depth::Ignored, inputs }
    }

    pub const fn of_birds(vertex: &'static str, fragment: &'static str, blend: Blend) -> Self {
        Self::new(vertex, fragment, blend, &[Input::Bodies, Input::Details, Input::Census])
    }

    pub const fn with(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }
}

impl Brushes {
    pub fn new(device: &Device, wgsl: String) -> Self {
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        Self {
            device: device.clone(),
            sampler: device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                ..Default::default()
            }),
            module: device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("draw"), source }),
            pipelines: HashMap::new(),
            remember: None,
        }
    }

    /// It notes where the agents are, for their trails.
    pub fn remember(&mut self) -> ComputePipeline {
        let compile = || {
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some("remember"),
                layout: None,
                module: &self.module,
                entry_point: Some("remember"),
                compilation_options: Default::default(),
                cache: None,
            })
        };
        self.remember.get_or_insert_with(compile).clone()
    }

    /// A brush always paints on one format.
    pub fn pipeline(&mut self, brush: &Brush, format: TextureFormat, has_depths: bool) -> RenderPipeline {
        let add = wgpu::BlendComponent {
            src_factor: wgpu::BlendFactor::One,
            dst_factor: wgpu::BlendFactor::One,
            operation: wgpu::BlendOperation::Add,
        };
        let blend = match brush.blend {
            Blend::Replace => None,
            Blend::Add => Some(BlendState { color: add, alpha: add }),
            Blend::Over => Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING),
        };
        let is_tested = brush.depth != Depth::Ignored;
        let compile = || {
            self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(brush.fragment),
                layout: None,
                vertex: wgpu::VertexState {
                    module: &self.module,
                    entry_point: Some(brush.vertex),
                    compilation_options: Default::default(),
                    buffers: &[],
                },
                primitive: Default::default(),
                depth_stencil: has_depths.then(|| wgpu::DepthStencilState {
                    format: DEPTHS,
                    depth_write_enabled: Some(brush.depth == Depth::Written),
                    depth_compare: Some(if is_tested {
                        wgpu::CompareFunction::Greater
                    } else {
                        wgpu::CompareFunction::Always
                    }),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: Default::default(),
                fragment: Some(wgpu::FragmentState {
                    module: &self.module,
                    entry_point: Some(brush.fragment),
                    compilation_options: Default::default(),
                    targets: &[Some(wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::ALL })],
                }),
                multiview_mask: None,
                cache: None,
            })
        };
        self.pipelines.entry((brush.vertex, brush.fragment, has_depths)).or_insert_with(compile).clone()
    }
}
