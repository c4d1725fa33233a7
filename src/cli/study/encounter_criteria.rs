//! Erneholm's four criteria, which he gives in words, as tests on a run.

use glam::DVec2;

use super::report::Report;
use crate::{Agent, Snapshot};

/// Boids this close are in one group.
const LINK: f64 = 15.0;
const COLLISION: f64 = 1.0;
/// In units of time: how long a pair must share a group to bond, be apart to break, and a merged flock must last.
const BONDING: f64 = 5.0;
const BREAKING: f64 = 2.0;
const SETTLED: f64 = 5.0;
/// A flock flies as one with this polarisation, if its fastest boid is no more than this many times its slowest.
const ALIGNED: f64 = 0.9;
const SPEED_RATIO: f64 = 1.1;

pub const NAMES: [&str; 5] = ["all four", "merge", "no collision", "no loss", "no split"];
pub const COLUMNS: [&str; 5] = ["all_four", "merge", "no_collision", "no_loss", "no_split"];

pub fn describe(report: &mut Report) {
    report.method("Merge: at the end there is one group, which flies as one. No collision: no pair comes too close. A pair is bonded if it starts in one group or shares one for a while, and breaks after a while apart. \
        No loss: no bond breaks leaving a boid alone. No split: none breaks between two groups.");
    let numbers = [
        ("The distance within which boids are one group", LINK),
        ("The distance that is a collision", COLLISION),
        ("The time in one group that bonds a pair", BONDING),
        ("The time apart that breaks a bond", BREAKING),
        ("The time for which a merged flock must last", SETTLED),
        ("Its least polarisation", ALIGNED),
        ("The most that its fastest boid may be of its slowest", SPEED_RATIO),
    ];
    numbers.into_iter().for_each(|(what, number)| report.chose(what, number));
}

/// Each boid's group, named by its lowest member, and whether any two collide.
fn groups(agents: &[Agent]) -> (Vec<usize>, bool) {
    let (mut groups, mut collides): (Vec<usize>, bool) = ((0..agents.len()).collect(), false);
    for (a, b) in pairs(agents.len()) {
        let squared = DVec2::from(agents[a].position()).distance_squared(agents[b].position().into());
        collides |= squared < COLLISION * COLLISION;
        if squared <= LINK * LINK && groups[a] != groups[b] {
            let (kept, dropped) = (groups[a].min(groups[b]), groups[a].max(groups[b]));
            groups.iter_mut().filter(|group| **group == dropped).for_each(|group| *group = kept);
        }
    }
    (groups, collides)
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

fn flies_as_one(agents: &[Agent]) -> bool {
    let course: DVec2 = agents.iter().map(|agent| DVec2::from(agent.velocity()).normalize_or_zero()).sum();
    let (slowest, fastest) = agents
        .iter()
        .fold((f64::INFINITY, 0.0), |(low, high): (f64, f64), agent| (low.min(agent.speed()), high.max(agent.speed())));
    course.length() >= ALIGNED * agents.len() as f64 && fastest <= SPEED_RATIO * slowest
}

/// Whether the run meets each of [`NAMES`].
pub fn judge(snapshots: &[Snapshot]) -> [bool; 5] {
    #[derive(Clone, Copy, Default)]
    struct Pair {
        is_bonded: bool,
        is_together: bool,
        since: f64,
    }
    let (count, end) = snapshots.last().map_or((0, 0.0), |last| (last.agents.len(), last.time));
    let mut bonds = vec![Pair::default(); pairs(count).count()];
    let [mut merges, mut has_no_collision, mut has_no_loss, mut has_no_split] = [true; 4];
    for Snapshot { step, time, agents, .. } in snapshots {
        let (groups, collides) = groups(agents);
        has_no_collision &= !collides;
        merges &= *time < end - SETTLED || (groups.iter().all(|&group| group == 0) && flies_as_one(agents));
        let is_alone = |boid: usize| groups.iter().filter(|&&group| group == groups[boid]).count() == 1;
        for (pair, (a, b)) in bonds.iter_mut().zip(pairs(count)) {
            if pair.is_together != (groups[a] == groups[b]) {
                (pair.is_together, pair.since) = (!pair.is_together, *time);
            }
            pair.is_bonded |= pair.is_together && (*step == 0 || time - pair.since >= BONDING);
            if pair.is_bonded && !pair.is_together && time - pair.since >= BREAKING {
                pair.is_bonded = false;
                *if is_alone(a) || is_alone(b) { &mut has_no_loss } else { &mut has_no_split } = false;
            }
        }
    }
    [merges && has_no_collision && has_no_loss && has_no_split, merges, has_no_collision, has_no_loss, has_no_split]
}
