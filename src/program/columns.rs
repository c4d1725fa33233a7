//! The columns of a scenario's agents. Storage on every engine, files and colours all follow this list.

use std::ops::Range;

use super::individual::Individual;
use super::plan::Plan;
use crate::behaviour::Type;
use crate::behaviour::tree::Field;
use crate::scenario::titles::variable_titles;
use crate::scenario::{Model, TRAITS, Trait};
use crate::space::Dimensions;
use crate::words::Named;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Vector,
    Number,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub name: String,
    /// Its name in shaders, which no text of a user's may reach.
    pub identifier: String,
    pub content: Content,
    /// Where its numbers are among an agent's.
    pub values: Range<usize>,
    /// What an agent holds there if nothing else is given.
    pub first: f64,
    /// Of each of its numbers.
    pub bounds: [f64; 2],
    pub is_read_by_neighbours: bool,
    /// A bit for each species whose tables show it. In any other it holds its first value.
    pub owners: u32,
}

/// An agent also has an id and a species. Its velocity follows from its heading and speed.
#[derive(Debug, Clone, PartialEq)]
pub struct Columns {
    dimensions: Dimensions,
    list: Vec<Column>,
    traits: Vec<Column>,
    /// Where each of the model's variables is among [`Columns::traits`].
    variables: Vec<Range<usize>>,
    /// Where each trait is among [`Columns::traits`], if any species has it.
    places: [Option<usize>; TRAITS],
}

/// These come first, as the fields of [`Individual`] do.
const MOTION: [(&str, Content); 3] =
    [("position", Content::Vector), ("heading", Content::Vector), ("speed", Content::Number)];
const ANY: [f64; 2] = [f64::MIN, f64::MAX];

impl Column {
    pub fn is_of(&self, species: usize) -> bool {
        self.owners >> species & 1 == 1
    }
}

impl Columns {
    pub fn new(model: &Model, plans: &[Plan]) -> Self {
        let steps = || model.species.iter().flat_map(|species| &species.code.step);
        let is_read_by_code = |field| steps().any(|step| step.reads_of_others(field));
        let is_read = |name: &str| {
            let fields = [Field::Heading, Field::Speed, Field::Age, Field::Energy];
            name == "position"
                || plans.iter().flat_map(|plan| &plan.sums).any(|sum| sum.term.quantity.reads() == Some(name))
                || fields.into_iter().any(|field| field.name(&[]) == name && is_read_by_code(field))
        };
        let (dimensions, (list, traits, variables)) = (model.world.dimensions, Default::default());
        let mut columns = Self { dimensions, list, traits, variables, places: [None; TRAITS] };
        for (name, content) in MOTION {
            columns.add(name, content, 0.0, ANY, is_read(name));
        }
        for &which in Trait::ALL.iter().filter(|which| model.species.iter().any(|kind| kind.traits.contains(which))) {
            columns.places[which as usize] = Some(columns.traits.len());
            let bounds = which.declaration().bounds;
            let column =
                columns.add(which.name(), Content::Number, which.first_value(), bounds, is_read(which.name())).clone();
            columns.traits.push(column);
        }
        for (index, variable) in model.variables.iter().enumerate() {
            let owners = model.species.iter().enumerate().filter(|(_, kind)| kind.code.variables.contains(&index));
            let content = if variable.kind == Type::Vector { Content::Vector } else { Content::Number };
            let column = columns.add(&variable.name, content, 0.0, ANY, is_read_by_code(Field::Variable(index)));
            (column.identifier, column.owners) =
                (format!("variable{index}"), owners.map(|(species, _)| 1 << species).sum());
            let (column, first) = (column.clone(), columns.traits.len());
            for (name, value) in variable_titles(variable, dimensions).into_iter().zip(column.values.clone()) {
                columns.traits.push(Column {
                    name,
                    content: Content::Number,
                    values: value..value + 1,
                    ..column.clone()
                });
            }
            columns.variables.push(first..columns.traits.len());
        }
        columns
    }

    fn add(
        &mut self,
        name: &str,
        content: Content,
        first: f64,
        bounds: [f64; 2],
        is_read_by_neighbours: bool,
    ) -> &mut Column {
        let start = self.width();
        let values = match content {
            Content::Vector => start..start + self.dimensions.count(),
            Content::Number => start..start + 1,
        };
        let (name, identifier) = (name.to_owned(), name.to_owned());
        self.list.push_mut(Column {
            name,
            identifier,
            content,
            values,
            first,
            bounds,
            is_read_by_neighbours,
            owners: u32::MAX,
        })
    }

    #[inline(always)]
    pub fn dimensions(&self) -> Dimensions {
        self.dimensions
    }

    pub fn all(&self) -> &[Column] {
        &self.list
    }

    /// All but the position. The fast engines keep these apart from what their inner loops read.
    pub fn details(&self) -> &[Column] {
        &self.list[1..]
    }

    /// Those that follow the motion. Each is one number, so a vector variable gives several. There is always the age.
    pub fn traits(&self) -> &[Column] {
        &self.traits
    }

    /// Among [`Columns::traits`].
    pub fn places_of_variable(&self, variable: usize) -> Range<usize> {
        self.variables[variable].clone()
    }

    /// Those of all variables, which come last.
    pub fn variable_places(&self) -> Range<usize> {
        self.variables.first().map_or(self.traits.len(), |first| first.start)..self.traits.len()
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
        self.width() - self.dimensions.count()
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

    /// Holds the value within the trait's bounds.
    pub fn set(&self, agent: &mut Individual, which: Trait, value: f64) {
        let [least, most] = which.declaration().bounds;
        self.place_of(which).into_iter().for_each(|place| agent.traits[place] = value.clamp(least, most));
    }
}
