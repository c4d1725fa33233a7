//! The buffers of `shaders/large/roster.wgsl`, which only a run that samples its pairs pays for.

use crate::engine::gpu::form::Row;
use crate::engine::gpu::readback::Submission;
use crate::engine::gpu::shared::{RANK_BITS, RANK_LEVELS};
use crate::engine::gpu::worlds::Worlds;
use crate::engine::state::{State, population};

/// Holds the roster until the device has it.
pub struct Roster(Option<Vec<u32>>);

impl Roster {
    pub fn of(state: &State, species: usize) -> Self {
        let mut firsts = vec![0];
        population(&state.agents, species)
            .iter()
            .for_each(|&count| firsts.push(firsts[firsts.len() - 1] + count as u32));
        let mut words = [&firsts[..], &vec![0; state.agents.len()]].concat();
        for agent in &state.agents {
            words[species + 1 + firsts[agent.species()] as usize] = agent.id;
            firsts[agent.species()] += 1;
        }
        Self(Some(words))
    }

    pub fn make_ready(&mut self, worlds: &mut Worlds, submission: &mut Submission) {
        if let Some(words) = self.0.take() {
            let slots = worlds.form.job.slots;
            worlds.reserve("roster", 4 * words.len() as u64);
            worlds.reserve("ranks", 4 * u64::from(slots + (RANK_LEVELS - 1) * ((slots >> RANK_BITS) + 1)));
            worlds.write(0, &Row { buffer: "roster", first: 0, words });
        }
        submission.encoder.clear_buffer(worlds.buffer("ranks"), 0, None);
    }
}
