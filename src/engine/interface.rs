//! What every engine does: it takes requests, and answers them in order while its caller does other things.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use super::arena::Arena;
use super::draw_source::DrawSource;
use super::in_place::InPlace;
use super::inspection::{Inspection, Watch};
use super::moments::{Extras, Moments};
use super::overview::Overview;
use super::state::{Caught, ListedState, Progress, State};
use super::traffic::Traffic;
use crate::cancel::Cancel;
use crate::error::{Error, Result, failure};
use crate::space::Vector;

/// Each is answered by the [`Reply`] of its name.
#[derive(Debug, Clone, Copy)]
pub enum Request {
    /// This many, or fewer if `stop.caught` is reached.
    Steps(u32),
    State,
    /// With extras that the engine has called summable.
    Moments(Extras),
    Inspections(Watch),
    Overview {
        pointer: Option<Vector>,
    },
    DrawSource,
    /// Takes one step and times its passes, or takes none if the engine cannot time them.
    PassTimes,
    /// Remembers the world as it is, in the engine's own memory.
    Mark,
    /// Goes back to the mark, which must have been made. A GPU may cut short the steps queued just before it.
    Rewind,
}

pub enum Reply {
    Steps,
    State(State),
    /// The sums behind the measures, for each species.
    Moments(Vec<Moments>),
    /// What each watched agent's rules yield, in id order.
    Inspections(Vec<Inspection>),
    Overview(Overview),
    DrawSource(DrawSource),
    PassTimes(Option<PassTimes>),
    Mark,
    Rewind,
}

/// Each pass's name and milliseconds, by the device's clock.
pub type PassTimes = Vec<(&'static str, f64)>;

/// Defines a call that submits one request and waits for its reply.
macro_rules! blocking {
    ($name:ident($($argument:ident: $type:ty),*) -> $result:ty, $reply:ident, $request:expr) => {
        fn $name(&mut self, $($argument: $type),*) -> Result<$result> {
            if let Reply::$reply(result) = self.ask($request)? { Ok(result) } else { Err(crossed_replies()) }
        }
    };
}

pub trait Engine: Send {
    /// Queues a request behind the earlier ones.
    fn submit(&mut self, request: Request);

    /// Moves the work on without waiting, and gives the oldest request's reply if it is ready.
    fn poll(&mut self) -> Option<Result<Reply>>;

    /// Blocks until a poll will find something new, or `cancel` is requested. A browser cannot wait for a GPU.
    fn wait(&mut self, cancel: &Cancel);

    /// Appends those of the steps that are known to be done, by step and id.
    fn take_catches(&mut self, catches: &mut Vec<Caught>);

    /// Just after a reply, this and the population are as that request left them.
    fn progress(&self) -> Progress;

    /// How many of each species are alive.
    fn population(&self) -> Vec<usize>;

    /// Takes new numbers without rebuilding, while no request is open. False, with nothing changed, if more differs.
    fn retune(&mut self, arena: &Arc<Arena>) -> bool;

    /// The bytes that it holds for the world.
    fn memory(&self) -> u64;

    /// The agents, if the host can reach them where they lie, and the origin of their positions. No request may be open.
    fn in_place(&mut self) -> Option<(&mut dyn InPlace, Vector)> {
        None
    }

    /// The state, in less memory where the engine can give it so. No request may be open.
    fn listed_state(&mut self) -> Result<Box<ListedState>> {
        Ok(Box::new(self.state()?))
    }

    /// Those that it can sum where the agents are.
    fn summable(&self, _wanted: Extras) -> Extras {
        Extras::default()
    }

    /// Since the last call, which begins a new start-up.
    fn take_traffic(&mut self) -> Traffic {
        Traffic::default()
    }

    /// Of an engine whose step is a series of passes on a device.
    fn dispatches_per_step(&self) -> Option<usize> {
        None
    }

    /// Submits a request while no other is open, and waits for the reply.
    fn ask(&mut self, request: Request) -> Result<Reply> {
        self.submit(request);
        self.next_reply()
    }

    /// Waits for the reply to the oldest request.
    fn next_reply(&mut self) -> Result<Reply> {
        let never = Cancel::default();
        loop {
            self.wait(&never);
            if let Some(reply) = self.poll() {
                return reply;
            }
        }
    }

    /// If a step fails, `catches` still gets those of the steps before it.
    fn advance(&mut self, steps: u32, catches: &mut Vec<Caught>) -> Result<()> {
        let outcome = self.ask(Request::Steps(steps));
        self.take_catches(catches);
        outcome.map(drop)
    }

    blocking!(state() -> State, State, Request::State);
    blocking!(moments(extras: Extras) -> Vec<Moments>, Moments, Request::Moments(extras));
    blocking!(inspect(watch: Watch) -> Vec<Inspection>, Inspections, Request::Inspections(watch));
    blocking!(overview(pointer: Option<Vector>) -> Overview, Overview, Request::Overview { pointer });
    blocking!(draw_source() -> DrawSource, DrawSource, Request::DrawSource);
}

/// An engine whose replies are awaited, as a page must. Anywhere else each call blocks, and so never pends.
///
/// Nothing wakes it. A page polls it again whenever [a copy arrives](super::gpu::Gpu::on_arrival).
pub struct Awaited<'a>(pub &'a mut dyn Engine);

macro_rules! awaited {
    ($name:ident($($argument:ident: $type:ty),*) -> $result:ty, $reply:ident, $request:expr) => {
        pub async fn $name(self, $($argument: $type),*) -> Result<$result> {
            if let Reply::$reply(result) = self.ask($request).await? { Ok(result) } else { Err(crossed_replies()) }
        }
    };
}

impl Awaited<'_> {
    pub async fn next_reply(self) -> Result<Reply> {
        match cfg!(target_family = "wasm") {
            // The first poll may only take in what has arrived. If the second finds nothing, more is on its way.
            true => poll_fn(|_| self.0.poll().or_else(|| self.0.poll()).map_or(Poll::Pending, Poll::Ready)).await,
            false => self.0.next_reply(),
        }
    }

    pub async fn ask(self, request: Request) -> Result<Reply> {
        self.0.submit(request);
        self.next_reply().await
    }

    pub async fn advance(self, steps: u32, catches: &mut Vec<Caught>) -> Result<()> {
        let outcome = Awaited(&mut *self.0).ask(Request::Steps(steps)).await;
        self.0.take_catches(catches);
        outcome.map(drop)
    }

    awaited!(state() -> State, State, Request::State);
    awaited!(moments(extras: Extras) -> Vec<Moments>, Moments, Request::Moments(extras));
    awaited!(inspect(watch: Watch) -> Vec<Inspection>, Inspections, Request::Inspections(watch));
    awaited!(overview(pointer: Option<Vector>) -> Overview, Overview, Request::Overview { pointer });
    awaited!(time_passes() -> Option<PassTimes>, PassTimes, Request::PassTimes);
    awaited!(draw_source() -> DrawSource, DrawSource, Request::DrawSource);
}

fn crossed_replies() -> Error {
    failure!("an engine was asked one thing while it owed the answer to another")
}

pub fn blew_up(step: u32) -> Error {
    failure!(
        "in step {step} a position or speed stopped being finite, or passed {:e}; set `motion.max_speed`, or lower `dt` or the weights. A large `power` can also overflow single precision, which {} does not",
        crate::limits::RUNAWAY,
        crate::error::Cure::ReferenceEngine
    )
}
