//! Compiles an entry point, and binds to it the buffers that it names.

use std::sync::{Arc, PoisonError};

use super::device::{Gpu, Kernel};
use super::shader::Shader;
use super::shared::DISPATCH_ROW;
use crate::error::{Result, failure};

/// A long session with sliders would otherwise keep every structure that it passed through.
const MOST_CACHED: usize = 256;

/// A kernel with its buffers.
pub struct Pass {
    pub kernel: Arc<Kernel>,
    group: wgpu::BindGroup,
}

/// A shader, linked and parsed when a kernel first has to be compiled from it.
pub struct Source {
    pub shader: Arc<Shader>,
    parsed: Option<(naga::Module, naga::valid::ModuleInfo, wgpu::ShaderModule)>,
}

pub fn validate(text: &str) -> Result<(naga::Module, naga::valid::ModuleInfo)> {
    let broken =
        |why: String| failure!("Volery made a shader that is not valid; please report this with the scenario.\n{why}");
    let module = naga::front::wgsl::parse_str(text).map_err(|error| broken(error.emit_to_string(text)))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    let info = validator.validate(&module).map_err(|error| broken(error.emit_to_string(text)))?;
    Ok((module, info))
}

impl Source {
    pub fn new(shader: Arc<Shader>) -> Self {
        Self { shader, parsed: None }
    }

    pub fn kernel(&mut self, gpu: &Gpu, name: &'static str) -> Result<Arc<Kernel>> {
        let key = (self.shader.clone(), name);
        if let Some(kernel) = gpu.kernels.lock().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return Ok(kernel.clone());
        }
        let (module, info, shader) = match &mut self.parsed {
            Some(parsed) => parsed,
            empty => {
                let text = self.shader.link()?;
                let (module, info) = validate(&text)?;
                empty.insert((module, info, shader_module(gpu, &text)))
            }
        };
        let entry = module
            .entry_points
            .iter()
            .position(|entry| entry.name == name)
            .ok_or_else(|| failure!("the shaders have no pass `{name}`"))?;
        let used =
            module.global_variables.iter().filter(|(handle, _)| !info.get_entry_point(entry)[*handle].is_empty());
        let bindings = used
            .filter_map(|(_, variable)| Some((variable.binding.as_ref()?.binding, variable.name.clone()?)))
            .collect();
        let pipeline = gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: None,
            module: shader,
            entry_point: Some(name),
            // Every pass writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        gpu.check()?;
        let kernel = Arc::new(Kernel { name, pipeline, bindings });
        let mut cache = gpu.kernels.lock().unwrap_or_else(PoisonError::into_inner);
        if cache.len() >= MOST_CACHED {
            cache.clear();
        }
        cache.insert(key, kernel.clone());
        Ok(kernel)
    }
}

/// Without the 64-bit counter that wgpu adds to every loop, which keeps drivers from unrolling any.
#[expect(unsafe_code)]
fn shader_module(gpu: &Gpu, text: &str) -> wgpu::ShaderModule {
    let descriptor =
        wgpu::ShaderModuleDescriptor { label: Some("engine"), source: wgpu::ShaderSource::Wgsl(text.into()) };
    let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..wgpu::ShaderRuntimeChecks::checked() };
    // SAFETY: the shaders must have no endless loop. Each loop counts up to a bound, moves on round a circle, widens a radius
    // to a limit, goes once through a tree or follows a finite list, and no text of the user's reaches them. Bounds checks stay on.
    unsafe { gpu.device.create_shader_module_trusted(descriptor, checks) }
}

impl Pass {
    /// `named` gives a resource by its name in the shaders.
    pub fn new<'a>(
        gpu: &Gpu,
        kernel: Arc<Kernel>,
        named: impl Fn(&str) -> Option<wgpu::BindingResource<'a>>,
    ) -> Result<Self> {
        let entry = |(binding, name): &(u32, String)| {
            let resource =
                named(name).ok_or_else(|| failure!("the pass `{}` binds `{name}`, which is no buffer", kernel.name))?;
            Ok(wgpu::BindGroupEntry { binding: *binding, resource })
        };
        let entries = kernel.bindings.iter().map(entry).collect::<Result<Vec<_>>>()?;
        let layout = kernel.pipeline.get_bind_group_layout(0);
        let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some(kernel.name),
            layout: &layout,
            entries: &entries,
        });
        Ok(Self { kernel, group })
    }

    /// Runs at least `groups` workgroups, in rows, for each of the worlds.
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass, groups: u32, worlds: u32) {
        pass.set_pipeline(&self.kernel.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        pass.dispatch_workgroups(groups.min(DISPATCH_ROW), groups.div_ceil(DISPATCH_ROW), worlds);
    }
}

pub fn begin<'a>(encoder: &'a mut wgpu::CommandEncoder, label: &str) -> wgpu::ComputePass<'a> {
    encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some(label), timestamp_writes: None })
}
