//! The rows of Volery's tables, as CSV.

use glam::{DVec2, Vec2};
use std::fmt::Display;
use std::io::Write;

use crate::engine::state::{Agent, Catch, signed_angle};
use crate::measure::Sample;
use crate::scenario::Measure;
use crate::scenario::model::{Model, World, time_of};

pub const CATCHES_HEADER: &str = "step,time,id,species,age,x,y,by\n";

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

/// Whole numbers in full, others with the digits of an f32, and nothing for what is undefined.
pub struct Cell(pub Option<f64>);

impl Display for Cell {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            None => Ok(()),
            Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => write!(formatter, "{}", value as i64),
            Some(value) => write!(formatter, "{:?}", value as f32),
        }
    }
}

/// An agent as tables hold it: in f32 whatever the engine, so that every engine's start reads the same.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct StateRow {
    pub id: u32,
    pub species: u32,
    /// x, y, vx, vy, heading, age, energy.
    pub values: [f32; 7],
}

pub const STATE_VALUES: [&str; 7] = ["x", "y", "vx", "vy", "heading", "age", "energy"];

impl StateRow {
    pub fn new(world: &World, agent: &Agent) -> Self {
        let (position, heading) = (world.narrow(agent.position), agent.heading.as_vec2());
        let velocity = heading * agent.speed as f32 + Vec2::ZERO;
        let degrees = signed_angle(heading.as_dvec2()).to_degrees() as f32;
        let degrees = if degrees == -180.0 { 180.0 } else { degrees };
        Self {
            id: agent.id,
            species: agent.species,
            values: [position.x, position.y, velocity.x, velocity.y, degrees, agent.age as f32, agent.energy as f32],
        }
    }

    pub fn shift(&mut self, by: DVec2) {
        for axis in 0..2 {
            self.values[axis] = (f64::from(self.values[axis]) + by[axis]) as f32;
        }
    }
}

/// Writes rows for one model. `prefix` starts each row: a sweep's `run` column, or nothing.
#[derive(Debug, Clone)]
pub struct Rows {
    names: Vec<String>,
    dt: f64,
    /// How many of [`STATE_VALUES`] the state table has.
    pub state_values: usize,
}

impl Rows {
    pub fn new(model: &Model) -> Self {
        Self {
            state_values: 6 + usize::from(model.has_stamina()),
            dt: model.dt,
            ..Self::named(model.species.iter().map(|species| species.name.as_str()))
        }
    }

    pub fn named<'a>(species: impl IntoIterator<Item = &'a str>) -> Self {
        Self { names: species.into_iter().map(field).collect(), dt: 1.0, state_values: 6 }
    }

    pub fn stats_header(measures: &[Measure]) -> String {
        let columns = measures.iter().flat_map(|measure| measure.columns()).copied();
        ["step", "time", "species", "count"].into_iter().chain(columns).collect::<Vec<_>>().join(",") + "\n"
    }

    pub fn stats(&self, out: &mut Vec<u8>, prefix: &str, step: u64, samples: &[Sample]) {
        self.stats_at(out, prefix, step as f64, time_of(step, self.dt), samples);
    }

    pub fn stats_at(&self, out: &mut Vec<u8>, prefix: &str, step: f64, time: f64, samples: &[Sample]) {
        for (name, sample) in self.names.iter().zip(samples) {
            put!(out, "{prefix}{step},{time:?},{name},{}", sample.count());
            sample.values().for_each(|(_, value)| put!(out, ",{}", Cell(value)));
            out.push(b'\n');
        }
    }

    pub fn catches(&self, out: &mut Vec<u8>, prefix: &str, catches: &[Catch]) {
        for &Catch { step, id, species, age, position: [x, y], by } in catches {
            put!(
                out,
                "{prefix}{step},{:?},{id},{},{:?},{:?},{:?},{by}\n",
                time_of(step, self.dt),
                self.names[species],
                age as f32,
                x as f32,
                y as f32
            );
        }
    }

    pub fn state_header(&self) -> String {
        format!("id,species,{}\n", STATE_VALUES[..self.state_values].join(","))
    }

    /// Formats on every thread, since the digits are what a large table costs.
    pub fn states(&self, prefix: &str, rows: &[StateRow]) -> Vec<Vec<u8>> {
        use rayon::prelude::*;
        let format = |rows: &[StateRow]| {
            let mut out = Vec::new();
            for row in rows {
                put!(out, "{prefix}{},{}", row.id, self.names[row.species as usize]);
                row.values[..self.state_values].iter().for_each(|value| put!(out, ",{value:?}"));
                out.push(b'\n');
            }
            out
        };
        rows.par_chunks(4096).map(format).collect()
    }
}

/// Agents in one piece of a state table, which bounds the text held at once.
pub const STATE_PIECE: usize = 1 << 17;

pub fn write_state(file: &mut impl Write, model: &Model, agents: &[Agent]) -> std::io::Result<()> {
    let rows = Rows::new(model);
    file.write_all(rows.state_header().as_bytes())?;
    for piece in agents.chunks(STATE_PIECE) {
        let piece: Vec<StateRow> = piece.iter().map(|agent| StateRow::new(&model.world, agent)).collect();
        rows.states("", &piece).iter().try_for_each(|text| file.write_all(text))?;
    }
    Ok(())
}
