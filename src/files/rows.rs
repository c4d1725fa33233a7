//! The rows of Volery's tables, as CSV.

use glam::Vec3;
use rayon::prelude::*;
use smallvec::SmallVec;
use std::borrow::Borrow;
use std::fmt::Display;
use std::io::Write;

use super::digits::{Digits, Field};
use super::pieces::write_in_pieces;
use super::stored_traits;
use crate::engine::listing::Listing;
use crate::engine::state::Caught;
use crate::measure::Sample;
use crate::program::precision::far_distance;
use crate::program::{Column, Columns, Individual, Program};
use crate::scenario::{Model, Trait, time_of};
use crate::space::turning::{pitch_of, signed_angle};
use crate::space::{Dimensions, Vector};

/// Appends formatted text. Writing to memory cannot fail.
macro_rules! put {
    ($out:expr, $($text:tt)*) => {{ let _ = write!($out, $($text)*); }};
}

/// Text as one CSV field. An apostrophe keeps a spreadsheet from running what looks like a formula.
pub fn field(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    let mut writer = csv::Writer::from_writer(Vec::new());
    let _ = writer.write_record([if is_formula { format!("'{text}") } else { text.to_owned() }]);
    let mut bytes = writer.into_inner().unwrap_or_default();
    bytes.pop();
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A result of the engines: the digits of an f32 while those reach to a hundredth, and else an [`Exact`].
pub struct Cell(pub Option<f64>);

impl Display for Cell {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            Some(value) if value.fract() != 0.0 && value.abs() < 1e5 => {
                formatter.write_str(Digits::default().of(value as f32))
            }
            value => Exact(value).fmt(formatter),
        }
    }
}

/// Whole numbers in full, others with every digit of an f64, and nothing for what is undefined.
pub struct Exact(pub Option<f64>);

impl Display for Exact {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            None => Ok(()),
            Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => write!(formatter, "{}", value as i64),
            Some(value) => write!(formatter, "{value:?}"),
        }
    }
}

/// The numbers of a state table that come before the traits.
pub fn motion_titles(dimensions: Dimensions) -> &'static [&'static str] {
    match dimensions {
        Dimensions::Two => &["x", "y", "vx", "vy", "heading"],
        Dimensions::Three => &["x", "y", "z", "vx", "vy", "vz", "heading", "pitch"],
    }
}

/// An agent as tables hold it: in f32 whatever the engine, so that every engine's start reads the same.
#[derive(Debug, Clone)]
pub struct StateRow {
    pub id: u32,
    pub species: u32,
    pub dimensions: Dimensions,
    /// In the order of [`state_titles`], so the position comes first.
    pub values: SmallVec<[f32; 10]>,
    /// For text, where f32 has too few digits for it.
    pub full_position: Vector,
}

pub fn state_titles(columns: &Columns) -> impl Iterator<Item = &str> {
    motion_titles(columns.dimensions()).iter().copied().chain(columns.traits().iter().map(|column| &column.name[..]))
}

/// No agent holds NaN, so that stands for a variable that its species lacks.
fn shown(column: &Column, agent: &Individual, place: usize) -> f32 {
    if column.is_of(agent.species()) { agent.traits[place] as f32 } else { f32::NAN }
}

fn put_number(out: &mut Vec<u8>, value: f32) {
    let mut field = Field::default();
    field.set(value);
    field.put(out);
}

impl StateRow {
    pub fn new(Program { model, columns, .. }: &Program, agent: &Individual) -> Self {
        let (position, heading) = (model.world.narrow(agent.position), agent.heading.as_vec3());
        let (dimensions, velocity) = (model.world.dimensions, heading * agent.speed as f32 + Vec3::ZERO);
        let degrees = signed_angle(heading.as_dvec3()).to_degrees() as f32;
        let mut values = SmallVec::new();
        [position, velocity].iter().for_each(|vector| values.extend_from_slice(&vector.as_ref()[..dimensions.count()]));
        values.push(if degrees == -180.0 { 180.0 } else { degrees });
        values.extend(dimensions.is_3d().then(|| pitch_of(heading.as_dvec3()).to_degrees() as f32));
        values.extend(columns.traits().iter().enumerate().map(|(place, column)| shown(column, agent, place)));
        Self { id: agent.id, species: agent.species, dimensions, values, full_position: agent.position }
    }

    fn vector_from(&self, first: usize) -> Vector {
        self.dimensions.vector(|axis| self.values[first + axis].into())
    }

    pub fn position(&self) -> Vector {
        self.vector_from(0)
    }

    pub fn velocity(&self) -> Vector {
        self.vector_from(self.dimensions.count())
    }

    /// Its heading and its pitch.
    pub fn degrees(&self) -> [f32; 2] {
        let angles = &self.values[2 * self.dimensions.count()..];
        [angles[0], if self.dimensions.is_3d() { angles[1] } else { 0.0 }]
    }

    pub fn move_to(&mut self, position: Vec3) {
        let axes = self.dimensions.count();
        self.values[..axes].copy_from_slice(&position.as_ref()[..axes]);
    }
}

/// Writes rows for one model. `prefix` starts each row: a sweep's `run` column, or nothing.
#[derive(Debug, Clone)]
pub struct Rows {
    names: Vec<String>,
    dt: f64,
    /// Positions farther out than this get all their digits.
    far: f64,
}

pub fn catches_header(columns: &Columns) -> String {
    let others: String = stored_traits::others(columns).map(|(_, column)| format!(",{}", column.name)).collect();
    format!("step,time,id,species,age,{},by{others}\n", columns.dimensions().axis_names().join(","))
}

pub fn state_header(columns: &Columns) -> String {
    format!("id,species,{}\n", Vec::from_iter(state_titles(columns)).join(","))
}

impl Rows {
    pub fn new(model: &Model) -> Self {
        Self { dt: model.dt, far: far_distance(model), ..Self::named(model.flock_names().iter().map(String::as_str)) }
    }

    pub fn named<'a>(species: impl IntoIterator<Item = &'a str>) -> Self {
        Self { names: species.into_iter().map(field).collect(), dt: 1.0, far: f64::INFINITY }
    }

    pub fn stats_header(titles: impl IntoIterator<Item = impl Display>) -> String {
        format!("step,time,species,count{}\n", String::from_iter(titles.into_iter().map(|title| format!(",{title}"))))
    }

    pub fn stats(&self, out: &mut Vec<u8>, prefix: &str, step: u64, samples: &[Sample]) {
        self.stats_at(out, prefix, step as f64, time_of(step, self.dt), samples, Cell);
    }

    pub fn stats_at<C: Display>(
        &self,
        out: &mut Vec<u8>,
        prefix: &str,
        step: f64,
        time: f64,
        samples: &[Sample],
        cell: impl Fn(Option<f64>) -> C,
    ) {
        for (name, sample) in self.names.iter().zip(samples) {
            put!(out, "{prefix}{step},{time:?},{name},{}", sample.count());
            sample.columns().for_each(|(_, value)| put!(out, ",{}", cell(value)));
            out.push(b'\n');
        }
    }

    /// `near` is written with the digits of an f32.
    fn position(&self, out: &mut Vec<u8>, dimensions: Dimensions, full: Vector, near: Vector) {
        if full.abs().max_element() > self.far {
            dimensions.numbers(full).for_each(|value| put!(out, ",{value:?}"));
        } else {
            dimensions.numbers(near).for_each(|value| put_number(out, value as f32));
        }
    }

    pub fn catches(&self, out: &mut Vec<u8>, prefix: &str, columns: &Columns, catches: &[Caught]) {
        for Caught { step, agent, by } in catches {
            let (time, name) = (time_of((*step).into(), self.dt), &self.names[agent.species()]);
            put!(out, "{prefix}{step},{time:?},{},{name},{:?}", agent.id, columns.get(agent, Trait::Age) as f32);
            self.position(out, columns.dimensions(), agent.position, agent.position);
            put!(out, ",{by}");
            stored_traits::others(columns).for_each(|(place, column)| put_number(out, shown(column, agent, place)));
            out.push(b'\n');
        }
    }

    /// Formats on every thread, since the digits are what a large table costs.
    pub fn states(&self, prefix: &str, rows: &[StateRow]) -> Vec<Vec<u8>> {
        rows.par_chunks(ROWS_PER_JOB).map(|rows| self.lines(prefix, rows.iter())).collect()
    }

    fn lines(&self, prefix: &str, rows: impl ExactSizeIterator<Item = impl Borrow<StateRow>>) -> Vec<u8> {
        const USUAL_LINE: usize = 96;
        let mut out = Vec::with_capacity(rows.len() * (prefix.len() + USUAL_LINE));
        let mut columns = Vec::<Field>::new();
        for row in rows {
            let row = row.borrow();
            let is_far = row.full_position.abs().max_element() > self.far;
            let values = &row.values[if is_far { row.dimensions.count() } else { 0 }..];
            columns.resize_with(values.len(), Field::default);
            columns.iter_mut().zip(values).for_each(|(field, &value)| field.set(value));
            for text in [prefix, itoa::Buffer::new().format(row.id), ",", &self.names[row.species as usize]] {
                out.extend_from_slice(text.as_bytes());
            }
            if is_far {
                self.position(&mut out, row.dimensions, row.full_position, row.position());
            }
            columns.iter().for_each(|field| field.put(&mut out));
            out.push(b'\n');
        }
        out
    }
}

/// Agents in one piece of a state table, which bounds the text held at once.
pub const STATE_PIECE: usize = 1 << 17;
const ROWS_PER_JOB: usize = 4096;

pub fn write_state(
    file: &mut impl Write,
    program @ Program { model, columns, .. }: &Program,
    agents: &dyn Listing,
) -> std::io::Result<()> {
    let rows = Rows::new(model);
    let lines = |agents: &[Individual]| rows.lines("", agents.iter().map(|agent| StateRow::new(program, agent)));
    file.write_all(state_header(columns).as_bytes())?;
    write_in_pieces(file, agents, lines)
}
