//! Animals in frames, as a table gave them.

use super::traits::TRAITS;
use crate::space::Vector;
use crate::space::turning::{direction, pitch_of, signed_angle};

/// All that a table says of one animal in one frame.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    pub line: u64,
    pub id: u32,
    /// Its place in [`Tracks::species`].
    pub species: u16,
    pub position: Vector,
    pub velocity: Option<Vector>,
    /// In degrees, as the pitch is.
    pub heading: Option<f64>,
    pub pitch: Option<f64>,
    pub speed: Option<f64>,
    /// In the order of [`Trait`](super::Trait).
    pub traits: [Option<f64>; TRAITS],
    /// In the order of [`Tracks::variables`].
    pub variables: Box<[Option<f64>]>,
}

impl Track {
    /// Where it faces. `drawn` stands in for what the table leaves out.
    pub fn facing(&self, drawn: Vector) -> Vector {
        let course = self.velocity.and_then(Vector::try_normalize);
        let Some(heading) = self.heading else {
            let pitched = self.pitch.map(|pitch| direction(signed_angle(drawn).to_degrees(), pitch));
            return course.or(pitched).unwrap_or(drawn);
        };
        // One that backs up faces against its course.
        let ahead = course.map(|course| if course.dot(direction(heading, 0.0)) < 0.0 { -course } else { course });
        direction(heading, self.pitch.or(ahead.map(|ahead| pitch_of(ahead).to_degrees())).unwrap_or(0.0))
    }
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
    pub pitch: Option<f64>,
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
        let Details { heading, pitch, speed, traits, variables } =
            place.map_or(Details::default(), |place| self.details[place].1.clone());
        Track { line, id, species, position, velocity, heading, pitch, speed, traits, variables }
    }

    /// The median distance from one frame number to the next.
    pub fn usual_interval(&self) -> Option<f64> {
        let mut intervals: Vec<f64> = self.frames.array_windows().map(|[a, b]| b.step - a.step).collect();
        intervals.sort_by(f64::total_cmp);
        intervals.get(intervals.len().checked_sub(1)? / 2).copied()
    }
}
