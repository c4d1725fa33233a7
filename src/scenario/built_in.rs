//! The scenarios that ship inside the binary.

macro_rules! embed {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../scenarios/", $name, ".toml")))),*] };
}

/// Each one's name and text.
pub const BUILT_INS: &[(&str, &str)] = embed![
    "murmuration",
    "murmuration-3d",
    "predation",
    "survival",
    "coordination",
    "two-species",
    "encounter-radius",
    "encounter-nearest",
    "encounter-zones",
    "encounter-hybrid",
    "roost",
    "priorities",
    "vision-line",
    "vision-crystal",
    "vision-swarm",
    "vision-mill",
    "vision-disruptor",
    "vision-crowd",
    "vicsek",
    "couzin",
    "informed",
    "burst-and-coast",
    "projection",
    "evolution",
    "morse-mill",
    "swarmalators",
    "alarm",
    "active-particles",
    "particle-life",
    "benchmark",
    "benchmark-code",
    "benchmark-3d",
    "circles",
];

/// The built-ins under headings, for a picker or a gallery.
#[rustfmt::skip]
pub const GROUPS: &[(&str, &[&str])] = &[
    ("Starlings and schools", &["murmuration", "murmuration-3d", "couzin", "roost", "priorities", "coordination", "two-species"]),
    ("Hunters and prey", &["predation", "survival", "evolution", "alarm"]),
    ("Who counts as a neighbour", &["encounter-radius", "encounter-nearest", "encounter-zones", "encounter-hybrid"]),
    ("Flocking by sight", &["vision-line", "vision-crystal", "vision-swarm", "vision-mill", "vision-disruptor", "projection"]),
    ("Classic models", &["vicsek", "informed", "burst-and-coast", "morse-mill", "swarmalators", "active-particles", "particle-life"]),
    ("Benchmarks", &["benchmark", "benchmark-code", "benchmark-3d", "circles", "vision-crowd"]),
];
