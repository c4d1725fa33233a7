//! The fast engines against the reference.

mod catching;
mod code;
mod draws;
mod fast_code;
mod fleets;
mod functions;
mod measures;
mod noise;
mod programs;
mod random_formula;
mod random_program;
pub mod random_scenario;
mod random_step;
mod requests;
mod rules_as_code;
mod scripts;
mod shapes;
mod space;
mod steering;
mod vision;

use fearless_simd::Level;
use pollster::block_on;
use proptest::prelude::*;
use std::sync::{Arc, LazyLock};

use super::agreement::{Agreement, check_step};
use super::arena::Arena;
use super::gpu::{self, Gpu, Tuning};
use super::inspection::Watch;
use super::interface::Engine;
use super::processor::Processor;
use super::start::initial_state;
use super::state::{Caught, State};
use crate::Scenario;
use crate::space::Dimensions;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

/// Fails, with advice, where there is no adapter: GPU tests are never skipped.
pub fn open_gpu(tuning: Tuning) -> Arc<Gpu> {
    static INSTANCE: LazyLock<wgpu::Instance> = LazyLock::new(gpu::instance);
    let adapter = Gpu::choose(block_on(gpu::adapters(&INSTANCE)), None).unwrap();
    let adapter = adapter.unwrap_or_else(|| panic!("{}; `scripts/test` installs one", Gpu::no_adapter()));
    block_on(Gpu::open_tuned(adapter.clone(), tuning.for_driver_of(&adapter))).unwrap()
}

/// The adapter as hardware would be driven, and as a software driver is.
pub static GPUS: LazyLock<[Arc<Gpu>; 2]> = LazyLock::new(|| [Tuning::HARDWARE, Tuning::SOFTWARE].map(open_gpu));

/// Every SIMD width that this machine can run.
pub fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let all = [best.as_avx512().map(Level::Avx512), best.as_avx2().map(Level::Avx2), best.as_sse2().map(Level::Sse2)];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let all = [Some(best)];
    all.into_iter().flatten().collect()
}

/// The CPU at every width, and the GPU in one of its tunings.
pub fn fast_processors(variety: u64) -> Vec<Processor> {
    levels().into_iter().map(Processor::Cpu).chain([Processor::Gpu(GPUS[variety as usize % 2].clone())]).collect()
}

pub fn all_engines() -> [Processor; 3] {
    [Processor::Reference, Processor::Cpu(Level::new()), Processor::Gpu(GPUS[0].clone())]
}

pub fn name(processor: &Processor) -> String {
    crate::Backend { processor: processor.clone() }.to_string()
}

pub fn world(text: &str) -> (Arc<Arena>, State) {
    let model = Scenario::from_toml("test", text)
        .and_then(|scenario| scenario.model())
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let arena = Arena::of(model);
    let state = initial_state(&arena, None).unwrap();
    (arena, state)
}

pub fn after(processor: &Processor, (arena, state): &(Arc<Arena>, State), steps: u32) -> (State, Vec<Caught>) {
    let (mut engine, mut catches) = (processor.load(arena.clone(), state.clone()).unwrap(), Vec::new());
    engine.advance(steps, &mut catches).unwrap();
    (engine.state().unwrap(), catches)
}

/// No agent may be wrong, and few may sit on a switch.
pub fn assert_agrees(engine: &mut dyn Engine, arena: &Arena, watch: Watch, context: &str) -> Agreement {
    let agreement = check_step(engine, arena, watch).unwrap_or_else(|error| panic!("{error}\n{context}"));
    assert!(
        agreement.wrong.is_empty(),
        "{} of {} wrong: {}\n{context}",
        agreement.wrong.len(),
        agreement.checked,
        agreement.wrong[0]
    );
    assert!(agreement.excused <= 2 + agreement.checked / 8, "{agreement:?}\n{context}");
    agreement
}

/// Compares two steps in a row, so that the engine's own sort is read too.
pub fn assert_all_agree((arena, state): &(Arc<Arena>, State), variety: u64, context: &str) {
    for processor in fast_processors(variety) {
        let context = format!("on {}:\n{context}", name(&processor));
        let mut engine =
            processor.load(arena.clone(), state.clone()).unwrap_or_else(|error| panic!("{error}\n{context}"));
        for _ in 0..2 {
            assert_agrees(&mut *engine, arena, Watch::sample(300, state.agents.len()), &context);
        }
    }
}

/// Seeded, and as many as `VOLERY_CASES` says if it is set. The error is the simplest case that still fails.
pub fn check<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) -> Result<(), TestError<S::Value>> {
    const LONGEST_SHRINKING_MS: u32 = 300_000;
    let cases = std::env::var("VOLERY_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: u32::MAX - 1,
        max_shrink_time: LONGEST_SHRINKING_MS,
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    })
}
