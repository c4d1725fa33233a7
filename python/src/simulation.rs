//! A running world, with the log of its catches.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, TryLockError};
use volery::{Checkpoint, EngineKind, Error, Result, Sampling, Shot, Tables, Watcher};

use crate::backends::{self, are_drivers_inherited, refusal_after_fork, with_drivers};
use crate::messages::{Raise, exception, warn};
use crate::process::OfProcess;
use crate::scenario::{Scenario, written};
use crate::table::{Named, measures, named};
use crate::work::{Size, at_once, watched};

/// A few agents take this many steps before anyone could press Ctrl-C.
const FEW_STEPS: u64 = 16;

/// The engine, the adapter, the species, the stored columns and the dimensions.
type Description = (&'static str, String, Vec<String>, Vec<String>, usize);

struct World {
    simulation: volery::Simulation,
    /// Every catch so far, and what the latest run has sampled.
    tables: Tables,
    size: Size,
}

#[pyclass(frozen, module = "volery._native")]
pub struct Simulation(Mutex<OfProcess<World>>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ShotKeywords {
    size: Option<[u32; 2]>,
    colour: Option<String>,
    theme: Option<String>,
    zoom: Option<f64>,
    follow: Option<u32>,
    view: Option<[f64; 2]>,
    field: Option<u32>,
    orbit: Option<f64>,
    trails: bool,
    every: Option<u32>,
    fps: Option<u32>,
}

impl ShotKeywords {
    fn shot(self, py: Python) -> Shot {
        let (Self { size, colour, theme, zoom, follow, view, field, orbit, trails, every, fps }, mut shot) =
            (self, Shot::default());
        (shot.size, shot.colour, shot.zoom, shot.follow, shot.view) = (size, colour, zoom, follow, view);
        (shot.field, shot.orbit, shot.trails, shot.every, shot.fps) = (field, orbit, trails, every, fps);
        (shot.theme, shot.without_adapter) = (theme, are_drivers_inherited(py));
        shot
    }
}

impl Simulation {
    fn of(simulation: volery::Simulation, catches: Vec<u8>) -> Self {
        let (mut tables, is_on_gpu) = (Tables::default(), simulation.backend().engine() == EngineKind::Gpu);
        tables.catches = catches;
        let size = if simulation.wants_threads() { Size::Large } else { Size::Small };
        Self(Mutex::new(OfProcess::new(World { simulation, tables, size }, is_on_gpu)))
    }

    /// It never waits, since the holder may need the GIL, or be a thread that a fork has left behind.
    fn world(&self) -> PyResult<MutexGuard<'_, OfProcess<World>>> {
        let world = match self.0.try_lock() {
            Ok(world) => world,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => {
                let busy = "the simulation is in use by another thread; wait for that call, or give each thread a copy";
                return Err(exception(Error::Failure(busy.to_owned())));
            }
        };
        if world.is_inherited() { Err(refusal_after_fork()) } else { Ok(world) }
    }

    fn at_once<T: Send>(&self, py: Python, work: impl FnOnce(&mut World) -> Result<T> + Send) -> PyResult<T> {
        let world = &mut **self.world()?;
        at_once(py, world.size, || work(world))
    }

    fn watched<T: Send>(&self, py: Python, work: impl FnOnce(&mut World, &Watcher) -> Result<T> + Send) -> PyResult<T> {
        let world = &mut **self.world()?;
        watched(py, world.size, "steps", |watcher| work(world, watcher))
    }

    /// On the engine and the adapter that it was taken on, unless others are named.
    fn resume(
        py: Python,
        mut checkpoint: Checkpoint,
        engine: Option<&str>,
        mut adapter: Option<String>,
    ) -> PyResult<Self> {
        let is_named = engine.is_some() || adapter.is_some();
        if !is_named && checkpoint.engine == EngineKind::Gpu {
            let place = backends::adapters(py)?.iter().position(|(name, _)| *name == checkpoint.adapter);
            adapter = place.filter(|&place| place > 0).map(|place| place.to_string());
        }
        let engine = engine.unwrap_or(if is_named { "gpu" } else { checkpoint.engine.name() });
        let backend = backends::open(py, engine, adapter, || Ok(checkpoint.engine))?;
        if (backend.engine(), &backend.adapter()) != (checkpoint.engine, &checkpoint.adapter) {
            let (engine, adapter) = (checkpoint.engine.name(), &checkpoint.adapter);
            let note = format!(
                "it ran with {engine} on {adapter}, so with {backend} it follows the same model but not the same bits"
            );
            warn(py, vec![note])?;
        }
        let catches = std::mem::take(&mut checkpoint.catches);
        at_once(py, Size::Large, || volery::Simulation::resume(checkpoint, &backend)).map(|it| Self::of(it, catches))
    }
}

impl World {
    fn checkpoint(&mut self) -> Result<Checkpoint> {
        let mut checkpoint = self.simulation.checkpoint()?;
        checkpoint.catches = self.tables.catches.clone();
        Ok(checkpoint)
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, scenario: &Scenario, engine: &str, adapter: Option<String>) -> PyResult<Self> {
        let backend = backends::open(py, engine, adapter, || scenario.0.suited_engine())?;
        // Little of a start is shared among threads, so none is woken for it.
        let made = || volery::Simulation::new(&scenario.0, &backend).map(|made| (made.warnings(), made));
        let (warnings, simulation) = at_once(py, Size::Small, made)?;
        warn(py, warnings).map(|()| Self::of(simulation, Vec::new()))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, engine: Option<&str>, adapter: Option<String>) -> PyResult<Self> {
        Self::resume(py, at_once(py, Size::Small, || Checkpoint::load(path))?, engine, adapter)
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        Self::resume(py, at_once(py, Size::Small, || Checkpoint::from_bytes(bytes))?, None, None)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.at_once(py, |world| world.checkpoint()?.to_bytes()).map(|bytes| PyBytes::new(py, &bytes))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.at_once(py, |world| world.checkpoint()?.save(path))
    }

    /// The steps done, the steps left, the time, whether it is finished, and how many are alive.
    fn progress(&self) -> PyResult<(u64, u64, f64, bool, usize)> {
        let it = &self.world()?.simulation;
        Ok((it.steps_done(), it.steps_left(), it.time(), it.is_finished(), it.agent_count()))
    }

    fn description(&self) -> PyResult<Description> {
        let (it, owned) =
            (&self.world()?.simulation, |names: Vec<&str>| names.into_iter().map(str::to_owned).collect());
        Ok((
            it.backend().engine().name(),
            it.backend().adapter(),
            owned(it.species()),
            owned(it.columns()),
            it.dimensions(),
        ))
    }

    fn scenario(&self) -> PyResult<Scenario> {
        Ok(Scenario(self.world()?.simulation.scenario().clone()))
    }

    /// How many agents, and how many numbers for each.
    fn shape(&self, name: &str) -> PyResult<(usize, usize)> {
        let simulation = &self.world()?.simulation;
        Ok((simulation.agent_count(), simulation.column_width(name).or_raise()?))
    }

    fn column<'py>(&self, py: Python<'py>, name: &str) -> PyResult<(Bound<'py, PyArray1<f64>>, usize)> {
        let (values, width) =
            self.at_once(py, |it| Ok((it.simulation.column(name)?, it.simulation.column_width(name)?)))?;
        Ok((PyArray1::from_vec(py, values), width))
    }

    fn set_column(&self, py: Python, name: &str, values: PyReadonlyArray1<f64>) -> PyResult<()> {
        let values = values.as_slice()?;
        self.at_once(py, |world| world.simulation.set_column(name, values))
    }

    fn change(&self, py: Python, changes: Vec<(String, Bound<PyAny>)>) -> PyResult<()> {
        let changes = written(changes)?;
        warn(py, self.at_once(py, |world| world.simulation.change(changes))?)
    }

    fn step(&self, py: Python, steps: u64) -> PyResult<()> {
        let advance = |World { simulation, tables, .. }: &mut World, watcher: &Watcher| {
            simulation.advance(steps, tables, watcher)
        };
        let most = if self.world()?.size == Size::Small { FEW_STEPS } else { 1 };
        if steps <= most {
            self.at_once(py, |world| advance(world, &Watcher::default()))
        } else {
            self.watched(py, advance)
        }
    }

    /// Leaves its samples for [`Simulation::take_tables`], even if it is stopped or fails.
    fn record(
        &self,
        py: Python,
        steps: u64,
        every: Option<u32>,
        measure: Option<Vec<String>>,
        trajectory: bool,
    ) -> PyResult<()> {
        let mut sampling = Sampling::default();
        (sampling.every, sampling.measures, sampling.trajectory) = (every, measures(measure)?, trajectory);
        let record = |World { simulation, tables, .. }: &mut World, watcher: &Watcher| {
            simulation.record(steps, &sampling, tables, watcher)
        };
        if steps == 0 { self.at_once(py, |world| record(world, &Watcher::default())) } else { self.watched(py, record) }
    }

    /// The length of the log of catches, in bytes.
    fn logged(&self) -> PyResult<usize> {
        Ok(self.world()?.tables.catches.len())
    }

    /// What has been sampled since the last call, and the catches from that byte of the log on.
    fn take_tables<'py>(&self, py: Python<'py>, logged: usize) -> PyResult<Named<'py>> {
        let tables = self.at_once(py, |World { simulation, tables, .. }| {
            if tables.catches.is_empty() {
                simulation.advance(0, tables, &Watcher::default())?;
            }
            let mut taken = std::mem::take(tables);
            let log = std::mem::take(&mut taken.catches);
            let header = log.iter().position(|&byte| byte == b'\n').map_or(log.len(), |end| end + 1);
            taken.catches = [&log[..header], &log[logged.clamp(header, log.len())..]].concat();
            tables.catches = log;
            Ok(taken)
        });
        tables.map(|tables| named(py, tables))
    }

    fn agents<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.at_once(py, |world| world.simulation.agents_table()).map(|text| PyBytes::new(py, &text))
    }

    fn inspect(&self, py: Python, id: u32) -> PyResult<String> {
        self.at_once(py, |world| world.simulation.inspect(id)).map(|found| found.to_json())
    }

    fn visual_field(&self, py: Python, id: u32) -> PyResult<Vec<(f64, f64, String)>> {
        let arcs = self.at_once(py, |world| world.simulation.visual_field(id))?;
        Ok(arcs.into_iter().map(|arc| (arc.from, arc.to, arc.of)).collect())
    }

    fn picture<'py>(&self, py: Python<'py>, keywords: ShotKeywords) -> PyResult<Bound<'py, PyBytes>> {
        let shot = keywords.shot(py);
        let png = with_drivers(py, || self.watched(py, |world, watcher| world.simulation.picture(&shot, watcher)))?;
        Ok(PyBytes::new(py, &png))
    }

    fn video(&self, py: Python, path: PathBuf, steps: u64, keywords: ShotKeywords) -> PyResult<()> {
        let shot = keywords.shot(py);
        with_drivers(py, || {
            self.watched(py, |it, watcher| it.simulation.video(path, steps, &shot, &mut it.tables, watcher))
        })
    }
}
