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

/// Those that are asked for, oldest first.
#[derive(Default)]
pub struct Stops(VecDeque<Needs>);

impl Stops {
    /// More would only make Ctrl-C slower.
    const MOST: usize = 2;

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.0.len() < Self::MOST && !self.0.back().is_some_and(|needs| needs.frame)
    }

    fn requests(steps: u32, needs: Needs) -> impl Iterator<Item = Request> {
        [Some(Request::Steps(steps)), needs.moments.map(Request::Moments), needs.state.then_some(Request::State)]
            .into_iter()
            .flatten()
    }

    pub fn ask(&mut self, engine: &mut dyn Engine, steps: u32, needs: Needs) {
        Self::requests(steps, needs).for_each(|request| engine.submit(request));
        self.0.push_back(needs);
    }

    /// Waits for the oldest. If a step fails, `catches` still gets those of the steps before it.
    pub fn reach(&mut self, engine: &mut dyn Engine, catches: &mut Vec<Caught>) -> Result<Readings> {
        let (needs, mut readings) = (self.0.pop_front().unwrap_or_default(), Readings::default());
        for _ in Self::requests(0, needs) {
            let reply = engine.next_reply();
            engine.take_catches(catches);
            match reply? {
                Reply::Moments(moments) => readings.moments = moments,
                Reply::State(state) => readings.state = state,
                _ => {}
            }
        }
        Ok(readings)
    }

    pub fn drain(&mut self, engine: &mut dyn Engine) -> Result<()> {
        while !self.is_empty() {
            self.reach(engine, &mut Vec::new())?;
        }
        Ok(())
    }
}
