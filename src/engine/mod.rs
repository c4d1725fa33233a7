//! A model and a state give the next state, on one of three engines.

pub mod agreement;
pub mod bins;
pub mod cpu;
pub mod gpu;
pub mod grid;
pub mod layout;
pub mod moments;
pub mod plan;
pub mod random;
pub mod reference;
pub mod stage;
pub mod start;
pub mod state;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

use crate::error::{Error, Result, failure};
use moments::Moments;
use stage::Stage;
use state::{Catch, Inspection, Progress, Sprites, State, Watch};

pub trait Engine: Send {
    /// Takes `steps` steps, or fewer if `stop.caught` is reached, and appends their catches by step and id.
    fn advance(&mut self, steps: u32, catches: &mut Vec<Catch>) -> Result<()>;

    fn progress(&self) -> Progress;

    /// How many of each species are alive.
    fn population(&self, stage: &Stage) -> Vec<usize>;

    fn state(&mut self) -> Result<State>;

    /// What each watched agent's rules yield now, in id order.
    fn inspect(&mut self, watch: Watch) -> Result<Vec<Inspection>>;

    /// The sums behind the cheap measures, for each species.
    fn moments(&mut self, stage: &Stage) -> Result<Vec<Moments>> {
        Ok(Moments::by_species(&self.state()?.agents, stage.model.species.len()))
    }

    fn sprites(&mut self, stage: &Stage) -> Result<Sprites> {
        Ok(Sprites::of(&self.state()?.agents, stage.model.species.len()))
    }

    /// Takes new numbers without rebuilding. False, with nothing changed, if the structure differs.
    #[cfg_attr(not(feature = "window"), allow(dead_code))]
    fn retune(&mut self, stage: &Arc<Stage>) -> bool;

    /// The bytes that it holds for the world.
    fn memory(&self) -> u64;

    /// The GPU's grid engine can do more: draw from its buffers, and time its passes.
    fn on_device(&mut self) -> Option<&mut gpu::LargeWorld> {
        None
    }
}

/// An engine, before it is given a world.
#[derive(Debug, Clone)]
pub enum Driver {
    Gpu(Arc<gpu::Gpu>),
    Cpu(fearless_simd::Level),
    Reference,
}

impl Driver {
    pub fn load(&self, stage: Arc<Stage>, state: State) -> Result<Box<dyn Engine>> {
        Ok(match self {
            Self::Gpu(gpu) if gpu::is_small(&stage.model) => Box::new(gpu::SmallWorld::new(gpu, stage, state)?),
            Self::Gpu(gpu) => Box::new(gpu::LargeWorld::new(gpu, stage, &state)?),
            Self::Cpu(level) => Box::new(cpu::CpuEngine::new(*level, stage, &state)),
            Self::Reference => Box::new(reference::ReferenceEngine::new(stage, state)),
        })
    }
}

fn blew_up(step: u32) -> Error {
    failure!(
        "in step {step} a position or speed stopped being finite, or passed {:e}; set `motion.max_speed`, or lower `dt` or the weights",
        crate::limits::RUNAWAY
    )
}
