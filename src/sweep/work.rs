//! Whether a command's work suits a GPU. Only the scenario and the whole sweep count, never a timing or the machine,
//! so every shard comes to the same answer.
//!
//! The thresholds come from reasoning, and from no measurement of a hardware GPU.

use super::design::Sweep;
use crate::backend::EngineKind;
use crate::engine::gpu::shares_dispatches;
use crate::error::Result;
use crate::program::step_cost;
use crate::scenario::{Model, Scenario};
use crate::words::short;

/// Opening a device and compiling takes about a second, in which eight cores at 30 million agent-steps a second each
/// would have finished this much.
const WORTH_OPENING: f64 = 240e6;
/// However small, a step costs a GPU some tens of microseconds, in which those cores take about this many agent-steps.
const WORTH_A_STEP: f64 = 10e3;
/// A sweep with more combinations than this is judged by a sample of them.
const MOST_COMBINATIONS: u64 = 256;

/// In agent-steps of the standard workload.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Work {
    total: f64,
    /// What a GPU could do side by side, in one step.
    at_once: f64,
}

impl Work {
    pub fn of_run(model: &Model) -> Self {
        Self::of_steps(model, model.steps.into())
    }

    pub fn of_steps(model: &Model, steps: u64) -> Self {
        let at_once = step_cost(model);
        Self { total: at_once * steps as f64, at_once }
    }

    pub fn of_sweep(sweep: &Sweep) -> Result<Self> {
        /// A prime above any count of combinations, so that a sample falls in step with no axis.
        const STRIDE: u64 = 2_654_435_761;
        sweep.check_size()?;
        let (combinations, runs) = (sweep.combinations(), sweep.total() as f64);
        let samples = combinations.min(MOST_COMBINATIONS);
        let (mut total, mut weighted_at_once) = (0.0, 0.0);
        for sample in 0..samples {
            let model = sweep.model(sample * STRIDE % combinations)?;
            let (run, together) = (Self::of_run(&model), if shares_dispatches(&model) { runs } else { 1.0 });
            total += run.total;
            weighted_at_once += run.total * run.at_once * together;
        }
        Ok(Self { total: total * runs / samples as f64, at_once: weighted_at_once / total.max(1.0) })
    }

    pub fn suits_gpu(self) -> bool {
        self.total >= WORTH_OPENING && self.at_once >= WORTH_A_STEP
    }

    pub fn engine(self) -> EngineKind {
        if self.suits_gpu() { EngineKind::Auto } else { EngineKind::Cpu }
    }

    /// Why it does, or does not.
    pub fn reason(self) -> String {
        let amount = format!("work worth about {} agent-steps", short(self.total.round(), 2));
        match self.suits_gpu() {
            true => format!("{amount} repays opening a GPU"),
            false if self.total < WORTH_OPENING => format!("{amount} would not repay opening a GPU"),
            false => "too few agents step at once to fill a GPU".to_owned(),
        }
    }
}

impl Scenario {
    /// [`EngineKind::Auto`] if a run of it would repay opening a GPU, and else [`EngineKind::Cpu`].
    pub fn suited_engine(&self) -> Result<EngineKind> {
        Ok(Work::of_run(&self.model()?).engine())
    }
}

impl Sweep {
    /// [`EngineKind::Auto`] if its runs would repay opening a GPU, and else [`EngineKind::Cpu`].
    pub fn suited_engine(&self) -> Result<EngineKind> {
        Work::of_sweep(self).map(Work::engine)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(name: &str, agents: Option<usize>, steps: u64) -> Work {
        let mut scenario = Scenario::built_in(name).unwrap();
        agents.map(|agents| scenario.scale_to(agents).unwrap());
        Work::of_steps(&scenario.model().unwrap(), steps)
    }

    fn sweep(name: &str, vary: &[&str], runs: u64) -> Work {
        let sweep = Sweep::new(&Scenario::built_in(name).unwrap()).runs(runs);
        Work::of_sweep(&vary.iter().try_fold(sweep, |sweep, text| sweep.vary_as_written(text)).unwrap()).unwrap()
    }

    #[test]
    fn a_run_needs_both_many_agents_and_many_steps() {
        assert!(run("murmuration", None, 3000).suits_gpu());
        assert!(run("murmuration", None, 10).reason().contains("would not repay"));
        assert!(!run("predation", None, 30_000).suits_gpu());
        assert!(run("predation", None, 1_000_000_000).reason().contains("too few agents"));
    }

    #[test]
    fn the_standard_workload_is_the_unit_and_vision_counts_for_far_more() {
        assert!((0.8e5..1.5e5).contains(&run("benchmark", Some(100_000), 1).total));
        assert!(!run("benchmark", Some(10_000), 100).suits_gpu() && run("vision-crowd", Some(10_000), 100).suits_gpu());
    }

    #[test]
    fn small_and_medium_worlds_fill_a_gpu_together() {
        for name in ["predation", "vicsek", "coordination"] {
            assert!(!sweep(name, &[], 2).suits_gpu() && sweep(name, &[], 1000).suits_gpu(), "{name}");
        }
        assert!(sweep("predation", &["seed=1:1000:1000"], 1).suits_gpu());
        // Larger ones take turns, however many there are.
        let sparse = |count: &str| sweep("vicsek", &["world.size=[900, 900]", count], 1000).suits_gpu();
        assert!(sparse("species.particle.count=5000") && !sparse("species.particle.count=5001"));
    }

    #[test]
    fn every_combination_counts() {
        assert!(sweep("vicsek", &["steps=1,1000000,1"], 20).suits_gpu());
        let (few, many) =
            (sweep("vicsek", &["steps=0,100"], 512), sweep("vicsek", &["seed=1:512:512", "steps=0,100"], 1));
        assert!((many.total / few.total - 1.0).abs() < 0.05, "{few:?} {many:?}");
        assert!(!sweep("vicsek", &["steps=0"], 1000).suits_gpu());
    }
}
