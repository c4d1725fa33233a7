//! Sums that an engine can make where its agents are, without handing them over.

use crate::program::Individual;
use crate::scenario::{Measure, Model};
use crate::space::Vector;

/// Above this many agents, pair distance is of a seeded sample. Its mean is then good to about 0.1%.
pub const ALL_PAIRS_UP_TO: usize = 5000;
pub const SAMPLED_PAIRS: u32 = 250_000;

/// A count, mean and sum of squared deviations. Merging parts (Chan, Golub and LeVeque) stays accurate
/// where a plain sum of squares would cancel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Spread {
    pub count: f64,
    mean: f64,
    squares: f64,
}

impl Spread {
    /// From the sums of `value − shift` and of its square, where `shift` is near the values.
    pub fn from_sums(count: f64, shift: f64, sum: f64, squares: f64) -> Self {
        if count == 0.0 {
            return Self::default();
        }
        Self { count, mean: shift + sum / count, squares: (squares - sum * sum / count).max(0.0) }
    }

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values = values.into_iter().peekable();
        let shift = values.peek().copied().unwrap_or(0.0);
        let (count, sum, squares) = values.fold((0.0, 0.0, 0.0), |(count, sum, squares), value| {
            (count + 1.0, sum + (value - shift), squares + (value - shift).powi(2))
        });
        Self::from_sums(count, shift, sum, squares)
    }

    pub fn merge(self, other: Self) -> Self {
        let count = self.count + other.count;
        if self.count == 0.0 || other.count == 0.0 {
            return if self.count == 0.0 { other } else { self };
        }
        let gap = other.mean - self.mean;
        Self {
            count,
            mean: self.mean + gap * other.count / count,
            squares: self.squares + other.squares + gap * gap * self.count * other.count / count,
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0.0).then_some(self.mean)
    }

    /// Half the width of the mean's 95% interval, by Student's t.
    pub fn margin(&self) -> Option<f64> {
        const FEW_DEGREES: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
        let (deviation, degrees) = (self.deviation()?, self.count - 1.0);
        // Past the table, the Cornish-Fisher series is right to three decimals.
        let series =
            1.959_964 + (2.372_272 + (2.822_499 + (2.555_850 + 1.589_534 / degrees) / degrees) / degrees) / degrees;
        Some(FEW_DEGREES.get(degrees as usize - 1).copied().unwrap_or(series) * deviation / self.count.sqrt())
    }

    /// The sample deviation.
    pub fn deviation(&self) -> Option<f64> {
        (self.count > 1.0).then(|| (self.squares / (self.count - 1.0)).sqrt())
    }
}

/// The sums that only some engines make, and only when asked.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Extras {
    /// An [`Outline`], whose last two figures also need `shape`.
    pub centre: bool,
    pub shape: bool,
    pub nearest: bool,
    pub pairs: bool,
}

impl Extras {
    pub fn of(measures: &[Measure]) -> Self {
        let has = |measure| measures.contains(&measure);
        Self {
            centre: [Measure::Centre, Measure::Milling, Measure::Shape].into_iter().any(has),
            shape: has(Measure::Shape),
            nearest: has(Measure::NearestDistance),
            pairs: has(Measure::PairDistance),
        }
    }

    /// Those of the species cannot be put together, so a model that asks for that has none.
    pub fn wanted(model: &Model, measures: &[Measure]) -> Self {
        if model.output.together { Self::default() } else { Self::of(measures) }
    }

    /// Whether moments with these leave any of the measures to be taken from the agents.
    pub fn need_agents(self, measures: &[Measure]) -> bool {
        measures.iter().any(|measure| match measure {
            Measure::Speed | Measure::Polarisation | Measure::OriginDistance => false,
            Measure::Centre | Measure::Milling | Measure::Shape => !self.centre,
            Measure::NearestDistance => !self.nearest,
            Measure::PairDistance => !self.pairs,
            Measure::Groups | Measure::Variables | Measure::Circling => true,
            Measure::Correlation | Measure::NeighbourMap | Measure::Msd => true,
        })
    }
}

/// Of a species that has members.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub centre: Vector,
    pub milling: f64,
    pub gyration_radius: f64,
    pub elongation: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    pub speed: Spread,
    pub origin_distance: Spread,
    /// The sum of the unit velocities.
    pub course: Vector,
    pub outline: Option<Outline>,
    /// Of the distances to the nearest, and within pairs.
    pub nearest: Option<Spread>,
    pub pairs: Option<Spread>,
}

impl Moments {
    pub fn of<'a>(agents: impl Iterator<Item = &'a Individual> + Clone) -> Self {
        // A tracked animal that was seen in one frame alone has no known velocity.
        let moving = agents.clone().filter(|agent| !agent.speed.is_nan());
        Self {
            speed: Spread::of(moving.clone().map(|agent| agent.speed.abs())),
            origin_distance: Spread::of(agents.map(|agent| agent.position.length())),
            course: moving.filter(|agent| agent.speed != 0.0).map(|agent| agent.heading * agent.speed.signum()).sum(),
            ..Self::default()
        }
    }

    pub fn by_species(agents: &[Individual], species: usize) -> Vec<Self> {
        (0..species).map(|species| Self::of(agents.iter().filter(move |agent| agent.species() == species))).collect()
    }

    /// Of two parts of a species, which cannot have extras.
    pub fn merge(self, other: Self) -> Self {
        Self {
            speed: self.speed.merge(other.speed),
            origin_distance: self.origin_distance.merge(other.origin_distance),
            course: self.course + other.course,
            ..Self::default()
        }
    }
}
