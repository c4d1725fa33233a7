//! Spaces a chore out, so that it takes a small share of the time however large the flock.

use web_time::Instant;

#[derive(Default)]
pub struct Rest {
    until: Option<Instant>,
}

impl Rest {
    pub fn is_over(&self) -> bool {
        self.until.is_none_or(|until| until <= Instant::now())
    }

    /// For so many times as long as the chore has taken.
    pub fn begin(&mut self, chore_began: Instant, times: u32) {
        self.until = Some(Instant::now() + times * chore_began.elapsed());
    }
}
