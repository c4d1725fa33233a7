//! What is known at a point of a routine while it is lowered: its values, the agent so far, and who gets this far.

use std::collections::HashMap;

use super::functions::{Parts, lone};
use super::graph::{Demand, Fold, Graph, Leaf, Node, ONE, Own, Term, ZERO};
use super::operator::Operator;
use crate::behaviour::tree::{Field, Varies};
use crate::behaviour::{Function, Routine, Type};
use crate::program::Program;
use crate::scenario::{Setting, Species, Trait};

/// An agent as its code leaves it. `N` is a node, or the register that holds it.
#[derive(Debug, Clone)]
pub struct Changed<N> {
    /// From the engine's origin.
    pub position: [N; 3],
    pub heading: [N; 3],
    pub velocity: [N; 3],
    pub speed: N,
    pub force: [N; 3],
    pub traits: Vec<N>,
    pub dies: N,
    /// Negative if it names nobody.
    pub by: N,
    /// Only for an inspection: whether each was assigned, and its value.
    pub locals: Vec<[N; 4]>,
}

impl<N: Copy> Changed<N> {
    pub fn zip<M>(&self, other: &Self, mut join: impl FnMut(N, N) -> M) -> Changed<M> {
        let mut each = |a: [N; 3], b: [N; 3]| [0, 1, 2].map(|axis| join(a[axis], b[axis]));
        let (position, heading) = (each(self.position, other.position), each(self.heading, other.heading));
        let (velocity, force) = (each(self.velocity, other.velocity), each(self.force, other.force));
        let (speed, dies, by) = (join(self.speed, other.speed), join(self.dies, other.dies), join(self.by, other.by));
        let traits = self.traits.iter().zip(&other.traits).map(|(&a, &b)| join(a, b)).collect();
        let locals =
            self.locals.iter().zip(&other.locals).map(|(a, b)| [0, 1, 2, 3].map(|at| join(a[at], b[at]))).collect();
        Changed { position, heading, velocity, speed, force, traits, dies, by, locals }
    }

    pub fn map<M>(&self, mut change: impl FnMut(N) -> M) -> Changed<M> {
        self.zip(self, |part, _| change(part))
    }
}

pub struct Lowering<'a> {
    pub program: &'a Program,
    pub species: &'a Species,
    pub graph: Graph<'a>,
    pub routine: Option<&'a Routine>,
    pub values: Vec<Parts>,
    pub me: Changed<Node>,
    /// Each in the model's units.
    pub settings: Vec<(Setting, Node)>,
    /// The one whose formula this is.
    pub setting: Option<Setting>,
    /// What is true of the agents that get here, after what was in each branch round this one.
    pub guards: Vec<Node>,
    /// In a formula: its source, and what is true of the members that get here.
    pub within: Option<(usize, Node)>,
    /// Places that were made from the agent's position, as measured from the origin, where f32 is fine enough.
    pub from_origin: HashMap<Parts, Parts>,
}

fn is_always_finite(graph: &Graph, node: Node) -> bool {
    graph.fixed(node).is_some_and(|number| (number as f32).is_finite())
}

impl<'a> Lowering<'a> {
    pub fn new(program: &'a Program, species: &'a Species, locals: usize) -> Self {
        let mut graph = Graph::new(&program.model.parameters.numbers, program.model.world.dimensions);
        let by = graph.constant(-1.0);
        let [position, heading, velocity] = [Own::Position, Own::Heading, Own::Velocity]
            .map(|along| graph.vector(|graph, axis| graph.leaf(Leaf::Own(along(axis)))));
        let mut own = |own| graph.leaf(Leaf::Own(own));
        let me = Changed {
            position,
            heading,
            velocity,
            speed: own(Own::Speed),
            force: [ZERO; 3],
            traits: (0..program.columns.traits().len()).map(|place| own(Own::Trait(place))).collect(),
            dies: ZERO,
            by,
            locals: vec![[ZERO; 4]; locals],
        };
        let (values, settings, from_origin) = Default::default();
        let (routine, setting, within) = (None, None, None);
        Self { program, species, graph, routine, values, me, settings, setting, guards: vec![ONE], within, from_origin }
    }

    pub fn guard(&self) -> Node {
        self.guards[self.guards.len() - 1]
    }

    /// A fault for whoever gets here with a `tested` that is not finite.
    pub fn require(&mut self, demand: Demand, tested: Node, shown: Node) {
        let (mut guard, graph) = (self.guard(), &mut self.graph);
        if is_always_finite(graph, tested) {
            return;
        }
        let index = graph.demands.len();
        graph.demands.push((demand, self.setting));
        let test = match self.within {
            Some((source, mask)) if graph.varies(tested).max(graph.varies(shown)) == Varies::ByMember => {
                let mask = graph.both(guard, mask);
                graph.fold(source, Fold::Require(index, shown), tested, mask)
            }
            within => {
                if let Some((source, mask)) = within {
                    let count = graph.sum(source, ONE, mask);
                    guard = graph.both(guard, count);
                }
                graph.operate(Operator::Require(index), [guard, tested, shown])
            }
        };
        // Two reductions may test the same members alike, and then the first speaks for both.
        let parts = |node: Node| match graph.terms[node.0] {
            Term::Fold { source, value, mask, .. } => Some((source, value, mask)),
            Term::Leaf(_) | Term::Apply(..) => None,
        };
        if parts(test).is_none() || !graph.tests.iter().any(|&earlier| parts(earlier) == parts(test)) {
            graph.tests.push(test);
        }
    }

    /// Likewise for a vector that is stored, which no formula does.
    fn require_all(&mut self, field: Field, vector: Parts) {
        let (guard, graph) = (self.guard(), &mut self.graph);
        if vector.iter().any(|&part| !is_always_finite(graph, part)) {
            let guarded = graph.select_parts(guard, vector, [ZERO; 3]);
            let test = graph.operate(Operator::RequireAll(graph.demands.len()), guarded);
            graph.demands.push((Demand::Stored(field, Type::Vector), self.setting));
            graph.tests.push(test);
        }
    }

    /// The places among the traits that hold a field; none if the scenario has no such column.
    pub fn places_of(&self, field: Field) -> Vec<usize> {
        let columns = &self.program.columns;
        match field {
            Field::Variable(variable) => columns.places_of_variable(variable).collect(),
            Field::Age => columns.place_of(Trait::Age).into_iter().collect(),
            Field::Energy => columns.place_of(Trait::Energy).into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// A field that is kept among the traits, with `at` giving each place's node.
    pub fn traits_of(&mut self, field: Field, at: impl Fn(&mut Self, usize) -> Node) -> Parts {
        match self.places_of(field)[..] {
            ref places @ [_, ..] => [0, 1, 2].map(|part| places.get(part).map_or(ZERO, |&place| at(self, place))),
            [] => lone(self.graph.constant(if field == Field::Age { Trait::Age } else { Trait::Energy }.first_value())),
        }
    }

    fn origin(&mut self) -> Option<Parts> {
        let origin = self.program.model.origin.to_array();
        (origin != [0.0; 3]).then(|| self.graph.vector(|graph, axis| graph.constant(origin[axis])))
    }

    /// A place in the scenario's coordinates, as the engine holds it.
    pub fn held(&mut self, place: Parts) -> Parts {
        match (self.from_origin.get(&place).copied(), self.origin()) {
            (Some(held), _) => held,
            (None, Some(origin)) => self.graph.each(Function::Subtract, place, origin),
            (None, None) => place,
        }
    }

    pub fn read(&mut self, field: Field) -> Parts {
        match field {
            Field::Position => {
                let Some(origin) = self.origin() else { return self.me.position };
                let place = self.graph.each(Function::Add, self.me.position, origin);
                self.from_origin.insert(place, self.me.position);
                place
            }
            Field::Velocity => self.me.velocity,
            Field::Heading => self.me.heading,
            Field::Speed => lone(self.me.speed),
            Field::Force => self.me.force,
            Field::Id => lone(self.graph.leaf(Leaf::Own(Own::Id))),
            Field::Radius => lone(self.graph.constant(self.species.radius)),
            Field::Age | Field::Energy | Field::Variable(_) => self.traits_of(field, |it, place| it.me.traits[place]),
        }
    }

    pub fn store(&mut self, field: Field, kind: Type, mut value: Parts) {
        match kind {
            Type::Number => self.require(Demand::Stored(field, kind), value[0], value[0]),
            Type::Vector => self.require_all(field, value),
        }
        if matches!(field, Field::Velocity | Field::Heading) {
            let (is_some, direction) = (self.graph.is_some(value), self.graph.unit(value));
            self.me.heading = self.graph.select_parts(is_some, direction, self.me.heading);
        }
        match field {
            Field::Position => self.me.position = self.held(value),
            Field::Velocity => (self.me.velocity, self.me.speed) = (value, self.graph.length(value)),
            Field::Speed => self.me.speed = value[0],
            Field::Force => self.me.force = value,
            Field::Age | Field::Energy => value[0] = self.graph.clip(value[0], ZERO, ONE),
            Field::Heading | Field::Variable(_) | Field::Id | Field::Radius => {}
        }
        if matches!(field, Field::Heading | Field::Speed) {
            self.me.velocity = self.graph.each(Function::Multiply, self.me.heading, [self.me.speed; 3]);
        }
        self.places_of(field).into_iter().zip(value).for_each(|(place, part)| self.me.traits[place] = part);
    }
}
