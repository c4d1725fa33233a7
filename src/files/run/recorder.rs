//! Writes a run's files as its steps go by.
//!
//! A checkpoint notes how long each file was, and holds no sample that a longer run would not also have taken.
//! So a resumed run cuts the files back to those lengths, and ends with the same bytes as one never stopped.

use std::panic::resume_unwind;

use super::manifest::{MANIFEST, Manifest, Outputs, Skippable, Status};
use super::stops::{Needs, Readings, Stops};
use crate::backend::EngineKind;
use crate::engine::crawling::crawl_warnings;
use crate::engine::moments::{Extras, Moments};
use crate::engine::state::{Caught, State};
use crate::error::Result;
use crate::files::checkpoint::{self, Marks};
use crate::files::folder::Folder;
use crate::files::fonts;
use crate::files::inputs::{SCENARIO, START};
use crate::files::monitor::Monitor;
use crate::files::pacer::next_multiple;
use crate::files::profiles;
use crate::files::rows::{Rows, catches_header, write_state};
use crate::files::stats_plot;
use crate::files::trajectory::Trajectory;
use crate::files::video::Video;
use crate::files::write::{self, Appender};
use crate::measure::{Profile, Profiles, Tick};
use crate::program::Individual;
use crate::render::Photographer;
use crate::scenario::Model;
use crate::simulation::Simulation;
use crate::space::Boundary;
use crate::words::Named;

pub const CHECKPOINT: &str = "checkpoint.bin";
pub const FINAL: &str = "final.csv";
const PICTURE: &str = "picture.png";
const PLOT: &str = "stats.svg";

pub struct Recorder<'a> {
    pub folder: Folder,
    pub manifest: Manifest,
    pub simulation: Simulation,
    monitor: &'a dyn Monitor,
    scenario: String,
    rows: Rows,
    stats: Appender,
    catches: Appender,
    profiles: Profiles,
    trajectory: Option<Trajectory>,
    picture: Option<Photographer>,
    video: Option<(Photographer, Video)>,
    /// Steps between samples, trajectory rows, lap counts, video frames and checkpoints.
    cadence: Cadence,
    is_fresh: bool,
    prints: bool,
}

#[derive(Clone, Copy)]
struct Cadence {
    stats: u32,
    trajectory: Option<u32>,
    laps: Option<u32>,
    video: Option<u32>,
    checkpoint: Option<u32>,
}

/// Whether it is the turn of what comes every so many steps or, off the schedule, whether it is not.
fn is_due(every: Option<u32>, step: u64, on_schedule: bool) -> bool {
    every.is_some_and(|every| step.is_multiple_of(every.into()) == on_schedule)
}

/// The most steps in which no agent can cross half the torus.
fn steps_per_half_lap(model: &Model) -> u32 {
    let fastest = model.species.iter().map(|species| species.motion.max_speed).fold(0.0, f64::max);
    ((0.4 * model.world.shortest_side() / (fastest * model.dt)) as u32).max(1)
}

impl<'a> Recorder<'a> {
    /// Every file that the run may write.
    pub fn files(outputs: &Outputs, has_start: bool) -> Vec<String> {
        let always = [SCENARIO, MANIFEST, "stats.csv", "catches.csv", FINAL, PLOT, CHECKPOINT].into_iter();
        let asked = has_start
            .then_some(START)
            .into_iter()
            .chain(outputs.picture.then_some(PICTURE))
            .chain(outputs.trajectory.iter().flat_map(|format| format.files()).copied());
        always
            .chain(asked)
            .map(str::to_owned)
            .chain(outputs.video.map(|format| format!("video.{}", format.name())))
            .collect()
    }

    /// `simulation` is at step 0; a checkpoint moves it on.
    pub fn open(
        mut folder: Folder,
        manifest: Manifest,
        scenario: String,
        mut simulation: Simulation,
        [mut picture, mut filming]: [Option<Photographer>; 2],
        checkpoint: Option<(Marks, State)>,
        monitor: &'a dyn Monitor,
    ) -> Result<Self> {
        let (outputs, program) = (&manifest.outputs, simulation.arena.program.clone());
        let model = &program.model;
        fonts::supply([&mut picture, &mut filming], model, &outputs.framing, monitor);
        let ids: Vec<u32> = if outputs.trajectory.is_some() {
            simulation.engine.state()?.agents.iter().map(|agent| agent.id).collect()
        } else {
            Vec::new()
        };
        // The checkpoint that a branch begins with has no tables yet.
        let is_fresh = checkpoint.as_ref().is_none_or(|(marks, _)| marks.stats == 0);
        let mut marks = Marks::default();
        if let Some((saved, state)) = checkpoint {
            let Simulation { scenario, arena, backend, engine, .. } = simulation;
            drop(engine);
            (simulation, marks) = (Simulation::restore(&scenario, arena, state, &backend)?, saved);
        }
        let of_profiles = profiles::files_of(&Profile::of(&model.output.measures));
        let of_profiles = of_profiles.iter().map(String::as_str);
        if is_fresh {
            folder.claim_all(of_profiles)?
        } else {
            folder.adopt(of_profiles)?
        }
        let every = model.output.every;
        let trajectory_every = outputs.trajectory.map(|_| outputs.trajectory_every.unwrap_or(every));
        let counts_laps = outputs.unwrap && model.world.boundary == Boundary::Torus;
        let cadence = Cadence {
            stats: every,
            trajectory: trajectory_every,
            laps: trajectory_every.filter(|_| counts_laps).map(|every| every.min(steps_per_half_lap(model))),
            video: outputs.video.map(|_| outputs.video_every.unwrap_or(every)),
            checkpoint: outputs.checkpoint_every,
        };
        // Nothing is cut back until all are known to be there.
        let tables = [("stats.csv", marks.stats), ("catches.csv", marks.catches)]
            .map(|(name, length)| (folder.path().join(name), length));
        tables.iter().try_for_each(|(path, length)| Appender::check(path, *length))?;
        let trajectory = outputs
            .trajectory
            .map(|format| {
                Trajectory::open(folder.path(), format, program.clone(), ids, outputs.unwrap, marks.trajectory)
            })
            .transpose()?;
        let [stats, catches] = tables.map(|(path, length)| Appender::open(path, length));
        let (stats, catches, mut video) = (stats?, catches?, None);
        if let Some((format, photographer)) = outputs.video.zip(filming) {
            let name = if is_fresh {
                format!("video.{}", format.name())
            } else {
                format!("video-from-{}.{}", simulation.steps_done(), format.name())
            };
            if !is_fresh {
                monitor.note(&format!("note: a video cannot be continued, so the rest goes to {name}"));
            }
            let size = photographer.size();
            video = Some((photographer, Video::create(&folder.claim(&name)?, format, size, outputs.fps)?));
        }
        Ok(Self {
            rows: Rows::new(model),
            profiles: marks.profiles,
            monitor,
            folder,
            manifest,
            simulation,
            scenario,
            stats,
            catches,
            trajectory,
            picture,
            video,
            cadence,
            is_fresh,
            prints: false,
        })
    }

    /// Marks a resumed run as under way, and removes what described its old end.
    pub fn reopen(&mut self) -> Result<()> {
        self.manifest.end = Status::Running;
        self.manifest.save(self.folder.path())?;
        self.folder.write(SCENARIO, &self.scenario)?;
        self.folder.remove(FINAL)?;
        if self.picture.is_some() { self.folder.remove(PICTURE) } else { Ok(()) }
    }

    pub fn begin(&mut self, prints: bool) -> Result<()> {
        self.prints = prints;
        let model = self.simulation.model();
        let header = Rows::stats_header(model.sample_titles(&model.output.measures));
        if prints {
            self.monitor.print(&header)?;
        }
        if !self.is_fresh {
            return self.film();
        }
        self.stats.append(|out| out.extend(header.bytes()))?;
        self.catches.append(|out| out.extend(catches_header(self.simulation.arena.columns()).bytes()))?;
        self.sample_now(true)?;
        self.stats.flush().and(self.catches.flush())
    }

    /// The next step at which something is written.
    pub fn next_stop(&self, step: u64) -> u64 {
        let Cadence { stats, trajectory, laps, video, checkpoint } = self.cadence;
        [trajectory, laps, video, checkpoint]
            .into_iter()
            .flatten()
            .map(|every| next_multiple(step, every))
            .fold(next_multiple(step, stats), u64::min)
    }

    pub fn log(&mut self, catches: &[Caught]) -> Result<()> {
        self.profiles.note_catches(catches);
        self.catches.append(|out| self.rows.catches(out, "", self.simulation.arena.columns(), catches))
    }

    pub fn after_steps(&mut self, Readings { moments, state }: Readings) -> Result<()> {
        let is_due = is_due(self.cadence.checkpoint, self.simulation.steps_done(), true);
        if !is_due || self.simulation.is_finished() {
            return self.sample(true, &moments, state.agents);
        }
        self.sample(true, &moments, state.agents.clone())?;
        let marks = self.marks()?;
        checkpoint::write(
            &self.folder.path().join(CHECKPOINT),
            &self.scenario,
            &marks,
            self.simulation.arena.columns(),
            &state,
        )
    }

    /// For the samples whose turn it is or, after the last step, those whose turn it is not.
    pub fn needs(&self, step: u64, on_schedule: bool) -> Needs {
        let (Cadence { stats, trajectory, laps, video, checkpoint }, model) = (self.cadence, self.simulation.model());
        let measures = if is_due(Some(stats), step, on_schedule) { &model.output.measures[..] } else { &[] };
        let extras = self.simulation.engine.summable(Extras::wanted(model, measures));
        Needs {
            moments: (!measures.is_empty()).then_some(extras),
            state: extras.need_agents(measures)
                || is_due(trajectory, step, on_schedule)
                || (on_schedule && [laps, checkpoint].into_iter().any(|every| is_due(every, step, true))),
            frame: is_due(video, step, on_schedule),
        }
    }

    /// While no stop is asked for.
    fn sample_now(&mut self, on_schedule: bool) -> Result<()> {
        let (needs, mut stops) = (self.needs(self.simulation.steps_done(), on_schedule), Stops::default());
        stops.ask(&mut *self.simulation.engine, 0, needs);
        let Readings { moments, state } = stops.reach(&mut *self.simulation.engine, &mut Vec::new())?;
        self.sample(on_schedule, &moments, state.agents)
    }

    /// From what [`Recorder::needs`] asked for.
    fn sample(&mut self, on_schedule: bool, moments: &[Moments], agents: Vec<Individual>) -> Result<()> {
        let step = self.simulation.steps_done();
        let is_due = |every: Option<u32>| is_due(every, step, on_schedule);
        if is_due(Some(self.cadence.stats)) {
            let model = self.simulation.model();
            let tick = Tick::of_step(model, step, self.cadence.stats);
            let samples =
                self.simulation.sample_from(&model.output.measures, moments, &agents, tick, &mut self.profiles)?;
            let mut text = Vec::new();
            self.rows.stats(&mut text, "", step, &samples);
            self.stats.append(|out| out.extend(&text))?;
            if self.prints {
                self.monitor.print(&String::from_utf8_lossy(&text))?;
            }
        }
        let is_written = is_due(self.cadence.trajectory);
        if let Some(trajectory) =
            self.trajectory.as_mut().filter(|_| is_written || (on_schedule && is_due(self.cadence.laps)))
        {
            trajectory.warning_of(&agents).iter().for_each(|warning| self.monitor.note(warning));
            trajectory.sample(step as u32, agents, is_written)?;
        }
        if is_due(self.cadence.video) { self.film() } else { Ok(()) }
    }

    fn film(&mut self) -> Result<()> {
        self.video.as_mut().map_or(Ok(()), |(photographer, video)| video.add(&photographer.take(&mut self.simulation)?))
    }

    /// Makes the tables durable, for a checkpoint.
    fn marks(&mut self) -> Result<Marks> {
        let trajectory = self.trajectory.as_mut().map(Trajectory::mark).transpose()?.unwrap_or_default();
        let (stats, catches) = (self.stats.commit()?, self.catches.commit()?);
        Ok(Marks { stats, catches, trajectory, profiles: self.profiles.clone() })
    }

    /// Writes the two files that hold every agent, side by side so that one's wait for the disk is the other's work.
    fn write_agents(&mut self, status: Status) -> Result<()> {
        let (marks, is_over) = (self.marks()?, status != Status::Interrupted);
        let wants = |file: Skippable| !self.manifest.outputs.skip.contains(&file);
        let (has_checkpoint, has_final) =
            (!is_over || wants(Skippable::Checkpoint), is_over && wants(Skippable::Final));
        let (state, program) = (&*self.simulation.engine.listed_state()?, &*self.simulation.arena.program);
        let (folder, scenario) = (self.folder.path(), &self.scenario);
        let checkpoint = || checkpoint::write(&folder.join(CHECKPOINT), scenario, &marks, &program.columns, state);
        let table = || write::replace_large(&folder.join(FINAL), |file| write_state(file, program, &state.agents));
        let (table, checkpoint) = std::thread::scope(|scope| {
            let checkpoint = has_checkpoint.then(|| scope.spawn(checkpoint));
            (has_final.then(table), checkpoint.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))))
        });
        checkpoint.into_iter().chain(table).collect::<Result<()>>()?;
        if !has_checkpoint {
            // One from an earlier step would pass for the run's end.
            self.folder.remove(CHECKPOINT)?;
        }
        if is_over && self.simulation.backend.engine() != EngineKind::Reference && state.progress.step > 0 {
            let warnings = crawl_warnings(program, state);
            warnings.iter().for_each(|warning| self.monitor.note(&format!("warning: {warning}")));
        }
        Ok(())
    }

    pub fn close(&mut self, status: Status) -> Result<()> {
        self.write_agents(status)?;
        if status != Status::Interrupted {
            self.sample_now(false)?;
            let model = self.simulation.model();
            let (wanted, names) = (Profile::of(&model.output.measures), model.flock_names());
            profiles::write(&mut self.folder, &wanted, model.world.dimensions, &names, &self.profiles)?;
            if let Some(photographer) = &mut self.picture {
                write::write_png(&self.folder.path().join(PICTURE), &photographer.take(&mut self.simulation)?)?;
            }
        }
        self.stats.commit()?;
        self.trajectory.as_mut().map_or(Ok(()), Trajectory::close)?;
        self.video.as_mut().map_or(Ok(()), |(_, video)| video.close())?;
        if self.manifest.outputs.skip.contains(&Skippable::Plot) {
            return Ok(());
        }
        self.folder.write(PLOT, stats_plot::draw(self.stats.path())?)
    }
}
