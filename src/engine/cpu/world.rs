//! One step of a whole world, shared out among threads.

use fearless_simd::Level;
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

use super::deaths::Mourning;
use super::exchange::{flocks_of, state_of};
use super::frozen::FrozenState;
use super::inspect::inspect;
use super::motion::Fault;
use super::prepared::PreparedSpecies;
use super::scripted::{self, Ending, cue, first_of, worded};
use super::sort;
use super::storage::{Details, Flock, Moved};
use super::stretches::{SEEING_STRETCH, STRETCH, each_stretch, stretches};
use super::tasks::{self, Catchers, SCRATCH, Stretch};
use super::vision::bands::Bands;
use crate::engine::actor::{Moment, parameters_at};
use crate::engine::arena::Arena;
use crate::engine::body::Body;
use crate::engine::grid::Bins;
use crate::engine::grid::layout::{self, Layout};
use crate::engine::host::{HostStepper, HostWorld};
use crate::engine::in_place::InPlace;
use crate::engine::inspection::{Inspection, Watch};
use crate::engine::interface::blew_up;
use crate::engine::moments::Moments;
use crate::engine::overview::Overview;
use crate::engine::sprites::{Sprites, details_words};
use crate::engine::state::{Caught, ListedState, Progress, State};
use crate::error::Result;
use crate::program::precision::lost_precision;
use crate::simd::{compiled, dispatch};
use crate::space::Vector;
use crate::space::lanes::narrowed;

pub struct CpuWorld<const D: usize> {
    level: Level,
    arena: Arc<Arena>,
    progress: Progress,
    prepared: Vec<PreparedSpecies>,
    layouts: Vec<Layout>,
    flocks: Vec<Flock<D>>,
    moved: Vec<Moved<D>>,
    catchers: Vec<Catchers>,
    /// See [`FrozenState::bands`].
    bands: Vec<OnceLock<Bands>>,
    /// See [`Mourning::ids`].
    ids: Vec<Vec<u32>>,
}

/// The instruction set, which stands in for an adapter: bits repeat for one of them.
pub fn describe(level: Level) -> String {
    let name = format!("{:?}", compiled(level));
    let name = name.split('(').next().unwrap_or_default().to_uppercase();
    format!("CPU with {}", name.replace("AVX512", "AVX-512").replace("FALLBACK", "no SIMD"))
}

impl<const D: usize> CpuWorld<D> {
    pub fn new(level: Level, arena: Arc<Arena>, state: State) -> Self {
        let model = arena.model();
        let kinds = 0..model.species.len();
        let layouts: Vec<Layout> = kinds.clone().map(|species| layout::for_tier(&arena.program, species)).collect();
        let progress = state.progress;
        let (flocks, moved) = flocks_of(&arena, &layouts, state);
        let no_catchers =
            |species| Catchers { bins: Bins::new(layout::for_catchers(model, species), &[]), ids: Vec::new() };
        let catchers = model.species.iter().map(no_catchers).collect();
        let prepared = kinds.map(|species| PreparedSpecies::new(&arena, species, false)).collect();
        let ids = vec![Vec::new(); model.species.len()];
        let bands = Self::no_bands(&arena);
        Self { level, arena, progress, prepared, layouts, flocks, moved, catchers, bands, ids }
    }

    fn no_bands(arena: &Arena) -> Vec<OnceLock<Bands>> {
        arena.program.tiers.0.iter().map(|_| OnceLock::new()).collect()
    }

    fn stretch_length(prepared: &PreparedSpecies) -> usize {
        if prepared.visible.is_empty() { STRETCH } else { SEEING_STRETCH }
    }

    /// Steers and moves one species.
    fn advance(
        level: Level,
        frozen: &FrozenState<D>,
        prepared: &PreparedSpecies,
        parameters: &[f64],
        moved: &mut Moved<D>,
    ) -> Ending {
        let (count, length) = (frozen.flocks[prepared.species].count, Self::stretch_length(prepared));
        let Some(script) = &prepared.script else {
            let task = |stretch: Stretch<D>| {
                SCRATCH.with_borrow_mut(
                    |scratch| dispatch!(level, simd => tasks::step(simd, frozen, prepared, scratch, stretch)),
                )
            };
            return Ending { fault: each_stretch(moved, count, length, task, Option::max), ..Ending::default() };
        };
        let code = (prepared, script, &cue(frozen, prepared, parameters));
        let task = |stretch: Stretch<D>| {
            SCRATCH.with_borrow_mut(
                |scratch| dispatch!(level, simd => scripted::step(simd, frozen, code, scratch, stretch)),
            )
        };
        each_stretch(moved, count, length, task, Ending::merge)
    }

    /// `deaths` has, for the species with any, those that called `die`.
    fn catch(&mut self, deaths: &[(usize, Vec<(usize, u32)>)], catches: &mut Vec<Caught>) -> Result<()> {
        let (level, arena, step, before) = (self.level, &*self.arena, self.progress.step, catches.len());
        for (species, catchers) in self
            .catchers
            .iter_mut()
            .enumerate()
            .filter(|(species, _)| !arena.model().species[*species].catches.is_empty())
        {
            let (storage, count) = (&self.moved[species].storage, self.flocks[species].count);
            catchers.bins.fill(&storage.bodies[..count]);
            catchers.ids.clear();
            catchers.ids.extend(storage.details[..count].iter().map(Details::id));
        }
        let mut failures = Vec::new();
        for (species, prepared) in self.prepared.iter().enumerate() {
            let (moved, frozen, mut caught) = (&mut self.moved[species], &self.flocks[species], Vec::new());
            if !prepared.catchers.is_empty() {
                let task = |stretch: Stretch<D>| dispatch!(level, simd => tasks::catch(simd, arena, step, prepared, &self.catchers, stretch));
                let join = |mut all: Vec<_>, more| {
                    all.extend(more);
                    all
                };
                caught = each_stretch(moved, frozen.count, 8 * STRETCH, task, join);
            }
            let (code, died) = (&arena.model().species[species].code, deaths.iter().find(|(of, _)| *of == species));
            if died.is_some() || (!caught.is_empty() && (code.setup.is_some() || code.inherit.is_some())) {
                let moment = &Moment::new(arena, Some(step), self.flocks.iter().map(|flock| flock.count).collect())?;
                let mourning = Mourning { moment, step, species, frozen, ids: &mut self.ids[species] };
                failures.extend(mourning.settle(moved, &mut caught, died.map_or(&[], |(_, slots)| slots)).err());
            }
            catches.extend(caught.into_iter().map(|(_, caught)| caught));
        }
        first_of(failures).inspect_err(|_| catches.truncate(before))?;
        catches[before..].sort_unstable_by_key(|catch| catch.agent.id);
        self.progress.caught += (catches.len() - before) as u64;
        Ok(())
    }
}

impl<const D: usize> HostStepper for CpuWorld<D> {
    fn step(&mut self, catches: &mut Vec<Caught>) -> Result<()> {
        let (level, step, is_parallel) = (self.level, self.progress.step, self.is_parallel());
        let (frozen, parameters) =
            (FrozenState::new(&self.arena, &self.flocks, &self.bands, step), parameters_at(self.arena.model(), step)?);
        frozen.lay_out_bands(&self.prepared);
        let advance = |(prepared, moved): (&PreparedSpecies, &mut Moved<D>)| {
            moved.grid = self.layouts[prepared.species].next_grid(self.flocks[prepared.species].sorted());
            Self::advance(level, &frozen, prepared, &parameters, moved)
        };
        let (mut fault, mut failures, mut deaths) = (None, Vec::new(), Vec::new());
        let note = |(prepared, ending): (&PreparedSpecies, Ending)| {
            fault = fault.or(ending.fault);
            failures.extend(ending.failure.and_then(|failure| worded(&frozen, prepared, failure)));
            deaths.extend((!ending.deaths.is_empty()).then_some((prepared.species, ending.deaths)));
        };
        if is_parallel && self.flocks.len() > 1 {
            let endings: Vec<Ending> = self.prepared.par_iter().zip(&mut self.moved).map(advance).collect();
            self.prepared.iter().zip(endings).for_each(note);
        } else {
            self.prepared.iter().zip(self.prepared.iter().zip(&mut self.moved).map(advance)).for_each(note);
        }
        first_of(failures)?;
        match fault {
            Some(Fault::Runaway) => return Err(blew_up(step + 1)),
            Some(Fault::Coarse) => return Err(lost_precision(self.arena.model(), step + 1)),
            None => {}
        }
        self.catch(&deaths, catches)?;
        self.moved.iter_mut().zip(&mut self.flocks).for_each(|(moved, flock)| sort::sort(moved, flock));
        self.bands[..self.flocks.len()].iter_mut().for_each(|bands| drop(bands.take()));
        self.progress.step += 1;
        Ok(())
    }

    fn is_parallel(&self) -> bool {
        let work = |(prepared, flock): (_, &Flock<D>)| flock.count * (STRETCH / Self::stretch_length(prepared));
        self.prepared.iter().zip(&self.flocks).map(work).sum::<usize>() > STRETCH
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self) -> Vec<usize> {
        self.flocks.iter().map(|flock| flock.count).collect()
    }

    fn inspect(&self, watch: Watch) -> Result<Vec<Inspection>> {
        let (level, frozen) =
            (self.level, FrozenState::new(&self.arena, &self.flocks, &self.bands, self.progress.step));
        let (parameters, mut found, mut failures) =
            (parameters_at(self.arena.model(), frozen.step)?, Vec::new(), Vec::new());
        frozen.lay_out_bands(&self.prepared);
        for (prepared, flock) in self.prepared.iter().zip(&self.flocks) {
            let with_locals =
                prepared.script.as_ref().map(|_| PreparedSpecies::new(&self.arena, prepared.species, true));
            let prepared = with_locals.as_ref().unwrap_or(prepared);
            let code = (prepared, &cue(&frozen, prepared, &parameters));
            let task = |slots| {
                SCRATCH.with_borrow_mut(
                    |scratch| dispatch!(level, simd => inspect(simd, &frozen, code, scratch, slots, watch)),
                )
            };
            for (more, failure) in stretches(flock.count, Self::stretch_length(prepared)).map(task).collect::<Vec<_>>()
            {
                found.extend(more);
                failures.extend(failure.and_then(|failure| worded(&frozen, prepared, failure)));
            }
        }
        first_of(failures)?;
        found.sort_unstable_by_key(|inspection| inspection.agent.id);
        Ok(found)
    }

    fn in_place(&mut self) -> Option<&mut dyn InPlace> {
        Some(&mut self.flocks)
    }

    fn listed_state(&self) -> Box<ListedState> {
        Box::new(state_of(self.arena.columns(), self.progress, &self.flocks))
    }

    fn reload(&mut self, state: State) {
        *self = Self::new(self.level, self.arena.clone(), state);
    }

    fn retune(&mut self, arena: &Arc<Arena>) -> bool {
        let (old, new) = (self.arena.model(), arena.model());
        let fits = old.world == new.world
            && self.arena.columns().traits() == arena.columns().traits()
            && old.has_vision() == new.has_vision()
            && old.species.iter().map(|species| species.count).eq(new.species.iter().map(|species| species.count));
        if fits {
            self.prepared = (0..new.species.len()).map(|species| PreparedSpecies::new(arena, species, false)).collect();
            (self.bands, self.arena) = (Self::no_bands(arena), arena.clone());
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.flocks
            .iter()
            .zip(&self.moved)
            .map(|(flock, moved)| 2 * flock.storage.bytes() + 4 * (flock.starts.len() + moved.cells.len()))
            .sum::<usize>() as u64
    }
}

impl<const D: usize> HostWorld for CpuWorld<D> {
    fn arena(&self) -> &Arena {
        &self.arena
    }

    fn state(&self) -> State {
        let State { progress, geometries, order, frame, agents } =
            state_of(self.arena.columns(), self.progress, &self.flocks);
        State { progress, geometries, order, frame, agents: agents.expanded() }
    }

    fn moments(&self) -> Vec<Moments> {
        let (level, origin) = (self.level, self.arena.model().origin);
        if origin != Vector::ZERO {
            // Distances from the true origin need f64.
            let mut agents = self.state().agents;
            agents.iter_mut().for_each(|agent| agent.position += origin);
            return Moments::by_species(&agents, self.flocks.len());
        }
        let of_flock = |flock: &Flock<D>| {
            let task = |slots| dispatch!(level, simd => tasks::moments(simd, &flock.storage, slots));
            match flock.count {
                0 => Moments::default(),
                1..=STRETCH => task(0..flock.count),
                _ => stretches(flock.count, STRETCH)
                    .with_min_len(32)
                    .map(task)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .fold(Moments::default(), Moments::merge),
            }
        };
        self.flocks.iter().map(of_flock).collect()
    }

    fn sprites(&self) -> Sprites {
        let mut sprites = Sprites::empty(self.arena.model());
        for Flock { storage, count, .. } in &self.flocks {
            storage.bodies[..*count].iter().for_each(|body| sprites.add_body(body.position(), body.velocity()));
            sprites.details.reserve(count * details_words(self.arena.columns()));
            for (slot, details) in storage.details[..*count].iter().enumerate() {
                sprites.details.extend(narrowed::<D>(details.heading()).into_iter().chain([details.speed()]));
                sprites.details.extend(storage.traits_at(slot).iter().copied().chain([f32::from_bits(details.id())]));
            }
            sprites.end_species();
        }
        sprites
    }

    fn overview(&self, pointer: Option<Vector>) -> Overview {
        let (world, mut overview) = (&self.arena.model().world, Overview::default());
        for Flock { storage, count, .. } in &self.flocks {
            let positions = storage.bodies[..*count].iter().map(Body::position);
            overview.add_species(world, positions, |slot| storage.details[slot].id(), pointer);
        }
        overview
    }
}
