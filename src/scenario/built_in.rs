//! The scenarios that ship inside the binary.

macro_rules! embed {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../scenarios/", $name, ".toml")))),*] };
}

/// Each one's name and text.
pub const BUILT_INS: &[(&str, &str)] = embed![
    "murmuration",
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
