//! Where an array lives: in a buffer or, on a software driver, in a texture. See `shaders/large/arrays_in_*.wgsl`.

use std::sync::{Arc, OnceLock};
use wgpu::{Buffer, BufferUsages, CommandEncoder, Extent3d, Texture, TextureFormat, TextureUsages, TextureView};

use super::device::Gpu;
use super::shared::TEXTURE_WIDTH;

#[derive(Clone)]
pub enum Store {
    Buffer(Buffer),
    Texture(Arc<Texels>),
}

pub struct Texels {
    texture: Texture,
    view: TextureView,
    /// What it is copied to, once something wants to draw or download it.
    copy: OnceLock<Buffer>,
}

fn texel_bytes(format: TextureFormat) -> u32 {
    format.block_copy_size(None).expect("an array's texels are plain numbers")
}

impl Texels {
    fn layout(&self) -> wgpu::TexelCopyBufferLayout {
        let bytes_per_row = Some(TEXTURE_WIDTH * texel_bytes(self.texture.format()));
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None }
    }

    /// The rest of a row, then whole rows, and then the start of one.
    fn write(&self, gpu: &Gpu, first_byte: u64, mut bytes: &[u8]) {
        let each = texel_bytes(self.texture.format());
        let mut at = (first_byte / u64::from(each)) as u32;
        while !bytes.is_empty() {
            let (x, y, left) = (at % TEXTURE_WIDTH, at / TEXTURE_WIDTH, (bytes.len() / each as usize) as u32);
            let (width, height) = (left.min(TEXTURE_WIDTH - x), if x == 0 { (left / TEXTURE_WIDTH).max(1) } else { 1 });
            let (now, later) = bytes.split_at((width * height * each) as usize);
            let origin = wgpu::Origin3d { x, y, z: 0 };
            let size = Extent3d { width, height, depth_or_array_layers: 1 };
            gpu.queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..self.texture.as_image_copy() },
                now,
                self.layout(),
                size,
            );
            (at, bytes) = (at + width * height, later);
        }
    }
}

impl Store {
    /// In a texture, if the texels have a format.
    pub fn new(gpu: &Gpu, name: &str, bytes: u64, texels: Option<TextureFormat>) -> Self {
        let Some(format) = texels else { return Self::Buffer(gpu.buffer(name, bytes, BufferUsages::STORAGE)) };
        let height = bytes.div_ceil((TEXTURE_WIDTH * texel_bytes(format)).into()) as u32;
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(name),
            size: Extent3d { width: TEXTURE_WIDTH, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let view = texture.create_view(&Default::default());
        Self::Texture(Arc::new(Texels { texture, view, copy: OnceLock::new() }))
    }

    pub fn binding(&self) -> wgpu::BindingResource<'_> {
        match self {
            Self::Buffer(buffer) => buffer.as_entire_binding(),
            Self::Texture(texels) => wgpu::BindingResource::TextureView(&texels.view),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::Buffer(buffer) => buffer.size(),
            Self::Texture(texels) => {
                u64::from(TEXTURE_WIDTH * texel_bytes(texels.texture.format())) * u64::from(texels.texture.height())
            }
        }
    }

    /// Before the next submission.
    pub fn write(&self, gpu: &Gpu, first_byte: u64, bytes: &[u8]) {
        match self {
            Self::Buffer(buffer) => gpu.queue.write_buffer(buffer, first_byte, bytes),
            Self::Texture(texels) => texels.write(gpu, first_byte, bytes),
        }
    }

    /// Another of its kind, which holds the same once the encoder's work is done.
    pub fn copied(&self, gpu: &Gpu, encoder: &mut CommandEncoder) -> Self {
        let texels = if let Self::Texture(texels) = self { Some(texels.texture.format()) } else { None };
        let copy = Self::new(gpu, "snapshot", self.bytes(), texels);
        self.copy_to(&copy, 0, encoder);
        copy
    }

    /// To another of its kind and size. A buffer is copied from this byte on.
    pub fn copy_to(&self, other: &Self, first_byte: u64, encoder: &mut CommandEncoder) {
        match (self, other) {
            (Self::Texture(from), Self::Texture(to)) => {
                encoder.copy_texture_to_texture(
                    from.texture.as_image_copy(),
                    to.texture.as_image_copy(),
                    from.texture.size(),
                );
            }
            (Self::Buffer(from), Self::Buffer(to)) => {
                encoder.copy_buffer_to_buffer(from, first_byte, to, first_byte, None)
            }
            _ => unreachable!("an array is copied to one of its own kind"),
        }
    }

    /// A buffer that holds the array once the encoder's work is done.
    pub fn as_buffer(&self, gpu: &Gpu, encoder: &mut CommandEncoder) -> Buffer {
        match self {
            Self::Buffer(buffer) => buffer.clone(),
            Self::Texture(texels) => {
                let buffer = texels.copy.get_or_init(|| gpu.buffer("texels", self.bytes(), BufferUsages::STORAGE));
                let to = wgpu::TexelCopyBufferInfo { buffer, layout: texels.layout() };
                encoder.copy_texture_to_buffer(texels.texture.as_image_copy(), to, texels.texture.size());
                buffer.clone()
            }
        }
    }
}
