//! Why an agent is about to do what it does, as the library's users see it.

use serde_json::{Value, json};

use super::running::Simulation;
use crate::behaviour::Datum;
use crate::engine::actor::Acted;
use crate::engine::inspection::{Inspection, Watch};
use crate::error::{Result, bad_input};
use crate::program::{Columns, Individual, Program};
use crate::scenario::Species;
use crate::space::turning::in_world;
use crate::space::{Dimensions, Vector};

/// What one agent's rules and code yield in the next step.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The agent's id.
    pub id: u32,
    /// The name of its species.
    pub species: String,
    /// In file order. A species' `step` comes last, under that name.
    pub rules: Vec<RuleYield>,
    /// The names that its `step` assigns on the path that it takes, each with a number or a vector's numbers.
    pub locals: Option<Vec<(String, Vec<f64>)>>,
    /// Its variables before the step, under their titles in tables.
    pub variables: Vec<(String, f64)>,
    /// What it sees, if it has a vision rule.
    pub field: Option<Vec<SeenArc>>,
}

/// What one rule yields, weight included.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RuleYield {
    /// The rule's name in the scenario.
    pub name: String,
    /// Along each of the world's axes.
    pub force: Vec<f64>,
    /// In degrees per unit time: one number, to the left, in a plane, and else one along each axis.
    pub turn: Vec<f64>,
    /// How many others it heeds. `None` for `step`.
    pub selected: Option<u32>,
}

/// An arc of a visual field that shows one species.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SeenArc {
    /// Degrees to the left of the heading, in [−180, 180).
    pub from: f64,
    /// Above `from`, and so past 180 for an arc that crosses dead astern.
    pub to: f64,
    /// The species' name, or `obstacles`.
    pub of: String,
}

/// Those that the block assigned on the path that it took.
pub fn locals_of<'a>(species: &'a Species, acted: &'a Acted) -> impl Iterator<Item = (&'a str, Datum)> {
    let names = species.code.step.iter().flat_map(|step| &step.locals);
    names.zip(&acted.outcome.locals).filter_map(|((name, _), datum)| Some((&name[..], (*datum)?)))
}

/// See [`RuleYield::turn`].
pub fn turn_in_degrees(dimensions: Dimensions, heading: Vector, turn: Vector) -> Vec<f64> {
    let numbers = if dimensions.is_3d() { in_world(heading, turn).to_array().to_vec() } else { vec![turn.y] };
    numbers.into_iter().map(|angle| angle.to_degrees() + 0.0).collect()
}

/// Each number of each of its species' variables, before the step.
pub fn variables_of<'a>(columns: &'a Columns, agent: &'a Individual) -> impl Iterator<Item = (&'a str, f64)> {
    let own = columns.variable_places().filter(|&place| columns.traits()[place].is_of(agent.species()));
    own.map(|place| (&columns.traits()[place].name[..], agent.traits[place]))
}

impl Explanation {
    pub(crate) fn new(
        Program { model, columns, .. }: &Program,
        Inspection { agent, rules, acted, field, .. }: &Inspection,
    ) -> Self {
        let (species, dimensions) = (&model.species[agent.species()], model.world.dimensions);
        let yielded = |name: &str, force: Vector, turn: Vector, selected| RuleYield {
            name: name.to_owned(),
            force: dimensions.numbers(force + 0.0).collect(),
            turn: turn_in_degrees(dimensions, agent.heading, turn),
            selected,
        };
        let of_rules = species.rules.iter().zip(rules).map(|(rule, result)| {
            yielded(&rule.name, in_world(agent.heading, result.force), result.turn, Some(result.selected))
        });
        let local = |(name, datum): (&str, Datum)| (name.to_owned(), datum.numbers(dimensions).to_vec());
        let seen = |arc: &crate::engine::inspection::FieldArc| SeenArc {
            from: arc.from.to_degrees(),
            to: arc.to.to_degrees(),
            of: model.layer_name(arc.layer).to_owned(),
        };
        Self {
            id: agent.id,
            species: species.name.clone(),
            rules: of_rules.chain(acted.iter().map(|acted| yielded("step", acted.force, Vector::ZERO, None))).collect(),
            locals: acted.as_ref().map(|acted| locals_of(species, acted).map(local).collect()),
            variables: variables_of(columns, agent).map(|(name, value)| (name.to_owned(), value)).collect(),
            field: field.as_ref().map(|field| field.iter().map(seen).collect()),
        }
    }

    /// As one agent of `volery inspect --json`.
    pub fn to_json(&self) -> String {
        // JSON has no `inf` or `NaN`.
        let number = |number: &f64| if number.is_finite() { json!(number) } else { json!(number.to_string()) };
        let numbers =
            |numbers: &[f64]| if let [one] = numbers { number(one) } else { numbers.iter().map(number).collect() };
        let mut report = json!({ "id": self.id, "species": self.species, "rules": {} });
        for RuleYield { name, force, turn, selected } in &self.rules {
            report["rules"][name] = json!({ "force": force, "turn": numbers(turn) });
            selected.inspect(|selected| report["rules"][name]["selected"] = json!(selected));
        }
        if let Some(locals) = &self.locals {
            report["locals"] = Value::Object(locals.iter().map(|(name, it)| (name.clone(), numbers(it))).collect());
        }
        for (name, value) in &self.variables {
            report["variables"][name] = json!(value);
        }
        if let Some(field) = &self.field {
            report["field"] = field.iter().map(|arc| json!({ "from": arc.from, "to": arc.to, "of": arc.of })).collect();
        }
        report.to_string()
    }
}

impl Simulation {
    /// What an agent's rules and code yield in the next step, as the engine computes it. No step is taken.
    ///
    /// ```
    /// use volery::{Backend, EngineKind, Scenario, Simulation};
    ///
    /// let mut simulation = Simulation::new(&Scenario::load("predation")?, &Backend::new(EngineKind::Cpu)?)?;
    /// assert!(simulation.inspect(0)?.rules.iter().any(|rule| rule.name == "cohesion"));
    /// # Ok::<(), volery::Error>(())
    /// ```
    pub fn inspect(&mut self, id: u32) -> Result<Explanation> {
        let found = self.engine.inspect(Watch::one(id))?.pop().filter(|found| found.agent.id == id);
        let found = found.ok_or_else(|| bad_input!("there is no agent with id {id}"))?;
        Ok(Explanation::new(&self.arena.program, &found))
    }

    /// What an agent with a vision rule sees now, as the engine computes it.
    pub fn visual_field(&mut self, id: u32) -> Result<Vec<SeenArc>> {
        self.inspect(id)?.field.ok_or_else(|| bad_input!("agent {id} has no vision rule, and so no visual field"))
    }
}
