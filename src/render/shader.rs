//! The one module that holds all of `shaders/draw/`.

use super::easel::{BATCH, REMEMBERED_AT_ONCE, SPECIES_SHIFT};
use super::look::{self, BY_DIRECTION, BY_SPEED, BY_TRAIT};
use super::perspective::{self, FACETS};
use crate::engine::gpu::shader::Shader;
use crate::engine::gpu::shader::declare::{Declaration, whole_constants};
use crate::space::Boundary;

const ENTRY_POINTS: [(&str, &[&str]); 8] = [
    ("draw/birds", &["crowd_vertex", "crowd_fragment", "marked_vertex", "marked_fragment"]),
    ("draw/discs", &["disc_vertex", "disc_fragment"]),
    ("draw/screen", &["screen_vertex", "compose_fragment", "veil_fragment"]),
    ("draw/trails", &["remember", "level_trail_vertex", "deep_trail_vertex", "trail_fragment"]),
    ("draw/backdrop", &["night_fragment", "dusk_fragment", "edge_vertex", "edge_fragment"]),
    ("draw/specks", &["speck_vertex", "speck_fragment"]),
    ("draw/figures", &["figure_vertex", "shadow_vertex", "figure_fragment"]),
    ("draw/spheres", &["solid_vertex", "bubble_vertex", "sphere_fragment"]),
];

pub fn declarations() -> Vec<Declaration> {
    look::declarations().into_iter().chain(perspective::declarations()).collect()
}

pub fn shader() -> Shader {
    let constants = [
        ("BATCH", BATCH),
        ("SPECIES_SHIFT", SPECIES_SHIFT),
        ("REMEMBERED_AT_ONCE", REMEMBERED_AT_ONCE),
        ("BY_DIRECTION", BY_DIRECTION),
        ("BY_SPEED", BY_SPEED),
        ("TORUS", Boundary::Torus as u32),
        ("OPEN", Boundary::Open as u32),
        ("BY_TRAIT", BY_TRAIT),
        ("FACETS", FACETS as u32),
    ];
    let entry_points = ENTRY_POINTS.iter().flat_map(|&(file, names)| names.iter().map(move |&name| (file, name)));
    let mut shader = Shader { entry_points: entry_points.collect(), ..Shader::default() };
    shader.write(
        "painter",
        whole_constants(constants) + &declarations().iter().map(Declaration::wgsl).collect::<String>(),
    );
    shader
}
