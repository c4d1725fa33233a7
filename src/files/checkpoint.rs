//! `checkpoint.bin`: all that a run needs to go on. `docs/files.md` describes the layout.

use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::Path;

use super::context::FileContext;
use super::pieces::write_in_pieces;
use super::trajectory::TrajectoryMark;
use super::{stored_traits, write};
use crate::engine::grid::Geometry;
use crate::engine::state::{Frame, ListedState, Progress, State};
use crate::error::{Result, bad_input};
use crate::limits;
use crate::measure::Profiles;
use crate::program::{Column, Columns, Individual, Program};
use crate::space::Dimensions;

pub const MAGIC: &[u8; 8] = b"VOLERYCK";
const FORMAT: u32 = 1;

/// Its id and species, its position, heading and speed, and its traits.
fn agent_bytes(dimensions: Dimensions, other_traits: usize, doubles: bool) -> usize {
    8 + (2 * dimensions.count() + 1 + stored_traits::ALWAYS.len() + other_traits) * if doubles { 8 } else { 4 }
}

/// How long the run's tables were, so that what came after can be dropped.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Marks {
    pub stats: u64,
    pub catches: u64,
    pub trajectory: TrajectoryMark,
    /// The sums behind the tables that are written at the end.
    #[serde(default, skip_serializing_if = "Profiles::is_empty")]
    pub profiles: Profiles,
}

/// What a run keeps in the files beside its checkpoint, for one that has no folder.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Surroundings {
    /// The scenario's, for messages.
    pub name: String,
    pub start: Option<String>,
    pub engine: String,
    pub adapter: String,
    pub catches: String,
}

#[derive(Debug, PartialEq)]
pub struct CheckpointFile {
    pub scenario: String,
    pub marks: Marks,
    pub surroundings: Option<Surroundings>,
    /// Its agents have the traits that the file holds, until [`CheckpointFile::into_state`].
    state: State,
    dimensions: Dimensions,
    other_traits: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    scenario: String,
    step: u32,
    caught: u64,
    marks: Marks,
    /// The bits of each grid's origin and scale, and its dimensions.
    #[serde(rename = "fits")]
    geometries: Vec<Vec<u32>>,
    agents: u64,
    ordered: u64,
    /// Whether the agents' values are f64 rather than f32.
    doubles: bool,
    /// The traits that follow age and energy.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    other_traits: Vec<String>,
    /// The bits of a [`Frame`] whose origin is not the scenario's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    frame: Option<FrameBits>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_3d: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    surroundings: Option<Surroundings>,
}

#[derive(Serialize, Deserialize)]
struct FrameBits {
    origin: Vec<u64>,
    exact: Vec<(u32, Vec<u32>)>,
}

impl FrameBits {
    fn new(Frame { origin, exact }: &Frame, dimensions: Dimensions) -> Self {
        let narrow =
            |position: glam::Vec3| position.as_ref()[..dimensions.count()].iter().map(|it| it.to_bits()).collect();
        let exact = exact.iter().map(|&(id, position)| (id, narrow(position))).collect();
        Self { origin: dimensions.numbers(*origin).map(f64::to_bits).collect(), exact }
    }

    /// A number that is missing is NaN, which no state may hold.
    fn frame(self, dimensions: Dimensions) -> Frame {
        let narrow =
            |bits: Vec<u32>| dimensions.vector(|axis| bits.get(axis).map_or(f64::NAN, |&it| f32::from_bits(it).into()));
        Frame {
            origin: dimensions.vector(|axis| self.origin.get(axis).map_or(f64::NAN, |&bits| f64::from_bits(bits))),
            exact: self.exact.into_iter().map(|(id, bits)| (id, narrow(bits).as_vec3())).collect(),
        }
    }
}

fn other_names(columns: &Columns) -> Vec<String> {
    stored_traits::others(columns).map(|(_, column)| column.name.clone()).collect()
}

pub fn write(path: &Path, scenario: &str, marks: &Marks, columns: &Columns, state: &ListedState) -> Result<()> {
    write::replace_large(path, |file| encode(file, scenario, marks, None, columns, state))
}

pub fn encode(
    file: &mut impl Write,
    scenario: &str,
    marks: &Marks,
    surroundings: Option<Surroundings>,
    columns: &Columns,
    state: &ListedState,
) -> std::io::Result<()> {
    let dimensions = columns.dimensions();
    let is_fine = |value: &f64| f64::from(*value as f32) != *value;
    let needs_doubles = |agent: &Individual| {
        let motion = [agent.position.to_array(), agent.heading.to_array(), [agent.speed; 3]];
        motion.as_flattened().iter().chain(&agent.traits).any(is_fine)
    };
    let doubles = !state.agents.is_single_precision()
        && state.agents.survey(|agents| agents.iter().any(needs_doubles)).contains(&true);
    let header = Header {
        scenario: scenario.to_owned(),
        step: state.progress.step,
        caught: state.progress.caught,
        marks: marks.clone(),
        geometries: state.geometries.iter().map(|geometry| geometry.words(dimensions)).collect(),
        agents: state.agents.count() as u64,
        ordered: state.order.len() as u64,
        doubles,
        other_traits: other_names(columns),
        frame: (state.frame != Frame::default()).then(|| FrameBits::new(&state.frame, dimensions)),
        is_3d: dimensions.is_3d(),
        surroundings,
    };
    let (header, others) = (serde_json::to_vec(&header)?, Vec::from_iter(stored_traits::others(columns)));
    let head = [&MAGIC[..], &FORMAT.to_le_bytes(), &(header.len() as u64).to_le_bytes(), &header].concat();
    let records = |agents: &[Individual]| {
        let mut bytes = Vec::with_capacity(agents.len() * agent_bytes(dimensions, others.len(), doubles));
        for agent in agents {
            bytes.extend([agent.id, agent.species].map(u32::to_le_bytes).as_flattened());
            let mut put = |value: f64| {
                if doubles { bytes.extend(value.to_le_bytes()) } else { bytes.extend((value as f32).to_le_bytes()) }
            };
            [agent.position, agent.heading].into_iter().for_each(|it| dimensions.numbers(it).for_each(&mut put));
            put(agent.speed);
            stored_traits::ALWAYS.into_iter().for_each(|which| put(columns.get(agent, which)));
            others.iter().for_each(|&(place, _)| put(agent.traits[place]));
        }
        bytes
    };
    let mut summed = Summed { file, checksum: crc32fast::Hasher::new() };
    summed.write_all(&head)?;
    write_in_pieces(&mut summed, &state.agents, records)?;
    summed.write_all(Vec::from_iter(state.order.iter().map(|id| id.to_le_bytes())).as_flattened())?;
    summed.file.write_all(&summed.checksum.finalize().to_le_bytes())
}

/// Keeps a checksum of all that goes through it.
struct Summed<W> {
    file: W,
    checksum: crc32fast::Hasher,
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.file.write(bytes).inspect(|&written| self.checksum.update(&bytes[..written]))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.file.flush()
    }
}

/// A file's bytes, if there is room for them and for the agents that they hold.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let length = std::fs::metadata(path).reading(path)?.len();
    limits::check_memory(length.saturating_mul(4), &format!("reading {}", path.display()))?;
    std::fs::read(path).reading(path)
}

impl CheckpointFile {
    pub fn load(path: &Path) -> Result<Self> {
        Self::decode(&read(path)?).map_err(|why| refusal(path, &why))
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, String> {
        const CUT: &str = "is cut short";
        let rest = bytes.strip_prefix(MAGIC).ok_or(if MAGIC.starts_with(bytes) {
            CUT
        } else {
            "is not a Volery checkpoint"
        })?;
        let (format, rest) = rest.split_first_chunk().ok_or(CUT)?;
        let (rest, checksum) = rest.split_last_chunk().ok_or(CUT)?;
        if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum) {
            return Err("is damaged or cut short: its checksum does not match".to_owned());
        }
        if u32::from_le_bytes(*format) != FORMAT {
            return Err(format!(
                "has format {}, but this version of Volery reads format {FORMAT} (update Volery)",
                u32::from_le_bytes(*format)
            ));
        }
        let (length, rest) = rest.split_first_chunk().ok_or(CUT)?;
        let (header, rest) = usize::try_from(u64::from_le_bytes(*length))
            .ok()
            .and_then(|length| rest.split_at_checked(length))
            .ok_or(CUT)?;
        let header: Header =
            serde_json::from_slice(header).map_err(|error| format!("has a damaged header: {error}"))?;
        let width = if header.doubles { 8 } else { 4 };
        let dimensions = if header.is_3d { Dimensions::Three } else { Dimensions::Two };
        let agent_bytes = agent_bytes(dimensions, header.other_traits.len(), header.doubles);
        if u128::from(header.agents) * agent_bytes as u128 + 4 * u128::from(header.ordered) != rest.len() as u128 {
            return Err("does not hold as many agents as it says".to_owned());
        }
        let (agents, order) = rest.split_at(header.agents as usize * agent_bytes);
        let word = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
        let number = |bytes: &[u8]| match header.doubles {
            true => f64::from_bits(u64::from(word(&bytes[4..])) << 32 | u64::from(word(bytes))),
            false => f32::from_bits(word(bytes)).into(),
        };
        let agents = agents.chunks_exact(agent_bytes).map(|bytes| {
            Individual::from_values(
                dimensions,
                word(bytes),
                word(&bytes[4..]),
                bytes[8..].chunks_exact(width).map(number),
            )
        });
        let geometries = header.geometries.iter().map(|words| Geometry::from_words(words)).collect::<Option<_>>();
        let state = State {
            progress: Progress { step: header.step, caught: header.caught },
            agents: agents.collect(),
            geometries: geometries.ok_or("has a damaged header")?,
            order: order.chunks_exact(4).map(word).collect(),
            frame: header.frame.map_or_else(Frame::default, |bits| bits.frame(dimensions)),
        };
        Ok(Self {
            scenario: header.scenario,
            marks: header.marks,
            surroundings: header.surroundings,
            state,
            dimensions,
            other_traits: header.other_traits,
        })
    }

    /// `None` if the engines could not trust it in this program. A checksum cannot tell that.
    pub fn into_state(mut self, program: &Program) -> Option<State> {
        let is_alike =
            self.dimensions == program.columns.dimensions() && self.other_traits == other_names(&program.columns);
        let places = is_alike.then(|| stored_traits::places(&program.columns))?;
        for agent in &mut self.state.agents {
            agent.traits = places.iter().map(|&place| agent.traits[place]).collect();
        }
        Self::suits(&self.state, program).then_some(self.state)
    }

    fn suits(State { agents, order, progress, frame, .. }: &State, Program { model, columns, .. }: &Program) -> bool {
        let is_valid = |agent: &Individual| {
            let is_placed = model.world.contains(agent.position * (1.0 - 1e-6))
                && model.world.wrap(agent.position) == agent.position;
            let is_within =
                |(value, Column { bounds: [least, most], .. }): (&f64, &Column)| (least..=most).contains(&value);
            agent.species() < model.species.len()
                && u64::from(agent.id) <= limits::ID
                && agent.is_sane()
                && agent.heading.is_normalized()
                && is_placed
                && agent.traits.iter().zip(columns.traits()).all(is_within)
        };
        let mut sorted = order.clone();
        sorted.sort_unstable();
        u64::from(progress.step) <= limits::STEPS
            && frame.origin.is_finite()
            && progress.caught < 1 << 62
            && agents.iter().all(is_valid)
            && agents.is_sorted_by(|a, b| a.id < b.id)
            && (order.is_empty() || sorted.into_iter().eq(agents.iter().map(|agent| agent.id)))
            && crate::engine::state::population(agents, model.species.len())
                .iter()
                .zip(&model.species)
                .all(|(&alive, species)| alive <= species.count)
    }
}

pub fn refusal(path: &Path, why: &str) -> crate::Error {
    bad_input!(
        "{} {why}. It was left as it is; restore it from a copy, or remove it to run again from step 0",
        path.display()
    )
}
