//! `view --profile`: what a frame costs beside one bare step and one offscreen draw, interleaved in one run.

use std::time::Instant;

/// Live frames between two bare rounds.
const ROUND: usize = 3;

/// Seconds.
#[derive(Default)]
pub struct Profile {
    frames: Vec<f64>,
    pub steps: Vec<f64>,
    pub draws: Vec<f64>,
    frame_began: Option<Instant>,
}

impl Profile {
    pub fn begin_frame(&mut self) {
        self.frame_began = Some(Instant::now());
    }

    /// Returns whether a bare round is due.
    pub fn end_frame(&mut self) -> bool {
        self.frames.extend(self.frame_began.map(|began| began.elapsed().as_secs_f64()));
        self.frames.len().is_multiple_of(ROUND)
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
