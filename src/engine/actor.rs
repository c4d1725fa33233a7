//! An agent while its code runs on the host.

use std::borrow::Cow;

use super::arena::Arena;
use super::random::{self, Stream};
use crate::behaviour::tree::{Field, Input};
use crate::behaviour::walk::{self, Actor, Member, Outcome, Query, unit};
use crate::behaviour::{Datum, Fault, Routine};
use crate::error::{Error, Result, failure};
use crate::program::{Individual, Program};
use crate::scenario::{Model, Occasion, Species, Trait, edit, time_of};
use crate::space::Vector;
use crate::words::Named;

/// What all agents' code reads alike in one step, or at the start.
pub struct Moment<'a> {
    pub arena: &'a Arena,
    /// The steps already done; `None` while the run is set up.
    step: Option<u32>,
    time: f64,
    population: Vec<usize>,
    parameters: Cow<'a, [f64]>,
}

/// The others, as a `step` sees them.
pub trait Company {
    fn neighbours(&self, query: Query) -> Vec<Member>;
    fn edges(&self, layers: &[usize]) -> Vec<Member>;
    fn covered(&self, layers: &[usize]) -> f64;
    fn agent(&self, id: u32) -> Option<&Individual>;
}

/// What a block made of an agent.
#[derive(Debug, Clone)]
pub struct Acted {
    pub agent: Individual,
    /// In the world's frame.
    pub force: Vector,
    pub outcome: Outcome,
}

/// The error for a fault under `keys` of a species, in the step after `step` others, or else at the start.
pub fn code_failed(model: &Model, step: Option<u32>, id: u32, species: usize, keys: &[String], fault: Fault) -> Error {
    let when = step.map_or("at the start".to_owned(), |step| format!("in step {}", step + 1));
    let path = edit::show_path(&[&["species".to_owned(), model.species[species].name.clone()], keys].concat());
    let (what, fix) = fault.describe(&model.parameters.named, &model.variables, model.world.dimensions);
    failure!("{when}, for agent {id}, `{path}` {what}; {fix}")
}

/// The parameters after so many steps.
pub fn parameters_at(model: &Model, step: u32) -> Result<Cow<'_, [f64]>> {
    model.parameters.at(|| time_of(step.into(), model.dt)).map_err(|(name, fault)| {
        let (what, fix) = fault.describe(&model.parameters.named, &[], model.world.dimensions);
        failure!("in step {}, `parameters.{name}` {what}; {fix}", step + 1)
    })
}

impl<'a> Moment<'a> {
    pub fn new(arena: &'a Arena, step: Option<u32>, population: Vec<usize>) -> Result<Self> {
        let (model, done) = (arena.model(), step.unwrap_or(0));
        let (time, parameters) = (time_of(done.into(), model.dt), parameters_at(model, done)?);
        Ok(Self { arena, step, time, population, parameters })
    }

    fn run(&self, routine: &Routine, mut runner: Runner) -> Result<Acted, Fault> {
        let outcome = walk::run(routine, &self.parameters, self.time, Some(&mut runner))?;
        Ok(Acted { agent: runner.agent, force: runner.force, outcome })
    }

    fn runner<'b>(&'b self, me: &Individual, occasion: Occasion) -> Runner<'b> {
        let (agent, stood_at) = (me.clone(), me.position);
        Runner { moment: self, occasion, agent, stood_at, force: Vector::ZERO, parent: None, company: None }
    }

    /// `None` if the species has no such block. `inherit` needs the parent, and `step` the company.
    pub fn act(
        &self,
        occasion: Occasion,
        me: &Individual,
        parent: Option<&Individual>,
        company: Option<&dyn Company>,
    ) -> Result<Option<Acted>> {
        let model = self.arena.model();
        let run = |routine| self.run(routine, Runner { parent, company, ..self.runner(me, occasion) });
        let acted = model.species[me.species()].code.block(occasion).map(run).transpose();
        acted.map_err(|fault| code_failed(model, self.step, me.id, me.species(), &[occasion.name().to_owned()], fault))
    }

    /// The agent's species, with the numbers that its formulas give it now.
    pub fn species_for(&self, me: &Individual) -> Result<Cow<'a, Species>> {
        let model = self.arena.model();
        let species = &model.species[me.species()];
        let mut tuned = Cow::Borrowed(species);
        for (setting, formula) in &species.code.settings {
            let result = self.run(formula, self.runner(me, Occasion::Step)).map(|acted| acted.outcome.result);
            let number = result.and_then(|it| setting.in_model(it).ok_or(Fault::Result(it))).map_err(|fault| {
                let keys = setting.path(|rule| &species.rules[rule].name);
                code_failed(model, self.step, me.id, me.species(), &keys, fault)
            })?;
            tuned.to_mut().tune(*setting, number, model.dt);
        }
        Ok(tuned)
    }
}

struct Runner<'a> {
    moment: &'a Moment<'a>,
    occasion: Occasion,
    agent: Individual,
    stood_at: Vector,
    force: Vector,
    parent: Option<&'a Individual>,
    company: Option<&'a dyn Company>,
}

fn read(Program { model, columns, .. }: &Program, agent: &Individual, field: Field) -> Datum {
    match field {
        Field::Position => Datum::Vector(agent.position + model.origin),
        Field::Velocity => Datum::Vector(agent.velocity()),
        Field::Heading => Datum::Vector(agent.heading),
        Field::Speed => Datum::Number(agent.speed),
        Field::Age => Datum::Number(columns.get(agent, Trait::Age)),
        Field::Energy => Datum::Number(columns.get(agent, Trait::Energy)),
        // No agent keeps one between steps.
        Field::Force => Datum::Vector(Vector::ZERO),
        Field::Id => Datum::Number(agent.id.into()),
        Field::Radius => Datum::Number(model.species[agent.species()].radius),
        Field::Variable(variable) => match agent.traits[columns.places_of_variable(variable)] {
            [number] => Datum::Number(number),
            ref numbers => Datum::Vector(columns.dimensions().vector(|axis| numbers[axis])),
        },
    }
}

impl Runner<'_> {
    fn company(&self) -> &dyn Company {
        self.company.expect("the checker lets only `step` look at others")
    }
}

impl Actor for Runner<'_> {
    fn input(&self, input: &Input) -> Datum {
        let program = &*self.moment.arena.program;
        match *input {
            Input::Dt => Datum::Number(program.model.dt),
            Input::Size => Datum::Vector(program.model.world.size),
            Input::Population => Datum::Number(self.moment.population[self.agent.species()] as f64),
            Input::Me(Field::Force) => Datum::Vector(self.force),
            Input::Me(field) => read(program, &self.agent, field),
            Input::Parent(field) => read(program, self.parent.expect("only `inherit` names a parent"), field),
            Input::Covered(ref layers) => Datum::Number(self.company().covered(layers)),
        }
    }

    fn offset_to(&self, point: Vector) -> Vector {
        let model = self.moment.arena.model();
        model.world.offset(self.stood_at, point - model.origin)
    }

    fn store(&mut self, field: Field, datum: Datum) {
        let (columns, agent) = (self.moment.arena.columns(), &mut self.agent);
        let direction = || Some(unit(datum.vector())).filter(|direction| *direction != Vector::ZERO);
        match field {
            Field::Position => agent.position = datum.vector() - self.moment.arena.model().origin,
            Field::Velocity => {
                (agent.heading, agent.speed) = (direction().unwrap_or(agent.heading), datum.vector().length())
            }
            Field::Heading => agent.heading = direction().unwrap_or(agent.heading),
            Field::Speed => agent.speed = datum.number(),
            Field::Age => columns.set(agent, Trait::Age, datum.number()),
            Field::Energy => columns.set(agent, Trait::Energy, datum.number()),
            Field::Force => self.force = datum.vector(),
            Field::Variable(index) => {
                agent.traits[columns.places_of_variable(index)].copy_from_slice(datum.numbers(columns.dimensions()))
            }
            Field::Id | Field::Radius => unreachable!("the checker refuses to assign them"),
        }
    }

    fn draw(&self, place: u32, member: Option<u32>) -> [f64; 2] {
        let seed = member.map_or(self.moment.arena.seed, |key| random::seed_with(self.moment.arena.seed, key));
        let step = self.moment.step.unwrap_or(random::BEFORE_START);
        random::uniform(seed, self.agent.id, step, Stream::Code(self.occasion, place))
    }

    fn neighbours(&self, query: Query) -> Vec<Member> {
        self.company().neighbours(query)
    }

    fn edges(&self, layers: &[usize]) -> Vec<Member> {
        self.company().edges(layers)
    }

    fn field_of(&self, id: u32, field: Field) -> Datum {
        read(&self.moment.arena.program, self.company().agent(id).expect("a member is alive"), field)
    }
}
