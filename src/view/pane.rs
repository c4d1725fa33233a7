//! One world on screen: what it shows, the latest news of it, and how it is looked at.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use web_time::Instant;

use super::charts::{Chart, charts_of};
use super::draft::Draft;
use super::history::History;
use super::lab::{Fate, Subject, Update, Wish};
use super::recording::Recording;
use super::viewpoint::Viewpoint;
use crate::engine::arena::Arena;
use crate::error::Result;
use crate::render::{Colouring, Shading};
use crate::scenario::Scenario;
use crate::space::Vector;

/// Loads a pane's scenario again, after its file was edited.
pub type Reload = Rc<dyn Fn() -> Result<Scenario>>;

#[derive(Clone)]
pub enum Matter {
    Draft(Box<Draft>),
    Recording(Arc<Recording>),
}

/// A catch, while it is shown.
pub struct Burst {
    pub since: Instant,
    pub at: Vector,
}

pub struct Pane {
    pub matter: Matter,
    pub reload: Option<Reload>,
    pub latest: Update,
    pub charts: Vec<Chart>,
    pub history: History,
    pub viewpoint: Viewpoint,
    /// What the next order will carry.
    pub wish: Wish,
    pub bursts: VecDeque<Burst>,
    pub fate: Option<Fate>,
    /// Shown until it is mended.
    pub problem: Option<String>,
    /// Until its first update.
    pub is_loading: bool,
}

impl Matter {
    pub fn of(subject: Subject) -> Result<Self> {
        Ok(match subject {
            Subject::Live(scenario) => Self::Draft(Box::new(Draft::new(scenario)?)),
            Subject::Recorded(recording) => Self::Recording(recording),
        })
    }

    /// The built-in's name, or the file's path.
    pub fn name(&self) -> &str {
        match self {
            Self::Draft(draft) => draft.scenario.name(),
            Self::Recording(recording) => &recording.name,
        }
    }

    pub fn stem(&self) -> String {
        std::path::Path::new(self.name()).file_stem().map_or("flock".into(), |stem| stem.to_string_lossy().into_owned())
    }

    pub fn title(&self) -> String {
        match self {
            Self::Draft(draft) if !draft.scenario.text("title").is_empty() => draft.scenario.text("title").to_owned(),
            Self::Draft(_) => self.stem(),
            Self::Recording(_) => format!("Replay of {}", self.stem()),
        }
    }

    pub fn subject(&self) -> Subject {
        match self {
            Self::Draft(draft) => Subject::Live(draft.scenario.clone()),
            Self::Recording(recording) => Subject::Recorded(recording.clone()),
        }
    }

    /// In steps a second: real time where that is watchable.
    pub fn natural_rate(&self) -> f64 {
        match self {
            Self::Draft(draft) => draft.model.dt.recip().clamp(60.0, 240.0),
            Self::Recording(recording) => recording.natural_rate(),
        }
    }
}

impl Pane {
    pub fn new(matter: Matter, reload: Option<Reload>) -> Self {
        let arena = match &matter {
            Matter::Draft(draft) => Arena::of(draft.model.clone()),
            Matter::Recording(recording) => recording.arena.clone(),
        };
        Self {
            charts: charts_of(&arena.program, matches!(matter, Matter::Draft(_))),
            wish: Wish { colouring: Colouring::of(arena.model()), ..Wish::default() },
            latest: Update::empty(arena),
            matter,
            reload,
            history: History::default(),
            viewpoint: Viewpoint::default(),
            bursts: VecDeque::new(),
            fate: None,
            problem: None,
            is_loading: true,
        }
    }

    pub fn draft(&self) -> Option<&Draft> {
        if let Matter::Draft(draft) = &self.matter { Some(draft) } else { None }
    }

    pub fn draft_mut(&mut self) -> Option<&mut Draft> {
        if let Matter::Draft(draft) = &mut self.matter { Some(draft) } else { None }
    }

    pub fn colourings(&self) -> Vec<Colouring> {
        Colouring::all(&self.latest.arena.program)
    }

    pub fn shading(&self) -> Shading {
        let values = self.latest.values.filter(|_| self.latest.colouring == self.wish.colouring);
        Shading::new(&self.wish.colouring, &self.latest.arena.program, values)
    }

    pub fn follow(&mut self, id: Option<u32>) {
        (self.wish.follow, self.fate) = (id, None);
    }

    /// Whether the lab has yet to hear of something.
    pub fn has_news(&self) -> bool {
        let followed = self.latest.followed.as_ref().map(|bird| bird.agent.id);
        self.draft().is_some_and(|draft| draft.has_news)
            || (self.wish.pick.is_some() || self.wish.wants_agents || self.latest.has_backlog)
            || (self.wish.follow, &self.wish.colouring) != (followed, &self.latest.colouring)
    }

    /// No flock can be carried between a plane and 3D, and one that never started cannot be changed.
    pub fn must_restart(&self) -> bool {
        let is_stillborn = self.problem.is_some() && self.latest.population.iter().all(|&count| count == 0);
        let dimensions = self.latest.arena.model().world.dimensions;
        self.draft().is_some_and(|it| it.has_news && (is_stillborn || it.model.world.dimensions != dimensions))
    }

    pub fn clear_for_restart(&mut self) {
        (self.history, self.bursts, self.problem) = Default::default();
        // Or it would stay on the empty spot where the bird was.
        self.viewpoint.is_framing |= self.wish.follow.is_some();
        self.follow(None);
    }

    pub fn take_wish(&mut self) -> Wish {
        let change = self.draft_mut().and_then(|it| std::mem::take(&mut it.has_news).then(|| it.scenario.clone()));
        self.problem.take_if(|_| change.is_some());
        let Wish { lure, follow, ref colouring, .. } = self.wish;
        let standing = Wish { lure, follow, colouring: colouring.clone(), ..Wish::default() };
        Wish { change, ..std::mem::replace(&mut self.wish, standing) }
    }

    /// `asked_to_follow` is from the wish that it answers, which the user may have changed since.
    pub fn take_update(&mut self, update: Update, asked_to_follow: Option<u32>) {
        /// More at once would only hide the flock.
        const MOST_BURSTS: usize = 200;
        if asked_to_follow == self.wish.follow {
            self.wish.follow = update.followed.as_ref().map(|bird| bird.agent.id);
            self.fate = update.fate.clone().or(self.fate.take().filter(|_| update.followed.is_none()));
        }
        update.surveys.iter().for_each(|survey| self.history.add(survey));
        self.bursts.extend(update.catches.iter().map(|it| Burst { since: Instant::now(), at: it.agent.position }));
        self.bursts.drain(..self.bursts.len().saturating_sub(MOST_BURSTS));
        if !Arc::ptr_eq(&update.arena, &self.latest.arena) {
            self.charts = charts_of(&update.arena.program, self.draft().is_some());
        }
        let is_chosen_anew = update.arena.model().output.colour != self.latest.arena.model().output.colour;
        (self.latest, self.is_loading) = (update, false);
        if is_chosen_anew || !self.colourings().contains(&self.wish.colouring) {
            self.wish.colouring = Colouring::of(self.latest.arena.model());
        }
    }
}
