//! Picks among the adapters, by index or by name.

use wgpu::{Adapter, AdapterInfo};

use super::{describe, is_software};
use crate::engine::gpu::device::Gpu;
use crate::error::{Cure, Error, Result, bad_input, failure};

fn driver_advice() -> String {
    format!(
        "Install your GPU's driver, or a software one (Debian and Ubuntu: `apt install mesa-vulkan-drivers`; Fedora: `dnf install mesa-vulkan-drivers`), or use {}",
        Cure::CpuEngine
    )
}

impl Gpu {
    /// The adapter with the index `wanted`, or else the best that [`Gpu::find`] gives. `None` if there are none at all.
    pub fn choose(adapters: Vec<Adapter>, wanted: Option<&str>) -> Result<Option<Adapter>> {
        let infos = Vec::from_iter(adapters.iter().map(Adapter::get_info));
        let index = match wanted.and_then(|text| Self::index_in(text, infos.len())) {
            Some(index) => Some(index),
            None => Self::find(&infos, &Vec::from_iter(0..infos.len()), wanted)?,
        };
        Ok(index.and_then(|index| adapters.into_iter().nth(index)))
    }

    /// A number below the count of adapters is an index. Any other, such as `4090`, is part of a name.
    pub fn index_in(text: &str, count: usize) -> Option<usize> {
        text.parse().ok().filter(|&index| index < count)
    }

    /// The first of the indices `usable` whose description contains `wanted`, or `WGPU_ADAPTER_NAME`.
    pub fn find(infos: &[AdapterInfo], usable: &[usize], wanted: Option<&str>) -> Result<Option<usize>> {
        let Some(wanted) = wanted.map(str::to_owned).or_else(|| std::env::var("WGPU_ADAPTER_NAME").ok()) else {
            return Ok(usable.first().copied());
        };
        let names: Vec<String> = usable.iter().map(|&index| describe(&infos[index])).collect();
        match names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase())) {
            Some(place) => Ok(Some(usable[place])),
            None if names.is_empty() => {
                Err(bad_input!("no adapter matches {wanted:?}: there is no GPU adapter at all. {}", driver_advice()))
            }
            None => Err(bad_input!(
                "no adapter matches {wanted:?}; use an index below {}, or part of one of these names: {}",
                infos.len(),
                names.join("; ")
            )),
        }
    }

    pub fn is_hardware(adapter: &Adapter) -> bool {
        !is_software(&adapter.get_info())
    }

    pub fn no_adapter() -> Error {
        failure!("found no GPU adapter. {}", driver_advice())
    }
}
