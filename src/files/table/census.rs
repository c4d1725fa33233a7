//! Counts a table's rows, frames and animals, which decide how much memory it takes.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::error::Result;
use crate::limits;
use crate::scenario::{Details, Frame, Sighting};
use crate::words::grouped;

#[derive(Default)]
pub struct Census {
    rows: usize,
    /// The hashes of the cells that name a frame, and of those that name an animal.
    names: [Vec<u64>; 2],
}

/// How many to make room for.
pub struct Room {
    pub frames: usize,
    pub rows_per_frame: usize,
    pub details: usize,
}

impl Census {
    pub fn count(&mut self, frame: Option<&str>, id: Option<&str>) {
        self.rows += 1;
        for (hashes, cell) in self.names.iter_mut().zip([frame, id]) {
            let mut hasher = DefaultHasher::new();
            cell.hash(&mut hasher);
            hashes.extend(Some(hasher.finish()).filter(|hash| hashes.last() != Some(hash)));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// Refuses a table that would not fit.
    pub fn room(self, has_details: bool) -> Result<Room> {
        /// Its entries in the maps that find a frame or an animal, and an animal's label.
        const FRAME_INDEX: usize = 64;
        const ANIMAL_INDEX: usize = 200;
        let [frames, animals] = self.names.map(|mut hashes| {
            hashes.sort_unstable();
            hashes.dedup();
            hashes.len()
        });
        let (rows_per_frame, details) = (self.rows.div_ceil(frames.max(1)), if has_details { self.rows } else { 0 });
        // Frames that are fuller than the mean grow, and the others keep their room.
        let bytes = (frames * rows_per_frame + self.rows * 5 / 4) * size_of::<Sighting>()
            + details * size_of::<(u64, Details)>()
            + frames * (size_of::<Frame>() + FRAME_INDEX)
            + animals * ANIMAL_INDEX;
        limits::check_memory(bytes as u64, &format!("its {} rows", grouped(self.rows)))?;
        Ok(Room { frames, rows_per_frame, details })
    }
}
