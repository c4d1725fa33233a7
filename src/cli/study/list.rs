//! The studies that there are.

use super::lab::Lab;
use super::report::Report;
use super::{ages, chaos, coordination, couzin, encounters, vicsek, vision};
use crate::Result;

pub struct Study {
    pub name: &'static str,
    pub title: &'static str,
    pub source: &'static str,
    /// The built-ins that it starts from.
    pub scenarios: &'static [&'static str],
    pub run: fn(&Lab, &mut Report) -> Result<()>,
}

pub const STUDIES: [Study; 7] = [
    Study {
        name: "ages",
        title: "Who gets caught",
        source: "Brüscke and Golks, Influence of Individuality on the Flocking Behaviour of Boids",
        scenarios: &["predation", "survival"],
        run: ages::run,
    },
    Study {
        name: "coordination",
        title: "Falling into step, and keeping apart",
        source: "Nisi, Rosini and Seren, Boids, flocking behavior simulation",
        scenarios: &["coordination", "two-species"],
        run: coordination::run,
    },
    Study {
        name: "encounters",
        title: "A radius, or the nearest few?",
        source: "Erneholm, Simulation of the Flocking Behavior of Birds With the Boids algorithm",
        scenarios: &["encounter-radius", "encounter-nearest", "encounter-zones", "encounter-hybrid"],
        run: encounters::run,
    },
    Study {
        name: "chaos",
        title: "Is a flock chaotic?",
        source: "Travers, Simulated Flocking Behavior",
        scenarios: &["priorities"],
        run: chaos::run,
    },
    Study {
        name: "vision",
        title: "Flocking by vision alone",
        source: "Leskovec and Vojvoda, Simulating flock of birds using only vision",
        scenarios: &["vision-line", "vision-crystal", "vision-swarm", "vision-mill", "vision-disruptor"],
        run: vision::run,
    },
    Study {
        name: "vicsek",
        title: "Order against noise",
        source: "the model of Vicsek et al. (1995), as a check from outside the five papers",
        scenarios: &["vicsek"],
        run: vicsek::run,
    },
    Study {
        name: "couzin",
        title: "Swarm, torus and school",
        source: "Couzin et al., Collective Memory and Spatial Sorting in Animal Groups",
        scenarios: &["couzin"],
        run: couzin::run,
    },
];
