//! Animals in frames, as a table gave them.

use super::traits::TRAITS;
use crate::space::Vector;

/// All that a table says of one animal in one frame.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    pub line: u64,
    pub id: u32,
    /// Its place in [`Tracks::species`].
    pub species: u16,
    pub position: Vector,
    pub velocity: Option<Vector>,
    /// In degrees.
    pub heading: Option<f64>,
    pub speed: Option<f64>,
    /// In the order of [`Trait`](super::Trait).
    pub traits: [Option<f64>; TRAITS],
    /// In the order of [`Tracks::variables`].
    pub variables: Box<[Option<f64>]>,
}

/// The part of a [`Track`] that every row has. A table may hold millions.
#[derive(Debug)]
pub struct Sighting {
    pub line: u64,
    pub id: u32,
    pub species: u16,
    pub position: Vector,
    pub velocity: Option<Vector>,
}

/// The rest of a [`Track`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Details {
    pub variables: Box<[Option<f64>]>,
    pub heading: Option<f64>,
    pub speed: Option<f64>,
    pub traits: [Option<f64>; TRAITS],
}

#[derive(Debug)]
pub struct Frame {
    pub step: f64,
    pub time: f64,
    /// Sorted by id.
    pub rows: Vec<Sighting>,
}

#[derive(Debug, Default)]
pub struct Tracks {
    /// In order of time.
    pub frames: Vec<Frame>,
    /// Of the lines that have any, in order of line.
    pub details: Vec<(u64, Details)>,
    /// The titles of the columns that hold variables, and of those that nothing claims.
    pub variables: Vec<String>,
    pub unused: Vec<String>,
    pub has_frames: bool,
    pub has_times: bool,
    /// In order of first appearance; empty if there is no such column.
    pub species: Vec<String>,
    /// The lines that had no position.
    pub gaps: Vec<u64>,
    pub notes: Vec<String>,
}

impl Tracks {
    pub fn track(&self, &Sighting { line, id, species, position, velocity }: &Sighting) -> Track {
        let place = self.details.binary_search_by_key(&line, |(line, _)| *line);
        let Details { heading, speed, traits, variables } =
            place.map_or(Details::default(), |place| self.details[place].1.clone());
        Track { line, id, species, position, velocity, heading, speed, traits, variables }
    }

    /// The median distance from one frame number to the next.
    pub fn usual_interval(&self) -> Option<f64> {
        let mut intervals: Vec<f64> = self.frames.array_windows().map(|[a, b]| b.step - a.step).collect();
        intervals.sort_by(f64::total_cmp);
        intervals.get(intervals.len().checked_sub(1)? / 2).copied()
    }
}
