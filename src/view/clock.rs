//! Steps by the wall clock, so that simulated time does not depend on the screen's refresh rate.

use std::collections::VecDeque;
use std::time::Duration;
use web_time::Instant;

/// A machine that falls further behind than this slows down rather than racing to catch up later.
const LONGEST_DEBT: f64 = 0.25;

pub struct Clock {
    /// Steps a second.
    pub rate: f64,
    pub is_flat_out: bool,
    pub is_paused: bool,
    owed: f64,
    last: Instant,
}

impl Clock {
    pub fn new(rate: f64, is_paused: bool, now: Instant) -> Self {
        Self { rate, is_flat_out: false, is_paused, owed: 0.0, last: now }
    }

    /// The whole steps that are due.
    pub fn due(&mut self, now: Instant) -> u64 {
        let elapsed = now.saturating_duration_since(std::mem::replace(&mut self.last, now));
        self.owed = if self.is_paused {
            0.0
        } else {
            (self.owed + self.rate * elapsed.as_secs_f64()).min(1.0 + self.rate * LONGEST_DEBT)
        };
        if self.is_flat_out && !self.is_paused { u64::from(u32::MAX) } else { self.owed as u64 }
    }

    pub fn pay(&mut self, steps: u64) {
        self.owed = (self.owed - steps as f64).max(0.0);
    }

    pub fn next_due(&self) -> Option<Instant> {
        (!self.is_paused).then(|| self.last + Duration::from_secs_f64((1.0 - self.owed).max(0.0) / self.rate))
    }
}

/// How much of something happens in a second, lately.
#[derive(Default)]
pub struct Meter {
    events: VecDeque<(Instant, f64)>,
}

impl Meter {
    pub fn add(&mut self, amount: f64) {
        let now = Instant::now();
        self.events.push_back((now, amount));
        while self.events.len() > 3 && now - self.events[0].0 > Duration::from_secs(1) {
            self.events.pop_front();
        }
    }

    pub fn rate(&self) -> f64 {
        let span =
            self.events.back().zip(self.events.front()).map_or(0.0, |(last, first)| (last.0 - first.0).as_secs_f64());
        self.events.iter().skip(1).map(|(_, amount)| amount).sum::<f64>() / span.max(1e-6)
    }
}
