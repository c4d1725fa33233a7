//! `volery doctor`.

use super::console::{Terminal, say};
use crate::backend::{Backend, EngineKind};
use crate::engine::agreement::check_step;
use crate::engine::gpu::{self, Gpu};
use crate::engine::inspection::Watch;
use crate::error::{Result, failure};
use crate::files::Monitor;
use crate::scenario::Scenario;
use crate::simulation::Simulation;
use crate::words::{grouped, in_bytes};

/// Between them these use the grid, the nearest search, catching, walls, vision and the small-world kernel.
const TRIALS: [(&str, usize); 5] =
    [("benchmark", 3000), ("murmuration", 3000), ("priorities", 20), ("vision-disruptor", 11), ("vision-crowd", 600)];

pub fn run() -> Result<()> {
    say!(
        "Volery {} on {} {}, {} threads",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        rayon::current_num_threads()
    )?;
    let adapters = pollster::block_on(gpu::adapters(&gpu::instance()));
    if adapters.is_empty() {
        say!("\n{}", Terminal.word(&Gpu::no_adapter().to_string()))?;
    }
    let mut faulty = 0;
    for adapter in adapters.iter().map(Some).chain([None]) {
        let backend = pollster::block_on(Backend::among(
            if adapter.is_some() { EngineKind::Gpu } else { EngineKind::Cpu },
            adapter.map(|_| ""),
            adapter.cloned().into_iter().collect(),
        ));
        match (&backend, adapter) {
            (Ok(backend), _) => say!("\n{backend}")?,
            (_, adapter) => say!("\n{}", adapter.map_or(String::new(), |adapter| gpu::describe(&adapter.get_info())))?,
        }
        if let Ok(backend) = &backend
            && let Some(gpu) = backend.gpu()
        {
            say!(
                "  driver: {}\n  largest buffer: {}",
                backend.driver_version().unwrap_or_default(),
                in_bytes(gpu.largest_buffer())
            )?;
        }
        match backend.and_then(|backend| check(&backend)) {
            Ok(checked) => say!(
                "  ok: agrees with the reference engine on {} agents in {} scenarios",
                grouped(checked),
                TRIALS.len()
            )?,
            Err(error) => {
                faulty += 1;
                say!("  FAILED: {}", Terminal.word(&error.to_string()))?;
            }
        }
    }
    let chosen = adapters
        .iter()
        .find(|adapter| Gpu::is_hardware(adapter))
        .map_or("cpu, since there is no hardware GPU".to_owned(), |adapter| {
            format!("gpu on {}", gpu::describe(&adapter.get_info()))
        });
    say!("\n`--engine auto` takes {chosen}")?;
    if faulty > 0 {
        Err(failure!("{faulty} of them failed; avoid those with --adapter or --engine, and update the driver"))
    } else {
        Ok(())
    }
}

fn check(backend: &Backend) -> Result<usize> {
    let mut checked = 0;
    for (name, agents) in TRIALS {
        let mut simulation = Simulation::new(Scenario::built_in(name)?.scale_to(agents)?, backend)?;
        simulation.step(3)?;
        let agreement = check_step(&mut *simulation.engine, &simulation.arena, Watch::sample(500, agents))?;
        if let Some(first) = agreement.wrong.first() {
            return Err(failure!(
                "in `{name}`, {} of {} agents are wrong: {first}",
                agreement.wrong.len(),
                agreement.checked
            ));
        }
        checked += agreement.checked;
    }
    Ok(checked)
}
