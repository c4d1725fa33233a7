//! Columns read and written in cell order, with no copy of the state and no sort.

use rayon::prelude::*;
use std::ops::Range;

use super::storage::{Details, Flock};
use crate::engine::body::Body;
use crate::engine::in_place::{InPlace, Motion, Part, Roster, padded};

/// Fewer agents than this are written on one thread.
const PIECE: usize = 8192;

impl<const D: usize> Flock<D> {
    #[inline(always)]
    fn scatter<const WIDTH: usize>(
        &self,
        roster: &Roster,
        column: &mut [f64],
        of: impl Fn(&Body<D>, &Details<D>) -> [f64; 3],
    ) {
        let (rows, _) = column.as_chunks_mut::<WIDTH>();
        for (body, details) in self.storage.bodies[..self.count].iter().zip(&self.storage.details) {
            rows[roster.row_of(details.id())].copy_from_slice(&of(body, details)[..WIDTH]);
        }
    }

    fn gather<const WIDTH: usize>(&mut self, motion: Motion, roster: &Roster, column: &[f64]) {
        let (rows, _) = column.as_chunks::<WIDTH>();
        let write = |(bodies, details): (&mut [Body<D>], &mut [Details<D>])| {
            for (body, details) in bodies.iter_mut().zip(details) {
                let given = padded(&rows[roster.row_of(details.id())]);
                let (heading, speed) = motion.written(details.heading().as_dvec3(), details.speed().into(), given);
                let (heading, speed) = (heading.as_vec3(), speed as f32);
                (*body, *details) =
                    (Body::new(body.position(), heading * speed), Details::new(heading, speed, details.id()));
            }
        };
        let (bodies, details) = (&mut self.storage.bodies[..self.count], &mut self.storage.details[..self.count]);
        if self.count <= PIECE {
            write((bodies, details));
        } else {
            bodies.par_chunks_mut(PIECE).zip(details.par_chunks_mut(PIECE)).for_each(write);
        }
    }
}

impl<const D: usize> InPlace for Vec<Flock<D>> {
    fn members(&self) -> Vec<(u32, u8)> {
        let mut members = Vec::with_capacity(self.iter().map(|flock| flock.count).sum());
        for (flock, species) in self.iter().zip(0..) {
            members.extend(flock.storage.details[..flock.count].iter().map(|details| (details.id(), species)));
        }
        members
    }

    fn read_part(&self, part: &Part, roster: &Roster, width: usize, column: &mut [f64]) {
        let of_motion = |motion: Motion| {
            move |_: &Body<D>, it: &Details<D>| motion.read(it.heading().as_dvec3(), it.speed().into()).to_array()
        };
        for flock in self {
            match part {
                Part::Position => flock.scatter::<D>(roster, column, |body, _| body.position().as_dvec3().to_array()),
                &Part::Motion(motion) if width == 1 => flock.scatter::<1>(roster, column, of_motion(motion)),
                &Part::Motion(motion) => flock.scatter::<D>(roster, column, of_motion(motion)),
                Part::Traits { places, .. } => {
                    for (slot, details) in flock.storage.details[..flock.count].iter().enumerate() {
                        let row = &mut column[roster.row_of(details.id()) * width..];
                        let held = &flock.storage.traits_at(slot)[places.clone()];
                        row.iter_mut().zip(held).for_each(|(value, &held)| *value = held.into());
                    }
                }
            }
        }
    }

    fn write_motion(&mut self, motion: Motion, roster: &Roster, width: usize, column: &[f64]) {
        for flock in self {
            if width == 1 {
                flock.gather::<1>(motion, roster, column)
            } else {
                flock.gather::<D>(motion, roster, column)
            }
        }
    }

    fn write_traits(&mut self, places: Range<usize>, owners: u32, roster: &Roster, column: &[f64]) {
        for (_, flock) in self.iter_mut().enumerate().filter(|(species, _)| owners >> species & 1 == 1) {
            let held = flock.storage.traits.chunks_exact_mut(flock.storage.traits_each);
            for (details, held) in flock.storage.details[..flock.count].iter().zip(held) {
                let row = &column[roster.row_of(details.id()) * places.len()..];
                held[places.clone()].iter_mut().zip(row).for_each(|(held, &value)| *held = value as f32);
            }
        }
    }
}
