//! The top of a scenario file: time, world, discs and output.

use std::collections::BTreeSet;

use super::context::Context;
use super::measure_names::Measure;
use super::model::{Discs, Model, Output};
use super::problem::{Checked, Problem};
use super::read_code::read_code;
use super::read_parameters::read_parameters;
use super::read_species::read_species;
use super::scenery::Scenery;
use super::section::Section;
use super::span::Span;
use super::titles::clashing_schedule;
use crate::limits;
use crate::space::Vector;
use crate::space::{Boundary, Dimensions, Disc, World};
use crate::words::{Named, grouped, suggest};

pub const FORMAT: i64 = 1;
const RESERVED: [&str; 3] = ["obstacles", "walls", "food"];

/// With a start table (`has_table`), counts and start places may be left out.
pub fn read_model(root: &Section, has_table: bool) -> Checked<Model> {
    root.whole("format")?;
    let parameters = read_parameters(root)?;
    let root = &root.with_parameters(&parameters);
    root.text("about")?;
    let dt = root.number("dt")?;
    let root = &with_dimensions(root)?;
    let world = read_world(&root.table("world")?)?;
    let (obstacles, food, stop) = (root.table("obstacles")?, root.table("food")?, root.table("stop")?);
    let sections = root.named("species", limits::SPECIES)?;
    sections.iter().try_for_each(|(_, section)| section.refuse_unknown_keys())?;
    if sections.is_empty() {
        return Err(root.problem("species", "is missing", "add a table such as [species.boid], with `count = 100`"));
    }
    if let Some((_, section)) = sections.iter().find(|(name, _)| RESERVED.contains(name)) {
        return Err(section.own_problem("is a name that rules use for something else", "give the species another name"));
    }
    let context = Context {
        names: sections.iter().map(|(name, _)| *name).collect(),
        world,
        dt,
        has_table,
        wrapped: Default::default(),
    };
    let mut model = Model {
        parameters: parameters.clone(),
        variables: Vec::new(),
        title: root.text("title")?.unwrap_or_default().to_owned(),
        dt,
        steps: root.whole("steps")? as u32,
        seed: root.whole("seed")? as u64,
        stop_caught: stop.given_whole("caught")?.map(|caught| caught as u64),
        world,
        obstacles: read_discs(&obstacles, &context)?,
        solid: obstacles.flag("solid")?,
        food: read_discs(&food, &context)?,
        food_gain: if food.is_given() { food.number("gain")? } else { 0.0 },
        all_pairs: false,
        origin: Vector::ZERO,
        output: Output::default(),
        species: sections
            .iter()
            .enumerate()
            .map(|(index, (_, section))| read_species(section, index, &context))
            .collect::<Checked<_>>()?,
        wrapped: context.wrapped.take(),
    };
    if model.agent_count() as u64 > limits::AGENTS {
        let what = format!(
            "has {} agents in all, over the limit of {}",
            grouped(model.agent_count()),
            grouped(limits::AGENTS)
        );
        return Err(root.problem("species", what, "lower the counts"));
    }
    read_code(&sections, &mut model)?;
    model.output = read_output(&root.table("output")?, &model)?;
    if let Some((name, title)) = clashing_schedule(&model.parameters, &model.variables, world.dimensions) {
        let what = format!("follows `t`, and so is a column, but the tables already have a `{title}`");
        return Err(Problem::new(&["parameters".to_owned(), name.to_owned()], what, "give it another name"));
    }
    Ok(model)
}

fn with_dimensions<'a>(root: &Section<'a>) -> Checked<Section<'a>> {
    let of_size = root.table("world")?.dimensions_of("size");
    let world = root.with_dimensions(of_size.unwrap_or_default(), "world.size").table("world")?.without_sliders();
    Ok(match (world.count("dimensions")?.and_then(Dimensions::from_count), of_size) {
        (None, Some(dimensions)) => root.with_dimensions(dimensions, "world.size"),
        (given, _) => root.with_dimensions(given.unwrap_or_default(), "world.dimensions"),
    })
}

fn read_world(section: &Section) -> Checked<World> {
    let (size, dimensions) = (section.point("size")?, section.dimensions());
    let boundary = section.choice("boundary")?;
    if boundary == Boundary::Open {
        return Ok(World::open(dimensions));
    }
    let world = World { boundary, size: section.need("size", size)?, dimensions };
    if world.shortest_side() < 1.0 / limits::MAGNITUDE {
        let what = if dimensions.is_3d() { "must be above 0 all three ways" } else { "must be above 0 both ways" };
        return Err(section.problem("size", what, format!("write it like {}", section.example("size"))));
    }
    Ok(world)
}

fn read_discs(section: &Section, context: &Context) -> Checked<Discs> {
    let world = context.world;
    let rows = section.places("at", limits::DISCS as usize)?.unwrap_or_default();
    if let Some(index) = rows.iter().position(|(_, [radius])| *radius < 0.0) {
        return Err(section.problem("at", format!("gives disc {} a negative radius", index + 1), "use 0 or more"));
    }
    let count = section.whole("count")? as usize;
    if count > 0 && world.boundary == Boundary::Open {
        return Err(section.problem(
            "count",
            "has nowhere to place discs in an open world",
            format!("remove it, and list them like {}", section.example("at")),
        ));
    }
    context.note_places(section, "at", rows.iter().map(|&(centre, _)| centre));
    let radius = section.given_span("radius")?;
    Ok(Discs {
        at: rows.into_iter().map(|(centre, [radius])| Disc { centre: world.wrap(centre), radius }).collect(),
        count,
        radius: if count > 0 { section.need("radius", radius)? } else { Span::new(0.0, 0.0) },
    })
}

fn read_output(section: &Section, model: &Model) -> Checked<Output> {
    let names = section.names("measure")?.unwrap_or_default();
    let mut measures = Measure::parse_list(names)
        .map_err(|error| section.problem("measure", "names an unknown measure", error.to_string()))?;
    measures.extend((!section.has("measure")).then_some(Measure::Variables));
    measures.retain(|&measure| measure != Measure::Variables || !model.variables.is_empty());
    let traits = model.species.iter().flat_map(|species| &species.traits).map(|which| which.name());
    let variables = model.variables.iter().map(|variable| variable.name.as_str());
    let colourings = BTreeSet::from_iter(["species", "heading", "speed"].into_iter().chain(traits).chain(variables));
    let colour = section.text("colour")?;
    if let Some(name) = colour.filter(|name| !colourings.contains(name)) {
        return Err(section.problem("colour", format!("cannot be {name:?}"), suggest(name, colourings)));
    }
    let (every, link) = (section.whole("every")? as u32, section.given_number("link")?);
    let scenery = section.choice("scenery")?;
    if scenery != Scenery::Night && !model.world.dimensions.is_3d() {
        return section.refuse_other_dimensions("scenery", "needs 3D");
    }
    let (together, neighbour) = (section.flag("together")?, section.whole("neighbour")? as usize);
    Ok(Output { every, measures, link, together, neighbour, colour: colour.map(str::to_owned), scenery })
}
