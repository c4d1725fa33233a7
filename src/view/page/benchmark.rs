//! `doctor`'s check and `bench`'s timing, for a page's worker.

use wasm_bindgen::prelude::*;

use super::waking::{open_gpu, woken_by_arrivals};
use crate::backend::Backend;
use crate::scenario::Scenario;
use crate::trial::{health, timing};

/// A device to check and time.
#[wasm_bindgen]
pub struct Bench {
    backend: Backend,
}

#[wasm_bindgen]
impl Bench {
    /// Opens the browser's fastest GPU.
    pub async fn open() -> Result<Self, JsError> {
        Ok(Self { backend: open_gpu().await?.1 })
    }

    /// Volery's version, the engine and the adapter.
    pub fn describe(&self) -> String {
        format!("Volery {}, {}", env!("CARGO_PKG_VERSION"), self.backend)
    }

    /// The numbers of agents that `bench` times.
    pub fn sizes() -> Vec<u32> {
        timing::STANDARD_SIZES.map(|size| size as u32).into()
    }

    /// Says what was found, or fails with what was wrong.
    pub async fn check(&self) -> Result<String, JsError> {
        Ok(woken_by_arrivals(health::check(&self.backend)).await?)
    }

    /// The line that `bench --json` prints.
    pub async fn time(&self, agents: usize) -> Result<String, JsError> {
        let mut scenario = Scenario::built_in(timing::STANDARD)?;
        let timing = timing::time(scenario.scale_to(agents)?, &self.backend, timing::Method::USUAL);
        Ok(woken_by_arrivals(timing).await?.json())
    }
}
