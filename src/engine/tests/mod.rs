//! The fast engines against the reference.

mod catching;
mod noise;
pub mod random_scenario;
mod steering;
mod vision;

use fearless_simd::Level;
use std::sync::{Arc, LazyLock};

use super::agreement::{Agreement, check_step};
use super::gpu::{self, Gpu, Tuning};
use super::stage::Stage;
use super::start::initial_state;
use super::state::{State, Watch};
use super::{Driver, Engine};
use crate::Scenario;

/// Fails, with advice, where there is no adapter: GPU tests are never skipped.
pub fn open_gpu(tuning: Tuning) -> Arc<Gpu> {
    static INSTANCE: LazyLock<wgpu::Instance> = LazyLock::new(gpu::instance);
    let adapter = Gpu::choose(gpu::adapters(&INSTANCE), None).unwrap();
    Gpu::open_tuned(adapter.unwrap_or_else(|| panic!("{}; `scripts/test` installs one", Gpu::no_adapter())), tuning)
        .unwrap()
}

/// The adapter as hardware would be driven, and as a software driver is.
pub static GPUS: LazyLock<[Arc<Gpu>; 2]> = LazyLock::new(|| [Tuning::HARDWARE, Tuning::SOFTWARE].map(open_gpu));

/// Every SIMD width that this machine can run.
pub fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let all = [
        best.as_avx512().map(Level::Avx512),
        best.as_avx2().map(Level::Avx2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_sse2().map(Level::Sse2),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let all = [Some(best)];
    all.into_iter().flatten().collect()
}

/// The CPU at every width, and the GPU in one of its tunings.
pub fn fast_drivers(variety: u64) -> Vec<Driver> {
    levels().into_iter().map(Driver::Cpu).chain([Driver::Gpu(GPUS[variety as usize % 2].clone())]).collect()
}

pub fn all_engines() -> [Driver; 3] {
    [Driver::Reference, Driver::Cpu(Level::new()), Driver::Gpu(GPUS[0].clone())]
}

pub fn name(driver: &Driver) -> String {
    crate::Backend { driver: driver.clone() }.to_string()
}

pub fn world(text: &str) -> (Arc<Stage>, State) {
    let model = Scenario::from_toml("test", text)
        .and_then(|scenario| scenario.model())
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let stage = Arc::new(Stage::new(Arc::new(model.clone()), model.seed));
    let state = initial_state(&stage, None).unwrap();
    (stage, state)
}

pub fn after(driver: &Driver, (stage, state): &(Arc<Stage>, State), steps: u32) -> (State, Vec<crate::Catch>) {
    let (mut engine, mut catches) = (driver.load(stage.clone(), state.clone()).unwrap(), Vec::new());
    engine.advance(steps, &mut catches).unwrap();
    (engine.state().unwrap(), catches)
}

/// No agent may be wrong, and few may sit on a switch.
pub fn assert_agrees(engine: &mut dyn Engine, stage: &Stage, watch: Watch, context: &str) -> Agreement {
    let agreement = check_step(engine, stage, watch).unwrap_or_else(|error| panic!("{error}\n{context}"));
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
pub fn assert_all_agree((stage, state): &(Arc<Stage>, State), variety: u64, context: &str) {
    for driver in fast_drivers(variety) {
        let context = format!("on {}:\n{context}", name(&driver));
        let mut engine = driver.load(stage.clone(), state.clone()).unwrap_or_else(|error| panic!("{error}\n{context}"));
        for _ in 0..2 {
            assert_agrees(&mut *engine, stage, Watch::sample(300, state.agents.len()), &context);
        }
    }
}

/// Seeded, and as many as `VOLERY_CASES` says if it is set.
pub fn for_seeds(cases: u32, test: impl Fn(u64)) {
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    let cases = std::env::var("VOLERY_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&proptest::num::u64::ANY, |seed| {
        test(seed);
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
}
