//! Requests and replies for the engines that compute on the CPU. The caller's polls and waits do the work.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arena::Arena;
use super::draw_source::DrawSource;
use super::in_place::InPlace;
use super::inspection::{Inspection, Watch};
use super::interface::{Engine, Reply, Request};
use super::moments::Moments;
use super::overview::Overview;
use super::sprites::Sprites;
use super::state::{Caught, ListedState, Progress, State};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::space::Vector;

/// A world whose agents are in the host's memory.
pub trait HostWorld {
    fn arena(&self) -> &Arena;

    fn state(&self) -> State;

    fn moments(&self) -> Vec<Moments> {
        Moments::by_species(&self.state().agents, self.arena().model().species.len())
    }

    fn sprites(&self) -> Sprites {
        Sprites::of(&self.arena().program, &self.state().agents)
    }

    fn overview(&self, pointer: Option<Vector>) -> Overview {
        let (sprites, model, mut overview) = (self.sprites(), self.arena().model(), Overview::default());
        for slots in (0..model.species.len()).map(|species| sprites.slots_of(species)) {
            let id_at = |slot: usize| sprites.details_at(slots.start + slot).last().map_or(0, |id| id.to_bits());
            overview.add_species(&model.world, slots.clone().map(|slot| sprites.position_at(slot)), id_at, pointer);
        }
        overview
    }

    /// The reply to a request that only reads the agents.
    fn read(&self, request: Request) -> Option<Reply> {
        Some(match request {
            Request::State => Reply::State(self.state()),
            Request::Moments(_) => Reply::Moments(self.moments()),
            Request::Overview { pointer } => Reply::Overview(self.overview(pointer)),
            Request::DrawSource => Reply::DrawSource(DrawSource::Host(Arc::new(self.sprites()))),
            Request::PassTimes => Reply::PassTimes(None),
            Request::Steps(_) | Request::Inspections(_) | Request::Mark | Request::Rewind => return None,
        })
    }
}

/// One that the host also steps. [`Engine`] has the methods of the same names.
pub trait HostStepper: HostWorld + Send {
    /// If it fails, the world is as it was.
    fn step(&mut self, catches: &mut Vec<Caught>) -> Result<()>;
    fn inspect(&self, watch: Watch) -> Result<Vec<Inspection>>;
    fn progress(&self) -> Progress;
    fn population(&self) -> Vec<usize>;
    fn retune(&mut self, arena: &Arc<Arena>) -> bool;
    fn memory(&self) -> u64;
    fn reload(&mut self, state: State);

    fn in_place(&mut self) -> Option<&mut dyn InPlace> {
        None
    }

    fn listed_state(&self) -> Box<ListedState> {
        Box::new(self.state())
    }

    /// Whether a step is shared among threads.
    fn is_parallel(&self) -> bool {
        false
    }
}

pub struct OnHost<W> {
    world: W,
    /// The first one's steps count down.
    requests: VecDeque<Request>,
    ready: Option<Result<Reply>>,
    catches: Vec<Caught>,
    marked: Option<State>,
}

impl<W: HostStepper> OnHost<W> {
    pub fn new(world: W) -> Self {
        Self { world, requests: VecDeque::new(), ready: None, catches: Vec::new(), marked: None }
    }

    fn has_work(&self) -> bool {
        self.ready.is_none() && !self.requests.is_empty()
    }

    /// Takes one step of the oldest request, or does all of any other kind.
    fn work(&mut self) {
        let is_stopped = self.world.progress().is_stopped(self.world.arena().model());
        self.ready = match &mut self.requests[0] {
            Request::Steps(left) if *left == 0 || is_stopped => Some(Ok(Reply::Steps)),
            Request::Steps(left) => {
                *left -= 1;
                let outcome = self.world.step(&mut self.catches);
                (*left == 0 || outcome.is_err()).then(|| outcome.map(|()| Reply::Steps))
            }
            &mut Request::Inspections(watch) => Some(self.world.inspect(watch).map(Reply::Inspections)),
            Request::Mark => {
                self.marked = Some(self.world.state());
                Some(Ok(Reply::Mark))
            }
            Request::Rewind => {
                self.marked.iter().for_each(|state| self.world.reload(state.clone()));
                Some(Ok(Reply::Rewind))
            }
            &mut other => self.world.read(other).map(Ok),
        };
        if self.ready.is_some() {
            self.requests.pop_front();
        }
    }
}

impl<W: HostStepper> Engine for OnHost<W> {
    fn submit(&mut self, request: Request) {
        self.requests.push_back(request);
    }

    fn poll(&mut self) -> Option<Result<Reply>> {
        if self.has_work() {
            self.work();
        }
        self.ready.take()
    }

    fn wait(&mut self, cancel: &Cancel) {
        let wants_pool = matches!(self.requests.front(), Some(Request::Steps(_))) && self.world.is_parallel();
        let mut work = || {
            while self.has_work() && !cancel.is_requested() {
                self.work();
            }
        };
        // From a thread of the pool, each parallel part starts without waking a sleeper.
        if wants_pool { rayon::scope(|_| work()) } else { work() }
    }

    fn take_catches(&mut self, catches: &mut Vec<Caught>) {
        catches.append(&mut self.catches);
    }

    fn progress(&self) -> Progress {
        self.world.progress()
    }

    fn population(&self) -> Vec<usize> {
        self.world.population()
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        self.world.retune(arena)
    }

    fn memory(&self) -> u64 {
        self.world.memory()
    }

    fn in_place(&mut self) -> Option<(&mut dyn InPlace, Vector)> {
        Some((self.world.in_place()?, Vector::ZERO))
    }

    fn listed_state(&mut self) -> Result<Box<ListedState>> {
        Ok(self.world.listed_state())
    }
}
