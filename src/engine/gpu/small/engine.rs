//! One small world on its own.

use std::collections::VecDeque;
use std::sync::Arc;

use super::group::{Group, Member, Round};
use super::limits::{is_small, shader};
use crate::cancel::Cancel;
use crate::engine::arena::Arena;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::readback::Readback;
use crate::engine::gpu::records::{check_halt, read_inspections, record_bytes};
use crate::engine::gpu::shader::declare::decode;
use crate::engine::gpu::shared::SmallWorld;
use crate::engine::host::HostWorld;
use crate::engine::interface::{Engine, Reply, Request};
use crate::engine::state::{Caught, Progress, State, population};
use crate::error::Result;

pub struct SmallEngine {
    group: Group,
    member: Member,
    /// The first one's steps count down.
    requests: VecDeque<Request>,
    flight: Option<Flight>,
    /// The records that an inspection has room for.
    room: u32,
}

enum Flight {
    Steps(Round),
    Inspection(Readback),
}

impl Flight {
    fn readback(&mut self) -> &mut Readback {
        match self {
            Self::Steps(Round { readback, .. }) | Self::Inspection(readback) => readback,
        }
    }
}

impl SmallEngine {
    pub fn new(gpu: &Arc<Gpu>, arena: Arc<Arena>, state: State) -> Result<Self> {
        let group = Group::new(gpu, &arena.program)?;
        Ok(Self { group, member: Member::new(arena, state), requests: VecDeque::new(), flight: None, room: 1024 })
    }

    /// Takes in what has arrived, and then answers the oldest request or submits more of it.
    fn work(&mut self, arrived: Option<Flight>) -> Result<Option<Reply>> {
        let before = self.member.state.progress.step;
        match arrived {
            Some(Flight::Steps(round)) => self.group.finish(round, [&mut self.member])?,
            Some(Flight::Inspection(readback)) => {
                let (parts, columns) = (readback.take()?, self.member.arena.columns());
                let world: SmallWorld = decode(&parts[0]).next().unwrap_or_default();
                check_halt(&self.group.gpu, world.halt, before + 1)?;
                match parts[1].get(..world.logged as usize * record_bytes(columns) as usize) {
                    Some(log) => return Ok(Some(Reply::Inspections(read_inspections(columns, log)))),
                    None => self.room = world.logged,
                }
            }
            None => {}
        }
        match &mut self.requests[0] {
            Request::Steps(left) => {
                self.member.outcome.clone()?;
                *left -= self.member.state.progress.step - before;
                self.member.last_step = self.member.state.progress.step + *left;
                if !self.member.has_steps_to_take() {
                    return Ok(Some(Reply::Steps));
                }
                self.flight = Some(Flight::Steps(self.group.advance(&[&self.member])?));
            }
            &mut Request::Inspections(watch) => {
                self.flight = Some(Flight::Inspection(self.group.inspect(&self.member, watch, self.room)?));
            }
            &mut other => return Ok(self.member.read(other)),
        }
        Ok(None)
    }
}

impl Engine for SmallEngine {
    fn submit(&mut self, request: Request) {
        self.requests.push_back(request);
    }

    fn poll(&mut self) -> Option<Result<Reply>> {
        if self.requests.is_empty() || self.flight.as_mut().is_some_and(|flight| !flight.readback().is_ready()) {
            return None;
        }
        let arrived = self.flight.take();
        self.work(arrived).transpose().inspect(|_| _ = self.requests.pop_front())
    }

    fn wait(&mut self, _: &Cancel) {
        self.flight.iter_mut().for_each(|flight| flight.readback().wait());
    }

    fn take_catches(&mut self, catches: &mut Vec<Caught>) {
        catches.append(&mut self.member.catches);
    }

    fn progress(&self) -> Progress {
        self.member.state.progress
    }

    fn population(&self) -> Vec<usize> {
        population(&self.member.state.agents, self.member.arena.model().species.len())
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        let fits = arena.model().world == self.member.arena.model().world
            && is_small(&arena.program)
            && shader(&arena.program, self.group.gpu.tuning).0 == *self.group.shader();
        if fits {
            self.member.arena = arena.clone();
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.group.memory()
    }
}
