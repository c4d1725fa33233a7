//! A fast engine in an open world, whose [origin](super::origin) follows the agents. Its caller sees only the
//! scenario's coordinates.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arena::Arena;
use super::in_place::InPlace;
use super::interface::{Engine, Reply, Request};
use super::moments::Extras;
use super::origin::{LEG, arena_from, end_of_leg, origin_for, state_from, state_in_scenario};
use super::state::{Caught, ListedState, Progress, State};
use super::traffic::Traffic;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::space::{Boundary, Vector};

/// Loads a world into an engine that computes in f32, or refuses one that it would get wrong.
pub fn load_fast<L>(arena: Arc<Arena>, state: State, load: L) -> Result<Box<dyn Engine>>
where
    L: Fn(Arc<Arena>, State) -> Result<Box<dyn Engine>> + Send + 'static,
{
    arena.program.rates.clone()?;
    if arena.model().world.boundary != Boundary::Open {
        return load(arena, state);
    }
    let (origin, step) = (origin_for(&arena.program, &state), state.progress.step);
    Ok(Box::new(Floating {
        inner: load(arena_from(&arena, origin), state_from(state, origin))?,
        load,
        arena,
        origin,
        held: VecDeque::new(),
        open: VecDeque::new(),
        asked: step,
        surveyed: step,
        is_marked: false,
        failure: None,
        catches: Vec::new(),
        traffic: Traffic::default(),
    }))
}

/// What becomes of the reply to a request that the inner engine has.
#[derive(Clone, Copy, PartialEq)]
enum Errand {
    PassOn,
    /// The steps of a request up to the end of a leg.
    PartOfSteps,
    /// The state there, from which the next leg's origin follows.
    Survey,
}

struct Floating<L> {
    inner: Box<dyn Engine>,
    load: L,
    arena: Arc<Arena>,
    origin: Vector,
    /// The requests that wait for a survey.
    held: VecDeque<Request>,
    open: VecDeque<Errand>,
    /// The step that the open requests lead to, and that of the last survey.
    asked: u32,
    surveyed: u32,
    /// A mark is in the inner engine's memory, so that engine must stay.
    is_marked: bool,
    /// Of a part of the steps that are held.
    failure: Option<Error>,
    /// Those of earlier inner engines.
    catches: Vec<Caught>,
    traffic: Traffic,
}

impl<L: Fn(Arc<Arena>, State) -> Result<Box<dyn Engine>> + Send> Floating<L> {
    fn send(&mut self, request: Request, errand: Errand) {
        self.inner.submit(request);
        self.open.push_back(errand);
    }

    fn feed(&mut self) {
        if self.open.is_empty() {
            self.asked = self.inner.progress().step;
        }
        let stays = |this: &Self| this.is_marked || this.inner.progress().is_stopped(this.arena.model());
        while let Some(&request) = self.held.front().filter(|_| self.open.back() != Some(&Errand::Survey)) {
            let room = end_of_leg(self.arena.model(), self.asked) - self.asked;
            match request {
                Request::Steps(1..) if room == LEG && self.asked != self.surveyed && !stays(self) => {
                    self.send(Request::State, Errand::Survey);
                    continue;
                }
                Request::Steps(steps) if steps > room && room > 0 && !stays(self) => {
                    (self.held[0], self.asked) = (Request::Steps(steps - room), self.asked + room);
                    self.send(Request::Steps(room), Errand::PartOfSteps);
                    continue;
                }
                Request::Steps(steps) => self.asked = self.asked.saturating_add(steps),
                Request::Mark => self.is_marked = true,
                _ => {}
            }
            let request = match request {
                Request::Overview { pointer } => Request::Overview { pointer: pointer.map(|at| at - self.origin) },
                other => other,
            };
            self.held.pop_front();
            self.send(request, Errand::PassOn);
        }
    }

    fn follow(&mut self, state: State) -> Result<()> {
        let origin = origin_for(&self.arena.program, &state);
        self.surveyed = state.progress.step;
        if origin != self.origin {
            let mut catches = Vec::new();
            self.take_catches(&mut catches);
            (self.catches, self.traffic) = (catches, self.take_traffic());
            self.inner = (self.load)(arena_from(&self.arena, origin), state_from(state, origin))?;
            self.origin = origin;
        }
        Ok(())
    }

    /// Engines themselves allow for the origin in moments and in what is drawn.
    fn in_scenario(&self, mut reply: Reply) -> Reply {
        match &mut reply {
            Reply::State(state) => *state = state_in_scenario(std::mem::take(state), self.origin),
            _ if self.origin == Vector::ZERO => {}
            Reply::Inspections(found) => {
                for found in found {
                    found.agent.position += self.origin;
                    found.acted.iter_mut().for_each(|acted| acted.agent.position += self.origin);
                }
            }
            Reply::Overview(overview) => overview.examples.iter_mut().flatten().for_each(|at| *at += self.origin),
            Reply::Steps
            | Reply::Moments(_)
            | Reply::DrawSource(_)
            | Reply::PassTimes(_)
            | Reply::Mark
            | Reply::Rewind => {}
        }
        reply
    }
}

impl<L: Fn(Arc<Arena>, State) -> Result<Box<dyn Engine>> + Send> Engine for Floating<L> {
    fn submit(&mut self, request: Request) {
        self.held.push_back(request);
        self.feed();
    }

    fn poll(&mut self) -> Option<Result<Reply>> {
        let reply = self.inner.poll()?.map(|reply| self.in_scenario(reply));
        let answer = match self.open.pop_front()? {
            Errand::PassOn => Some(reply),
            // A survey always follows, and the rest of the steps wait for it.
            Errand::PartOfSteps => {
                self.failure = reply.err();
                None
            }
            Errand::Survey => {
                let followed = match (self.failure.take(), reply) {
                    (Some(error), _) | (None, Err(error)) => Err(error),
                    (None, Ok(Reply::State(state))) => self.follow(state),
                    (None, Ok(_)) => Ok(()),
                };
                followed.err().inspect(|_| _ = self.held.pop_front()).map(Err)
            }
        };
        self.feed();
        answer
    }

    fn wait(&mut self, cancel: &Cancel) {
        self.inner.wait(cancel);
    }

    fn take_catches(&mut self, catches: &mut Vec<Caught>) {
        catches.append(&mut self.catches);
        let earlier = catches.len();
        self.inner.take_catches(catches);
        catches[earlier..].iter_mut().for_each(|catch| catch.agent.position += self.origin);
    }

    fn progress(&self) -> Progress {
        self.inner.progress()
    }

    fn population(&self) -> Vec<usize> {
        self.inner.population()
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        let is_open = arena.model().world.boundary == Boundary::Open;
        let fits = is_open && self.inner.retune(&arena_from(arena, self.origin));
        if fits {
            self.arena = arena.clone();
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.inner.memory()
    }

    fn in_place(&mut self) -> Option<(&mut dyn InPlace, Vector)> {
        self.inner.in_place().map(|(agents, _)| (agents, self.origin))
    }

    fn listed_state(&mut self) -> Result<Box<ListedState>> {
        if self.origin == Vector::ZERO { self.inner.listed_state() } else { Ok(Box::new(self.state()?)) }
    }

    fn summable(&self, wanted: Extras) -> Extras {
        self.inner.summable(wanted)
    }

    fn take_traffic(&mut self) -> Traffic {
        self.traffic += self.inner.take_traffic();
        std::mem::take(&mut self.traffic)
    }

    fn dispatches_per_step(&self) -> Option<usize> {
        self.inner.dispatches_per_step()
    }
}
