//! Asks the engine for the next stop before the last one is written, so that a device never waits for the files.

use std::collections::VecDeque;

use crate::engine::moments::{Extras, Moments};
use crate::engine::state::{Caught, State};
use crate::engine::{Engine, Reply, Request};
use crate::error::Result;

/// What is read at a step where something is written.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub moments: Option<Extras>,
    pub state: bool,
    /// A frame of video, which is drawn from the world itself. So nothing may be queued behind it.
    pub frame: bool,
}

#[derive(Default)]
pub struct Readings {
    pub moments: Vec<Moments>,
    pub state: State,
}

#[derive(Default)]
pub struct Stops {
    /// Oldest first.
    asked: VecDeque<Needs>,
    /// The replies that the engine has yet to give.
    owed: usize,
}

impl Stops {
    /// More would only make Ctrl-C slower.
    const MOST: usize = 2;

    pub fn is_empty(&self) -> bool {
        self.asked.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.asked.len() < Self::MOST && !self.asked.back().is_some_and(|needs| needs.frame)
    }

    fn requests(steps: u32, needs: Needs) -> impl Iterator<Item = Request> {
        [Some(Request::Steps(steps)), needs.moments.map(Request::Moments), needs.state.then_some(Request::State)]
            .into_iter()
            .flatten()
    }

    pub fn ask(&mut self, engine: &mut dyn Engine, steps: u32, needs: Needs) {
        self.owed += Self::requests(steps, needs).map(|request| engine.submit(request)).count();
        self.asked.push_back(needs);
    }

    /// Waits for the oldest. If a step fails, `catches` still gets those of the steps before it.
    pub fn reach(&mut self, engine: &mut dyn Engine, catches: &mut Vec<Caught>) -> Result<Readings> {
        let (needs, mut readings) = (self.asked.pop_front().unwrap_or_default(), Readings::default());
        for _ in Self::requests(0, needs) {
            let reply = engine.next_reply();
            self.owed -= 1;
            engine.take_catches(catches);
            match reply? {
                Reply::Moments(moments) => readings.moments = moments,
                Reply::State(state) => readings.state = state,
                _ => {}
            }
        }
        Ok(readings)
    }

    /// Waits for every reply that is owed, and keeps only the catches. A lasting fault shows again in the next request.
    pub fn abandon(&mut self, engine: &mut dyn Engine, catches: &mut Vec<Caught>) {
        for _ in 0..std::mem::take(self).owed {
            let _ = engine.next_reply();
        }
        engine.take_catches(catches);
    }
}
