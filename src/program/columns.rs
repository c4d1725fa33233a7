//! The columns of a scenario's agents. Storage on every engine, files and colours all follow this list.

use std::ops::Range;

use super::individual::Individual;
use super::plan::Plan;
use crate::scenario::{Model, TRAITS, Trait};
use crate::space::DIMENSIONS;
use crate::words::Named;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Vector,
    Number,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub name: String,
    pub content: Content,
    /// Where its numbers are among an agent's.
    pub values: Range<usize>,
    /// What an agent holds there if nothing else is given.
    pub first: f64,
    /// Of each of its numbers.
    pub bounds: [f64; 2],
    pub is_read_by_neighbours: bool,
}

/// An agent also has an id and a species. Its velocity follows from its heading and speed.
#[derive(Debug, Clone, PartialEq)]
pub struct Columns {
    list: Vec<Column>,
    /// Where each trait is among [`Columns::traits`], if any species has it.
    places: [Option<usize>; TRAITS],
}

/// These come first, as the fields of [`Individual`] do.
const MOTION: [(&str, Content); 3] =
    [("position", Content::Vector), ("heading", Content::Vector), ("speed", Content::Number)];

impl Columns {
    pub fn new(model: &Model, plans: &[Plan]) -> Self {
        let is_read = |name: &str| {
            name == "position"
                || plans.iter().flat_map(|plan| &plan.sums).any(|sum| sum.term.quantity.reads() == Some(name))
        };
        let mut columns = Self { list: Vec::new(), places: [None; TRAITS] };
        for (name, content) in MOTION {
            columns.add(name, content, 0.0, [f64::MIN, f64::MAX], is_read(name));
        }
        for &which in Trait::ALL.iter().filter(|which| model.species.iter().any(|kind| kind.traits.contains(which))) {
            columns.places[which as usize] = Some(columns.traits().len());
            let bounds = which.declaration().bounds;
            columns.add(which.name(), Content::Number, which.first_value(), bounds, is_read(which.name()));
        }
        columns
    }

    fn add(&mut self, name: &str, content: Content, first: f64, bounds: [f64; 2], is_read_by_neighbours: bool) {
        let start = self.width();
        let values = match content {
            Content::Vector => start..start + DIMENSIONS,
            Content::Number => start..start + 1,
        };
        self.list.push(Column { name: name.to_owned(), content, values, first, bounds, is_read_by_neighbours });
    }

    pub fn all(&self) -> &[Column] {
        &self.list
    }

    /// All but the position. The fast engines keep these apart from what their inner loops read.
    pub fn details(&self) -> &[Column] {
        &self.list[1..]
    }

    /// Those that follow the motion. Each is one number, and there is always the age.
    pub fn traits(&self) -> &[Column] {
        &self.list[MOTION.len()..]
    }

    pub fn find(&self, name: &str) -> Option<&Column> {
        self.list.iter().find(|column| column.name == name)
    }

    /// How many numbers an agent has.
    pub fn width(&self) -> usize {
        self.list.last().map_or(0, |column| column.values.end)
    }

    /// How many of them are details.
    pub fn details_width(&self) -> usize {
        self.width() - DIMENSIONS
    }

    pub fn place_of(&self, which: Trait) -> Option<usize> {
        self.places[which as usize]
    }

    /// Each declared trait that is a column, with its place among [`Columns::traits`].
    pub fn declared_traits(&self) -> impl Iterator<Item = (Trait, usize)> {
        Trait::ALL.iter().filter_map(|&which| Some((which, self.place_of(which)?)))
    }

    /// An agent's trait; its first value if the scenario has no such column.
    pub fn get(&self, agent: &Individual, which: Trait) -> f64 {
        self.place_of(which).map_or(which.first_value(), |place| agent.traits[place])
    }
}
