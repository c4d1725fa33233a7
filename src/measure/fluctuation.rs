//! How much the polarisation varies: the two figures by which a change of state is located and classed.

use crate::engine::moments::Spread;

/// Sums over one run's samples.
#[derive(Debug, Clone, Copy, Default)]
pub struct Powers {
    samples: f64,
    agents: f64,
    /// Of the polarisation, its square and its fourth power.
    sums: [f64; 3],
}

impl Powers {
    pub fn add(&mut self, polarisation: f64, agents: f64) {
        *self = self.plus(&Self { samples: 1.0, agents, sums: [1, 2, 4].map(|power| polarisation.powi(power)) }, 1.0);
    }

    fn plus(self, other: &Self, sign: f64) -> Self {
        Self {
            samples: self.samples + sign * other.samples,
            agents: self.agents + sign * other.agents,
            sums: std::array::from_fn(|index| self.sums[index] + sign * other.sums[index]),
        }
    }

    /// ⅔ in an ordered flock. With no order it is ⅓ in a plane, and ⁴⁄₉ in 3D.
    pub fn binder(&self) -> f64 {
        let [_, second, fourth] = self.sums.map(|sum| sum / self.samples);
        1.0 - fourth / (3.0 * second * second)
    }

    /// The variance of the polarisation, times the number of agents.
    pub fn susceptibility(&self) -> f64 {
        let [first, second, _] = self.sums.map(|sum| sum / self.samples);
        self.agents / self.samples * (second - first * first).max(0.0)
    }
}

/// A figure of all the runs' samples together, and half its 95% interval.
///
/// A run's samples are not independent, so the interval comes from leaving out one whole run at a time.
pub fn pooled(runs: &[Powers], figure: fn(&Powers) -> f64) -> Option<(f64, Option<f64>)> {
    let runs = || runs.iter().filter(|run| run.samples > 0.0);
    let all = runs().fold(Powers::default(), |all, run| all.plus(run, 1.0));
    let value = Some(figure(&all)).filter(|value| value.is_finite() && all.samples > 1.0)?;
    let without_one = Spread::of(runs().map(|run| figure(&all.plus(run, -1.0))));
    Some((value, without_one.margin().map(|margin| margin * (without_one.count - 1.0)).filter(|it| it.is_finite())))
}
