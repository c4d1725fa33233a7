//! A run's trajectory, or real tracks, as frames to show in a world.

use std::sync::Arc;

use crate::engine::arena::Arena;
use crate::engine::overview::{EXAMPLES, example_stride};
use crate::engine::state::{Progress, State};
use crate::error::{Result, bad_input};
use crate::files::table::TO_READ_HEIGHTS;
use crate::limits;
use crate::measure::tracks::Measuring;
use crate::program::{Column, Individual};
use crate::scenario::{Model, Scenario, Sighting, Tracks, edit};
use crate::space::turning::AHEAD;
use crate::space::{Boundary, Dimensions, Vector, corners};
use crate::words::Named;

pub const TABLE_ENDINGS: &[&str] = &["csv", "tsv", "tab", "txt", "dat", "parquet", "npy", "xlsx", "xlsm", "xls", "ods"];

pub fn is_named_as_table(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|ending| TABLE_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

/// In 3D, unless the table has no heights to read.
pub fn with_any_heights<T>(read: impl Fn(Dimensions) -> Result<(Tracks, T)>) -> Result<(Tracks, T)> {
    read(Dimensions::Three).or_else(|why_not| {
        let flat = read(Dimensions::Two)?;
        if flat.0.remarks().any(|remark| remark.contains(TO_READ_HEIGHTS)) { Err(why_not) } else { Ok(flat) }
    })
}

pub struct Recording {
    pub name: String,
    /// How the table was read.
    pub account: Vec<String>,
    pub arena: Arc<Arena>,
    /// Of each frame, rising.
    pub steps: Vec<u32>,
    /// Of real tracks: places from all frames, so that the camera can stand still.
    pub haunts: Vec<Vector>,
    tracks: Tracks,
    /// Each of the table's species among the model's.
    species: Vec<usize>,
}

/// The table's frame numbers, less `first`, where they can serve; or else a count.
fn steps_of(tracks: &Tracks, first: f64) -> Vec<u32> {
    let numbers = Vec::from_iter(tracks.frames.iter().map(|frame| frame.step - first));
    let is_step = |number: &f64| number.fract() == 0.0 && (0.0..=limits::STEPS as f64).contains(number);
    match numbers.iter().all(is_step) && numbers.is_sorted_by(|a, b| a < b) {
        true => numbers.into_iter().map(|number| number as u32).collect(),
        false => (0..numbers.len() as u32).collect(),
    }
}

/// A world that suits real tracks: it has their species, a body to scale, and their pace.
fn scenario_for(
    name: &str,
    tracks: &Tracks,
    measuring: &Measuring,
    steps: &[u32],
    rows: &[&Sighting],
) -> Result<Scenario> {
    let (world, kinds) = (measuring.world, measuring.places.iter().max().map_or(1, |last| last + 1));
    if kinds > limits::SPECIES {
        let most = limits::SPECIES;
        return Err(bad_input!("{name} has {kinds} species, and {most} can be shown; keep fewer with --where"));
    }
    let (low, high) = corners(rows.iter().map(|row| row.position)).unwrap_or_default();
    let fullest = tracks.frames.iter().map(|frame| frame.rows.len()).max().unwrap_or(1) as f64;
    let radius = (high - low).max_element() / (6.0 * fullest.sqrt()).max(100.0);
    let mut speeds = Vec::from_iter(rows.iter().filter_map(|row| Some(row.velocity?.length())));
    speeds.sort_by(f64::total_cmp);
    let top_speed = speeds.get(speeds.len() * 99 / 100).map_or(1.0, |&top| top);
    let (first, last) = (&tracks.frames[0], &tracks.frames[steps.len() - 1]);
    let dt = (last.time - first.time) / f64::from(steps[steps.len() - 1] - steps[0]);

    let usable =
        |number: f64| if number > 0.0 { number.clamp(1.0 / limits::MAGNITUDE, limits::MAGNITUDE) } else { 1.0 };
    let species = (0..kinds).map(|index| {
        format!("[species.s{index}]\nradius = {:e}\nmotion.max_speed = {:e}\n", usable(radius), usable(top_speed))
    });
    let mut scenario = Scenario::from_toml(name, &String::from_iter(species))?;
    scenario.set("dt", edit::number(usable(dt)))?.set("world.boundary", world.boundary.name())?;
    match world.boundary {
        Boundary::Open => scenario.set("world.dimensions", world.dimensions.count())?,
        _ => scenario.set("world.size", world.dimensions.show(world.size))?,
    };
    Ok(scenario)
}

impl Recording {
    /// The tracks have at least one position. `run` is the scenario of the run that wrote them.
    pub fn new(
        name: String,
        tracks: Tracks,
        measuring: &Measuring,
        run: Option<Scenario>,
        colour: Option<&str>,
    ) -> Result<Self> {
        // Real tracks start at step 0, as whatever is beside them does.
        let first = if run.is_some() { 0.0 } else { tracks.frames[0].step };
        let (steps, rows) = (steps_of(&tracks, first), || tracks.frames.iter().flat_map(|frame| &frame.rows));
        // An odd stride, or it might meet the same one of a few animals every time.
        let examples = Vec::from_iter(rows().step_by(example_stride(rows().count()) | 1).take(EXAMPLES));
        let (is_real, made_up) = (run.is_none(), || scenario_for(&name, &tracks, measuring, &steps, &examples));
        let haunts = examples.iter().filter(|_| is_real).map(|row| row.position).collect();
        let mut scenario = run.map_or_else(made_up, Ok)?;
        colour.map(|name| scenario.set("output.colour", toml_edit::Value::from(name))).transpose()?;
        let mut model = scenario.model_without_agents()?;
        if is_real {
            model.species.iter_mut().zip(&measuring.names).for_each(|(species, name)| species.name.clone_from(name));
        }
        let species = measuring.places.clone();
        for frame in &tracks.frames {
            let mut counts = [0; limits::SPECIES];
            frame.rows.iter().for_each(|row| counts[species[usize::from(row.species)]] += 1);
            model.species.iter_mut().zip(counts).for_each(|(kind, count)| kind.count = kind.count.max(count));
        }
        let shift = (first != 0.0).then(|| format!("Step 0 is the table's frame {first}."));
        let account =
            [format!("Volery {}.", tracks.account)].into_iter().chain(shift).chain(tracks.remarks()).collect();
        let arena = Arena::of(Model { stop_caught: None, ..model });
        Ok(Self { name, account, arena, steps, haunts, tracks, species })
    }

    pub fn span(&self) -> [u64; 2] {
        [0, self.steps.len() - 1].map(|frame| self.steps[frame].into())
    }

    /// The latest that is no later, or else the first.
    pub fn frame_at(&self, step: u64) -> usize {
        self.steps.partition_point(|&own| u64::from(own) <= step).saturating_sub(1)
    }

    pub fn step_after(&self, step: u64) -> Option<u64> {
        self.steps[self.frame_at(step)..].iter().map(|&own| u64::from(own)).find(|&own| own > step)
    }

    pub fn time_of(&self, frame: usize) -> f64 {
        self.tracks.frames[frame].time
    }

    /// Real time where that is watchable, or else 30 frames a second.
    pub fn natural_rate(&self) -> f64 {
        let mut strides = Vec::from_iter(self.steps.array_windows().map(|[before, after]| after - before));
        strides.sort_unstable();
        let (stride, real) = (strides.get(strides.len() / 2).map_or(1.0, |&usual| usual.into()), self.arena.model().dt);
        if (5.0..=240.0).contains(&(real * stride).recip()) { real.recip() } else { 30.0 * stride }
    }

    /// An agent with no known velocity has a speed of NaN.
    pub fn state_of(&self, frame: usize) -> State {
        let (columns, world) = (self.arena.columns(), &self.arena.model().world);
        let in_table = |column: &Column| self.tracks.variables.iter().position(|it| *it == column.name);
        let variables = Vec::from_iter(columns.traits().iter().map(in_table));
        let agents = self.tracks.frames[frame].rows.iter().map(|row| {
            let track = self.tracks.track(row);
            let number = |(column, place): (&Column, &Option<usize>)| {
                place.and_then(|place| *track.variables.get(place)?).unwrap_or(column.first)
            };
            let mut agent = Individual {
                id: row.id,
                species: self.species[usize::from(row.species)] as u32,
                position: world.wrap(row.position),
                heading: track.facing(AHEAD),
                speed: f64::NAN,
                traits: columns.traits().iter().zip(&variables).map(number).collect(),
            };
            if let Some(velocity) = row.velocity {
                agent.speed = velocity.length().copysign(velocity.dot(agent.heading));
            }
            for (which, _) in columns.declared_traits() {
                track.traits[which as usize].inspect(|&value| columns.set(&mut agent, which, value));
            }
            agent
        });
        State::new(Progress { step: self.steps[frame], caught: 0 }, agents.collect())
    }
}
