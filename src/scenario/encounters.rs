//! Erneholm's fifteen encounters, as built-ins such as `encounter-nearest-8`. He gives them in words; the numbers are ours.

use glam::DVec2;

use crate::space::turning::direction;

pub const COUNT: usize = 15;
const NEIGHBOURHOODS: [&str; 4] = ["encounter-radius", "encounter-nearest", "encounter-zones", "encounter-hybrid"];

/// How many boids, where, and their heading.
type Group = (u32, DVec2, f64);

/// What happens in it, and to whom. They are numbered from 1.
fn encounter(number: usize) -> Option<(&'static str, Vec<Group>)> {
    let two = |count: u32, y: f64, other: Group| vec![(count, DVec2::new(-40.0, y), 0.0), other];
    let oncoming = |count: u32, y: f64| (count, DVec2::new(40.0, y), 180.0);
    let crossing = |count: u32| (count, DVec2::new(0.0, -40.0), 90.0);
    let ring = |count: u32, aim: f64| {
        (0..count)
            .map(|index| 360.0 * f64::from(index) / f64::from(count))
            .map(|angle| (1, 40.0 * direction(angle, 0.0).truncate(), (angle + 180.0 + aim) % 360.0))
            .collect()
    };
    let abreast = (-2..=2).map(|place| (1, DVec2::new(0.0, 20.0 * f64::from(place)), 0.0)).collect();
    let all: [_; COUNT] = [
        ("two boids meet head on", two(1, 0.0, oncoming(1, 2.0))),
        ("two boids pass each other", two(1, 0.0, oncoming(1, 25.0))),
        ("two boids cross paths", two(1, 0.0, crossing(1))),
        ("three boids make for one point", ring(3, 0.0)),
        ("four boids pass round one point", ring(4, 30.0)),
        ("five boids fly far apart, side by side", abreast),
        ("a boid meets a flock head on", two(1, 0.0, oncoming(10, 0.0))),
        ("a boid passes a flock", two(1, 35.0, oncoming(10, 0.0))),
        ("a boid crosses a flock's path", two(1, 0.0, crossing(5))),
        ("equal flocks meet head on", two(5, 0.0, oncoming(5, 0.0))),
        ("equal flocks pass each other", two(10, 0.0, oncoming(10, 45.0))),
        ("equal flocks cross paths", two(10, 0.0, crossing(10))),
        ("unequal flocks meet head on", two(3, 0.0, oncoming(12, 0.0))),
        ("unequal flocks pass each other", two(4, 0.0, oncoming(16, 45.0))),
        ("unequal flocks cross paths", two(8, 0.0, crossing(16))),
    ];
    all.into_iter().nth(number.checked_sub(1)?)
}

/// How many boids each group of an encounter starts with.
pub fn group_sizes(number: usize) -> Vec<u32> {
    encounter(number).into_iter().flat_map(|(_, groups)| groups).map(|group| group.0).collect()
}

/// The built-in and the number that a name such as `encounter-nearest-8` is made of.
pub fn parts_of(name: &str) -> Option<(&str, usize)> {
    let (base, number) = name.rsplit_once('-').filter(|(base, _)| NEIGHBOURHOODS.contains(base))?;
    Some((base, number.parse().ok()?))
}

/// The keys that stage an encounter in one of those built-ins.
pub fn staging(number: usize) -> Option<[(&'static str, String); 4]> {
    let (what, groups) = encounter(number)?;
    let written = groups.iter().map(|&(count, centre, heading)| {
        let radius = if count == 1 { 0.0 } else { 3.2 * f64::from(count).sqrt() };
        let [x, y, radius] = [centre.x, centre.y, radius].map(|length| (1e3 * length).round() / 1e3 + 0.0);
        let disc = format!("{{ centre = [{x}, {y}], radius = {radius}, even = true }}");
        let (least, most) = (heading - 3.0, heading + 3.0);
        format!("  {{ count = {count}, disc = {disc}, heading = [{least}, {most}], speed = [9.5, 10.5] }},\n")
    });
    Some([
        ("title", format!("\"Encounter {number}: {what}\"")),
        ("about", "\"After Erneholm (2011), who gives no values but the 7.\"".to_owned()),
        ("species.boid.count", groups.iter().map(|group| group.0).sum::<u32>().to_string()),
        ("species.boid.start", format!("[\n{}]", String::from_iter(written))),
    ])
}
