//! Finds the adapters.

mod choice;

use wgpu::{Adapter, AdapterInfo, DeviceType};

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
    let name = if info.name.is_empty() { "an unnamed adapter" } else { &info.name };
    format!("{name} ({:?}{})", info.backend, if is_software(info) { ", software" } else { "" })
}
