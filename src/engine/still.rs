//! Agents that stay as they are given, such as one frame of a recording. It answers as any engine does.

use std::sync::Arc;

use super::arena::Arena;
use super::host::{HostStepper, HostWorld, OnHost};
use super::inspection::{Inspection, Watch};
use super::interface::Engine;
use super::overview::{Overview, example_stride};
use super::sprites::Sprites;
use super::state::{Caught, Progress, State, population};
use crate::error::{Result, failure};
use crate::program::Individual;
use crate::space::{Boundary, Vector};

struct Still {
    arena: Arc<Arena>,
    state: State,
}

/// An agent's speed may be NaN, if it is not known.
pub fn hold(arena: Arc<Arena>, state: State) -> Box<dyn Engine> {
    Box::new(OnHost::new(Still { arena, state }))
}

impl HostWorld for Still {
    fn arena(&self) -> &Arena {
        &self.arena
    }

    fn state(&self) -> State {
        self.state.clone()
    }

    /// Real tracks may lie too far from their origin for f32.
    fn sprites(&self) -> Sprites {
        let first = self.state.agents.first().filter(|_| self.arena.model().world.boundary == Boundary::Open);
        let origin = first.map_or(Vector::ZERO, |first| (first.position / FAR).round() * FAR);
        let drawn = self.state.agents.iter().map(|agent| Individual {
            position: agent.position - origin,
            speed: if agent.speed.is_nan() { 0.0 } else { agent.speed },
            ..agent.clone()
        });
        let mut sprites = Sprites::of(&self.arena.program, &Vec::from_iter(drawn));
        sprites.origin = origin;
        sprites
    }

    fn overview(&self, pointer: Option<Vector>) -> Overview {
        let (agents, mut overview) = (&self.state.agents, Overview::default());
        overview.examples.push(agents.iter().step_by(example_stride(agents.len())).map(|it| it.position).collect());
        for (agent, pointer) in agents.iter().filter_map(|agent| Some(agent).zip(pointer)) {
            overview.consider(self.arena.model().world.offset(pointer, agent.position).length(), agent.id);
        }
        overview
    }
}

/// Within this of its origin, f32 holds a position to a thousandth of a unit.
const FAR: f64 = 16_384.0;

impl HostStepper for Still {
    fn step(&mut self, _: &mut Vec<Caught>) -> Result<()> {
        Err(failure!("these agents cannot take a step"))
    }

    fn inspect(&self, watch: Watch) -> Result<Vec<Inspection>> {
        let watched = self.state.agents.iter().filter(|agent| watch.includes(agent.id)).cloned();
        Ok(watched
            .map(|agent| Inspection { agent, rules: Vec::new(), acted: None, field: None, examined: 0 })
            .collect())
    }

    fn progress(&self) -> Progress {
        self.state.progress
    }

    fn population(&self) -> Vec<usize> {
        population(&self.state.agents, self.arena.model().species.len())
    }

    fn retune(&mut self, _: &Arc<Arena>) -> bool {
        false
    }

    fn memory(&self) -> u64 {
        size_of_val(&self.state.agents[..]) as u64
    }

    fn reload(&mut self, state: State) {
        self.state = state;
    }
}
