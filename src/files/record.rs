//! Steps whose tables stay in memory, with the bytes that a run's files would have.

use std::time::{Duration, Instant};

use super::context::FileContext;
use super::monitor::Monitor;
use super::pacer::{Pacer, next_multiple};
use super::profiles;
use super::rows::{Rows, StateRow, catches_header, state_header, write_state};
use super::run::stops::{Needs, Readings, Stops};
use super::watcher::Watcher;
use crate::backend::EngineKind;
use crate::engine::crawling::crawl_warnings;
use crate::engine::moments::Extras;
use crate::engine::state::Caught;
use crate::error::{Error, Result, bad_input};
use crate::limits;
use crate::measure::{Profile, Profiles, Tick};
use crate::scenario::{Measure, time_of};
use crate::simulation::Simulation;
use crate::space::Dimensions;
use crate::words::{Named, grouped};

/// A stop is heard within about this long.
const LONGEST_PIECE: Duration = Duration::from_millis(200);

/// Tables as CSV, each like the run's file of its name. Work appends to them, and gives an empty one its header.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tables {
    /// The measures of each sample.
    pub stats: Vec<u8>,
    /// Every catch.
    pub catches: Vec<u8>,
    /// The agents of each sample, if they were asked for.
    pub trajectory: Vec<u8>,
    /// The tables that some measures have of their own, each with its measure's name. These are replaced.
    pub others: Vec<(&'static str, Vec<u8>)>,
}

impl Tables {
    pub(super) fn set_profiles(
        &mut self,
        measures: &[Measure],
        dimensions: Dimensions,
        names: &[String],
        sums: &Profiles,
    ) {
        let table = |it| profiles::header(it, dimensions) + &profiles::rows(it, dimensions, "", names, sums);
        self.others = Profile::of(measures).into_iter().map(|it| (it.name(), table(it).into_bytes())).collect();
    }
}

/// What [`Simulation::record`] samples. What is not given is as the scenario's `output` says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sampling {
    /// Besides the first step and the last, those that are multiples of this.
    pub every: Option<u32>,
    /// The measures, in the order of their columns.
    pub measures: Option<Vec<Measure>>,
    /// Whether the agents are kept too.
    pub trajectory: bool,
}

/// It is also given the catches since its last visit.
type Visit<'a> = dyn FnMut(&mut Simulation, Readings, &[Caught], &mut Tables) -> Result<()> + 'a;

/// Is shown the world at the first step, at each multiple of `every`, and at the last.
pub(super) struct Visitor<'a> {
    pub every: u32,
    pub needs: Needs,
    pub visit: &'a mut Visit<'a>,
}

impl Simulation {
    /// As [`Simulation::step`], but it can be followed and stopped, and the catches go to `tables`, whatever the outcome.
    pub fn advance(&mut self, steps: u64, tables: &mut Tables, watcher: &Watcher) -> Result<()> {
        self.tour(steps, None, tables, watcher)
    }

    /// As [`Simulation::advance`], and samples the world on the way. With no steps, it takes one sample.
    ///
    /// ```
    /// use volery::{Backend, EngineKind, Sampling, Scenario, Simulation, Tables, Watcher};
    ///
    /// let mut simulation = Simulation::new(&Scenario::load("vicsek")?, &Backend::new(EngineKind::Cpu)?)?;
    /// let (mut sampling, mut tables) = (Sampling::default(), Tables::default());
    /// sampling.every = Some(10);
    /// simulation.record(20, &sampling, &mut tables, &Watcher::default())?;
    /// assert_eq!(String::from_utf8_lossy(&tables.stats).lines().count(), 1 + 3);
    /// # Ok::<(), volery::Error>(())
    /// ```
    pub fn record(&mut self, steps: u64, sampling: &Sampling, tables: &mut Tables, watcher: &Watcher) -> Result<()> {
        let (arena, rows) = (self.arena.clone(), Rows::new(self.model()));
        let (model, keeps_agents) = (arena.model(), sampling.trajectory);
        let measures = sampling.measures.as_ref().unwrap_or(&model.output.measures);
        let (every, extras) =
            (sampling.every.unwrap_or(model.output.every), self.engine.summable(Extras::wanted(model, measures)));
        if keeps_agents && every > 0 && model.stop_caught.is_none() {
            let count = (steps / u64::from(every) + 1).saturating_mul(self.agent_count() as u64);
            self.check_room_for_rows(count, "a trajectory")?;
        }
        start(&mut tables.stats, || Rows::stats_header(model.sample_titles(measures)));
        if keeps_agents {
            start(&mut tables.trajectory, || format!("step,time,{}", state_header(arena.columns())));
        }
        let needs = Needs {
            moments: (!measures.is_empty()).then_some(extras),
            state: keeps_agents || extras.need_agents(measures),
            frame: false,
        };
        let mut profiles = Profiles::default();
        let visit =
            &mut |simulation: &mut Self, Readings { moments, state }, catches: &[Caught], tables: &mut Tables| {
                let step = simulation.steps_done();
                profiles.note_catches(catches);
                let tick =
                    Tick { interval: steps.min(every.into()) as f64 * model.dt, ..Tick::of_step(model, step, every) };
                let samples = simulation.sample_from(measures, &moments, &state.agents, tick, &mut profiles)?;
                rows.stats(&mut tables.stats, "", step, &samples);
                if keeps_agents {
                    let states = Vec::from_iter(state.agents.iter().map(|agent| StateRow::new(&arena.program, agent)));
                    let text = rows.states(&format!("{step},{:?},", time_of(step, model.dt)), &states).concat();
                    if text.len() > tables.trajectory.capacity() - tables.trajectory.len() {
                        limits::check_memory(4 * tables.trajectory.len() as u64, "a longer trajectory")?;
                    }
                    tables.trajectory.extend(text);
                }
                Ok(())
            };
        let outcome = self.tour(steps, Some(Visitor { every, needs, visit }), tables, watcher);
        tables.set_profiles(measures, model.world.dimensions, &model.flock_names(), &profiles);
        outcome?;
        if steps > 0 && self.backend.engine() != EngineKind::Reference {
            crawl_warnings(&self.arena.program, &*self.engine.listed_state()?)
                .iter()
                .for_each(|text| watcher.note(text));
        }
        Ok(())
    }

    /// The living agents as CSV, like a run's `final.csv`.
    pub fn agents_table(&mut self) -> Result<Vec<u8>> {
        self.check_room_for_rows(self.agent_count() as u64, "a table")?;
        let mut table = Vec::new();
        write_state(&mut table, &self.arena.program, &self.engine.listed_state()?.agents)
            .writing("the table".as_ref())?;
        Ok(table)
    }

    /// For the text, and for what its reader makes of it.
    fn check_room_for_rows(&self, count: u64, what: &str) -> Result<()> {
        const BYTES_PER_NUMBER: u64 = 40;
        let bytes = count.saturating_mul(BYTES_PER_NUMBER * (self.arena.columns().width() as u64 + 4));
        limits::check_memory(bytes, &format!("{what} of {} rows", grouped(count)))
    }

    pub(super) fn tour(
        &mut self,
        steps: u64,
        mut visitor: Option<Visitor>,
        tables: &mut Tables,
        watcher: &Watcher,
    ) -> Result<()> {
        let last = self.step_after(steps)?;
        if visitor.as_ref().is_some_and(|visitor| visitor.every == 0) {
            return Err(bad_input!("samples cannot be 0 steps apart; use 1 or more"));
        }
        start(&mut tables.catches, || catches_header(self.arena.columns()));
        let (mut stops, mut catches) = (Stops::default(), Vec::new());
        let outcome = self.visit_stops(last, &mut visitor, &mut stops, &mut catches, tables, watcher);
        // The engine must owe no reply to whoever asks next.
        stops.abandon(&mut *self.engine, &mut catches);
        if !catches.is_empty() {
            Rows::new(self.model()).catches(&mut tables.catches, "", self.arena.columns(), &catches);
        }
        outcome
    }

    fn visit_stops(
        &mut self,
        last: u64,
        visitor: &mut Option<Visitor>,
        stops: &mut Stops,
        catches: &mut Vec<Caught>,
        tables: &mut Tables,
        watcher: &Watcher,
    ) -> Result<()> {
        let (first, cancel, mut pacer) = (self.steps_done(), watcher.cancellation(), Pacer::new(LONGEST_PIECE));
        let (show, mut asked, mut last_stop) = (watcher.progress(0, last - first, "steps"), first, Instant::now());
        let schedule = visitor.as_ref().map(|visitor| (visitor.every, visitor.needs));
        let due_at = |step: u64| {
            schedule.filter(|(every, _)| step == first || step == last || step.is_multiple_of((*every).into()))
        };
        schedule.inspect(|&(_, needs)| stops.ask(&mut *self.engine, 0, needs));
        let mut shown = 0;
        loop {
            while asked < last && stops.has_room() && !cancel.is_requested() {
                let next = schedule.map_or(last, |(every, _)| next_multiple(asked, every).min(last));
                let steps = pacer.allow(next - asked);
                asked += u64::from(steps);
                stops.ask(&mut *self.engine, steps, due_at(asked).map(|(_, needs)| needs).unwrap_or_default());
            }
            if stops.is_empty() {
                let stopped = || Error::Interrupted(format!("stopped at step {}", grouped(asked)));
                return if asked < last { Err(stopped()) } else { Ok(()) };
            }
            let before = self.steps_done();
            let mut readings = stops.reach(&mut *self.engine, catches)?;
            let (step, is_stopped) = (self.steps_done(), self.engine.progress().is_stopped(self.model()));
            if step > before {
                pacer.learn((step - before) as u32, std::mem::replace(&mut last_stop, Instant::now()).elapsed());
                show(step - first);
            }
            if let Some((_, needs)) = schedule.filter(|_| is_stopped) {
                // `stop.caught` may have come between two samples.
                stops.abandon(&mut *self.engine, catches);
                stops.ask(&mut *self.engine, 0, needs);
                readings = stops.reach(&mut *self.engine, catches)?;
            }
            if let Some(visitor) = visitor.as_mut().filter(|_| is_stopped || due_at(step).is_some()) {
                (visitor.visit)(self, readings, &catches[std::mem::replace(&mut shown, catches.len())..], tables)?;
            }
            if is_stopped {
                return Ok(());
            }
        }
    }
}

fn start(table: &mut Vec<u8>, header: impl FnOnce() -> String) {
    if table.is_empty() {
        table.extend(header().bytes());
    }
}
