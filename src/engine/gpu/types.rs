//! The host's side of the structs in `shaders/`, which has the comments on their fields.

use bytemuck::{Pod, Zeroable};
use encase::ShaderType;
use encase::internal::WriteInto;
use glam::{DVec2, UVec2, Vec2, Vec4};

use crate::engine::grid::{self, Edge, Fit};
use crate::engine::state::Agent;
use crate::scenario::model::{Model, World};

/// A struct's name, its size, and each field's name and offset.
#[cfg(test)]
pub type StructLayout = (&'static str, usize, Vec<(&'static str, usize)>);

/// Structs that encase lays out by WGSL's rules for uniforms, each on a 16-byte boundary.
macro_rules! uniforms {
    ($($name:ident { $first:ident: $first_type:ty, $($field:ident: $type:ty),* $(,)? })*) => {
        $(#[derive(Debug, Clone, Copy, Default, PartialEq, ShaderType)]
        pub struct $name {
            #[shader(align(16))]
            pub $first: $first_type,
            $(pub $field: $type),*
        })*

        #[cfg(test)]
        pub fn uniform_layouts() -> Vec<StructLayout> {
            vec![$({
                let names = [stringify!($first), $(stringify!($field)),*];
                let fields = names.into_iter().enumerate().map(|(index, name)| (name, $name::METADATA.offset(index) as usize));
                (stringify!($name), $name::min_size().get() as usize, fields.collect())
            }),*]
        }
    };
}

/// Structs that are copied to and from storage buffers as they are.
macro_rules! plain {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {
        $(#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
        #[repr(C)]
        pub struct $name {
            $(pub $field: $type),*
        })*

        #[cfg(test)]
        pub fn plain_layouts() -> Vec<StructLayout> {
            vec![$((stringify!($name), size_of::<$name>(), vec![$((stringify!($field), std::mem::offset_of!($name, $field))),*])),*]
        }
    };
}

uniforms! {
    WorldNumbers { size: Vec2, seed: UVec2, dt: f32, food_gain: f32, largest_obstacle: f32, largest_food: f32, canary: u32, padding: u32, more_padding: UVec2 }
    SpeciesNumbers {
        radius: f32, sight_range: f32, sight_angle: f32, sight_cone: f32, range_loss: f32, angle_loss: f32,
        speed_loss: f32, dt_over_mass: f32, min_speed: f32, max_speed: f32, boost: f32, max_turn: f32, budget: f32,
        advance: f32, wander_amplitude: f32, wander_chance: f32, gust_speed: f32, gust_chance: f32, drain: f32,
        recovery: f32, exhausted: f32, catchers: u32, catch_reach: f32, first_group: u32, groups: u32,
        first_node: u32, nodes: u32, sees: u32,
    }
    SearchNumbers { home: Vec2, range: f32, beyond: f32, cone: f32, padding: u32, more_padding: UVec2 }
    RuleNumbers { weight: f32, blend: f32, amount: f32, padding: u32 }
    VisionNumbers { alpha: Vec2, beta: Vec2, layers: u32, padding: u32, more_padding: UVec2 }
    GroupNumbers { place: Vec4, launch: Vec4, traits: Vec4, threshold: f32, is_disc: u32, is_velocity: u32, padding: u32 }
    Orders {
        first: u32, end: u32, watch_every: u32, watch_remainder: u32, budget: f32, is_loading: u32,
        catches_left: u32, is_surveying: u32, pointer: Vec2, cells: u32, heads: u32,
    }
    Grid { origin: Vec2, scale: Vec2, dims: UVec2, edge: u32, base: u32, capacity: u32, aspect: f32, effort: f32, padding: u32 }
}

plain! {
    Spot { position: Vec2, cell: u32, id: u32 }
    Record { id: u32, tag: u32, counts: [u32; 2], values: [f32; 4] }
    Control { halt: u32, faults: u32, step: u32, has_ended: u32, logged: u32, committed: u32, work: f32, peak: f32, census: [u32; 17] }
    SmallWorld { seed: [u32; 2], variant: u32, step: u32, last_step: u32, catches_left: u32, logged: u32, halt: u32 }
    BlockMeasures {
        shifts: [f32; 3], count: f32, sums: [f32; 3], nearest: f32, squares: [f32; 3], nearest_id: u32,
        course: Vec2, example: Vec2,
    }
}

pub const NONE: u32 = u32::MAX;
pub const HALT_LOG_FULL: u32 = 2;
pub const HALT_HEAVY: u32 = 4;
pub const HALT_RUNAWAY: u32 = 8;
pub const HALT_LOOP_CAP: u32 = 16;
pub const TAG_PLACE: u32 = 256;
pub const TAG_TRAITS: u32 = 257;
pub const TAG_MARK: u32 = 258;
pub const TAG_EXAMINED: u32 = 259;
pub const NODE_BYTES: u64 = 24;
pub const CENSUS_OFFSET: u64 = std::mem::offset_of!(Control, census) as u64;

pub fn encode<T: ShaderType + WriteInto>(values: &[T]) -> Vec<u8> {
    let encode_one = |value| {
        let mut buffer = encase::UniformBuffer::new(Vec::new());
        buffer.write(value).expect("a vector grows to fit");
        buffer.into_inner()
    };
    values.iter().flat_map(encode_one).collect()
}

/// Bytes from the device need not be aligned for `T`.
pub fn decode<T: Pod>(bytes: &[u8]) -> impl Iterator<Item = T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned)
}

pub fn seed_words(seed: u64) -> [u32; 2] {
    [seed as u32, (seed >> 32) as u32]
}

/// Age and, with stamina, energy.
pub fn traits(model: &Model) -> usize {
    1 + usize::from(model.has_stamina())
}

/// The length of a `PackedPose`.
pub fn pose_words(model: &Model) -> usize {
    4 * traits(model)
}

/// The length of an `Own`: heading, speed, traits and id.
pub fn own_words(model: &Model) -> usize {
    4 + traits(model)
}

/// An agent as it is uploaded, with its species in place of a cell.
pub fn pack(world: &World, agent: &Agent) -> (Spot, [f32; 8]) {
    let pose = [agent.heading.x, agent.heading.y, agent.speed, agent.age, agent.energy, 0.0, 0.0, 0.0]
        .map(|value| value as f32);
    (Spot { position: world.narrow(agent.position), cell: agent.species, id: agent.id }, pose)
}

pub fn unpack(id: u32, species: u32, position: Vec2, pose: &[u8]) -> Agent {
    let mut words = decode::<f32>(pose).map(f64::from);
    let [x, y, speed, age, energy] = std::array::from_fn(|_| words.next().unwrap_or(1.0));
    Agent { id, species, position: position.as_dvec2(), heading: DVec2::new(x, y), speed, age, energy }
}

impl Grid {
    pub fn new(grid: &grid::Grid, base: u32) -> Self {
        let Fit { origin, scale, dims } = grid.fit;
        let edge = match grid.edge {
            Edge::Periodic => 0,
            Edge::Hashed => 1,
            Edge::Clamped => 2,
        };
        Self { origin, scale, dims, edge, base, capacity: grid.fit.cells() as u32, ..Self::default() }
    }
}
