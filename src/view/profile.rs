//! `view --profile`: what a frame costs beside one bare step and one offscreen draw, interleaved in one run.

use std::time::Instant;

use super::screen::Screen;
use super::session::Session;
use super::worker::Order;
use crate::error::Result;

/// Live frames between two bare rounds.
const ROUND: usize = 3;

/// Seconds.
#[derive(Default)]
pub struct Profile {
    frames: Vec<f64>,
    steps: Vec<f64>,
    draws: Vec<f64>,
    last_frame: Option<Instant>,
}

impl Profile {
    /// Called after each frame that showed a new step, while the worker is idle.
    pub fn after_frame(&mut self, session: &mut Session, screen: &mut Screen) -> Result<()> {
        screen.gpu.wait_for(screen.gpu.submit(screen.gpu.encoder()))?;
        self.frames.extend(self.last_frame.map(|last| last.elapsed().as_secs_f64()));
        if self.frames.len().is_multiple_of(ROUND) && !session.has_taken_its_steps() {
            let began = Instant::now();
            session.dispatch(Order { steps: 1, ..Order::default() });
            session.receive(true)?;
            let stepped = Instant::now();
            screen.draw_offscreen(session)?;
            self.steps.push((stepped - began).as_secs_f64());
            self.draws.push(stepped.elapsed().as_secs_f64());
        }
        self.last_frame = Some(Instant::now());
        Ok(())
    }

    pub fn report(&self) -> String {
        let median = |times: &Vec<f64>| {
            let mut times = times.clone();
            times.sort_by(f64::total_cmp);
            times.get(times.len() / 2).map_or(f64::NAN, |seconds| 1e3 * seconds)
        };
        let [frame, step, draw] = [&self.frames, &self.steps, &self.draws].map(median);
        format!(
            "medians: frame {frame:.1} ms, step {step:.1} ms, offscreen draw {draw:.1} ms; frame / (step + draw) = {:.2}\n",
            frame / (step + draw)
        )
    }
}
