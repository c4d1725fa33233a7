//! Whether an engine agrees with the reference, on this adapter and driver.

use super::rates::advance;
use crate::backend::Backend;
use crate::engine::agreement::compare_step;
use crate::engine::inspection::Watch;
use crate::error::{Result, failure};
use crate::scenario::Scenario;
use crate::simulation::Simulation;
use crate::words::grouped;

/// Between them these use the grid, the nearest search, catching, walls, vision and the small-world kernel.
const TRIALS: [(&str, usize); 5] =
    [("benchmark", 3000), ("murmuration", 3000), ("priorities", 20), ("vision-disruptor", 11), ("vision-crowd", 600)];

/// Says what was found, if all is well.
pub async fn check(backend: &Backend) -> Result<String> {
    let mut checked = 0;
    for (name, agents) in TRIALS {
        let mut scenario = Scenario::built_in(name)?;
        let model = scenario.scale_to(agents)?.model()?;
        let mut simulation = Simulation::awaited(&scenario, model, backend).await?;
        advance(&mut simulation, 3).await?;
        let agreement = compare_step(&mut *simulation.engine, &simulation.arena, Watch::sample(500, agents)).await?;
        if let Some(first) = agreement.wrong.first() {
            let (wrong, all) = (agreement.wrong.len(), agreement.checked);
            return Err(failure!("in `{name}`, {wrong} of {all} agents are wrong: {first}"));
        }
        checked += agreement.checked;
    }
    Ok(format!("agrees with the reference engine on {} agents in {} scenarios", grouped(checked), TRIALS.len()))
}
