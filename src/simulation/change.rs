//! Changes to the scenario under agents that are already on their way.

use std::sync::Arc;

use super::misfit::misfit;
use super::running::Simulation;
use crate::engine::arena::Arena;
use crate::engine::room::check_fits;
use crate::engine::state::State;
use crate::error::{Error, Result, bad_input};
use crate::scenario::{Model, Scenario, edit};

/// A scenario with changes that its agents can take.
pub struct Changed {
    pub scenario: Scenario,
    pub arena: Arc<Arena>,
    pub state: State,
    /// Of changes that do more, or less, than one would think.
    pub notes: Vec<String>,
}

impl Changed {
    /// `agents` names them in a refusal.
    pub fn new(
        mut scenario: Scenario,
        old: &Arena,
        mut state: State,
        changes: &[(String, String)],
        agents: &str,
    ) -> Result<Self> {
        let refusal = |why: &str| -> Error {
            bad_input!("{agents} cannot take this change: {why}. Leave it out, or start a new run")
        };
        for (key, value) in changes {
            if scenario.table().is_some()
                && matches!(&edit::parse_path(key)?[..], [top, _, last] if top == "species" && last == "count")
            {
                return Err(refusal(&format!("a start table gave them, so `{key}` would change nothing")));
            }
            scenario.set(key, value)?;
        }
        let model = scenario.model()?;
        check_fits(&model)?;
        let arena = Arena::of(model);
        misfit(&state, old, &arena).map_or(Ok(()), |why| Err(refusal(&why)))?;
        // The grids carry on, unless the world is another.
        if arena.model().world != old.model().world {
            state = State::new(state.progress, state.agents);
        }
        Ok(Self { notes: surprises(old.model(), arena.model()), scenario, arena, state })
    }
}

impl Simulation {
    /// Changes keys as [`Scenario::set`] does, from the next step on. The agents and the step count carry on.
    ///
    /// Returns what the user should know of the changes. One that the agents cannot take, such as another `count`, is
    /// refused, and then nothing changes.
    ///
    /// ```
    /// use volery::{Backend, EngineKind, Scenario, Simulation};
    ///
    /// let mut simulation = Simulation::new(&Scenario::load("vicsek")?, &Backend::new(EngineKind::Cpu)?)?;
    /// simulation.step(10)?;
    /// simulation.change([("species.particle.motion.wander.amplitude", 5)])?;
    /// assert!(simulation.change([("species.particle.count", 5)]).is_err());
    /// assert_eq!(simulation.steps_done(), 10);
    /// # Ok::<(), volery::Error>(())
    /// ```
    pub fn change(&mut self, changes: impl IntoIterator<Item = (impl ToString, impl ToString)>) -> Result<Vec<String>> {
        let changes = Vec::from_iter(changes.into_iter().map(|(key, value)| (key.to_string(), value.to_string())));
        let (state, warned) = (self.engine.state()?, self.warnings());
        let Changed { scenario, arena, state, mut notes } =
            Changed::new(self.scenario.clone(), &self.arena, state, &changes, "the agents")?;
        self.backend.processor.greater_need(arena.model()).check()?;
        self.reload(arena, state)?;
        self.scenario = scenario;
        notes.extend(self.warnings().into_iter().filter(|warning| !warned.contains(warning)));
        Ok(notes)
    }
}

fn surprises(old: &Model, new: &Model) -> Vec<String> {
    let mut notes = Vec::new();
    if new.dt != old.dt {
        notes.push(
            "`time` in the new tables is the step times the new `dt`, so it does not follow on from the old".into(),
        );
    }
    if new.seed != old.seed && new.obstacles.count + new.food.count > 0 {
        notes.push("the new `seed` also moves the obstacles and food that the seed places".into());
    }
    let is_same_world = new.world == old.world;
    for (old, new) in old.species.iter().zip(&new.species) {
        // The usual start follows from the speed limits and the world, so a change to those says nothing.
        if !new.respawn && new.start != old.start && new.motion == old.motion && is_same_world {
            notes.push(format!("`species.{}.start` no longer matters, since its agents are already placed", new.name));
        }
    }
    notes
}
