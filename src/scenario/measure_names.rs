//! The measures that a scenario can ask for. `crate::measure` computes them.

use crate::error::{Error, Result, bad_input};
use crate::space::Dimensions;
use crate::words::suggest;

/// A statistic of one species at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// Mean and deviation of the speed.
    Speed,
    /// Length of the mean direction of travel: 1 when all fly one way.
    Polarisation,
    /// Mean position; the circular mean on a torus.
    Centre,
    /// How much the flock circles its centre, from 0 to 1.
    Milling,
    /// Gyration radius and elongation.
    Shape,
    /// Mean distance to the nearest agent of the species.
    NearestDistance,
    /// The number of connected groups, and the size of the largest.
    Groups,
    /// Mean and deviation of the distance from the origin.
    OriginDistance,
    /// Mean and deviation of the distance between two agents.
    PairDistance,
    /// Mean and deviation of each variable that a scenario's `setup` assigns, and the length of a vector's mean.
    Variables,
    /// As milling, but those that circle either way round both count.
    Circling,
    /// The distance at which two agents' departures from the mean velocity cease to be alike. It also has a table.
    Correlation,
    /// Where the nearest neighbour, or another, lies in an agent's frame. It has only a table.
    NeighbourMap,
    /// Mean squared displacement since a run's first sample, so one moment alone has none. It also has a table.
    Msd,
}

impl Measure {
    /// Those that are not in [`Measure::ALL`], and are asked for by name.
    pub const BY_NAME: &'static [Self] = &[Self::Circling, Self::Correlation, Self::NeighbourMap, Self::Msd];

    /// The usual, cheap measures, in the order of their columns.
    pub const ALL: &'static [Self] = &[
        Self::Speed,
        Self::Polarisation,
        Self::Centre,
        Self::Milling,
        Self::Shape,
        Self::NearestDistance,
        Self::Groups,
        Self::OriginDistance,
        Self::PairDistance,
        Self::Variables,
    ];

    /// The name in scenarios and after `--measure`.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// The columns that it adds to `stats.csv`. Those of [`Measure::Variables`] follow from the scenario, and are not
    /// here. In 3D, [`Measure::Centre`] also has `centre_z`.
    pub fn columns(self) -> &'static [&'static str] {
        self.names().1
    }

    pub(crate) fn columns_in(self, dimensions: Dimensions) -> &'static [&'static str] {
        if self == Self::Centre && dimensions.is_3d() { &["centre_x", "centre_y", "centre_z"] } else { self.columns() }
    }

    fn names(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Speed => ("speed", &["speed_mean", "speed_sd"]),
            Self::Polarisation => ("polarisation", &["polarisation"]),
            Self::Centre => ("centre", &["centre_x", "centre_y"]),
            Self::Milling => ("milling", &["milling"]),
            Self::Shape => ("shape", &["gyration_radius", "elongation"]),
            Self::NearestDistance => ("nearest_distance", &["nearest_distance_mean"]),
            Self::Groups => ("groups", &["groups", "largest_group"]),
            Self::OriginDistance => ("origin_distance", &["origin_distance_mean", "origin_distance_sd"]),
            Self::PairDistance => ("pair_distance", &["pair_distance_mean", "pair_distance_sd", "pair_samples"]),
            Self::Variables => ("variables", &[]),
            Self::Circling => ("circling", &["circling"]),
            Self::Correlation => ("correlation", &["correlation_length", "correlation_pairs"]),
            Self::NeighbourMap => ("neighbour_map", &[]),
            Self::Msd => ("msd", &["msd", "msd_agents"]),
        }
    }

    /// Reads names, `all` and `none`. A repeated measure counts once.
    pub fn parse_list<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Vec<Self>> {
        let mut measures = Vec::new();
        for name in names {
            let named = match name.trim() {
                "all" => Self::ALL.to_vec(),
                "none" => Vec::new(),
                name => vec![name.parse()?],
            };
            for measure in named {
                if !measures.contains(&measure) {
                    measures.push(measure);
                }
            }
        }
        Ok(measures)
    }
}

impl std::str::FromStr for Measure {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let british = match name {
            "center" => "centre",
            "polarization" => "polarisation",
            "neighbor_map" => "neighbour_map",
            "correlation_length" => "correlation",
            "mean_squared_displacement" | "displacement" => "msd",
            name => name,
        };
        let every = || Self::ALL.iter().chain(Self::BY_NAME).copied();
        every().find(|measure| measure.name() == british).ok_or_else(|| {
            let known = every().map(|measure| measure.name()).chain(["all", "none"]);
            bad_input!("`{name}` is not a measure; {}", suggest(name, known))
        })
    }
}
