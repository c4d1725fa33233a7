//! Agents taken from a table rather than drawn.

use super::model::Model;
use super::species::Listed;
use super::tracks::Track;
use super::traits::Trait;
use crate::error::{Result, bad_input};
use crate::space::turning::{pitch_of, signed_angle};
use crate::space::{Dimensions, Place, Vector, corners};
use crate::words::{Named, suggest};

/// One frame of a table, sorted by id.
#[derive(Debug, Default)]
pub struct StartTable {
    pub source: String,
    /// Those that it was read in.
    pub dimensions: Dimensions,
    pub species: Vec<String>,
    pub rows: Vec<Track>,
    /// The titles of each row's [`Track::variables`].
    pub variables: Vec<String>,
    /// The titles that nothing claimed when it was read.
    pub unused: Vec<String>,
    /// As [`Tracks`](super::Tracks) gives these.
    pub account: String,
    pub is_plain: bool,
    pub remarks: Vec<String>,
}

fn listed<'a>(rows: impl Iterator<Item = &'a Track> + Clone) -> Option<Listed> {
    let (low, high) = corners(rows.clone().map(|row| row.position))?;
    let speeds = rows.filter_map(|row| row.velocity.map(Vector::length).or(row.speed.map(f64::abs)));
    let mut speeds = Vec::from_iter(speeds.filter(|speed| *speed > 0.0));
    let (top_speed, middle) = (speeds.iter().copied().fold(0.0, f64::max), speeds.len() / 2);
    let usual_speed = (!speeds.is_empty()).then(|| *speeds.select_nth_unstable_by(middle, f64::total_cmp).1);
    Some(Listed { place: Place::Box { low, high }, usual_speed, top_speed })
}

impl StartTable {
    pub fn checked(self) -> Result<Self> {
        self.rows.iter().try_for_each(|row| self.check_row(row))?;
        Ok(self)
    }

    fn check_row(&self, row: &Track) -> Result<()> {
        /// About half a degree, so that a table rounded to a few digits still passes.
        const SIDESLIP: f64 = 0.01;
        for (which, value) in Trait::ALL.iter().zip(row.traits) {
            let (name, [least, most]) = (which.name(), which.declaration().bounds);
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                return Err(bad_input!(
                    "{}, line {}: {name} is {value}; use a number from {least} to {most}",
                    self.source,
                    row.line
                ));
            }
        }
        let refuse = |what: String| Err(bad_input!("{}, line {}: {what}", self.source, row.line));
        if let Some(pitch) = row.pitch.filter(|pitch| pitch.abs() > 90.0) {
            return refuse(format!("pitch is {pitch}; use degrees from -90 to 90"));
        }
        let Some(velocity) = row.velocity else { return Ok(()) };
        let slips = |row: Track| row.facing(Vector::X).cross(velocity).length() > SIDESLIP * velocity.length();
        let [course, climb] = [signed_angle(velocity), pitch_of(velocity)].map(f64::to_degrees);
        let angles = |heading, pitch| Track { heading, pitch, variables: Box::default(), ..*row };
        match (row.heading, row.pitch) {
            (Some(heading), _) if slips(angles(row.heading, None)) => refuse(format!(
                "the velocity points at {course:.1}°, across the heading of {heading}°; correct one, or remove the heading column"
            )),
            (heading, Some(pitch)) if slips(angles(heading.or(Some(course)), row.pitch)) => refuse(format!(
                "the velocity climbs at {climb:.1}°, across the pitch of {pitch}°; correct one, or remove the pitch column"
            )),
            _ => Ok(()),
        }
    }

    /// For each of the table's species names, its place in the model.
    pub fn species_in(&self, model: &Model) -> Result<Vec<usize>> {
        let names = || model.species.iter().map(|species| species.name.as_str());
        if self.species.is_empty() && model.species.len() > 1 && !self.rows.is_empty() {
            return Err(bad_input!(
                "{} has no `species` column; add one that holds {}",
                self.source,
                names().collect::<Vec<_>>().join(" or ")
            ));
        }
        let find = |(index, name): (usize, &String)| {
            let exact = names().position(|known| known == name);
            exact.or_else(|| names().position(|known| known.to_lowercase() == name.to_lowercase())).ok_or_else(|| {
                let line = self
                    .rows
                    .iter()
                    .find(|row| usize::from(row.species) == index)
                    .map_or(String::new(), |row| format!(", line {}", row.line));
                bad_input!("{}{line}: the scenario has no species {name:?}; {}", self.source, suggest(name, names()))
            })
        };
        if self.species.is_empty() { Ok(vec![0]) } else { self.species.iter().enumerate().map(find).collect() }
    }

    /// Sets the model's counts from the table.
    pub fn populate(&self, model: &mut Model) -> Result<()> {
        let species = self.species_in(model)?;
        let dimensions = model.world.dimensions;
        if dimensions != self.dimensions && !self.rows.is_empty() {
            let (source, count) = (&self.source, dimensions.count());
            return Err(bad_input!("{source} was read before the scenario had {count} dimensions; set `world` first"));
        }
        if let Some(title) = model.variable_titles().iter().find(|title| self.unused.contains(title)) {
            return Err(bad_input!(
                "{} was read before the scenario had a variable for its column `{title}`; set `setup` first",
                self.source
            ));
        }
        for row in &self.rows {
            if !model.world.contains(row.position) {
                return Err(bad_input!(
                    "{}, line {}: {} is outside the walls; keep it within {} and {}",
                    self.source,
                    row.line,
                    dimensions.show(row.position),
                    dimensions.show(Vector::ZERO),
                    dimensions.show(model.world.size)
                ));
            }
            model.species[species[usize::from(row.species)]].count += 1;
        }
        for (index, kind) in model.species.iter_mut().enumerate() {
            kind.listed = listed(self.rows.iter().filter(|row| species[usize::from(row.species)] == index));
        }
        model.wrapped.note(&model.world, || self.source.clone(), self.rows.iter().map(|row| row.position));
        Ok(())
    }
}
