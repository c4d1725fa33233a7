//! Longitude and latitude, as metres on a map.

use crate::scenario::Tracks;
use crate::space::Vector;
use crate::space::turning::direction;
use crate::words::short;

/// The Earth's mean radius.
const RADIUS: f64 = 6_371_008.8;
/// Out to this distance from the middle, the map stretches nothing by more than 0.1%.
const FLAT: f64 = 500e3;

/// Makes the positions metres east and north of their middle, each at its true distance and bearing from there.
/// Returns that middle, or the line of a position that is on no globe.
pub fn project(tracks: &mut Tracks) -> Result<[f64; 2], u64> {
    let rows = || tracks.frames.iter().flat_map(|frame| &frame.rows);
    if let Some(row) = rows().find(|row| row.position.x.abs() > 360.0 || row.position.y.abs() > 90.0) {
        return Err(row.line);
    }
    let on_globe = |position: Vector| direction(position.x, position.y);
    let middle = rows().map(|row| on_globe(row.position)).sum::<Vector>().normalize_or(Vector::X);
    let east = Vector::Z.cross(middle).normalize_or(Vector::Y);
    let (north, mut farthest) = (middle.cross(east), 0f64);
    for row in tracks.frames.iter_mut().flat_map(|frame| &mut frame.rows) {
        let point = on_globe(row.position);
        let toward = Vector::new(point.dot(east), point.dot(north), 0.0);
        let distance = RADIUS * toward.length().atan2(point.dot(middle));
        (row.position, farthest) =
            (toward.normalize_or_zero() * distance + Vector::Z * row.position.z, farthest.max(distance));
    }
    if farthest > FLAT {
        let stretch = 100.0 * (farthest / RADIUS / (farthest / RADIUS).sin() - 1.0);
        tracks.warnings.push(format!(
            "the animals are up to {} km from their middle, where a flat map stretches distances by {}%; measure a shorter part of the journey",
            (farthest / 1e3).round(),
            short(stretch, 2)
        ));
    }
    Ok([middle.y.atan2(middle.x), middle.z.asin()].map(f64::to_degrees))
}
