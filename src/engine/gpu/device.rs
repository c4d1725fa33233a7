//! Opens an adapter, and turns what goes wrong there into errors.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;
use wgpu::{Adapter, AdapterInfo, Buffer, BufferUsages, TextureFormat, TextureFormatFeatureFlags};

use super::adapter::describe;
use super::shader::Shader;
use super::shared::TEXTURE_WIDTH;
use super::tuning::Tuning;
use crate::error::{Cure, Result, contained, failure};

/// A compiled entry point.
#[derive(Debug)]
pub struct Kernel {
    pub name: &'static str,
    pub pipeline: wgpu::ComputePipeline,
    /// The number and the WGSL name of each binding that it uses.
    pub bindings: Vec<(u32, String)>,
}

/// By shader and entry point.
type Kernels = HashMap<(Arc<Shader>, &'static str), Arc<Kernel>>;

/// An open device, shared by the simulations and the renderer that use it.
#[derive(Debug)]
pub struct Gpu {
    pub adapter: Adapter,
    pub info: AdapterInfo,
    pub tuning: Tuning,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first thing that went wrong. After it nothing that the device says is trusted.
    fault: Arc<Mutex<Option<String>>>,
    /// Kept, since compiling takes far longer than a small run.
    pub(super) kernels: Mutex<Kernels>,
    /// Readback buffers that are free, so that looking at the counters allocates nothing.
    pub(super) spare_staging: Mutex<Vec<Buffer>>,
    /// Held to submit, and to keep others from submitting.
    queue_gate: Mutex<()>,
    /// How to pass the time between polls, where a blocking poll would freeze a window.
    pub(super) nap: OnceLock<fn()>,
    pub(super) arrival: OnceLock<fn()>,
    submissions: AtomicU32,
    allocations: AtomicU64,
}

/// Those of `shaders/large/arrays_in_textures.wgsl`, all of which one pass uses.
const ARRAYS_IN_TEXTURES: u32 = 6;

impl Gpu {
    pub async fn open(adapter: Adapter) -> Result<Arc<Self>> {
        let tuning = if Self::is_hardware(&adapter) { Tuning::HARDWARE } else { Tuning::SOFTWARE };
        let tuning = tuning.for_driver_of(&adapter);
        Self::open_tuned(adapter, tuning).await
    }

    /// Asks for WebGPU's default limits, but for the adapter's own buffer and texture sizes.
    pub async fn open_tuned(adapter: Adapter, mut tuning: Tuning) -> Result<Arc<Self>> {
        let (info, offered) = (adapter.get_info(), adapter.limits());
        let mut required_limits = wgpu::Limits {
            max_buffer_size: offered.max_buffer_size,
            max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
            max_texture_dimension_2d: offered.max_texture_dimension_2d,
            ..wgpu::Limits::default().or_worse_values_from(&offered)
        };
        let is_writable = |format| {
            adapter.get_texture_format_features(format).flags.contains(TextureFormatFeatureFlags::STORAGE_READ_WRITE)
        };
        tuning.keeps_arrays_in_textures &= offered.max_storage_textures_per_shader_stage >= ARRAYS_IN_TEXTURES
            && [TextureFormat::Rgba32Float, TextureFormat::Rgba32Uint].into_iter().all(is_writable);
        if tuning.keeps_arrays_in_textures {
            required_limits.max_storage_textures_per_shader_stage = ARRAYS_IN_TEXTURES;
        }
        let mut required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        required_features
            .set(wgpu::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES, tuning.keeps_arrays_in_textures);
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            label: Some("volery"),
            required_features,
            required_limits,
            ..Default::default()
        });
        let (device, queue) = request
            .await
            .map_err(|error| failure!("cannot open {}: {error}; try {}", describe(&info), Cure::CpuEngine))?;
        let fault = Arc::<Mutex<Option<String>>>::default();
        let (first_fault, loss) = (fault.clone(), fault.clone());
        let on_error =
            move |text: String| _ = first_fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(text);
        // A loss explains whatever errors came just before it.
        let on_loss = move |text: String| *loss.lock().unwrap_or_else(PoisonError::into_inner) = Some(text);
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error(match error {
                wgpu::Error::OutOfMemory { .. } => {
                    format!("ran out of memory; use fewer agents, close other programs, or use {}", Cure::CpuEngine)
                }
                error => format!(
                    "refused some work: {error}\nTry {}, and report this with {}",
                    Cure::CpuEngine,
                    Cure::AdapterReport
                ),
            })
        }));
        device.set_device_lost_callback(move |_, why| {
            on_loss(format!("was lost ({why}); its driver may have been reset. Run again, or {}", Cure::Checkpoint))
        });
        Ok(Arc::new(Self {
            adapter,
            info,
            tuning,
            device,
            queue,
            fault,
            kernels: Mutex::default(),
            spare_staging: Mutex::default(),
            queue_gate: Mutex::default(),
            nap: OnceLock::new(),
            arrival: OnceLock::new(),
            submissions: 0.into(),
            allocations: 0.into(),
        }))
    }

    pub fn name(&self) -> String {
        describe(&self.info)
    }

    /// Fails if anything has gone wrong on the device.
    pub fn check(&self) -> Result<()> {
        let fault = || self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let Some(first) = fault() else { return Ok(()) };
        self.learn_of_loss();
        Err(failure!("the GPU {} {}", self.name(), fault().unwrap_or(first)))
    }

    /// wgpu reports a loss only from a poll that names no failed submission.
    fn learn_of_loss(&self) {
        let _ = self.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(Duration::from_secs(5)) });
    }

    /// wgpu panics if it finds the device lost in the middle of a poll.
    fn poll(&self, how: wgpu::PollType) -> Result<(), String> {
        contained(|| self.device.poll(how))?.map(drop).map_err(|error| error.to_string())
    }

    /// A blocking poll holds locks that presenting a frame needs, so from now on waits poll between naps.
    pub fn share_with_window(&self, nap: fn()) {
        let _ = self.nap.set(nap);
    }

    /// From now on this is called whenever a copy reaches the host.
    #[cfg(target_family = "wasm")]
    pub fn on_arrival(&self, tell: fn()) {
        let _ = self.arrival.set(tell);
    }

    /// So far; the count wraps.
    pub fn submissions(&self) -> u32 {
        self.submissions.load(Ordering::Relaxed)
    }

    /// How many buffers it has made.
    pub fn allocations(&self) -> u64 {
        self.allocations.load(Ordering::Relaxed)
    }

    pub fn largest_buffer(&self) -> u64 {
        let limits = self.device.limits();
        let of_words = 4 * u64::from(TEXTURE_WIDTH) * u64::from(limits.max_texture_dimension_2d);
        let texture = if self.tuning.keeps_arrays_in_textures { of_words } else { u64::MAX };
        limits.max_buffer_size.min(limits.max_storage_buffer_binding_size).min(texture)
    }

    /// A buffer that can be copied to and from.
    pub fn buffer(&self, label: &str, bytes: u64, usage: BufferUsages) -> Buffer {
        self.allocations.fetch_add(1, Ordering::Relaxed);
        let usage = if usage == BufferUsages::MAP_READ { usage } else { usage | BufferUsages::COPY_SRC }
            | BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: bytes,
            usage,
            mapped_at_creation: false,
        })
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> wgpu::SubmissionIndex {
        let commands = encoder.finish();
        self.submissions.fetch_add(1, Ordering::Relaxed);
        self.with_queue_held(|| self.queue.submit([commands]))
    }

    pub fn with_queue_held<R>(&self, work: impl FnOnce() -> R) -> R {
        let _gate = self.queue_gate.lock();
        work()
    }

    /// Lets the device report the work that it has finished.
    pub fn look(&self) -> Result<()> {
        self.verdict(self.poll(wgpu::PollType::Poll))
    }

    pub fn wait_for(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        self.check()?;
        self.verdict(self.poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None }))
    }

    fn verdict(&self, polled: Result<(), String>) -> Result<()> {
        if polled.is_err() {
            self.learn_of_loss();
        }
        self.check()?;
        polled.map_err(|error| failure!("the GPU {} stopped answering: {error}", self.name()))
    }
}
