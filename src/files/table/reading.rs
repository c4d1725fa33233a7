//! What is known of a table before it is read.

use super::columns::Column;
use crate::space::{Dimensions, Vector};

#[derive(Debug, Default, Clone)]
pub struct Reading {
    /// Titles, or numbers from 1, for columns whose names are not recognised.
    pub columns: Vec<(Column, String)>,
    /// The body part that stands for the animal.
    pub part: Option<String>,
    /// Titles, each with a value that a row may have there.
    pub filters: Vec<(String, String)>,
    /// The interval of the one clock that every animal is put on.
    pub resample: Option<f64>,
    /// The time between frames, where there is no time column, as the user gave it.
    pub frame_time: Option<f64>,
    /// That of a scenario, if there is one. Its world is then known too.
    pub step_time: Option<f64>,
    /// The titles of the scenario's variables.
    pub variables: Vec<String>,
    /// The size of the torus, on which a jump across the seam is no movement.
    pub torus: Option<Vector>,
    /// Trackers write a z for flat arenas too, so the table cannot say.
    pub dimensions: Dimensions,
    pub legend: Option<Legend>,
}

/// What a run's folder says of its `trajectory.npy`, which holds positions alone.
#[derive(Debug, Clone)]
pub struct Legend {
    /// The step of the first sample, the steps between samples, and the step at which the run ended.
    pub steps: [u64; 3],
    /// Each agent's id and species.
    pub agents: Vec<(u32, String)>,
}
