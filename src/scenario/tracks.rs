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
    /// See [`Tracks::line_in`].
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
    /// How many frames the table leaves out just before it.
    pub missed: u32,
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
    /// The first line that had no position.
    pub first_gap: Option<u64>,
    /// What was taken for the animal, the time and the unit.
    pub account: String,
    /// Whether every column that was read has Volery's own title.
    pub is_plain: bool,
    pub notes: Vec<String>,
    /// Of what the data says against that reading.
    pub warnings: Vec<String>,
}

const LINE_BITS: u32 = 40;

impl Tracks {
    /// A line of one of a table's files or sheets, as one number.
    pub fn line_in(text: usize, number: u64) -> u64 {
        (text as u64) << LINE_BITS | number
    }

    pub fn text_of(line: u64) -> usize {
        (line >> LINE_BITS) as usize
    }

    pub fn number_of(line: u64) -> u64 {
        line % (1 << LINE_BITS)
    }

    /// The notes and the warnings, each after its label.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let notes = self.notes.iter().map(|text| format!("note: {text}"));
        notes.chain(self.warnings.iter().map(|text| format!("warning: {text}")))
    }

    pub fn track(&self, &Sighting { line, id, species, position, velocity }: &Sighting) -> Track {
        let place = self.details.binary_search_by_key(&line, |(line, _)| *line);
        let Details { heading, pitch, speed, traits, variables } =
            place.map_or(Details::default(), |place| self.details[place].1.clone());
        Track { line: Self::number_of(line), id, species, position, velocity, heading, pitch, speed, traits, variables }
    }

    /// Each frame's place in the sequence, counting those that the table leaves out.
    pub fn turns(&self) -> impl Iterator<Item = u64> {
        self.frames.iter().scan(0, |next, frame| {
            *next += u64::from(frame.missed) + 1;
            Some(*next - 1)
        })
    }
}
