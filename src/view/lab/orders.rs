//! What a session asks of the lab, and what it hears back.

use std::sync::Arc;

use super::lure::Lure;
use super::pick::Pick;
use super::surveyor::Survey;
use crate::engine::DrawSource;
use crate::engine::arena::Arena;
use crate::engine::inspection::Inspection;
use crate::engine::sprites::Sprites;
use crate::engine::state::{Caught, State};
use crate::error::Error;
use crate::render::{Colouring, Values};
use crate::scenario::{Scenario, Species};
use crate::space::Vector;
use crate::view::charts::Wanted;
use crate::view::recording::Recording;

pub const AGE_BINS: usize = 20;

#[derive(Clone)]
pub enum Subject {
    Live(Scenario),
    Recorded(Arc<Recording>),
}

#[derive(Default)]
pub struct Order {
    /// One for each pane. All start together.
    pub start: Option<Vec<Subject>>,
    /// Goes to the latest kept step that is no later than this.
    pub seek: Option<u64>,
    /// At most this many.
    pub steps: u64,
    /// Whether a replay goes to its next frame, however many steps away that is.
    pub takes_one_frame: bool,
    /// For each pane.
    pub wishes: Vec<Wish>,
}

#[derive(Default)]
pub struct Wish {
    /// For the living flock to take up.
    pub change: Option<Scenario>,
    pub lure: Option<Lure>,
    /// Follow this bird, or none if there is none.
    pub pick: Option<Pick>,
    pub follow: Option<u32>,
    pub colouring: Colouring,
    pub survey: Option<Wanted>,
    pub wants_agents: bool,
}

/// The step that is shown, and the first and last that can be gone to.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Timeline {
    pub first: u64,
    pub now: u64,
    pub last: u64,
}

pub struct Report {
    pub timeline: Timeline,
    pub steps_taken: u64,
    /// By a start or a seek.
    pub has_jumped: bool,
    /// The step from which a rewound flock has set out anew.
    pub branched_at: Option<u64>,
    pub updates: Vec<Update>,
}

/// The end of a followed bird.
#[derive(Debug, Clone)]
pub struct Fate {
    pub catch: Caught,
    /// The catcher's species, if another caught it and is still there.
    pub catcher: Option<usize>,
}

pub struct Update {
    pub arena: Arc<Arena>,
    pub birds: DrawSource,
    pub examples: Vec<Vector>,
    pub step: u64,
    pub time: f64,
    pub population: Vec<usize>,
    /// Since the last update.
    pub catches: Vec<Caught>,
    /// Since the start.
    pub caught_ages: [u64; AGE_BINS],
    pub surveys: Vec<Survey>,
    /// Whether a recording has frames that are still to be surveyed.
    pub has_backlog: bool,
    pub followed: Option<Inspection>,
    /// With the numbers that its formulas give the followed one now.
    pub followed_species: Option<Species>,
    pub fate: Option<Fate>,
    /// The wish's, and the values of the variable that it shows.
    pub colouring: Colouring,
    pub values: Option<Values>,
    pub agents: Option<Arc<State>>,
    /// The step at which `stop.caught` has just been reached.
    pub stopped_at: Option<u64>,
    /// What went wrong. The last good world is still there.
    pub trouble: Option<Error>,
}

impl Update {
    /// A world with nobody in it yet.
    pub fn empty(arena: Arc<Arena>) -> Self {
        Self {
            birds: DrawSource::Host(Arc::new(Sprites::of(&arena.program, &[]))),
            population: vec![0; arena.model().species.len()],
            arena,
            examples: Vec::new(),
            step: 0,
            time: 0.0,
            catches: Vec::new(),
            caught_ages: [0; AGE_BINS],
            surveys: Vec::new(),
            has_backlog: false,
            followed: None,
            followed_species: None,
            fate: None,
            colouring: Colouring::default(),
            values: None,
            agents: None,
            stopped_at: None,
            trouble: None,
        }
    }

    pub fn followed_with_species(&self) -> Option<(&Inspection, &Species)> {
        self.followed.as_ref().zip(self.followed_species.as_ref())
    }
}
