//! A checkpoint that needs no folder round it.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::checkpoint::{self, CheckpointFile, Marks, Surroundings};
use super::context::FileContext;
use super::run::{self, Stored};
use super::scenario::start_table_as_csv;
use super::table::Table;
use super::{inputs, write};
use crate::backend::{Backend, EngineKind};
use crate::engine::arena::Arena;
use crate::engine::room::check_fits;
use crate::engine::state::State;
use crate::error::{Result, bad_input};
use crate::scenario::Scenario;
use crate::simulation::Simulation;

/// All that a simulation needs to go on. On the same engine, adapter and driver it does so with the same bits.
///
/// ```
/// use volery::{Backend, Checkpoint, EngineKind, Scenario, Simulation};
///
/// let backend = Backend::new(EngineKind::Cpu)?;
/// let mut first = Simulation::new(&Scenario::load("vicsek")?, &backend)?;
/// first.step(10)?;
/// let bytes = first.checkpoint()?.to_bytes()?;
/// let mut second = Simulation::resume(Checkpoint::from_bytes(&bytes)?, &backend)?;
/// first.step(10)?;
/// second.step(10)?;
/// assert_eq!(first.agents()?, second.agents()?);
/// # Ok::<(), volery::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Checkpoint {
    scenario: Scenario,
    arena: Arc<Arena>,
    state: State,
    /// The engine that it was taken on.
    pub engine: EngineKind,
    /// That engine's [`Backend::adapter`].
    pub adapter: String,
    /// The catches so far, as [`Tables::catches`](crate::Tables::catches). A simulation keeps none, so put yours here.
    pub catches: Vec<u8>,
}

impl Simulation {
    /// Copies the world as it is.
    pub fn checkpoint(&mut self) -> Result<Checkpoint> {
        Ok(Checkpoint {
            state: self.engine.state()?,
            scenario: self.scenario.clone(),
            arena: self.arena.clone(),
            engine: self.backend.engine(),
            adapter: self.backend.adapter(),
            catches: Vec::new(),
        })
    }

    /// Goes on from a checkpoint, on any engine.
    pub fn resume(Checkpoint { scenario, arena, state, .. }: Checkpoint, backend: &Backend) -> Result<Self> {
        backend.processor.greater_need(arena.model()).check()?;
        Self::restore(&scenario, arena, state, backend)
    }
}

impl Checkpoint {
    /// The bytes that [`Checkpoint::save`] writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let surroundings = Some(Surroundings {
            name: self.scenario.name().to_owned(),
            start: self.scenario.table().map(start_table_as_csv).transpose()?.as_deref().map(text),
            engine: self.engine.name().to_owned(),
            adapter: self.adapter.clone(),
            catches: text(&self.catches),
        });
        let (mut bytes, scenario) = (Vec::new(), self.scenario.to_toml());
        checkpoint::encode(&mut bytes, &scenario, &Marks::default(), surroundings, self.arena.columns(), &self.state)
            .writing("the checkpoint".as_ref())?;
        Ok(bytes)
    }

    /// Reads what [`Checkpoint::to_bytes`] gave, in this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::decode(bytes, "the checkpoint")
    }

    /// Writes a file. One that is there is replaced, all at once, only if it is a saved checkpoint too.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, mut beginning) = (path.as_ref(), Vec::new());
        if let Ok(file) = std::fs::File::open(path) {
            let is_read = file.take(checkpoint::MAGIC.len() as u64).read_to_end(&mut beginning).is_ok();
            let is_of_run = path.with_file_name(run::MANIFEST).exists() && path.extension() == Some("bin".as_ref());
            if !is_read || is_of_run || !(beginning.is_empty() || beginning == checkpoint::MAGIC) {
                return Err(bad_input!(
                    "{} is there already, and is no saved simulation; pick another name",
                    path.display()
                ));
            }
        }
        write::replace_with(path, self.to_bytes()?)
    }

    /// Reads a saved file, or the latest checkpoint in a run's folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.is_dir() {
            return Self::of_run(path);
        }
        if path.ends_with(run::CHECKPOINT) && path.with_file_name(run::MANIFEST).exists() {
            return Self::of_run(&path.with_file_name("."));
        }
        Self::decode(&checkpoint::read(path)?, &path.display().to_string())
    }

    fn decode(bytes: &[u8], source: &str) -> Result<Self> {
        let refusal = |why: &str| bad_input!("{source} {why}; use a file that `save` wrote, or a run's folder");
        let mut file = CheckpointFile::decode(bytes).map_err(|why| refusal(&why))?;
        let Surroundings { name, start, engine, adapter, catches } =
            file.surroundings.take().ok_or_else(|| refusal("is a run's own, and needs the files beside it"))?;
        let mut scenario = Scenario::from_toml(&name, &file.scenario)?;
        if let Some(start) = start {
            scenario.start_from_table(&Table::from_csv(inputs::START, start), None)?;
        }
        let arena = arena_of(&scenario)?;
        let state =
            file.into_state(&arena.program).ok_or_else(|| refusal("holds agents that do not fit its scenario"))?;
        Ok(Self { scenario, arena, state, engine: engine.parse()?, adapter, catches: catches.into_bytes() })
    }

    fn of_run(folder: &Path) -> Result<Self> {
        if !folder.join(run::MANIFEST).exists() {
            return Err(bad_input!("{} has no {}; name the folder of a single run", folder.display(), run::MANIFEST));
        }
        let manifest = run::Manifest::load(folder)?;
        let scenario = inputs::load(folder, manifest.has_start)?;
        let stored = Stored::in_folder(folder, &manifest, &scenario)?.ok_or_else(|| {
            let fix = manifest.way_to_a_checkpoint("let its run go on first");
            bad_input!("{} has no checkpoint yet; {fix}", folder.display())
        })?;
        let arena = arena_of(&scenario)?;
        let (marks, state) = stored.take_up(&arena.program)?;
        let (log, mut catches) = (folder.join("catches.csv"), Vec::new());
        if marks.catches > 0 {
            write::Appender::check(&log, marks.catches)?;
            std::fs::File::open(&log)
                .and_then(|file| file.take(marks.catches).read_to_end(&mut catches))
                .reading(&log)?;
        }
        Ok(Self { scenario, arena, state, engine: manifest.engine.parse()?, adapter: manifest.adapter, catches })
    }
}

fn arena_of(scenario: &Scenario) -> Result<Arc<Arena>> {
    let model = scenario.model()?;
    check_fits(&model).map(|()| Arena::of(model))
}
