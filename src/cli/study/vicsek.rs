//! Vicsek's model: order against noise.

use super::estimate::Estimate;
use super::lab::{Lab, mean_from, with};
use super::report::{Report, Test};
use crate::files::plot::{Mark, Panel, ink};
use crate::{Result, Sweep};

pub fn run(lab: &Lab, report: &mut Report) -> Result<()> {
    let (seeds, steps) = lab.size((10, 3000), (3, 1200));
    report.method(format!("{seeds} runs of `vicsek` at each noise: 400 particles on a torus of width 10, for {steps} steps. Order is the mean polarisation from step 700 on."));
    let mut order = Vec::new();
    for noise in (1..=12).map(|halves| f64::from(halves) / 2.0).filter(|noise| !lab.is_quick || noise.fract() == 0.0) {
        let scenario = lab.scenario(
            "vicsek",
            with!["steps" => steps, "species.particle.motion.wander.amplitude" => (noise / 2.0).to_degrees()],
        )?;
        let runs = lab.each(Sweep::new(&scenario).runs(seeds), |run| mean_from(run, 700, 0, "polarisation"))?;
        order.push((noise, report.figure(format!("order, noise {noise}"), Estimate::mean(runs))));
    }
    let at =
        |wanted: f64| order.iter().find(|(noise, _)| *noise >= wanted).map_or(order[0].1, |(_, estimate)| *estimate);
    report.claim(
        "ordered",
        "With little noise the particles move as one.",
        "The order at a noise of 1.",
        at(1.0),
        Test::Above(0.8),
    );
    report.claim(
        "falls",
        "Order falls as noise rises.",
        "The order at 2, less that at 4.",
        at(2.0).minus(at(4.0)),
        Test::Above(0.1),
    );
    report.claim(
        "disordered",
        "With much noise no order is left.",
        "The order at a noise of 5; chance alone gives 0.044.",
        at(5.0),
        Test::Below(0.15),
    );
    let panel = Panel::new("Order against noise", "noise η, in radians", "polarisation")
        .with("", ink(0), Mark::Points, order.iter().map(|(noise, estimate)| estimate.at(*noise)))
        .reaching(0.0);
    report.plot("order", "Each heading gets a random turn from -η/2 to η/2 in every step.", 1, &[panel])
}
