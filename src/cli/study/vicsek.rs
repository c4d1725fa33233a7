//! Vicsek's model: order against noise, in flocks of several sizes.

use super::claim::{Test, ours, paper};
use super::estimate::{Estimate, mean};
use super::lab::{Lab, column_of, from_step, with};
use super::report::Report;
use crate::files::plot::{Mark, Panel, ink};
use crate::measure::fluctuation::{Powers, pooled};
use crate::{Result, Sweep};

/// The step by which a run has forgotten its start.
const SETTLED: u64 = 700;
/// The particles of each flock, as multiples of the scenario's.
const SIZES: [f64; 4] = [0.1, 0.25, 1.0, 4.0];
/// The scenario's own size, among those.
const OWN: usize = 2;

/// The runs of one size at one noise.
#[derive(Clone, Copy)]
struct Point {
    noise: f64,
    order: Estimate,
    binder: Estimate,
    susceptibility: Estimate,
}

struct Flock {
    particles: usize,
    points: Vec<Point>,
}

impl Flock {
    fn at(&self, noise: f64) -> Point {
        *self.points.iter().find(|point| point.noise == noise).expect("every whole noise is run")
    }
}

fn flock(lab: &Lab, report: &mut Report, size: usize, (seeds, steps): (u64, u64)) -> Result<Flock> {
    let mut flock = Flock { particles: 0, points: Vec::new() };
    for halves in (1..=12u32).filter(|halves| !lab.is_quick || halves % 2 == 0) {
        // Each condition has its own seeds, since pooled figures cannot be compared run by run.
        let (noise, seed) = (f64::from(halves) / 2.0, lab.nth_seed(100 * size as u64 + u64::from(halves)));
        let amplitude = (noise / 2.0).to_degrees();
        let settings = with!["seed" => seed, "steps" => steps, "output.every" => 2, "output.measure" => "polarisation", "species.particle.motion.wander.amplitude" => amplitude];
        let mut scenario = lab.scenario("vicsek", settings)?;
        flock.particles = (scenario.model()?.agent_count() as f64 * SIZES[size]).ceil() as usize;
        let (name, mut powers) = (format!("noise {noise}, {} particles", flock.particles), Vec::new());
        let (sweep, columns) =
            (Sweep::new(scenario.scale_to(flock.particles)?), ["polarisation", "mean_square", "mean_fourth_power"]);
        // With very few particles, two sizes may round to one.
        let condition = format!("noise {noise}, size {}", SIZES[size]);
        let [orders, ..] = lab.runs(&condition, sweep.runs(seeds), columns, |run| {
            let (samples, mut sums) = (column_of(from_step(run, SETTLED), "polarisation"), Powers::default());
            samples.iter().for_each(|&order| sums.add(order, flock.particles as f64));
            powers.push(sums);
            [1, 2, 4].map(|power| mean(samples.iter().map(|order| order.powi(power))))
        })?;
        let of_all = |figure: fn(&Powers) -> f64| {
            let (value, margin) = pooled(&powers, figure).unwrap_or((f64::NAN, None));
            Estimate::around(value, margin)
        };
        let order_name = if size == OWN { format!("order, noise {noise}") } else { format!("order, {name}") };
        flock.points.push(Point {
            noise,
            order: report.figure(order_name, Estimate::mean(&orders).clamped(0.0, 1.0)),
            binder: report
                .figure(format!("Binder cumulant, {name}"), of_all(Powers::binder).clamped(f64::MIN, 2.0 / 3.0)),
            susceptibility: report
                .figure(format!("susceptibility, {name}"), of_all(Powers::susceptibility).clamped(0.0, f64::MAX)),
        });
    }
    Ok(flock)
}

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((10, 3000), (4, 1400));
    let flocks = (0..lab.size(SIZES.len(), OWN + 1)).map(|size| flock(lab, report, size, (seeds, steps)));
    let flocks = flocks.collect::<Result<Vec<_>>>()?;
    report.method(format!("{seeds} runs of `vicsek` at each noise and size, for {steps} steps, all at one density. Order is the mean polarisation; unless a size is named, it is that of {} particles.", flocks[OWN].particles));
    report.method("The Binder cumulant, 1 − ⟨p⁴⟩/3⟨p²⟩², is 2/3 in an ordered flock and 1/3 with no order. The susceptibility is the variance of the polarisation p, times the number of particles. Both pool all runs' samples, and their intervals come from leaving out one run at a time.");
    let keys = [
        ("The middle size", "species.particle.count"),
        ("Its torus", "world.size"),
        ("The range", "species.particle.sight.range"),
        ("The speed", "species.particle.motion.max_speed"),
    ];
    report.chose_keys(&lab.scenario("vicsek", &[])?, &keys);
    report.chose("The sizes", Vec::from_iter(flocks.iter().map(|flock| flock.particles.to_string())).join(", "));
    report.chose("The step from which a run is measured", SETTLED);
    report.chose("The noise that stands for the change from order to disorder", 4);
    judge(report, &flocks);
    let panel = |title: &str, unit: &str, figure: fn(&Point) -> Estimate| {
        flocks.iter().enumerate().fold(Panel::new(title, "noise, in radians", unit), |panel, (size, flock)| {
            let spans = flock.points.iter().map(|point| figure(point).at(point.noise));
            panel.with_intervals(format!("{} particles", flock.particles), ink(size), Mark::Points, spans)
        })
    };
    let panels = [
        panel("Order against noise", "polarisation", |point| point.order).reaching(0.0),
        panel("From order (2/3) to none (1/3)", "Binder cumulant", |point| point.binder),
        panel("How much the order varies", "susceptibility", |point| point.susceptibility).reaching(0.0),
    ];
    report.plot(
        "order",
        "In every step, each heading gets a random turn of up to half the noise, either way.",
        3,
        &panels,
    )
}

fn judge(report: &mut Report, flocks: &[Flock]) {
    let (smallest, own, largest) = (&flocks[0], &flocks[OWN], &flocks[flocks.len() - 1]);
    report.judge(
        paper("ordered", "With little noise the particles move as one."),
        "The order at a noise of 1.",
        own.at(1.0).order,
        Test::Above(0.8),
    );
    report.judge(
        paper("falls", "Order falls as noise rises."),
        "The order at 2, less that at 4.",
        own.at(2.0).order.minus(own.at(4.0).order),
        Test::Above(0.1),
    );
    report.judge(
        paper("disordered", "With much noise no order is left."),
        "The order at a noise of 5; among 400, chance alone gives 0.044.",
        own.at(5.0).order,
        Test::Below(0.15),
    );
    let of_every_size = |noise: f64| flocks.iter().map(move |flock| flock.at(noise).binder);
    report.judge(
        ours("binder_ordered", "With little noise, the Binder cumulant is near 2/3 at every size."),
        "The least over the sizes, at a noise of 1.",
        of_every_size(1.0).fold(own.at(1.0).binder, Estimate::least),
        Test::Above(0.6),
    );
    report.judge(
        ours("binder_disordered", "With much noise, it is near 1/3: what order is left is chance."),
        "That of the largest flock, at a noise of 6.",
        largest.at(6.0).binder,
        Test::Within(0.2, 0.45),
    );
    report.judge(
        ours("susceptibility", "In between, the susceptibility grows with the flock, as at a phase transition."),
        "That of the largest flock, less that of the smallest, at a noise of 4. Particles that ignore each other give 0.21 at any size.",
        largest.at(4.0).susceptibility.minus(smallest.at(4.0).susceptibility),
        Test::Above(0.2),
    );
}
