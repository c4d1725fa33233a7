//! An engine, before it is given a world.

use std::sync::Arc;

use super::arena::Arena;
use super::cpu::{CpuWorld, bytes_of_sheared_bands};
use super::floating::load_fast;
use super::gpu::{self, Gpu, GpuRuns};
use super::host::OnHost;
use super::interface::Engine;
use super::many::{ManyRuns, Observer};
use super::pooled_runs::PooledRuns;
use super::reference::ReferenceWorld;
use super::room::Need;
use super::shared_runs::{SharedRuns, Team};
use super::state::State;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::scenario::Model;
use crate::space::Dimensions;

#[derive(Debug, Clone)]
pub enum Processor {
    Gpu(Arc<Gpu>),
    /// They share a sweep's runs. A world on its own goes to the first.
    Gpus(Arc<Team<Arc<Gpu>>>),
    Cpu(fearless_simd::Level),
    Reference,
}

impl Processor {
    /// All that a world takes on this engine, if that is more than [`Need::of`] it, and otherwise none.
    pub fn greater_need(&self, model: &Model) -> Need {
        let more = if matches!(self, Self::Cpu(_)) { bytes_of_sheared_bands(model) } else { 0 };
        if more > 0 { Need::of(model).plus(more) } else { Need::default() }
    }

    /// A GPU may still be loading the agents when this returns; a fault in that fails the first request.
    pub fn load(&self, arena: Arc<Arena>, state: State) -> Result<Box<dyn Engine>> {
        Ok(match self {
            Self::Gpu(device) => gpu::load(device, arena, state)?,
            Self::Gpus(team) => gpu::load(&team.members()[0], arena, state)?,
            &Self::Cpu(level) => load_fast(arena, state, move |arena, state| {
                Ok(match arena.model().world.dimensions {
                    Dimensions::Two => Box::new(OnHost::new(CpuWorld::<2>::new(level, arena, state))),
                    Dimensions::Three => Box::new(OnHost::new(CpuWorld::<3>::new(level, arena, state))),
                })
            })?,
            Self::Reference => Box::new(OnHost::new(ReferenceWorld::new(arena, state))),
        })
    }

    pub fn many_runs<O: Observer>(&self, cancel: &Cancel) -> Box<dyn ManyRuns<O>> {
        match self {
            Self::Gpu(device) => Box::new(GpuRuns::new(device)),
            Self::Gpus(team) => Box::new(SharedRuns::new(team, |device| Self::Gpu(device.clone()).many_runs(cancel))),
            Self::Cpu(_) | Self::Reference => {
                let processor = self.clone();
                Box::new(PooledRuns::new(Arc::new(move |arena, state| processor.load(arena, state)), cancel))
            }
        }
    }
}
