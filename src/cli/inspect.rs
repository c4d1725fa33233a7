//! `volery inspect`.

use clap::Args;
use serde_json::{Value, json};
use std::path::PathBuf;

use super::console::{self, note, say};
use super::engine::{EngineOptions, Task};
use super::options::{Changes, Population, parse_count, vet};
use super::progress::Progress;
use super::work::Work;
use crate::behaviour::Datum;
use crate::engine::actor::Acted;
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Watch};
use crate::error::{Result, bad_input};
use crate::program::{Columns, Individual, Program};
use crate::scenario::{Species, Trait};
use crate::simulation::Simulation;
use crate::space::turning::{in_world, pitch_of, signed_angle};
use crate::space::{Dimensions, Vector};
use crate::words::short;

#[derive(Args)]
pub struct Options {
    /// A scenario file, or the name of a built-in
    scenario: PathBuf,
    /// Show only the agent with this id
    #[arg(long, value_name = "ID")]
    agent: Option<u32>,
    /// Take this many steps first
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_count)]
    steps: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    population: Population,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn run(options: &Options) -> Result<()> {
    /// Agents in one request, which bounds the device's log.
    const PIECE: usize = 100_000;
    options.engine.device.set_threads()?;
    let mut scenario = options.changes.load(&options.scenario)?;
    options.population.apply(&mut scenario)?;
    let model = scenario.model()?;
    vet(&model)?;
    options.population.warn_of_replay(&model, options.steps);
    let task = Task::New(Work::of_steps(&model, options.steps.saturating_add(1)));
    let mut simulation = Simulation::new(&scenario, &options.engine.open(&task)?)?;
    Progress::during("taking the steps", || simulation.step(options.steps))?;
    if simulation.steps_done() < options.steps {
        note!("note: stop.caught ended the run, so this is step {}", simulation.steps_done());
    }
    let every = simulation.model().agent_count().div_ceil(PIECE).max(1) as u32;
    let watches = options
        .agent
        .map_or((0..every).map(|remainder| Watch { every, remainder }).collect(), |id| vec![Watch::one(id)]);
    let mut inspections = Vec::new();
    for watch in watches {
        inspections.extend(simulation.engine.inspect(watch)?);
    }
    inspections.sort_by_key(|inspection| inspection.agent.id);
    if let Some(id) = options.agent.filter(|_| inspections.is_empty()) {
        return Err(bad_input!("there is no agent with id {id}; ids count from 0, or come from the start table"));
    }
    if !options.json {
        return inspections.chunks(256).try_for_each(|some| {
            console::print(&some.iter().map(|inspection| as_text(&simulation.arena, inspection)).collect::<String>())
        });
    }
    console::print("{\"agents\": [")?;
    for (index, some) in inspections.chunks(256).enumerate() {
        let lines: Vec<String> =
            some.iter().map(|inspection| as_json(&simulation.arena.program, inspection).to_string()).collect();
        console::print(&format!("{}\n{}", if index == 0 { "" } else { "," }, lines.join(",\n")))?;
    }
    say!("]}}")
}

/// Those that the block assigned on the path that it took.
fn locals<'a>(species: &'a Species, acted: &'a Acted) -> impl Iterator<Item = (&'a str, Datum)> {
    let names = species.code.step.iter().flat_map(|step| &step.locals);
    names.zip(&acted.outcome.locals).filter_map(|((name, _), datum)| Some((&name[..], (*datum)?)))
}

/// In degrees: to the left in a plane, and else along each of the world's axes.
fn turn_in_degrees(dimensions: Dimensions, heading: Vector, turn: Vector) -> Vec<f64> {
    let numbers = if dimensions.is_3d() { in_world(heading, turn).to_array().to_vec() } else { vec![turn.y] };
    numbers.into_iter().map(|angle| angle.to_degrees() + 0.0).collect()
}

/// Each number of each of its species' variables, before the step.
fn variables<'a>(columns: &'a Columns, agent: &'a Individual) -> impl Iterator<Item = (&'a str, f64)> {
    let own = columns.variable_places().filter(|&place| columns.traits()[place].is_of(agent.species()));
    own.map(|place| (&columns.traits()[place].name[..], agent.traits[place]))
}

fn as_json(
    Program { model, columns, .. }: &Program,
    Inspection { agent, rules, acted, field, .. }: &Inspection,
) -> Value {
    let (species, dimensions) = (&model.species[agent.species()], model.world.dimensions);
    let entry = |force: Vector, turn: Vector| {
        let turn = turn_in_degrees(dimensions, agent.heading, turn);
        let turn = if let [angle] = turn[..] { json!(angle) } else { json!(turn) };
        json!({ "force": Vec::from_iter(dimensions.numbers(force + 0.0)), "turn": turn })
    };
    let rules = species.rules.iter().zip(rules).map(|(rule, result)| {
        let mut entry = entry(in_world(agent.heading, result.force), result.turn);
        entry["selected"] = json!(result.selected);
        (rule.name.clone(), entry)
    });
    let mut report = json!({ "id": agent.id, "species": species.name, "rules": Value::Object(rules.collect()) });
    if let Some(acted) = acted {
        report["rules"]["step"] = entry(acted.force, Vector::ZERO);
        // JSON has no `inf` or `NaN`.
        let number = |number: &f64| if number.is_finite() { json!(number) } else { json!(number.to_string()) };
        let shown = |(name, datum): (&str, Datum)| {
            let value = match datum.numbers(dimensions) {
                [one] => number(one),
                several => several.iter().map(number).collect(),
            };
            (name.to_owned(), value)
        };
        report["locals"] = Value::Object(locals(species, acted).map(shown).collect());
    }
    for (name, value) in variables(columns, agent) {
        report["variables"][name] = json!(value);
    }
    if let Some(field) = field {
        report["field"] = field.iter().map(|arc| json!({ "from": arc.from.to_degrees(), "to": arc.to.to_degrees(), "of": model.layer_name(arc.layer) })).collect();
    }
    report
}

fn as_text(arena: &Arena, Inspection { agent, rules, acted, field, .. }: &Inspection) -> String {
    let model = arena.model();
    let (species, dimensions) = (&model.species[agent.species()], model.world.dimensions);
    let axes = dimensions.axis_names().iter();
    let mut titles = vec!["  rule".to_owned(), "selected".to_owned()];
    titles.extend(axes.clone().map(|axis| format!("force {axis}")));
    match dimensions {
        Dimensions::Two => titles.push("turn °/time".to_owned()),
        Dimensions::Three => titles.extend(axes.map(|axis| format!("turn {axis} °/time"))),
    }
    let row = |name: &str, selected: String, force: Vector, turn: Vector| {
        let numbers = dimensions.numbers(force).chain(turn_in_degrees(dimensions, agent.heading, turn));
        Vec::from_iter([format!("  {name}"), selected].into_iter().chain(numbers.map(|number| short(number, 5))))
    };
    let mut rows = vec![titles];
    rows.extend(species.rules.iter().zip(rules).map(|(rule, result)| {
        row(&rule.name, result.selected.to_string(), in_world(agent.heading, result.force), result.turn)
    }));
    rows.extend(acted.iter().map(|acted| row("step", String::new(), acted.force, Vector::ZERO)));
    let locals = (acted.iter().flat_map(|acted| locals(species, acted)))
        .map(|(name, datum)| format!("    {name} = {}\n", datum.show(dimensions, |number| short(number, 5))));
    let locals =
        Some(locals.collect::<String>()).filter(|lines| !lines.is_empty()).map(|lines| format!("  locals\n{lines}"));
    let runs = field.iter().flatten().map(|arc| {
        format!(
            "  sees {} from {:.2}° to {:.2}°\n",
            model.layer_name(arc.layer),
            arc.from.to_degrees(),
            arc.to.to_degrees()
        )
    });
    let figure = |value: f64| console::figure(value, 5);
    let [heading, pitch] = [signed_angle, pitch_of].map(|angle| figure(angle(agent.heading).to_degrees()));
    format!(
        "agent {} ({}) at {}, heading {heading}°{}, speed {}, age {}{}\n{}{}\n",
        agent.id,
        species.name,
        Datum::Vector(agent.position).show(dimensions, figure),
        if dimensions.is_3d() { format!(", pitch {pitch}°") } else { String::new() },
        figure(agent.speed),
        figure(arena.columns().get(agent, Trait::Age)),
        String::from_iter(
            variables(arena.columns(), agent).map(|(name, value)| format!(", {name} {}", short(value, 5)))
        ),
        console::table(&rows),
        locals.into_iter().chain(runs).collect::<String>()
    )
}
