//! Where the bodies live: in a buffer or, on a software driver, in a texture. See `shaders/*/bodies_in_*.wgsl`.

use std::sync::OnceLock;
use wgpu::{Buffer, BufferUsages, Texture, TextureUsages, TextureView};

use super::device::Gpu;
use super::packing::VECTOR_BYTES;
use super::shared::TEXTURE_WIDTH;

pub enum Bodies {
    Buffer(Buffer),
    /// With the buffer that it is copied to, once something wants to draw or download it.
    Texture(Texture, TextureView, OnceLock<Buffer>),
}

impl Bodies {
    pub fn new(gpu: &Gpu, vectors: u32) -> Self {
        if !gpu.tuning.keeps_bodies_in_texture {
            return Self::Buffer(gpu.buffer(
                "bodies",
                u64::from(VECTOR_BYTES) * u64::from(vectors),
                BufferUsages::STORAGE,
            ));
        }
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("bodies"),
            size: wgpu::Extent3d {
                width: TEXTURE_WIDTH,
                height: vectors.div_ceil(TEXTURE_WIDTH),
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Float,
            usage: TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let view = texture.create_view(&Default::default());
        Self::Texture(texture, view, OnceLock::new())
    }

    /// The most vectors that it can have.
    pub fn capacity(gpu: &Gpu) -> u64 {
        let rows = (gpu.largest_buffer() / u64::from(VECTOR_BYTES * TEXTURE_WIDTH)).min(
            if gpu.tuning.keeps_bodies_in_texture {
                gpu.device.limits().max_texture_dimension_2d.into()
            } else {
                u64::MAX
            },
        );
        rows * u64::from(TEXTURE_WIDTH)
    }

    pub fn binding(&self) -> wgpu::BindingResource<'_> {
        match self {
            Self::Buffer(buffer) => buffer.as_entire_binding(),
            Self::Texture(_, view, _) => wgpu::BindingResource::TextureView(view),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::Buffer(buffer) => buffer.size(),
            Self::Texture(texture, ..) => u64::from(VECTOR_BYTES * TEXTURE_WIDTH) * u64::from(texture.height()),
        }
    }

    /// To others of the same size.
    pub fn copy_to(&self, other: &Self, encoder: &mut wgpu::CommandEncoder) {
        match (self, other) {
            (Self::Texture(from, ..), Self::Texture(to, ..)) => {
                encoder.copy_texture_to_texture(from.as_image_copy(), to.as_image_copy(), from.size());
            }
            (Self::Buffer(from), Self::Buffer(to)) => encoder.copy_buffer_to_buffer(from, 0, to, 0, None),
            _ => unreachable!("a device keeps all its bodies in one way"),
        }
    }

    /// A buffer that holds the bodies once the encoder's work is done.
    pub fn as_buffer(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) -> Buffer {
        match self {
            Self::Buffer(buffer) => buffer.clone(),
            Self::Texture(texture, _, copy) => {
                let buffer = copy.get_or_init(|| gpu.buffer("bodies", self.bytes(), BufferUsages::STORAGE));
                encoder.copy_texture_to_buffer(
                    texture.as_image_copy(),
                    wgpu::TexelCopyBufferInfo { buffer, layout: rows_layout() },
                    texture.size(),
                );
                buffer.clone()
            }
        }
    }
}

fn rows_layout() -> wgpu::TexelCopyBufferLayout {
    wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(VECTOR_BYTES * TEXTURE_WIDTH), rows_per_image: None }
}
