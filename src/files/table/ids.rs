//! From animals' labels to their ids.

use std::collections::HashMap;

use super::gather::Gathering;
use super::number;
use crate::limits;
use crate::scenario::{Frame, Sighting};
use crate::words::grouped;

/// Why the labels do not name animals. Lines are as [`Sighting::line`].
pub enum Fault {
    At(u64, String),
    /// Two rows of one animal in one frame.
    Duplicate {
        label: String,
        lines: [u64; 2],
    },
    ChangedSpecies {
        names: [String; 2],
        lines: [u64; 2],
    },
}

/// Sorts a frame's rows by id, and gives two that share one.
fn duplicate(frame: &mut Frame, id_of: impl Fn(&Sighting) -> u32) -> Option<&[Sighting; 2]> {
    frame.rows.sort_by_key(&id_of);
    frame.rows.array_windows().find(|[a, b]| id_of(a) == id_of(b))
}

impl Gathering {
    /// Names that are typed by hand vary in case. Two that are never in one frame are then one animal.
    fn join_spellings(&mut self) {
        let mut sorted =
            Vec::from_iter(self.labels.iter().map(|(label, &seen)| (label.to_lowercase(), seen, label.clone())));
        sorted.sort_unstable();
        let mut usual = Vec::from_iter(0..sorted.len() as u32);
        let alike = Vec::from_iter(sorted.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1));
        alike.iter().for_each(|alike| alike.iter().for_each(|(_, seen, _)| usual[*seen as usize] = alike[0].1));
        let frames = &mut self.tracks.frames;
        if alike.is_empty() || frames.iter_mut().any(|frame| duplicate(frame, |row| usual[row.id as usize]).is_some()) {
            return;
        }
        frames.iter_mut().flat_map(|frame| &mut frame.rows).for_each(|row| row.id = usual[row.id as usize]);
        self.labels.retain(|_, seen| usual[*seen as usize] == *seen);
        let (first, second) = (&alike[0][0].2, &alike[0][1].2);
        self.tracks
            .notes
            .push(format!("names that differ only in case, such as {first:?} and {second:?}, are taken as one animal"));
    }

    /// A name that is seen once, where the others are seen often, is likelier a slip than an animal.
    pub fn lone_name(&self) -> Option<String> {
        const OFTEN: usize = 4;
        let mut counts = vec![0; self.labels.values().max().map_or(0, |&last| last as usize + 1)];
        let rows = self.tracks.frames.iter().flat_map(|frame| &frame.rows);
        rows.for_each(|row| counts.get_mut(row.id as usize).into_iter().for_each(|count| *count += 1));
        let is_rare = 2 * counts.iter().filter(|&&count| count >= OFTEN).count() > counts.len();
        let is_lone =
            |(label, seen): &(&String, &u32)| counts[**seen as usize] == 1 && label.contains(char::is_alphabetic);
        let (name, _) = self.labels.iter().filter(is_lone).min().filter(|_| is_rare)?;
        Some(format!("{name:?} is in only one row, and is taken as an animal of its own; if it is a slip, correct it"))
    }

    /// Whole numbers are kept as ids. Text labels are numbered in alphabetical order.
    pub fn assign_ids(&mut self, decimal_mark: char) -> Result<(), Fault> {
        let mut ids = vec![(0, ""); self.labels.len()];
        self.join_spellings();
        let lone_name = self.lone_name();
        self.tracks.warnings.extend(lone_name);
        let mut sorted: Vec<(&String, u32)> = self.labels.iter().map(|(label, &seen)| (label, seen)).collect();
        sorted.sort_unstable();
        let numbers: Option<Vec<f64>> = sorted.iter().map(|(label, _)| number::parse(label, decimal_mark)).collect();
        for (rank, &(label, seen)) in sorted.iter().enumerate() {
            let id = numbers.as_ref().map_or(rank as f64, |numbers| numbers[rank]);
            if id.fract() != 0.0 || !(0.0..=limits::ID as f64).contains(&id) {
                let row = self.tracks.frames.iter().flat_map(|frame| &frame.rows).find(|row| row.id == seen);
                let most = grouped(limits::ID);
                let why = format!("the id {label} is not a whole number from 0 to {most}; use such numbers, or names");
                return Err(Fault::At(row.map_or(0, |row| row.line), why));
            }
            ids[seen as usize] = (id as u32, label);
        }
        if numbers.is_none() {
            let shown =
                Vec::from_iter(sorted.iter().take(5).enumerate().map(|(id, (label, _))| format!("{label:?} is {id}")));
            let more = if sorted.len() > 5 { ", ..." } else { "" };
            self.tracks
                .notes
                .push(format!("the ids are text, and are numbered in alphabetical order: {}{more}", shown.join(", ")));
        }
        for frame in self.tracks.frames.iter_mut().filter(|_| !ids.is_empty()) {
            if let Some([a, b]) = duplicate(frame, |row| ids[row.id as usize].0) {
                return Err(Fault::Duplicate { label: ids[b.id as usize].1.to_owned(), lines: [a.line, b.line] });
            }
            frame.rows.iter_mut().for_each(|row| row.id = ids[row.id as usize].0);
        }
        self.check_species()
    }

    fn check_species(&self) -> Result<(), Fault> {
        let mut first_seen = HashMap::<u32, &Sighting>::new();
        let frames = self.tracks.frames.iter().filter(|_| self.tracks.species.len() > 1 && !self.labels.is_empty());
        for row in frames.flat_map(|frame| &frame.rows) {
            let first = *first_seen.entry(row.id).or_insert(row);
            if first.species != row.species {
                let names = [first, row].map(|row| self.tracks.species[usize::from(row.species)].clone());
                return Err(Fault::ChangedSpecies { names, lines: [first.line, row.line] });
            }
        }
        Ok(())
    }
}
