//! Finds the adapters, and picks among them.

use wgpu::{Adapter, AdapterInfo, DeviceType};

use super::device::Gpu;
use crate::error::{Cure, Error, Result, bad_input, failure};

fn driver_advice() -> String {
    format!(
        "Install your GPU's driver, or a software one (Debian and Ubuntu: `apt install mesa-vulkan-drivers`; Fedora: `dnf install mesa-vulkan-drivers`), or use {}",
        Cure::CpuEngine
    )
}

pub fn instance() -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
}

/// The adapters that can run compute shaders, best first.
pub async fn adapters(instance: &wgpu::Instance) -> Vec<Adapter> {
    let mut adapters = instance.enumerate_adapters(wgpu::Backends::all()).await;
    adapters
        .retain(|adapter| adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    let saves_power = wgpu::PowerPreference::from_env() == Some(wgpu::PowerPreference::LowPower);
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        let kind = match info.device_type {
            _ if is_software(&info) => 4,
            DeviceType::IntegratedGpu if saves_power => 0,
            DeviceType::DiscreteGpu => 1,
            DeviceType::IntegratedGpu => 2,
            _ => 3,
        };
        (kind, info.backend == wgpu::Backend::Gl)
    });
    adapters
}

fn is_software(info: &AdapterInfo) -> bool {
    info.device_type == DeviceType::Cpu
        || ["llvmpipe", "swiftshader", "basic render"].iter().any(|name| info.name.to_lowercase().contains(name))
}

pub fn describe(info: &AdapterInfo) -> String {
    format!("{} ({:?}{})", info.name, info.backend, if is_software(info) { ", software" } else { "" })
}

impl Gpu {
    /// The best of `adapters` whose description contains `wanted`, or `WGPU_ADAPTER_NAME`. `None` if there are none at all.
    pub fn choose(adapters: Vec<Adapter>, wanted: Option<&str>) -> Result<Option<Adapter>> {
        let Some(wanted) = wanted.map(str::to_owned).or_else(|| std::env::var("WGPU_ADAPTER_NAME").ok()) else {
            return Ok(adapters.into_iter().next());
        };
        let names: Vec<String> = adapters.iter().map(|adapter| describe(&adapter.get_info())).collect();
        match names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase())) {
            Some(index) => Ok(adapters.into_iter().nth(index)),
            None if names.is_empty() => {
                Err(bad_input!("no adapter matches {wanted:?}: there is no GPU adapter at all. {}", driver_advice()))
            }
            None => {
                Err(bad_input!("no adapter matches {wanted:?}; use part of one of these names: {}", names.join("; ")))
            }
        }
    }

    pub fn is_hardware(adapter: &Adapter) -> bool {
        !is_software(&adapter.get_info())
    }

    pub fn no_adapter() -> Error {
        failure!("found no GPU adapter. {}", driver_advice())
    }
}
