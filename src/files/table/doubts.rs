//! Where the animals' movements say that a table was not read as it was meant.

use std::collections::HashMap;

use super::motion::{legs, median};
use super::reading::Reading;
use crate::scenario::Frame;
use crate::space::{self, AXIS_NAMES, Vector};
use crate::words::{counted, short};

/// Enough to know what is usual.
const SAMPLE: usize = 100_000;

fn corners(frames: &[Frame]) -> Option<(Vector, Vector)> {
    space::corners(frames.iter().flat_map(|frame| &frame.rows).map(|row| row.position))
}

/// If animals are seen at different times: the share of frames that this adds, and what to do.
pub fn own_clocks(frames: &[Frame]) -> Option<(f64, String)> {
    let (mut last_seen, mut intervals) = (HashMap::new(), Vec::new());
    for (frame, row) in frames.iter().flat_map(|frame| frame.rows.iter().map(move |row| (frame, row))).take(SAMPLE) {
        intervals.extend(last_seen.insert(row.id, frame.time).map(|last| frame.time - last));
    }
    let usual = median(intervals)?;
    // Where animals are merely missed, the frames are no closer than their own fixes.
    let is_apart = |[a, b]: &&[Frame; 2]| {
        b.time - a.time < 0.9 * usual
            && !(a.rows.is_empty() || b.rows.is_empty())
            && a.rows.iter().all(|row| b.row_of(row.id).is_none())
    };
    let mut apart = frames.array_windows().filter(is_apart);
    let [a, b] = apart.next()?;
    let text = format!(
        "the animals are not seen at the same times (some at {}, others at {}), so they fall into separate frames; put them on one clock with --resample {}",
        a.time,
        b.time,
        format!("{usual:.2e}").parse().unwrap_or(usual)
    );
    Some(((1 + apart.count()) as f64 / frames.len() as f64, text))
}

/// Leaps from one side of the animals' range to the other, which on a torus would be ordinary steps.
pub fn seam(frames: &[Frame]) -> Option<String> {
    let usual = median(legs(frames).take(SAMPLE).map(|[a, b]| a.position.distance(b.position)))?;
    let extent = corners(frames).map(|(low, high)| high - low)?;
    let crosses = |way: Vector, axis: usize| {
        way[axis].abs() > (0.6 * extent[axis]).max(4.0 * usual) && extent[axis] - way[axis].abs() < 4.0 * usual
    };
    let mut leaps =
        legs(frames).filter_map(|[a, b]| Some((a, b, (0..3).find(|&axis| crosses(b.position - a.position, axis))?)));
    let (a, b, axis) = leaps.next()?;
    Some(format!(
        "animals leap from one edge to the other {}, as {} does from {} = {} to {}, and each leap counts as a flight; if the world wraps round, give its size with --torus WxH",
        counted(1 + leaps.count(), "time"),
        a.id,
        AXIS_NAMES[axis],
        short(a.position[axis], 4),
        short(b.position[axis], 4)
    ))
}

/// A position far from those before and after it, as when a tracker writes 0, 0 for an animal that it has lost.
pub fn stray_fixes(frames: &[Frame]) -> Option<String> {
    let usual = median(legs(frames).take(SAMPLE).map(|[a, b]| a.position.distance(b.position)))?;
    let mut strays = frames.array_windows().flat_map(|[before, frame, after]| {
        frame.rows.iter().filter_map(move |row| {
            let [a, b] = [before.row_of(row.id)?, after.row_of(row.id)?].map(|other| other.position);
            let leap = row.position.distance(a);
            (usual > 0.0 && leap > 20.0 * usual && leap > 10.0 * a.distance(b)).then_some((row.id, frame.time))
        })
    });
    let (id, time) = strays.next()?;
    Some(format!(
        "animals leap far away and straight back {}, as the one with id {id} does at time {time}, and each leap counts as a flight; if those positions are false, empty their cells",
        counted(1 + strays.count(), "time")
    ))
}

/// Ids that number the animals afresh in each frame: someone is always near where each one was, but not that one.
pub fn unfaithful_ids(frames: &[Frame], reading: &Reading) -> Option<String> {
    const PAIRS: usize = 4_000_000;
    let ([mut by_id, mut by_place, mut spacing], mut pairs) = ([0.0; 3], 0);
    for [earlier, later] in frames.array_windows().filter(|[_, later]| later.missed == 0 && later.rows.len() > 1) {
        for (row, same) in earlier.rows.iter().filter_map(|row| Some((row, later.row_of(row.id)?))).take(100) {
            let distances = later.rows.iter().map(|other| reading.way(row.position, other.position).length());
            let [first, second] =
                distances.fold([f64::MAX; 2], |[first, second], it| [first.min(it), second.min(it.max(first))]);
            by_id += reading.way(row.position, same.position).length();
            (by_place, spacing, pairs) = (by_place + first, spacing + second, pairs + later.rows.len());
        }
        if pairs > PAIRS {
            break;
        }
    }
    (by_id > 2.0 * by_place && by_place < 0.25 * spacing).then(|| {
        format!(
            "the ids do not seem to follow the animals: by them, a step is {} times as long as to the nearest animal of the next frame, so speeds are too high; name the column of tracks with --column id=TITLE",
            short(by_id / by_place.max(f64::MIN_POSITIVE), 2)
        )
    })
}

/// A small patch, far from the origin, within the bounds of the globe's coordinates.
pub fn degrees(frames: &[Frame]) -> Option<&'static str> {
    let (low, high) = corners(frames)?;
    let (far, extent) = (low.abs().max(high.abs()).truncate(), (high - low).truncate().max_element());
    (far.max_element() <= 180.0 && far.min_element() <= 90.0 && extent > 0.0 && extent < 1.0 && far.max_element() > 30.0 * extent.max(0.1))
        .then_some("x and y look like degrees, but are taken as a plane; if they are degrees, add --column longitude=TITLE --column latitude=TITLE")
}
