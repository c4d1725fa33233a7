//! `volery doctor`.

use super::console::{Terminal, say};
use crate::adapters::Allocation;
use crate::adapters::{Wish, pick, warn_if_unreachable};
use crate::backend::{Backend, EngineKind};
use crate::engine::gpu::{self, Gpu};
use crate::error::{Result, failure};
use crate::files::with_flags;
use crate::trial::health;
use crate::words::{counted, in_bytes};

pub fn run() -> Result<()> {
    say!(
        "Volery {} on {} {}, {}",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        counted(rayon::current_num_threads(), "thread")
    )?;
    let adapters = pollster::block_on(gpu::adapters(&gpu::instance()));
    if adapters.is_empty() {
        say!("\n{}", with_flags(&Gpu::no_adapter().to_string()))?;
    }
    let (allocation, mut faulty) = (Allocation::of_this_job(), 0);
    let has_hardware = warn_if_unreachable(&adapters, allocation.as_ref(), false, &Terminal);
    let infos = Vec::from_iter(adapters.iter().map(wgpu::Adapter::get_info));
    for index in (0..adapters.len()).map(Some).chain([None]) {
        let backend = match index {
            Some(index) => {
                let bus = Some(&infos[index].device_pci_bus_id).filter(|bus| !bus.is_empty());
                let bus = bus.map_or(String::new(), |bus| format!(", at PCI {bus}"));
                say!("\nadapter {index}: gpu on {}{bus}", gpu::describe(&infos[index]))?;
                pollster::block_on(Backend::among(EngineKind::Gpu, Some(&index.to_string()), adapters.clone()))
            }
            None => Backend::new(EngineKind::Cpu).and_then(|backend| say!("\n{backend}").map(|()| backend)),
        };
        if let Ok(backend) = &backend
            && let Some(gpu) = backend.gpu()
        {
            say!(
                "  driver: {}\n  largest buffer: {}",
                backend.driver_version().unwrap_or_default(),
                in_bytes(gpu.largest_buffer())
            )?;
        }
        match backend.and_then(|backend| pollster::block_on(health::check(&backend))) {
            Ok(found) => say!("  ok: {found}")?,
            Err(error) => {
                faulty += 1;
                say!("  FAILED: {}", with_flags(&error.to_string()))?;
            }
        }
    }
    let picked = if has_hardware { pick(&infos, Wish::default(), allocation.as_ref())? } else { Vec::new() };
    match picked.first().filter(|&&index| Gpu::is_hardware(&adapters[index])) {
        Some(index) => say!("\n`--engine auto` takes adapter {index} for work that can fill it, and cpu for less")?,
        None => say!("\n`--engine auto` takes cpu, since there is no hardware GPU")?,
    }
    if faulty > 0 {
        Err(failure!("{faulty} of them failed; avoid those with --adapter or --engine, and update the driver"))
    } else {
        Ok(())
    }
}
