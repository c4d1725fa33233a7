//! `volery inspect`.

use clap::Args;
use std::path::PathBuf;

use super::console::{self, note, say};
use super::engine::{EngineOptions, Task};
use super::options::{Changes, Population, parse_count, vet};
use super::progress::Progress;
use crate::behaviour::Datum;
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Watch};
use crate::error::{Result, bad_input};
use crate::scenario::Trait;
use crate::simulation::{Explanation, Simulation, locals_of, turn_in_degrees, variables_of};
use crate::space::turning::{in_world, pitch_of, signed_angle};
use crate::space::{Dimensions, Vector};
use crate::sweep::Work;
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
            some.iter().map(|inspection| Explanation::new(&simulation.arena.program, inspection).to_json()).collect();
        console::print(&format!("{}\n{}", if index == 0 { "" } else { "," }, lines.join(",\n")))?;
    }
    say!("]}}")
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
    let locals = (acted.iter().flat_map(|acted| locals_of(species, acted)))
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
            variables_of(arena.columns(), agent).map(|(name, value)| format!(", {name} {}", short(value, 5)))
        ),
        console::table(&rows),
        locals.into_iter().chain(runs).collect::<String>()
    )
}
