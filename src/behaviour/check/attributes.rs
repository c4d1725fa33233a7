//! What follows a dot: a field of `me`, of its parent or of a member, or a vector's component.

use super::checker::{Checker, Member, Thing};
use super::vocabulary::Place;
use crate::behaviour::function::{Function, Type};
use crate::behaviour::mistake::Checked;
use crate::behaviour::parse::syntax::{Expression, Word};
use crate::behaviour::tree::{Among, Attribute, Field, Input, Operation, Search, Statement, Value, Variable, Varies};
use crate::words::suggest;

const FIELDS: [(&str, Field); 9] = [
    ("position", Field::Position),
    ("velocity", Field::Velocity),
    ("heading", Field::Heading),
    ("speed", Field::Speed),
    ("age", Field::Age),
    ("energy", Field::Energy),
    ("force", Field::Force),
    ("id", Field::Id),
    ("radius", Field::Radius),
];

/// A wall lacks the last.
pub const OF_PLACE: [(&str, Attribute); 4] = [
    ("distance", Attribute::Distance),
    ("direction", Attribute::Direction),
    ("offset", Attribute::Offset),
    ("radius", Attribute::Radius),
];

const OF_EDGE: [(&str, Attribute); 3] =
    [("angle", Attribute::Angle), ("direction", Attribute::Direction), ("side", Attribute::Side)];

impl Field {
    /// As code writes it, after `me.`.
    pub fn name(self, variables: &[Variable]) -> &str {
        match self {
            Self::Variable(index) => &variables[index].name,
            _ => FIELDS.iter().find(|(_, field)| *field == self).map_or("", |(name, _)| name),
        }
    }
}

impl<'a> Checker<'a> {
    pub fn kind_of_field(&self, field: Field) -> Type {
        match field {
            Field::Position | Field::Velocity | Field::Heading | Field::Force => Type::Vector,
            Field::Speed | Field::Age | Field::Energy | Field::Id | Field::Radius => Type::Number,
            Field::Variable(index) => self.variables[index].kind,
        }
    }

    fn named_variables(&self, variables: impl Iterator<Item = usize>) -> impl Iterator<Item = (&str, Field)> {
        variables.map(|index| (self.variables[index].name.as_str(), Field::Variable(index)))
    }

    pub fn own_fields(&self) -> impl Iterator<Item = (&str, Field)> {
        let known = self.known.species[self.known.own].variables.iter().copied();
        let variables = known.chain(self.declared.iter().map(|declared| declared.variable));
        FIELDS.into_iter().chain(self.named_variables(variables))
    }

    pub fn own_field(&self, name: Word) -> Checked<Field> {
        let species = &self.known.species[self.known.own];
        match self.own_fields().find(|(known, _)| *known == name.text) {
            Some((_, Field::Force)) => self.require(Place::Step, "`force`", name.at).map(|()| Field::Force),
            Some((_, Field::Energy)) if !species.has_energy => {
                name.at.refuse("only a species with `stamina` has `energy`", "add `stamina`, or use another name")
            }
            Some((_, field)) => Ok(field),
            None => {
                let fix = match suggest(name.text, self.own_fields().map(|(known, _)| known)) {
                    _ if self.known.dimensions.axis_names().contains(&name.text) => {
                        format!("did you mean `me.position.{}`?", name.text)
                    }
                    guess if guess.ends_with('?') => guess,
                    list => format!("assign `me.{}` in `setup` first, or {list}", name.text),
                };
                name.at.refuse(format!("`{}` has no variable `{}`", species.name, name.text), fix)
            }
        }
    }

    pub fn attribute(&mut self, of: &'a Expression<'a>, name: Word) -> Checked<Value> {
        match self.thing(of)? {
            Thing::Me => self.read_own(Input::Me, name),
            Thing::Parent => self.read_own(Input::Parent, name),
            Thing::Member(member) => self.read_member(member, name),
            Thing::Value(vector) if self.kind(vector) == Type::Vector => {
                let axes = self.known.dimensions.axis_names();
                let Some(axis) = axes.iter().position(|axis| *axis == name.text) else {
                    let what = format!("a vector in {} dimensions has no `{}`", axes.len(), name.text);
                    return name.at.refuse(what, format!("use `.{}`, or `length(v)`", axes.join("`, `.")));
                };
                self.apply(Function::Component(axis), &[vector])
            }
            Thing::Selection(_) => {
                let fix = format!("reduce over it, like `mean(o.{} for o in neighbours())`", name.text);
                name.at.refuse(format!("a selection has no `{}`", name.text), fix)
            }
            other => name.at.refuse(format!("{} has no `{}`", self.noun(&other), name.text), "remove it, and the dot"),
        }
    }

    fn read_own(&mut self, input: fn(Field) -> Input, name: Word) -> Checked<Value> {
        let field = self.own_field(name)?;
        if let Field::Variable(variable) = field
            && self.known.place == Place::Setup
            && !self.assigned.contains(&variable)
        {
            let what = format!("`me.{}` is not assigned on every path to here", name.text);
            return name.at.refuse(what, "give it a value before the `if`, or in an `else`");
        }
        // Outside any formula, so that a selection keeps the value that it was made with.
        let block = self.within.map_or(self.blocks.len() - 1, |within| within.outside);
        let value = self.declare(self.kind_of_field(field), Varies::ByAgent);
        self.blocks[block].push(Statement::Let(value, Operation::Input(input(field))));
        Ok(value)
    }

    fn read_member(&mut self, member: usize, name: Word) -> Checked<Value> {
        let (search, reading, varies) = match self.members[member] {
            Member::Of { search, reading, varies } => (search, reading, varies),
            Member::Either { branch, from } => {
                let mut read = |arm: usize| self.descend(name.at, |checker| checker.read_member(from[arm], name));
                let from = [read(0)?, read(1)?];
                return self.merge(branch, from);
            }
        };
        let attribute = self.attribute_in(search, name)?;
        if let Some(&(_, value)) = self.routine.readings[reading].iter().find(|(known, _)| *known == attribute) {
            return Ok(value);
        }
        let kind = match attribute {
            Attribute::Distance | Attribute::Radius | Attribute::Angle | Attribute::Side => Type::Number,
            Attribute::Direction | Attribute::Offset => Type::Vector,
            Attribute::Field(field) => self.kind_of_field(field),
        };
        let value = self.declare(kind, varies);
        self.routine.readings[reading].push((attribute, value));
        Ok(value)
    }

    fn attribute_in(&self, search: usize, Word { text, at }: Word) -> Checked<Attribute> {
        let is_agents = |layers: &[usize]| layers.first().is_some_and(|&layer| layer < self.known.species.len());
        let (noun, mut offered, species) = match &self.routine.searches[search] {
            Search::Edges(_) => ("an edge", OF_EDGE.to_vec(), &[][..]),
            Search::Neighbours(neighbours) => match &neighbours.of {
                Among::Layers(layers) if is_agents(layers) => ("a neighbour", OF_PLACE.to_vec(), &layers[..]),
                Among::Layers(layers) if !layers.is_empty() => ("a disc", OF_PLACE.to_vec(), &[][..]),
                Among::Layers(_) | Among::Walls => ("a wall", OF_PLACE[..3].to_vec(), &[][..]),
            },
        };
        let species = || species.iter().map(|&layer| &self.known.species[layer]);
        let shown = FIELDS.into_iter().filter(|(_, field)| !matches!(field, Field::Position | Field::Force));
        let fields = shown.chain(self.named_variables(species().flat_map(|kind| kind.variables.iter().copied())));
        offered.extend(fields.filter(|_| species().len() > 0).map(|(name, field)| (name, Attribute::Field(field))));
        let Some(&(_, attribute)) = offered.iter().find(|(known, _)| *known == text) else {
            let fix = match text {
                "position" if noun != "an edge" => {
                    "use `offset`, the way to it, which is right across a seam too".into()
                }
                "species" => "select each species apart, like `neighbours(of=\"hawk\")`".into(),
                _ => suggest(text, offered.iter().map(|(known, _)| known)),
            };
            return at.refuse(format!("{noun} has no `{text}`"), fix);
        };
        let lacking = species().find(|kind| match attribute {
            Attribute::Field(Field::Variable(variable)) => !kind.variables.contains(&variable),
            Attribute::Field(Field::Energy) => !kind.has_energy,
            _ => false,
        });
        let Some(kind) = lacking else { return Ok(attribute) };
        let cure = if text == "energy" { "give it `stamina`" } else { "assign it in that species' `setup`" };
        at.refuse(format!("`{}` has no `{text}`", kind.name), format!("{cure}, or leave the species out of `of`"))
    }
}
