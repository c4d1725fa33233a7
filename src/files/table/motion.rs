//! How animals move from frame to frame: which frames follow on, velocities, and one clock for all.

use std::collections::BTreeMap;

use super::reading::Reading;
use crate::limits;
use crate::scenario::{Frame, Sighting, Tracks};
use crate::space::Vector;
use crate::words::grouped;

/// An interval this many times the usual has frames missing from it.
const LONG: f64 = 1.5;

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

impl Reading {
    /// On a torus, the short way.
    pub(super) fn way(&self, from: Vector, to: Vector) -> Vector {
        let laps = |size: Vector| size * self.dimensions.vector(|axis| (to - from)[axis] / size[axis]).round();
        to - from - self.torus.map(laps).unwrap_or_default()
    }
}

impl Frame {
    pub(super) fn row_of(&self, id: u32) -> Option<&Sighting> {
        self.rows.binary_search_by_key(&id, |row| row.id).ok().map(|at| &self.rows[at])
    }
}

/// Each animal's rows in each two frames that follow on.
pub fn legs(frames: &[Frame]) -> impl Iterator<Item = [&Sighting; 2]> {
    let pairs = frames.array_windows().filter(|[_, later]| later.missed == 0);
    pairs.flat_map(|[earlier, later]| earlier.rows.iter().filter_map(move |row| Some([row, later.row_of(row.id)?])))
}

/// Counts the frames that a table leaves out altogether. Where times alone tell them, three long intervals in a row are
/// rather a logger that has slowed.
pub fn count_missed(frames: &mut [Frame], has_frame_numbers: bool) {
    let intervals = Vec::from_iter(frames.array_windows().map(|[a, b]| b.step - a.step));
    let (Some(usual), mut later) = (median(intervals.iter().copied()), frames.iter_mut().skip(1)) else { return };
    for stretch in intervals.chunk_by(|a, b| (*a > LONG * usual) == (*b > LONG * usual)) {
        let is_slower = stretch[0] > LONG * usual && stretch.len() >= 3 && !has_frame_numbers;
        let usual = median(stretch.iter().copied()).filter(|_| is_slower).unwrap_or(usual);
        for (interval, frame) in stretch.iter().zip(&mut later) {
            frame.missed = if *interval > LONG * usual { (interval / usual).round() as u32 - 1 } else { 0 };
        }
    }
}

/// Central differences, or one-sided ones at an end or a gap. None is taken across a gap.
pub fn derive_velocities(tracks: &mut Tracks, reading: &Reading) {
    for index in 0..tracks.frames.len() {
        let frame = &tracks.frames[index];
        let before = tracks.frames.get(index.wrapping_sub(1)).filter(|_| frame.missed == 0);
        let after = tracks.frames.get(index + 1).filter(|after| after.missed == 0);
        let velocity = |row: &Sighting| {
            let leg = |other: &Frame| {
                Some((reading.way(row.position, other.row_of(row.id)?.position), other.time - frame.time))
            };
            let [(back, before), (ahead, after)] = [before, after].map(|other| other.and_then(leg).unwrap_or_default());
            (after > before).then(|| (ahead - back) / (after - before))
        };
        let velocities: Vec<_> = frame.rows.iter().map(velocity).collect();
        tracks.frames[index].rows.iter_mut().zip(velocities).for_each(|(row, velocity)| row.velocity = velocity);
    }
    // A tracker's own heading and speed are in its own units, and need not match.
    tracks
        .details
        .iter_mut()
        .for_each(|(_, details)| (details.heading, details.pitch, details.speed) = (None, None, None));
}

/// Puts every animal on the multiples of `interval`. Also returns the farthest that a fix was moved in time.
///
/// A stretch that is only out of step keeps its places, since straight lines between them would smooth its turns. A
/// pause of over two and a half of an animal's usual intervals is not bridged.
pub fn resample(frames: &[Frame], interval: f64, reading: &Reading) -> Result<(Vec<Frame>, f64), String> {
    const PAUSE: f64 = 2.5;
    const NEAR: f64 = 1.0 / 3.0;
    const ROUNDING: f64 = 1e-6;
    let mut animals = BTreeMap::<u32, Vec<(f64, &Sighting)>>::new();
    for (frame, row) in frames.iter().flat_map(|frame| frame.rows.iter().map(move |row| (frame, row))) {
        animals.entry(row.id).or_default().push((frame.time / interval, row));
    }
    let (mut stretches, mut farthest) = (Vec::new(), 0f64);
    for fixes in animals.values_mut() {
        let off = fixes.iter().map(|(tick, _)| (tick - tick.round()).abs()).fold(0.0, f64::max);
        let usual = median(fixes.array_windows().map(|[a, b]| b.0 - a.0)).unwrap_or(1.0);
        if off <= NEAR && usual.round() == 1.0 && fixes.is_sorted_by(|a, b| a.0.round() < b.0.round()) {
            fixes.iter_mut().for_each(|(tick, _)| *tick = tick.round());
            farthest = farthest.max(if off > ROUNDING { off * interval } else { 0.0 });
        }
        for stretch in fixes.chunk_by(|a, b| b.0 - a.0 <= PAUSE * usual.max(0.5)) {
            let (first, last) = (stretch[0].0 - ROUNDING, stretch[stretch.len() - 1].0 + ROUNDING);
            stretches.push((stretch, first.ceil() as i64..=last.floor() as i64));
        }
    }
    let count: f64 = stretches.iter().map(|(_, ticks)| *ticks.end() as f64 - *ticks.start() as f64 + 1.0).sum();
    let bytes = count * (2 * size_of::<Sighting>() + 2 * size_of::<Frame>()) as f64;
    limits::check_memory(bytes as u64, &format!("{} positions from --resample", grouped(count as u64)))
        .map_err(|it| it.to_string())?;
    let mut ticks = BTreeMap::<i64, Vec<Sighting>>::new();
    for (stretch, tick) in stretches.into_iter().flat_map(|(stretch, ticks)| ticks.map(move |tick| (stretch, tick))) {
        let before = stretch.partition_point(|fix| fix.0 <= tick as f64).saturating_sub(1);
        let ((begin, from), (end, to)) = (stretch[before], stretch[(before + 1).min(stretch.len() - 1)]);
        let share = if end > begin { (tick as f64 - begin) / (end - begin) } else { 0.0 };
        let position = from.position + reading.way(from.position, to.position) * share;
        let velocity = from.velocity.zip(to.velocity).map(|(from, to)| from.lerp(to, share));
        ticks.entry(tick).or_default().push(Sighting { position, velocity, ..*from });
    }
    if ticks.len() < 2 {
        return Err(format!(
            "is left with no two frames by --resample {interval}; use a shorter interval, in the table's own unit of time"
        ));
    }
    let mut previous = None;
    let frame = |(tick, rows): (i64, _)| {
        // Fifteen digits drop the binary tail of 3 × 0.1.
        let time = format!("{:.14e}", tick as f64 * interval).parse().unwrap_or(0.0);
        let missed = previous.replace(tick).map_or(0, |previous| (tick - previous - 1).try_into().unwrap_or(u32::MAX));
        Frame { step: time, time, rows, missed }
    };
    Ok((ticks.into_iter().map(frame).collect(), farthest))
}
